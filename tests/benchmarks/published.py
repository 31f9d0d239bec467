"""Whole published sequences, with the terms that are too slow for the tests."""

from functools import partial

import instances
from harness import check, measure, row

from sage_hypdich import partition_function
from sage_hypdich.spin_models import equation, independent_set, weak_coloring

# The name, the first n, the hypergraph of each n, the tensor, and the values of Z.
SEQUENCES = [
    ("A006506", 1, instances.grid, independent_set(2), instances.A006506),
    ("A068253", 1, instances.grid, weak_coloring(3, 2), [3 * x for x in instances.A068253]),
    ("A133130", 0, instances.blocks, weak_coloring(2, 4), instances.A133130),
    ("A051013", 0, instances.progressions, independent_set(3), instances.A051013),
    ("A213434", 1, instances.triangles, independent_set(3), instances.A213434),
    ("A159257", 1, instances.lights_out, partial(equation, [2]), [2**x for x in instances.A159257]),
]


def evaluating(hypergraph, sizes, g):
    jobs = list(map(hypergraph, sizes))
    return lambda: [partition_function(edges, g, vertices=order) for edges, order in jobs]


def run():
    row("Published values", "sage_hypdich")
    for name, first, hypergraph, g, values in SEQUENCES:
        sizes = range(first, first + len(values))
        found = measure(partial(evaluating, hypergraph, sizes, g))
        check(name, found.value == values)
        row(f"{name}, n = {first} to {sizes[-1]}", found)
