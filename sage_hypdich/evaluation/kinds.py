r"""
Sorting vertices into the few kinds that have the same weights
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from sage_hypdich.evaluation.problem import Problem


class Kind(NamedTuple):
    """All that the weight of a vertex depends on. An unpinned one has the ``spin`` -1."""

    degrees: tuple[int, ...]
    spin: int
    side: int


def vertex_kinds(problem: Problem, sides: np.ndarray | None) -> tuple[list[Kind], np.ndarray]:
    """Return the kinds that occur, and the number of the kind of each vertex."""
    order = problem.instance.order
    degrees = [problem.instance.degrees(size) for size in problem.model.tables]
    spins = np.zeros(order, dtype=np.int32)
    spins[problem.pinned[0]] = problem.pinned[1] + 1
    columns = [*degrees, *([spins] if problem.pins else []), *([] if sides is None else [sides])]
    numbers = np.zeros(order, dtype=np.int64)
    for i, column in enumerate(columns):
        # Renumbering after each column keeps the codes below order * incidences.
        numbers = renumbered(numbers * (int(column.max()) + 1) + column if i else column)
    examples = np.zeros(int(numbers.max(initial=-1)) + 1, dtype=np.int64)
    examples[numbers] = np.arange(order)
    kinds = [
        Kind(
            tuple(int(d[v]) for d in degrees),
            int(spins[v]) - 1,
            0 if sides is None else int(sides[v]),
        )
        for v in examples
    ]
    return kinds, numbers


def renumbered(codes: np.ndarray) -> np.ndarray:
    """Return the position of each of ``codes`` among the distinct ones."""
    if codes.max() > 4 * len(codes):
        return np.unique(codes, return_inverse=True)[1]
    return (np.cumsum(np.bincount(codes) > 0) - 1)[codes]


def tally(codes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the distinct ``codes``, and how often each occurs."""
    if codes.max() > 4 * len(codes):
        return np.unique(codes, return_counts=True)
    counts = np.bincount(codes)
    return np.flatnonzero(counts), counts[counts > 0]
