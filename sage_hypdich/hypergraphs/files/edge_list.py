r"""
Edge lists: one scope on each line

Nearly any text can be split into lines and words, so a field that is more likely a mistake
than a name is refused unless it is quoted.
"""

from __future__ import annotations

import re
from itertools import chain
from unicodedata import is_normalized, normalize

import numpy as np
from sage.combinat.designs.incidence_structures import IncidenceStructure

from sage_hypdich.hypergraphs.files.contents import (
    Label,
    Losses,
    edge_numbers,
    excerpt,
    incidence_structure,
    numbered,
    plain_labels,
    spelled_edges,
)
from sage_hypdich.hypergraphs.files.headings import (
    PADDED_INTEGER,
    likely_heading,
    refuse_headings,
    refuse_other_columns,
)
from sage_hypdich.hypergraphs.files.rows import DECLARATION, Rows
from sage_hypdich.hypergraphs.instance import Instance
from sage_hypdich.labels import abridged

#: A first line that says, as ``header=False`` does, that every row is an edge.
NO_HEADER = "# no header"

#: The longest integer. Python converts integers in quadratic time.
MAX_DIGITS = 1000

_INTEGER = re.compile(r"0|-?[1-9][0-9]*")
_PLAIN_NAME = re.compile(r"[^\W\d][\w.-]*")
_UNWRITABLE = re.compile("[\0-\x08\n-\x1f\ud800-\udfff]")
# Fields that are more likely a mistake than a name, unless they are quoted.
_DOUBTS = {
    "has a quote that is unclosed or inside a name": r"[\"'“‘„].*|.*\0.*",  # noqa: RUF001
    "has a decimal number, which may be a weight": r"[-+]?[0-9]*\.[0-9]+(?:[eE][-+]?[0-9]+)?",
    "has several numbers in one field": r"[0-9]+\s[0-9\s]*",
    "has a mark for a missing value": r"NA|N/A|n/a|NaN|nan|NULL|null",
    "has brackets around its vertices": r"\([^)]*|\[[^]]*|\{.*|[([][0-9]*[])]",
    "has punctuation that is not a separator": r"%.*|//.*|```.*|.*:|[-=<>|]+|[0-9]+\|[0-9|]*",
    "has an invisible character": ".*[\x85\u200b\u2028\u2029\ufeff].*",
}
_DOUBTFUL = re.compile("|".join(f"({pattern})" for pattern in _DOUBTS.values()))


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
        refuse_other_columns(rows)
    fields, members = numbered(chain.from_iterable(rows.fields))
    labels = [_label(field, rows) for field in fields]
    _refuse_two_spellings(fields, labels, rows)
    # A name may occur both with and without quotes.
    vertices, numbers = numbered(labels)
    G = Instance(vertices, list(map(len, rows.fields)), numbers[members])
    if header is not False and rows.fields:
        refuse_headings(G, rows)
    return incidence_structure(vertices, edge_numbers(G.sizes), G.incidences, sets=False)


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
        _row_of(field, rows), f"{problem}; remove that, or put the whole name in double quotes"
    )


def _refuse_two_spellings(fields: list[str], labels: list[Label], rows: Rows) -> None:
    """Refuse a file with both 7 and 007, or two encodings of é, which may be one vertex or two."""
    names = (field for field, label in zip(fields, labels) if type(label) is str)
    unusual = {name: usual for name in names if (usual := _usual_spelling(name)) != name}
    spellings = {field: field for field in fields} if unusual else {}
    for name, usual in unusual.items():
        other = spellings.setdefault(usual, name)
        if other != name:
            raise rows.error(
                _row_of(name, rows),
                f"has {name[:40]!a}, and the file also has {other[:40]!a}; "
                "spell them alike if they are one vertex, or quote the first if they are two",
            )


def _usual_spelling(name: str) -> str:
    name = normalize("NFKC", name) if name.isdecimal() else normalize("NFC", name)
    if not PADDED_INTEGER.fullmatch(name):
        return name
    digits = name.lstrip("+-0")
    return "-" * (name[0] == "-") + digits if digits else "0"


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
    written = Instance(labels, G.sizes[G.sizes > 0], G.incidences)
    if not lines or DECLARATION.match(lines[0]) or likely_heading(written) is not None:
        lines.insert(0, NO_HEADER)
    return "\n".join([*lines, ""])


def _field(label: Label) -> str:
    if isinstance(label, int):
        if len(field := str(label)) <= MAX_DIGITS:
            return field
    elif (
        _PLAIN_NAME.fullmatch(label)
        and not _DOUBTFUL.fullmatch(label)
        and is_normalized("NFC", label)
    ):
        return label
    elif label and not _UNWRITABLE.search(label):
        return '"' + label.replace('"', '""') + '"'
    raise ValueError(
        f"an edge list cannot hold the label {excerpt(label)}; write HIF (.json), or relabel it"
    )
