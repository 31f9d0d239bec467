r"""
Pictures of tensors, gadgets and spins
"""
