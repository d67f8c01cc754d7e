"""Which variables follow single vesicles, and so need a finer step than the rest."""

from functools import lru_cache

from ..equations.expressions import linear_form, noises
from .description import VESICLES
from .graph import Graph, Group


@lru_cache(maxsize=256)
def fine_variables(graph: Graph) -> frozenset[str]:
    """Release timing, the cleft, and what reads them until a slope that is linear in them takes their mean."""
    nodes = graph.nodes
    raw = {name for name, node in nodes.items() if node.population == "cleft" or node.kind == "window"}
    released, fine = graph.after([VESICLES]), raw | set(timing(graph))

    def follows(group: Group) -> bool:
        readers = [nodes[name] for name in group if fine.intersection(nodes[name].reads)]
        return any(
            node.kind not in ("sum", "cable")
            and (
                node.kind != "differential"
                or node.population != "cascade"
                or raw.intersection(node.reads)
                or linear_form(node.expression, noises(node.expression) | fine) is None
            )
            for node in readers
        )

    while True:
        more = {name for group in graph.groups if follows(group) for name in group}
        more |= {name for name in graph.before(fine, False) if name in released or nodes[name].population == "cascade"}
        if more <= fine:
            return frozenset(fine)
        fine |= more


def timing(graph: Graph) -> Group:
    """The variables that decide when vesicles leave, and that each event may change."""
    return next(group for group in graph.groups if VESICLES in group)
