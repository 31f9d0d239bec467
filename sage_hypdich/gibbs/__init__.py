r"""
Probabilities, samples and free energies under the Gibbs distribution
"""
