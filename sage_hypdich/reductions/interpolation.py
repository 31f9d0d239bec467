r"""
Interpolation of exponential sums
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from sage.matrix.constructor import matrix
from sage.modules.free_module_element import vector

from sage_hypdich.tensors.weights import convert_weights


def _in_one_field(nodes: Sequence, values: Sequence) -> tuple[Any, list, list]:
    nodes, values = list(nodes), list(values)
    ring, numbers = convert_weights(nodes + values, where=lambda _: "a node or value")
    field = ring.fraction_field()
    numbers = list(map(field, numbers))
    if not all(numbers[: len(nodes)]):
        raise ValueError("the hypothesis of Lemma 7 fails: the nodes must not be zero")
    return field, numbers[: len(nodes)], numbers[len(nodes) :]


def distinct(nodes: Sequence) -> list:
    """Return ``nodes`` without repeats. Equality is used, since hashes of algebraics merge."""
    return [node for i, node in enumerate(nodes) if node not in nodes[:i]]


def interpolate(nodes: Sequence, values: Sequence, start: int = 1) -> list:
    r"""
    Return the `\gamma_\ell` of Lemma 7, given `Z_p = \sum_\ell \gamma_\ell \eta_\ell^p`.

    INPUT:

    - ``nodes`` -- the distinct non-zero numbers `\eta_1, \ldots, \eta_m`
    - ``values`` -- at least `m` of the `Z_p`, for consecutive `p` from ``start`` on

    EXAMPLES::

        sage: from sage_hypdich import paper
        sage: paper.interpolate([2, 3], [5*2 + 7*3, 5*4 + 7*9])
        [5, 7]
    """
    field, nodes, values = _in_one_field(nodes, values)
    if len(distinct(nodes)) < len(nodes):
        raise ValueError(
            "the hypothesis of Lemma 7 fails: the nodes must be distinct; "
            "interpolate_at_zero allows repeats"
        )
    if len(values) < len(nodes):
        raise ValueError(f"{len(nodes)} distinct nodes need as many values, not {len(values)}")
    powers = [node ** (start + p) for p in range(len(values)) for node in nodes]
    try:
        return list(
            matrix(field, len(values), len(nodes), powers).solve_right(vector(field, values))
        )
    except ValueError:
        raise ValueError("the values are not an exponential sum with these nodes") from None


def interpolate_at_zero(nodes: Sequence, values: Sequence, start: int = 1) -> Any:
    r"""
    Return `Z_0 = \sum_\ell \gamma_\ell` of Corollary 8. Unlike in :func:`interpolate`, the nodes
    may repeat, and one value for each distinct node is enough.

    EXAMPLES::

        sage: from sage_hypdich import paper
        sage: paper.interpolate_at_zero([2, 3, 2], [5*2 + 7*3 + 2, 5*4 + 7*9 + 4])
        13
    """
    field, nodes, values = _in_one_field(nodes, values)
    return sum(interpolate(distinct(nodes), values, start), field.zero())


def previous_term(values: Sequence) -> Any:
    r"""
    Return the term before ``values`` in an exponential sum whose non-zero nodes are unknown.

    There must be at least twice as many values as nodes.

    EXAMPLES::

        sage: from sage_hypdich.reductions.interpolation import previous_term
        sage: previous_term([fibonacci(n) for n in range(7, 11)])
        8
    """
    field, _, values = _in_one_field([], values)
    # Read backwards, the sequence satisfies a recurrence of this order too.
    order = len(values) // 2
    windows = matrix(field, order, order, lambda i, j: values[i + j + 1])
    return windows.solve_right(vector(field, values[:order])) * vector(field, values[:order])
