r"""
The method ``partition_function`` on Sage's hypergraphs, graphs and simplicial complexes

This is the only module that changes Sage's classes.
"""

from __future__ import annotations

from sage.combinat.designs.incidence_structures import IncidenceStructure
from sage.graphs.graph import Graph
from sage.topology.simplicial_complex import SimplicialComplex

from sage_hypdich.evaluation.partition import partition_function


def install_methods() -> None:
    r"""
    Add the method to each class that has none of that name.

    EXAMPLES::

        sage: from sage_hypdich import spin_models
        sage: simplicial_complexes.Torus().partition_function(spin_models.equation([3], 3))
        3
    """
    for sage_class in (IncidenceStructure, Graph, SimplicialComplex):
        if not hasattr(sage_class, "partition_function"):
            sage_class.partition_function = partition_function
