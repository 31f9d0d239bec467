r"""
From a tensor to its classification
"""
