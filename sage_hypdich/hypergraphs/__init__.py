r"""
Every form of hypergraph, as one indexed instance
"""
