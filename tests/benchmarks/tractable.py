"""The tractable side, against the fastest solver in Sage for each job."""

from collections import Counter
from functools import partial

import instances
import numpy as np
from harness import check, median, row
from sage.all import GF, ZZ, QuadraticField, designs, matrix, pari, prod

from sage_hypdich import SymmetricTensor, partition_function, spin_models

equation = spin_models.equation


def random_edges(order, size, arity=3):
    return np.random.default_rng(order).integers(order, size=(size, arity))


def evaluating(order, size, modulus, arity=3, weights=(1,)):
    g = equation([modulus], arity, weights=weights)
    return partial(partition_function, random_edges(order, size, arity), g, vertices=order)


def incidence_matrix(edges, order, ring, sparse=False):
    entries = Counter((i, v) for i, edge in enumerate(edges) for v in edge)
    A = matrix(ring, len(edges), order, sparse=sparse)
    for place, count in entries.items():
        A[place] = count
    return A


def by_rank(order, p, sparse):
    A = incidence_matrix(random_edges(order, order).tolist(), order, GF(p), sparse)
    return lambda: ZZ(p) ** (order - (A.rank(algorithm="linbox") if sparse else A.rank()))


def by_kernel(order, m):
    pari.allocatemem(2**31, silent=True)
    A = pari(incidence_matrix(random_edges(order, order).tolist(), order, ZZ))

    def count():
        # The kernel is in Howell form, so the last entry of each column gives its order.
        columns = (reversed(list(column)) for column in A.matkermod(m))
        return prod(m // ZZ(next(x for x in column if x)).gcd(m) for column in columns)

    return count


def plane(method):
    design = designs.projective_plane(64, check=False)
    if method == "ours":
        return partial(design.partition_function, equation([2], 65))

    def by_matrix():
        # This is far quicker than converting design.incidence_matrix().
        A = matrix(GF(2), 4161, 4161)
        for i, block in enumerate(design.blocks()):
            for v in block:
                A[i, v] = 1
        return 2 ** (4161 - A.rank())

    return by_matrix


def newman_moore():
    return partial(partition_function, np.array(instances.newman_moore(1023)[0]), equation([2], 3))


def small_components():
    parts = np.random.default_rng(0).integers(5, size=(100_000, 4, 3))
    edges = (parts + 5 * np.arange(len(parts))[:, None, None]).reshape(-1, 3)
    g = equation([4], 3, 1).direct_sum(equation([3], 3, weights=(1, 2)))
    return partial(partition_function, edges, g.direct_sum(spin_models.rank_one([1, 3], 3)))


def large_table():
    residues = np.random.default_rng(0).permutation(512).astype(np.int16)
    table = (np.add.outer(residues, residues)[:, :, None] + residues) % 512 == 1
    return lambda: SymmetricTensor(table).classify().components()[0].invariants()


WITH_PEERS = [
    (
        "Z/2, n = 30,000",
        partial(evaluating, 30_000, 30_000, 2),
        "M4RI",
        partial(by_rank, 30_000, 2, False),
        "100x",
    ),
    (
        "Z/3, n = 20,000",
        partial(evaluating, 20_000, 20_000, 3),
        "LinBox",
        partial(by_rank, 20_000, 3, True),
        "50x",
    ),
    ("Z/4, n = 800", partial(evaluating, 800, 800, 4), "PARI", partial(by_kernel, 800, 4), "300x"),
    ("PG(2,64), arity 65", partial(plane, "ours"), "M4RI", partial(plane, "peer"), "1x"),
]
ROOT = (1, QuadraticField(2).gen())
ALONE = [
    *(
        (
            f"Z/{m}, n = 100,000",
            partial(evaluating, 10**5, 10**5, m),
            "1 s" if m == 2 else "15 s",
            None,
        )
        for m in (2, 3, 4, 9)
    ),
    ("Z/2, n = 1,000,000", partial(evaluating, 10**6, 10**6, 2), "60 s, 4 GB", None),
    (
        "Z/4 over Q(sqrt 2), n = 100,000, M = 0.8 n",
        partial(evaluating, 10**5, 8 * 10**4, 4, 3, ROOT),
        "",
        None,
    ),
    (
        "Z/4 over Q(sqrt 2), n = 1,000,000, M = 0.8 n",
        partial(evaluating, 10**6, 8 * 10**5, 4, 3, ROOT),
        "3 s, 15x the last",
        None,
    ),
    ("Z/2, n = 100,000, M = 10 n", partial(evaluating, 10**5, 10**6, 2), "3 s", None),
    ("Z/2, n = 100,000, r = 5", partial(evaluating, 10**5, 10**5, 2, 5), "15 s", None),
    ("Newman-Moore torus, 1023 x 1023", newman_moore, "10 s", 2**1022),
    ("100,000 small components, three in g", small_components, "2 s", None),
    ("classify a table of order 512", large_table, "2 s", (512,)),
]


def run():
    row("Tractable side", "sage_hypdich", "peer", "ratio", "goal")
    for name, ours, peer_name, peer, goal in WITH_PEERS:
        found, expected = median(ours), median(peer)
        check(name, found.value == expected.value)
        row(
            name,
            found,
            f"{peer_name}: {expected}",
            f"{expected.seconds / found.seconds:.3g}x",
            goal,
        )
    check("the 2-rank of PG(2,64)", found.value == 2 ** (4161 - 730))
    for name, ours, goal, expected in ALONE:
        found = median(ours)
        check(name, expected is None or found.value == expected)
        row(name, found, "", "", goal)
