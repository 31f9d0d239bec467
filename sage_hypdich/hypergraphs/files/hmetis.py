r"""
The ``.hgr`` format of hMETIS

A header gives the number of edges, the number `n` of vertices and an optional weight code. One
line follows for each edge, and with code 10 or 11 one line for the weight of each vertex. With
code 1 or 11 each edge starts with its weight. The vertices are `1, \ldots, n`.
"""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import Any

import numpy as np
from sage.combinat.designs.incidence_structures import IncidenceStructure

from sage_hypdich.hypergraphs.files.contents import (
    Losses,
    edge_numbers,
    excerpt,
    incidence_structure,
    is_integer,
    refuse_repeated_vertices,
    spelled_edges,
)
from sage_hypdich.hypergraphs.instance import Instance
from sage_hypdich.labels import counted, sorted_labels

#: The most vertices in a file. A header of a few bytes can claim them, and each takes memory.
MAX_VERTICES = 10**7

_NOT_NUMBERS = re.compile(r"[^0-9 \t\n\xa0]|[0-9]{19}")
_WEIGHT = re.compile(r"[-+]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?")


def parse(text: str, losses: Losses) -> IncidenceStructure:
    r"""
    Read an hMETIS file.

    EXAMPLES::

        sage: from sage_hypdich.hypergraphs.files import contents, hmetis
        sage: G = hmetis.parse('% weighted\n2 5 1\n9 1 2 4\n1 2 3\n', contents.Losses())
        sage: G.ground_set(), G.blocks()
        ([1, 2, 3, 4, 5], [[1, 2, 4], [2, 3]])
    """
    stripped = (line.partition("%")[0].strip().rstrip(",; \t") for line in text.split("\n"))
    lines = [(number, line) for number, line in enumerate(stripped, 1) if line]
    if not lines:
        raise ValueError("there are only comments; add a header with the edge and vertex counts")
    size, order, code = _header(*lines[0])
    _check_length(lines, size, order if code >= 10 else 0)
    edges = lines[1 : size + 1]
    if code % 10:
        for position, (number, line) in enumerate(edges):
            weight = line.split(None, 1)[0]
            _drop_weight(number, weight, losses)
            edges[position] = number, line[len(weight) :]
    for number, line in lines[size + 1 :]:
        _drop_weight(number, line, losses)
    sizes, members = _incidences(edges, order)
    losses.empty_edges = int(np.count_nonzero(sizes == 0))
    return incidence_structure(range(1, order + 1), edge_numbers(sizes), members - 1, sets=True)


def _header(number: int, line: str) -> tuple[int, int, int]:
    fields = [] if _NOT_NUMBERS.search(line) else list(map(int, line.split()))
    if len(fields) not in (2, 3):
        raise ValueError(
            f"line {number} is {excerpt(line)}, not a header; give the edge count, the vertex "
            "count and an optional weight code, or start a comment with %"
        )
    size, order, code = [*fields, 0][:3]
    if code not in (0, 1, 10, 11):
        raise ValueError(
            f"line {number} has the weight code {code}; use 1, 10 or 11, "
            "or pass format='edgelist' if the file has no header"
        )
    if order > MAX_VERTICES:
        raise ValueError(
            f"line {number} claims {order} vertices, past the limit of {MAX_VERTICES}; "
            "correct the header, or use an edge list"
        )
    return size, order, code


def _check_length(lines: list[tuple[int, str]], edges: int, weights: int) -> None:
    claim = f"the header on line {lines[0][0]} announces {counted(edges, 'edge')}"
    if weights:
        claim += f" and {counted(weights, 'vertex weight')}"
    if len(lines) - 1 < edges + weights:
        raise ValueError(
            f"{claim}, but the file ends after {counted(len(lines) - 1, 'more line')}; "
            "restore the rest of the file, or correct the header"
        )
    if len(lines) - 1 > edges + weights:
        raise ValueError(
            f"{claim}, but the file goes on at line {lines[edges + weights + 1][0]}; "
            "correct the header, which gives the edge count first"
        )


def _drop_weight(number: int, weight: str, losses: Losses) -> None:
    if not _WEIGHT.fullmatch(weight):
        raise ValueError(
            f"line {number} has {excerpt(weight)} where the header announces one weight; "
            "correct the line or the header"
        )
    if float(weight) != 1:
        losses.weights = True


def _incidences(edges: list[tuple[int, str]], order: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the size of each edge, and the vertices of all edges end to end."""
    body = "\n".join(line for _, line in edges)
    if stray := _NOT_NUMBERS.search(body):
        number, line = edges[body.count("\n", 0, stray.start())]
        raise ValueError(
            f"line {number} has {excerpt(line)}, not an edge; give vertex numbers from 1 to "
            f"{order} with spaces between them, or start a comment with %"
        )
    sizes = np.fromiter((len(line.split()) for _, line in edges), np.int64)
    members = np.fromiter(map(int, body.split()), np.int64)
    outside = np.flatnonzero((members < 1) | (members > order))
    if len(outside):
        number, _ = edges[edge_numbers(sizes)[outside[0]]]
        raise ValueError(
            f"line {number} has the vertex {members[outside[0]]}, but the vertices are 1 to "
            f"{order}; renumber them, or correct the header"
        )
    return sizes, members


def render(G: Instance, losses: Losses) -> str:
    r"""
    Return an hMETIS file, in which the vertices are numbered from 1 in sorted order.

    EXAMPLES::

        sage: from sage_hypdich.hypergraphs.conversion import as_instance
        sage: from sage_hypdich.hypergraphs.files import contents, hmetis
        sage: print(hmetis.render(as_instance([(3, 1), (2, 3)]), contents.Losses()))
        2 3
        3 1
        2 3
    """
    if G.order > MAX_VERTICES:
        raise ValueError(
            f"{G.order} vertices are past the limit of {MAX_VERTICES} for hMETIS; "
            "write an edge list (.txt) or HIF (.json)"
        )
    refuse_repeated_vertices(G, "hMETIS")
    integers = all(map(is_integer, G.vertices))
    sort: Callable[[Any], list] = sorted if integers else sorted_labels
    ordered = sort(G.vertices)
    if not integers or ordered != list(range(1, G.order + 1)):
        losses.remarks.append(
            f"the vertices are renumbered 1 to {G.order} in sorted order; HIF (.json) keeps labels"
        )
    numbers = {vertex: str(number) for number, vertex in enumerate(ordered, 1)}
    lines = spelled_edges(G, [numbers[vertex] for vertex in G.vertices], " ")
    losses.empty_edges = len(G.sizes) - len(lines)
    return "\n".join([f"{len(lines)} {G.order}", *lines, ""])
