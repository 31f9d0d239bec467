r"""
What the search of one connected component finds: a tractable form, or an obstruction

Spins are numbers here, and weights lie in the field of the working ring.
"""

from __future__ import annotations

from typing import Any, NamedTuple, Union

from sage_hypdich.tensors.tables import CyclicProduct


class EquationForm(NamedTuple):
    r"""
    The weights `c \mu_{i_1} \cdots \mu_{i_r} [\alpha_1 + \cdots + \alpha_r = a]` of Theorem 2.

    The spin `(\alpha, i)` is ``fibres[alpha][i]``. Keeping `c` apart from the `\mu_i` avoids
    the `r`-th root in `\lambda_i = c^{1/r} \mu_i`.
    """

    group: CyclicProduct
    target: tuple[int, ...]
    fibres: list[list[int]]
    ratios: list
    scale: Any

    def spins(self) -> list[int]:
        return sorted(z for fibre in self.fibres for z in fibre)


class BipartiteForm(NamedTuple):
    r"""
    The weights `c \mu_x \nu_y` between the two sides of a bipartite component, for `r = 2`.

    ``ratios[j][i]`` belongs to the spin ``sides[j][i]``.
    """

    sides: list[list[int]]
    ratios: list[list]
    scale: Any

    def spins(self) -> list[int]:
        return sorted(self.sides[0] + self.sides[1])


Form = Union[EquationForm, BipartiteForm]


class Obstruction(NamedTuple):
    """
    Why a component has no tractable form.

    ``condition`` is a key of :data:`FAILURES`, and ``witnesses`` fill its blanks: each is a
    spin or a tuple of spins.
    """

    condition: str
    component: list[int]
    witnesses: tuple


FAILURES = {
    "overlap": "the slices of g at the spins {} and {} are both non-zero at {}, "
    "but are not proportional",
    "latin": "g is not a Latin hypercube on its classes of proportional spins, "
    "since no spin completes {}",
    "product": "the non-zero weights are not products of weights of spins, "
    "since the classes of {} and of {} carry different total weights",
    "weights": "the classes of the spins {} and {} carry different multisets of weights",
    "associativity": "the Latin hypercube of g is not an Abelian group equation, "
    "since the addition of Lemma 17 is not associative at the spins {}",
    "equation": "the Latin hypercube of g is not an Abelian group equation, "
    "since {} and {} have different sums in the group of Lemma 17",
    "rank": "the rank of the component of the spin {} is too large",
    "enumeration": "no Abelian group, labelling and weights give the component of the spin {}",
}
