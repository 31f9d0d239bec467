r"""
Computing partition functions: the plan, and its engines
"""
