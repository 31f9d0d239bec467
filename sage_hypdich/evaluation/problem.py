r"""
A hypergraph with a model and pins, in numbers
"""

from __future__ import annotations

from collections import Counter
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from sage_hypdich.evaluation.model import Model, model_for, pins_for
from sage_hypdich.hypergraphs.conversion import as_instance
from sage_hypdich.hypergraphs.instance import Instance
from sage_hypdich.tensors.element import SymmetricTensorElement


class Piece(NamedTuple):
    """A connected component with edges, on the vertices `0, ..., order - 1`."""

    order: int
    scopes: tuple[tuple[int, ...], ...]
    pins: tuple[tuple[int, int], ...]

    def degrees(self, sizes: Any) -> list[tuple[int, ...]]:
        """Return the degree of each vertex in the edges of each of ``sizes``."""
        counts = Counter((v, len(scope)) for scope in self.scopes for v in scope)
        return [tuple(counts[v, size] for size in sizes) for v in range(self.order)]


class Problem:
    """The partition function of ``instance`` under ``model``, with ``pins`` by vertex number."""

    def __init__(self, instance: Instance, model: Model, pins: dict[int, int]) -> None:
        self.instance, self.model, self.pins = instance, model, pins

    @classmethod
    def of(cls, G: Any, g: Any, vertices: Any, fixed: Any, vertex_weights: Any) -> Problem:
        """Read the arguments of :func:`~sage_hypdich.partition_function`."""
        if isinstance(G, SymmetricTensorElement):
            raise TypeError("the hypergraph comes first and the tensor second; swap them")
        instance = as_instance(G, vertices)
        model = model_for(instance, g, vertex_weights)
        return cls(instance, model, pins_for(instance, model.domain, fixed))

    def restricted(self, components: np.ndarray, pins: dict[int, int]) -> Problem:
        """Return the problem on some connected components, with more ``pins`` in them."""
        instance, (count, labels) = self.instance, self.instance.components
        is_chosen = np.zeros(count, dtype=bool)
        is_chosen[components] = True
        vertices = is_chosen[labels]
        numbers, edges = (
            np.cumsum(vertices) - 1,
            vertices[instance.incidences[instance.offsets[:-1]]],
        )
        incidences = numbers[instance.incidences[np.repeat(edges, instance.sizes)]]
        part = Instance(range(int(vertices.sum())), instance.sizes[edges], incidences)
        kept = {int(numbers[v]): z for v, z in (self.pins | pins).items() if vertices[v]}
        return Problem(part, self.model, kept)

    @cached_property
    def pinned(self) -> tuple[np.ndarray, np.ndarray]:
        """The pinned vertices, and their spins."""
        return np.array(list(self.pins), dtype=np.int32), np.array(
            list(self.pins.values()), dtype=np.int64
        )

    @cached_property
    def has_edges(self) -> np.ndarray:
        """Whether each connected component has an edge. The others are isolated vertices."""
        count, labels = self.instance.components
        has_edges = np.zeros(count, dtype=bool)
        has_edges[labels[self.instance.incidences[self.instance.offsets[:-1]]]] = True
        return has_edges

    def isolated_powers(self) -> list[tuple[Any, int]]:
        """Return the factor of the isolated vertices, as powers."""
        weights, labels = self.model.vertex_weights, self.instance.components[1]
        pinned = Counter(z for v, z in self.pins.items() if not self.has_edges[labels[v]])
        free = int((~self.has_edges).sum()) - sum(pinned.values())
        total = sum(weights, self.model.ring.zero())
        return [(total, free), *((weights[z], count) for z, count in pinned.items())]

    @cached_property
    def members(self) -> dict[int, list[int]]:
        """The vertices of each component that has edges."""
        members: dict[int, list[int]] = {c: [] for c in np.flatnonzero(self.has_edges).tolist()}
        for v, c in enumerate(self.instance.components[1].tolist()):
            if c in members:
                members[c].append(v)
        return members

    @cached_property
    def pieces(self) -> dict[int, Piece]:
        """Each component that has edges, renumbered so that copies are equal."""
        labels = self.instance.components[1].tolist()
        local = {v: i for vertices in self.members.values() for i, v in enumerate(vertices)}
        scopes: dict[int, list] = {c: [] for c in self.members}
        for scope in self.instance.scopes():
            scopes[labels[scope[0]]].append(tuple(map(local.__getitem__, scope)))
        return {
            c: Piece(
                len(vertices),
                tuple(scopes[c]),
                tuple((i, self.pins[v]) for i, v in enumerate(vertices) if v in self.pins),
            )
            for c, vertices in self.members.items()
        }
