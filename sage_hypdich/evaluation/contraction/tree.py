r"""
Contraction trees, and what they cost

A tree multiplies the factors of a network two at a time, and sums out each variable as soon as
no other table has it.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Collection, Sequence
from itertools import chain
from typing import NamedTuple

from sage_hypdich.evaluation.networks.network import Network
from sage_hypdich.jobs.limits import HUGE

#: Steps for one product in a vectorised loop and in a scalar one, and to move one cell.
VECTOR_PRODUCT, SCALAR_PRODUCT, MOVE = 0.04, 1.0, 0.2

#: The cells in a vector of the dense kernel.
VECTOR = 16


class Cost(NamedTuple):
    """
    The ``operations`` of a tree in one lane, and the ``cells`` of each of its tables.

    For dense tables the operations are steps. For sparse ones they are products.
    """

    operations: float
    cells: list[float]


class Tree:
    r"""
    The tables `0, 1, \ldots` are the factors. Each of ``pairs`` makes the next from two earlier ones.

    ``legs`` has the variables of each table. If one is hopelessly large, the tree is cut short
    there and ``is_complete`` is false.
    """

    def __init__(self, network: Network, pairs: Sequence[tuple[int, int]]) -> None:
        self.network, self.pairs, self.leaves = network, pairs, len(network.scopes)
        totals = Counter(chain(network.outputs, *network.scopes))
        counts = [dict.fromkeys(scope, 1) for scope in network.scopes]
        self.legs = list(map(frozenset, network.scopes))
        for a, b in pairs:
            merged, other = sorted((counts[a], counts[b]), key=len, reverse=True)
            for v, count in other.items():
                merged[v] = merged.get(v, 0) + count
            for v in other if min(a, b) >= self.leaves else list(merged):
                if merged[v] == totals[v]:
                    del merged[v]
            if len(merged) > 500 and sum(network.sizes[v] > 1 for v in merged) > 500:
                break
            counts.append(merged)
            self.legs.append(frozenset(merged))
        self.is_complete = len(self.legs) == self.leaves + len(pairs)

    def steps(self) -> list[tuple[int, int, int]]:
        """Return each pair of tables with the table that it makes."""
        return [(a, b, c) for (a, b), c in zip(self.pairs, range(self.leaves, len(self.legs)))]

    def width(self) -> int:
        """Return the most variables in one table."""
        return max(map(len, self.legs))

    def dense_cost(self, sizes: Sequence[int]) -> Cost:
        """Estimate the cost on dense tables, when the variables have these ``sizes``."""
        cells = [_cells(legs, sizes) for legs in self.legs]
        steps = 0.0 if self.is_complete else HUGE
        for a, b, c in self.steps():
            shared = _cells(self.legs[a] & self.legs[b], sizes)
            rate = VECTOR_PRODUCT if max(cells[a], cells[b]) >= VECTOR * shared else SCALAR_PRODUCT
            steps += (
                80 + rate * cells[a] * cells[b] / shared + MOVE * (cells[a] + cells[b] + cells[c])
            )
        return Cost(min(steps, HUGE), cells)

    def sparse_cost(self, sizes: Sequence[int]) -> Cost:
        """
        Estimate the cost on sparse tables.

        The zeros of the factors inside a table are taken to be independent. That undercounts the
        cells of a constrained lattice, so their effect is damped.
        """
        network = self.network
        cells = [
            _cells(scope, sizes) * factor.density(tuple(range(len(scope))))
            for scope, factor in zip(network.scopes, network.factors)
        ]
        inside = [[i] if factor.has_zeros else [] for i, factor in enumerate(network.factors)]
        bits = [(size - 1).bit_length() for size in sizes]
        products = 0.0 if self.is_complete else HUGE
        for a, b, c in self.steps():
            if sum(map(bits.__getitem__, self.legs[a] | self.legs[b])) > 64:
                return Cost(HUGE, self.dense_cost(sizes).cells)
            legs, density = self.legs[c], 1.0
            inside.append([])
            for i in inside[a] + inside[b]:
                scope, factor = network.scopes[i], network.factors[i]
                share = factor.density(tuple([j for j, v in enumerate(scope) if v in legs]))
                if share < 1:
                    density *= share
                    inside[c].append(i)
            joined = cells[a] * cells[b] / _cells(self.legs[a] & self.legs[b], sizes)
            products += max(joined, cells[a], cells[b])
            cells.append(min(max(joined, 1), _cells(legs, sizes) * density**0.8))
        return Cost(min(products, HUGE), cells)

    def peak(self, cells: Sequence[float]) -> float:
        """Return the most cells that are alive at once, with room to copy an operand."""
        alive, peak = 0.0, max(cells[: self.leaves])
        for a, b, c in self.steps():
            peak = max(peak, alive + cells[c] + max(cells[a], cells[b]))
            alive += cells[c] - sum(cells[i] for i in (a, b) if i >= self.leaves)
        return peak

    def heaviest_variable(self, cells: Sequence[float], sizes: Sequence[int]) -> int | None:
        """Return the variable to fix so that the large tables shrink most, if any is left."""
        largest = max(cells)
        loads: dict[int, float] = {}
        for legs, size in zip(self.legs, cells):
            for v in legs:
                if sizes[v] > 1 and v not in self.network.outputs:
                    loads[v] = loads.get(v, 0) + (size / max(largest, 1)) ** 2
        return max(sorted(loads), key=loads.__getitem__, default=None)


def _cells(legs: Collection[int], sizes: Sequence[int]) -> float:
    return float(min(math.prod(map(sizes.__getitem__, legs)), 10**150))
