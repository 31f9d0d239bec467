r"""
A catalogue of symmetric tensors

EXAMPLES::

    sage: from sage_hypdich import spin_models
    sage: [name for name in dir(spin_models) if not name.startswith('_')]
    ['equation', 'independent_set', 'p_spin', 'potts', 'quasigroup', 'rank_one',
     'strong_coloring', 'weak_coloring']
"""

from sage_hypdich.tensors.catalogue import (
    equation,
    independent_set,
    p_spin,
    potts,
    quasigroup,
    rank_one,
    strong_coloring,
    weak_coloring,
)

__all__ = [
    "equation",
    "independent_set",
    "p_spin",
    "potts",
    "quasigroup",
    "rank_one",
    "strong_coloring",
    "weak_coloring",
]
