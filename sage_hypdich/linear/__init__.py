r"""
Sparse linear systems over `\ZZ/p^k`
"""
