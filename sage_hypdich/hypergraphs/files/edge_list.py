r"""
Edge lists: one scope on each line

Nearly any text can be split into lines and words, so most of the work is to notice the files
that only look like edge lists.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from itertools import chain

import numpy as np
from sage.combinat.designs.incidence_structures import IncidenceStructure

from sage_hypdich.hypergraphs.files.contents import (
    Label,
    Losses,
    excerpt,
    incidence_structure,
    plain_labels,
    spelled_edges,
)
from sage_hypdich.hypergraphs.files.rows import DECLARATION, Rows
from sage_hypdich.hypergraphs.instance import Instance
from sage_hypdich.labels import abridged

#: A first line that says, as ``header=False`` does, that every row is an edge.
NO_HEADER = "# no header"

#: The longest integer. Python converts integers in quadratic time.
MAX_DIGITS = 1000

_INTEGER = re.compile(r"0|-?[1-9][0-9]*")
_PADDED_INTEGER = re.compile(r"[-+]?[0-9]+")
_PLAIN_NAME = re.compile(r"[^\W\d][\w.-]*")
_UNWRITABLE = re.compile("[\0-\x08\n-\x1f\ud800-\udfff]")
# Fields that are more likely a mistake than a name, unless they are quoted.
_DOUBTS = {
    "has a quote that is unclosed or inside a name": r"[\"'“‘„].*|.*\0.*",  # noqa: RUF001
    "has a decimal number, which may be a weight": r"[-+]?[0-9]*\.[0-9]+(?:[eE][-+]?[0-9]+)?",
    "has several numbers in one field": r"[0-9]+\s[0-9\s]*",
    "has a mark for a missing value": r"NA|N/A|NaN|nan|NULL|null",
    "has brackets around its vertices": r"\([^)]*|\[[^]]*|\{.*|[([][0-9]*[])]",
    "has punctuation that is not a separator": r"%.*|//.*|.*:|[-=<>|]+|[0-9]+\|[0-9|]*",
    "has an invisible character": ".*[\x85\u200b\u2028\u2029\ufeff].*",
}
_DOUBTFUL = re.compile("|".join(f"({pattern})" for pattern in _DOUBTS.values()))
_FOOTER = re.compile(r"(?:totals?|sum|count|notes?|source|end)\b", re.IGNORECASE)
_OTHER_COLUMNS = r"(?:hyper)?edge(?:[ _.-]?id)?|id|index|weight|time(?:stamp)?"
_COLUMN = re.compile(
    r"(?:source|target|src|dst|from|to|head|tail|first|second|third|name|label|nodes?|vertex"
    r"|vertices|points?|members?|items?|authors?|col|column|field|var|[vx](?=[ _.-]?[0-9])"
    rf"|{_OTHER_COLUMNS})s?(?:[ _.-]?(?:[0-9]+|[a-z]|id))?",
    re.IGNORECASE,
)


def parse(
    text: str, separator: str | None = None, header: bool | None = None, tabular: bool = False
) -> IncidenceStructure:
    r"""
    Read an edge list. With ``tabular``, it is meant to be separated by tabs.

    EXAMPLES::

        sage: from sage_hypdich.hypergraphs.files import edge_list
        sage: edge_list.parse('7, "7", 7  # a scope\n7, 0042\n').blocks()
        [[7, 7, '7'], [7, '0042']]
    """
    if header is None and text.startswith(NO_HEADER + "\n"):
        header = False
    rows = Rows(text, separator, bool(header), tabular)
    if header:
        _refuse_other_columns(rows)
    fields = dict.fromkeys(chain.from_iterable(rows.fields))
    labels = {field: _label(field, rows) for field in fields}
    _refuse_two_spellings(labels, rows)
    edges = [[labels[field] for field in row] for row in rows.fields]
    vertices = set(labels.values())
    if header and rows.header in edges:
        raise rows.error(edges.index(rows.header), "repeats the header; remove it")
    if header is not False and edges:
        _refuse_headings(edges, vertices, rows, bool(header))
    return incidence_structure(vertices, edges)


def _row_of(field: str, rows: Rows) -> int:
    return next(number for number, row in enumerate(rows.fields) if field in row)


def _label(field: str, rows: Rows) -> Label:
    if field in rows.quoted:
        if not rows.quoted[field]:
            raise rows.error(_row_of(field, rows), "has an empty name; fill it in or remove it")
        return rows.quoted[field]
    if _INTEGER.fullmatch(field):
        if len(field) <= MAX_DIGITS:
            return int(field)
        problem = f"has an integer past the limit of {MAX_DIGITS} digits"
    elif doubt := _DOUBTFUL.fullmatch(field):
        problem = list(_DOUBTS)[doubt.groups().index(field)]
    else:
        return field
    raise rows.error(
        _row_of(field, rows), f"{problem}; remove it, or put the whole name in double quotes"
    )


def _refuse_two_spellings(labels: dict[str, Label], rows: Rows) -> None:
    """Refuse a file with both 7 and 007, which may be one vertex or two."""
    spellings: dict[str, str] = {}
    for field, label in labels.items():
        if type(label) is str and _PADDED_INTEGER.fullmatch(field):
            digits = field.lstrip("+-0")
            usual = "-" * (field[0] == "-") + digits if digits else "0"
            other = usual if usual in labels else spellings.setdefault(usual, field)
            if other != field:
                raise rows.error(
                    _row_of(field, rows),
                    f"has {excerpt(field)}, and the file also has {excerpt(other)}; "
                    "spell them alike if they are one vertex, or quote the first if they are two",
                )


def _refuse_other_columns(rows: Rows) -> None:
    """Refuse a table whose header shows that a column does not hold vertices."""
    others = [name for name in rows.header if re.fullmatch(_OTHER_COLUMNS, name, re.IGNORECASE)]
    if others or rows.empty_corner or rows.header[:1] == [""]:
        column = f"the column {excerpt(others[0])}" if others else "a column without a name"
        raise ValueError(
            f"the header on line {rows.header_number} has {column}, which would be read as "
            "vertices; delete that column, or the header if every column holds vertices"
        )


def _refuse_headings(
    edges: list[list[Label]], vertices: set[Label], rows: Rows, skipped: bool
) -> None:
    row = 0 if rows.empty_corner else _likely_heading(edges, vertices)
    if row is None:
        return
    if row == 0 and not skipped:
        problem = "looks like a header; pass header=True to skip it, or header=False to keep it"
    else:
        problem = (
            "looks like a heading or a note; start each line that is not an edge with #, "
            "and pass header=False"
        )
    raise rows.error(row, problem)


def _likely_heading(edges: Sequence[Sequence[Label]], vertices: Iterable[Label]) -> int | None:
    """Return the number of a row that looks like column names, a note or counts, if any."""
    names = {vertex for vertex in vertices if isinstance(vertex, str)}
    if not names:
        return 0 if _are_counts(edges) else None
    words = {name for name in names if not _PADDED_INTEGER.fullmatch(name)}
    first = set(edges[0])
    # Column names, unlike vertices called v1, v2, ..., have no relatives in the other rows.
    columns = {word for word in words.intersection(first) if _COLUMN.fullmatch(word)}
    if first <= words and 2 * len(columns) >= len(first) and len(edges) > 1:
        stems = set(map(_stem, columns))
        others = (edge for edge in edges if edge != edges[0])
        if not any(v in words and _stem(str(v)) in stems for v in chain.from_iterable(others)):
            return 0
    # A few rows of words around rows of numbers are a title, a header or a total.
    worded = [edge for edge in edges if not words.isdisjoint(edge)]
    if len(set(map(tuple, worded))) > min(3, len(edges) - len(worded)):
        return None
    if edges[0][0] in words:
        return 0
    return len(edges) - 1 if _FOOTER.match(str(edges[-1][0])) else None


def _stem(name: str) -> str:
    return name.rstrip("0123456789")


def _are_counts(edges: Sequence[Sequence[Label]]) -> bool:
    """Return whether a first row of two integers counts the other rows and their vertices."""
    first, rest = edges[0], edges[1:]
    if len(first) != 2 or len(rest) not in first:
        return False
    # In a small graph, an edge can match the counts by chance.
    if len(rest) < 2 or (len(rest) < 10 and any(len(edge) == 2 for edge in rest)):
        return False
    order = first[1] if first[0] == len(rest) else first[0]
    return int(order) >= max(map(int, chain.from_iterable(rest)))


def render(G: Instance, losses: Losses, separator: str = " ") -> str:
    r"""
    Return an edge list, in which every name that could be misread is quoted.

    EXAMPLES::

        sage: from sage_hypdich.hypergraphs.conversion import as_instance
        sage: from sage_hypdich.hypergraphs.files import contents, edge_list
        sage: G = as_instance([(7, '7', 7), (7, 'New York', 'Rome')])
        sage: print(edge_list.render(G, contents.Losses()))
        7 "7" 7
        7 "New York" Rome
    """
    isolated = [G.vertices[v] for v in np.flatnonzero(G.degrees() == 0).tolist()]
    if isolated:
        raise ValueError(
            f"an edge list cannot hold the isolated vertices [{abridged(isolated)}]; "
            "write HIF (.json), or pass only the list of edges"
        )
    labels = plain_labels(G.vertices, losses)
    lines = spelled_edges(G, list(map(_field, labels)), separator)
    losses.empty_edges = len(G.sizes) - len(lines)
    flat, offsets = np.array(labels, dtype=object)[G.incidences].tolist(), G.offsets.tolist()
    edges = [tuple(flat[i:j]) for i, j in zip(offsets, offsets[1:]) if i < j]
    if not edges or DECLARATION.match(lines[0]) or _likely_heading(edges, labels) is not None:
        lines.insert(0, NO_HEADER)
    return "\n".join([*lines, ""])


def _field(label: Label) -> str:
    if isinstance(label, int):
        if len(field := str(label)) <= MAX_DIGITS:
            return field
    elif _PLAIN_NAME.fullmatch(label) and not _DOUBTFUL.fullmatch(label):
        return label
    elif label and not _UNWRITABLE.search(label):
        return '"' + label.replace('"', '""') + '"'
    raise ValueError(
        f"an edge list cannot hold the label {excerpt(label)}; write HIF (.json), or relabel it"
    )
