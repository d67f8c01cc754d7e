"""Which variables follow single vesicles, and so need a finer step than the rest."""

from functools import lru_cache

from ..equations.expressions import linear_form, noise_names
from .description import VESICLES
from .graph import Graph, Group, Node


@lru_cache(maxsize=256)
def fine_variables(graph: Graph) -> frozenset[str]:
    """Return the variables that need the fine step.

    They are those that time release, those of the cleft, and whatever reads them, up to the first variable that needs
    only their mean over a step.
    """
    nodes = graph.nodes
    jumping = {name for name, node in nodes.items() if node.population == "cleft" or node.kind == "window"}
    after_release = graph.after([VESICLES])
    fine = jumping | set(timing(graph))
    while True:
        more: set[str] = set()
        for group in graph.groups:
            readers = [nodes[name] for name in group if fine.intersection(nodes[name].reads)]
            if not all(_needs_only_means(reader, fine, jumping) for reader in readers):
                more.update(group)
        for name in graph.before(fine, delayed=False):
            if name in after_release or nodes[name].population == "cascade":
                more.add(name)
        if more <= fine:
            return frozenset(fine)
        fine |= more


def _needs_only_means(reader: Node, fine: set[str], jumping: set[str]) -> bool:
    """Return whether a variable that reads `fine` ones can do with their means over a step.

    A sum and the cable can. So can a differential equation of the cascade that is linear in them, unless it reads one
    of the variables that jump with each vesicle.
    """
    if reader.kind in ("sum", "cable"):
        return True
    if reader.kind != "differential" or reader.population != "cascade" or jumping.intersection(reader.reads):
        return False
    return linear_form(reader.expression, noise_names(reader.expression) | fine) is not None


def timing(graph: Graph) -> Group:
    """Return the variables that decide when vesicles leave, and that each release event may change."""
    return next(group for group in graph.groups if VESICLES in group)
