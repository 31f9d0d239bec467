"""Hypergraphs with published partition functions, and the values from the OEIS (oeis.org)."""

from itertools import combinations, product

#: Independent sets of the n x n grid, from n = 1.
A006506 = [
    2, 7, 63, 1234, 55447, 5598861, 1280128950, 660647962955, 770548397261707,
    2030049051145980050, 12083401651433651945979, 162481813349792588536582997,
    4935961285224791538367780371090, 338752110195939290445247645371206783,
    52521741712869136440040654451875316861275,
]  # fmt: skip
#: One third of the 3-colourings of the n x n grid, from n = 1.
A068253 = [
    1, 6, 82, 2604, 193662, 33865632, 13956665236, 13574876544396, 31191658416342674,
    169426507164530254380, 2176592549084872196370724, 66158464020552857153017287240,
    4759146677426447759184119036493676, 810410082813497381147177065840601910384,
]  # fmt: skip
#: Binary n x n arrays with no 2 x 2 block of one colour, from n = 0.
A133130 = [
    1, 2, 14, 322, 23858, 5735478, 4468252414, 11282914491066, 92343922085798834,
    2449629600675855540670, 210618917058297166847778158, 58694743562963266347581955456602,
    53015873227026172656988353687982082782, 155209215810704933798454506348361943868443334,
]  # fmt: skip
#: Subsets of 1..n with no 3-term progression, from n = 0.
A051013 = [
    1, 2, 4, 7, 13, 23, 40, 65, 106, 169, 278, 443, 705, 1117, 1760, 2692, 4151, 6314, 9526, 14127,
    20944, 30848, 45589, 66495, 96847, 140840, 204380, 293822, 425859, 613446, 880288, 1258349,
    1794256, 2545965, 3623774, 5123746, 7207773, 10159163, 14273328, 19925242, 27893419,
]  # fmt: skip
#: Labelled triangle-free graphs, from n = 1.
A213434 = [1, 2, 7, 41, 388, 5789, 133501, 4682270, 246348115, 19213627145, 2198376297964]
#: 2-colourings of 1..n with no 3-term progression of one colour, from n = 0.
A378195 = [1, 2, 4, 6, 10, 14, 20, 16, 6, 0]
#: The nullity of Lights Out on the n x n grid, from n = 1.
A159257 = [
    0, 0, 0, 4, 2, 0, 0, 0, 8, 0, 6, 0, 0, 4, 0, 8, 2, 0, 16, 0, 0, 0, 14, 4, 0, 0, 0, 0, 10, 20,
    0, 20, 16, 4, 6, 0, 0, 0, 32, 0, 2, 0, 0, 4, 0, 0, 30, 0, 8, 8, 0, 0, 2, 4, 0, 0, 0, 0, 22, 0,
    40, 24, 0, 28, 42, 0, 32, 0, 8, 0, 14, 0, 0, 4, 0, 0, 2, 0, 64, 0, 0, 0, 6, 12, 0, 0, 0, 0, 10,
    0, 0, 20, 0, 4, 62, 0, 0, 20, 16, 0, 18, 0, 0, 4, 0, 0, 6, 0, 8, 0, 0, 0, 2, 4, 0, 0, 0, 8, 46,
    0, 0, 0, 80, 4, 50, 56, 0, 56, 56, 0,
]  # fmt: skip
#: Labelled totally symmetric quasigroups, and labelled Abelian groups, from n = 1.
A350025 = [1, 2, 3, 16, 30, 480, 1290]
A034382 = [1, 2, 3, 16, 30, 360, 840]


def lattice(side, shapes, periodic=False, dimension=2):
    """Every placement of the shapes on a grid. Returns the edges and the number of vertices."""
    points = list(product(range(side), repeat=dimension))
    number = {point: i for i, point in enumerate(points)}
    edges = []
    for point, shape in product(points, shapes):
        cells = [tuple(x + d for x, d in zip(point, step)) for step in shape]
        if periodic:
            cells = [tuple(x % side for x in cell) for cell in cells]
        if all(cell in number for cell in cells):
            edges.append(tuple(map(number.get, cells)))
    return edges, len(points)


def grid(side, periodic=False):
    return lattice(side, [[(0, 0), (0, 1)], [(0, 0), (1, 0)]], periodic)


def blocks(side):
    return lattice(side, [[(0, 0), (0, 1), (1, 0), (1, 1)]])


def newman_moore(side):
    return lattice(side, [[(0, 0), (0, 1), (1, 0)]], periodic=True)


def lights_out(side):
    steps = [(0, 0), (0, 1), (1, 0), (0, -1), (-1, 0)]
    cross = [
        [(x + a, y + b) for a, b in steps if 0 <= x + a < side and 0 <= y + b < side]
        for x, y in product(range(side), repeat=2)
    ]
    return [tuple(side * x + y for x, y in edge) for edge in cross], side**2


def progressions(n, length=3):
    starts = product(range(n), range(1, n))
    return [tuple(range(a, a + length * d, d)) for a, d in starts if a + (length - 1) * d < n], n


def triangles(n):
    number = {pair: i for i, pair in enumerate(combinations(range(n), 2))}
    triples = combinations(range(n), 3)
    return [tuple(map(number.get, combinations(triple, 2))) for triple in triples], len(number)
