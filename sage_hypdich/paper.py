r"""
The objects and the reductions of Dyer, Goldberg and Jerrum's paper

The manual has a table from the paper's notation to these names.

EXAMPLES::

    sage: from sage_hypdich import paper, spin_models
    sage: g = spin_models.equation([3], 4, weights=(1, 2))
    sage: [paper.is_equational(g, k) for k in (2, 3, 4)]
    [True, True, True]
"""

from sage_hypdich.reductions.constructions import (
    equality_gadgets,
    linked_copies,
    padding,
    pendant_edges,
    two_stretch,
)
from sage_hypdich.reductions.hardness import gram_gadget
from sage_hypdich.reductions.interpolation import interpolate, interpolate_at_zero
from sage_hypdich.reductions.lemmas import (
    powered_tensor,
    reduce_by_gram_gadget,
    reduce_by_padding,
    reduce_by_powering,
    reduce_by_removing_equalities,
    reduce_by_removing_weights,
    reduce_by_stretching,
)
from sage_hypdich.reductions.objects import (
    connected_components,
    equivalence_classes,
    gram_function,
    is_equational,
    is_factoring,
    is_latin_hypercube,
    lambda_polynomial,
    lemma_14_factors,
    maltsev_operation,
    quasigroup_operation,
    quotient,
    relation,
    restriction,
)

__all__ = [
    "connected_components",
    "equality_gadgets",
    "equivalence_classes",
    "gram_function",
    "gram_gadget",
    "interpolate",
    "interpolate_at_zero",
    "is_equational",
    "is_factoring",
    "is_latin_hypercube",
    "lambda_polynomial",
    "lemma_14_factors",
    "linked_copies",
    "maltsev_operation",
    "padding",
    "pendant_edges",
    "powered_tensor",
    "quasigroup_operation",
    "quotient",
    "reduce_by_gram_gadget",
    "reduce_by_padding",
    "reduce_by_powering",
    "reduce_by_removing_equalities",
    "reduce_by_removing_weights",
    "reduce_by_stretching",
    "relation",
    "restriction",
    "two_stretch",
]
