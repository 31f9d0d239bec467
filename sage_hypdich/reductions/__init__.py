r"""
Gadgets, hardness certificates, and the objects and reductions of the paper
"""
