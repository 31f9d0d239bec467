r"""
Hypergraphs that grow by fresh vertices
"""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Sequence
from itertools import chain, count, islice

from sage.combinat.designs.incidence_structures import IncidenceStructure

from sage_hypdich.hypergraphs.conversion import as_incidence_structure
from sage_hypdich.hypergraphs.instance import Instance, check_instance_size


class Growth:
    r"""
    Edges on numbered vertices. The first have ``labels``, and the fresh ones get unused integers.

    EXAMPLES::

        sage: from sage_hypdich.reductions.growth import Growth
        sage: growth = Growth(['a', 2])
        sage: growth.edges.append((0, *growth.fresh(2)))
        sage: growth.hypergraph().blocks()
        [[3, 4, 'a']]
    """

    def __init__(self, labels: Sequence[Hashable]) -> None:
        self.labels, self.order = labels, len(labels)
        self.edges: list[Iterable[int]] = []

    def fresh(self, number: int) -> range:
        """Add ``number`` vertices, and return them."""
        check_instance_size(self.order + number)
        self.order += number
        return range(self.order - number, self.order)

    def hypergraph(self) -> IncidenceStructure:
        taken = set(self.labels)
        unused = (label for label in count(len(taken)) if label not in taken)
        labels = [*self.labels, *islice(unused, self.order - len(taken))]
        edges = list(map(tuple, self.edges))
        instance = Instance(labels, list(map(len, edges)), list(chain.from_iterable(edges)))
        return as_incidence_structure(instance)
