r"""
Symmetric tensors: their spaces, weights, input forms and catalogue
"""
