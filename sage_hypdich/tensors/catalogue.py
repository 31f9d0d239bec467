r"""
The constructions behind :mod:`sage_hypdich.spin_models`
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from itertools import combinations, permutations, product
from numbers import Integral
from typing import Any

from sage.combinat.designs.incidence_structures import IncidenceStructure
from sage.rings.finite_rings.integer_mod_ring import IntegerModRing_generic
from sage.rings.integer_ring import ZZ
from sage.structure.element import Matrix, parent

from sage_hypdich.labels import label_repr, sorted_labels
from sage_hypdich.tensors.domain import as_arity, as_domain, check_spin_count
from sage_hypdich.tensors.element import SymmetricTensorElement
from sage_hypdich.tensors.space import tensor_from_table
from sage_hypdich.tensors.tables import (
    EquationTable,
    SparseTable,
    all_multisets,
    check_table_size,
)
from sage_hypdich.tensors.weights import convert_weights


def _moduli(group: Any) -> list[int]:
    if isinstance(group, Integral):
        orders = [group]
    elif isinstance(group, IntegerModRing_generic):
        orders = [group.order()]
    elif hasattr(group, "gens_orders"):
        orders = list(group.gens_orders())
    elif hasattr(group, "invariants"):
        orders = [generator.order() for generator in group.gens()]
    elif isinstance(group, (list, tuple)):
        orders = list(group)
    else:
        raise TypeError(
            f"the group is a list of moduli, an AbelianGroup or an AdditiveAbelianGroup, "
            f"not {group!r}"
        )
    if not all(isinstance(m, Integral) and int(m) >= 1 for m in orders):
        raise ValueError(f"the group must be finite, with positive integer moduli, not {orders}")
    return list(map(int, orders))


def _target(group: Any, moduli: list[int], target: Any) -> list[int]:
    if parent(target) is group and not isinstance(group, IntegerModRing_generic):
        is_multiplicative = hasattr(target, "exponents")
        return list(target.exponents() if is_multiplicative else group.gens_vector(target))
    if isinstance(target, Iterable):
        residues = list(target)
    else:
        residues = [0] * len(moduli) if target == 0 else [target]
    if len(residues) != len(moduli) or not all(a in ZZ for a in residues):
        raise ValueError(
            f"the target {target!r} is not in the group with moduli {moduli}; "
            "give one integer for each modulus"
        )
    return [int(ZZ(a)) for a in residues]


def _weights(weights: Any) -> tuple[Any, list]:
    if not isinstance(weights, Iterable) or isinstance(weights, (dict, str)):
        raise TypeError(f"the weights must be a list, such as [1, 2], not {weights!r}")
    weights = list(weights)
    if not weights:
        raise ValueError("the list of weights is empty; give at least one")
    return convert_weights(weights, where="weights[{}]".format)


def equation(
    group: Any, arity: int, target: Any = 0, weights: Iterable = (1,)
) -> SymmetricTensorElement:
    r"""
    Return the weighted equation `\alpha_1 + \cdots + \alpha_r = a` over a finite Abelian group.

    The spins `(\alpha_1, i_1), \ldots, (\alpha_r, i_r)` have weight
    `\lambda_{i_1} \cdots \lambda_{i_r}` if the equation holds, and otherwise 0. By Theorem 2,
    every tractable tensor of arity at least 3 is a direct sum of these. No table is built.

    INPUT:

    - ``group`` -- a list of moduli, ``Zmod(n)``, an ``AbelianGroup`` or an ``AdditiveAbelianGroup``
    - ``arity`` -- the number `r` of terms
    - ``target`` -- the element `a`, as a group element or one integer for each modulus
    - ``weights`` -- the `\lambda_i`

    A group element is an integer if there is one modulus, and otherwise a tuple. With one weight
    the spins are the group elements, and with several they are the pairs `(\alpha, i)`.

    EXAMPLES::

        sage: from sage_hypdich import spin_models
        sage: spin_models.equation([3], 3, target=1).support()
        [(0, 0, 1), (0, 2, 2), (1, 1, 2)]
        sage: g = spin_models.equation([2], 3, weights=(1, 5))
        sage: g((1, 1), (1, 1), (0, 0))
        25
        sage: spin_models.equation([31], 32).is_tractable()
        True
    """
    moduli = _moduli(group)
    ring, lambdas = _weights(weights)
    check_spin_count(math.prod(moduli) * len(lambdas))
    table = EquationTable(
        ring, as_arity(arity), moduli, _target(group, moduli, target), lambdas, ring.one()
    )
    elements: Any = table.group.elements if len(moduli) > 1 else range(table.group.order)
    spins = elements if len(lambdas) == 1 else product(elements, range(len(lambdas)))
    return tensor_from_table(table, spins)


def rank_one(weights: Iterable, arity: int) -> SymmetricTensorElement:
    r"""
    Return the tensor `g(i_1, \ldots, i_r) = \lambda_{i_1} \cdots \lambda_{i_r}`.

    The spins are the positions in ``weights``. No table is built.

    EXAMPLES::

        sage: from sage_hypdich import spin_models
        sage: spin_models.rank_one([1, 2, 3], 4)(0, 1, 2, 2)
        18
    """
    ring, lambdas = _weights(weights)
    table = EquationTable(ring, as_arity(arity), (), (), lambdas, ring.one())
    return tensor_from_table(table, table.q)


def _two_valued(q: Any, arity: Any, weight: Any, is_special: Any) -> SymmetricTensorElement:
    """Return the tensor that is ``weight`` on the special multisets, and 1 on the others."""
    domain, arity = as_domain(q), as_arity(arity)
    ring, (one, special) = convert_weights([1, weight], where=lambda _: "the weight")
    entries = {m: special if is_special(m) else one for m in all_multisets(len(domain), arity)}
    return tensor_from_table(SparseTable(ring, len(domain), arity, entries), domain)


def independent_set(arity: int) -> SymmetricTensorElement:
    r"""
    Return the tensor on the spins 0, 1 that forbids an edge of all ones.

    Its partition function counts the sets of vertices that contain no edge.

    EXAMPLES::

        sage: from sage_hypdich import spin_models
        sage: graphs.CycleGraph(5).partition_function(spin_models.independent_set(2))
        11
    """
    return _two_valued(2, arity, 0, lambda multiset: multiset[0] == 1)


def weak_coloring(q: int, arity: int) -> SymmetricTensorElement:
    r"""
    Return the tensor on ``q`` colours that forbids an edge of one colour.

    EXAMPLES::

        sage: from sage_hypdich import spin_models
        sage: fano = designs.projective_plane(2)
        sage: [fano.partition_function(spin_models.weak_coloring(q, 3)) for q in (2, 3)]
        [0, 882]
    """
    return potts(q, arity, 0)


def strong_coloring(q: int, arity: int) -> SymmetricTensorElement:
    r"""
    Return the tensor on ``q`` colours that forbids a repeated colour in an edge.

    EXAMPLES::

        sage: from sage_hypdich import spin_models
        sage: spin_models.strong_coloring(4, 3).support()
        [(0, 1, 2), (0, 1, 3), (0, 2, 3), (1, 2, 3)]
    """
    domain, arity = as_domain(q), as_arity(arity)
    check_table_size(min(math.comb(len(domain), arity), 10**100), arity)
    entries = dict.fromkeys(combinations(range(len(domain)), arity), ZZ.one())
    return tensor_from_table(SparseTable(ZZ, len(domain), arity, entries), domain)


def potts(q: int, arity: int, weight: Any) -> SymmetricTensorElement:
    r"""
    Return the Potts model on ``q`` colours: ``weight`` on an edge of one colour, and otherwise 1.

    EXAMPLES::

        sage: from sage_hypdich import spin_models
        sage: w = polygen(ZZ, 'w')
        sage: graphs.CycleGraph(3).partition_function(spin_models.potts(3, 2, w))
        3*w^3 + 18*w + 6
    """
    return _two_valued(q, arity, weight, lambda multiset: multiset[0] == multiset[-1])


def p_spin(arity: int, weight: Any) -> SymmetricTensorElement:
    r"""
    Return the `p`-spin model on the spins 0, 1: ``weight`` on even parity, and otherwise 1.

    EXAMPLES::

        sage: from sage_hypdich import spin_models
        sage: g = spin_models.p_spin(3, 5)
        sage: g(0, 1, 1), g(0, 0, 1)
        (5, 1)
    """
    return _two_valued(2, arity, weight, lambda multiset: sum(multiset) % 2 == 0)


def quasigroup(data: Any) -> SymmetricTensorElement:
    r"""
    Return the relation `x \cdot y = z` of a totally symmetric quasigroup.

    INPUT:

    - ``data`` -- a Steiner triple system, where `x \cdot x = x` and the blocks give the other
      products; or a Cayley table, as a matrix, nested lists or an ``OperationTable``. The rows
      and columns of a matrix or list stand for its distinct entries in increasing order.

    EXAMPLES::

        sage: from sage_hypdich import spin_models
        sage: spin_models.quasigroup([[0, 2, 1], [2, 1, 0], [1, 0, 2]]).support()
        [(0, 0, 0), (0, 1, 2), (1, 1, 1), (2, 2, 2)]
        sage: [spin_models.quasigroup(designs.steiner_triple_system(n)).is_tractable()
        ....:  for n in (7, 9)]
        [False, True]
    """
    spins, table = _steiner_table(data) if isinstance(data, IncidenceStructure) else _cayley(data)
    entries = {}
    for x, y in product(range(len(spins)), repeat=2):
        z = table[x][y]
        for a, b, c in [(y, x, z), (x, z, y)]:
            if table[a][b] != c:
                name = [label_repr(spin) for spin in spins]
                raise ValueError(
                    f"the table is not totally symmetric: {name[x]}*{name[y]} = {name[z]} but "
                    f"{name[a]}*{name[b]} = {name[table[a][b]]}; "
                    "for a group's own table, use spin_models.equation"
                )
        entries[tuple(sorted((x, y, z)))] = ZZ.one()
    return tensor_from_table(SparseTable(ZZ, len(spins), 3, entries), spins)


def _steiner_table(system: Any) -> tuple[list, list[list[int]]]:
    points = list(system.ground_set())
    index = as_domain(points).index
    table = [[x if x == y else -1 for y in range(len(points))] for x in range(len(points))]
    for block in system.blocks():
        if len(set(block)) != 3 or len(block) != 3:
            raise ValueError(f"not a Steiner triple system: the block {block} is not a triple")
        for x, y, z in permutations(map(index, block)):
            if table[x][y] >= 0:
                raise _pair_error(points[x], points[y], "two blocks")
            table[x][y] = z
    for x, row in enumerate(table):
        if -1 in row:
            raise _pair_error(points[x], points[row.index(-1)], "no block")
    return points, table


def _pair_error(x: Any, y: Any, where: str) -> ValueError:
    return ValueError(
        f"not a Steiner triple system: the points {label_repr(x)} and {label_repr(y)} lie in "
        f"{where}; every pair must lie in exactly one"
    )


def _cayley(data: Any) -> tuple[list, list[list[int]]]:
    if hasattr(data, "column_keys"):
        return list(data.column_keys()), data.table()
    data = getattr(data, "square", data)  # a LatinSquare wraps its matrix
    try:
        rows = [list(row) for row in (data.rows() if isinstance(data, Matrix) else data)]
        symbols = sorted_labels({symbol for row in rows for symbol in row})
    except TypeError:
        raise TypeError(
            f"expected a Steiner triple system or a Cayley table, not {data!r}"
        ) from None
    for i, row in enumerate(rows):
        if not len(set(row)) == len(row) == len(rows) == len(symbols):
            raise ValueError(
                f"the table is not a Latin square: row {i} is {row}, but each of the "
                f"{len(rows)} rows must list the same {len(rows)} symbols once each"
            )
    index = as_domain(symbols).index
    return symbols, [list(map(index, row)) for row in rows]
