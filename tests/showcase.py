"""One object of each public kind. Run as a script, it prints them."""

from reference import HARD_CUBE, from_support
from sage.all import AA, QQ, QuadraticField, designs, graphs, latex, sqrt

from sage_hypdich import Gadget, GibbsDistribution, SymmetricTensor, evaluation_plan, spin_models


def objects():
    mixed = SymmetricTensor(
        {("a", 1): 2, (frozenset("xyz"), "a"): QQ(1) / 3, ("50%_$", "50%_$"): 1}
    )
    root = QuadraticField(2).gen()
    equation = spin_models.equation([2, 6], 3, (1, 3), (1, root))
    steiner = spin_models.quasigroup(designs.steiner_triple_system(9))
    conjugate = SymmetricTensor([[1, 1], [1, -sqrt(2)]])
    distribution = GibbsDistribution(
        graphs.PathGraph(4), spin_models.potts(2, 2, AA(2)), fixed={0: 1}, vertex_weights={0: 3}
    )
    return {
        "space": mixed.parent(),
        "table": mixed,
        "equation": equation,
        "large equation": spin_models.equation([31], 32),
        "tractable": (equation / 2).classify(),
        "bipartite": mixed.classify(),
        "hard": from_support(HARD_CUBE).classify(),
        "component": steiner.classify().components()[0],
        "certificate": from_support(HARD_CUBE).classify().certificate(),
        "conjugate": conjugate.classify().certificate(),
        "gadget": Gadget([{"s", "a", "b"}, {"t", "a", "b"}], "st"),
        "plan": evaluation_plan(
            graphs.Grid2dGraph(9, 9), spin_models.potts(3, 2, 2), memory_limit=1e9
        ),
        "distribution": distribution,
        "factored": GibbsDistribution(
            designs.projective_plane(2), equation
        ).factored_partition_function(),
    }


if __name__ == "__main__":
    for name, thing in objects().items():
        print(f"== {name}", thing, latex(thing), sep="\n")
