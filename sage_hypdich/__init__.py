r"""
Exact hypergraph partition functions, and their complexity dichotomy
"""

# Sage's modules import each other in circles. In a bare Python, only this order untangles them.
import sage.misc.all
import sage.rings.all  # noqa: F401
