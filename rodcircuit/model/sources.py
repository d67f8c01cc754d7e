"""The sources of noise in a model, which a run can seed apart."""

import numpy as np

from ..equations.expressions import linear_form, names, noise_names
from .description import VESICLES, Model
from .graph import Graph

ROD = "rod"
THERMAL = "thermal"
CHANNELS = "channels"
OTHER = "other"
SOURCES = (ROD, VESICLES, THERMAL, CHANNELS, OTHER)


def source_of(graph: Graph, noise: str) -> str:
    """Return the source that a white noise belongs to. The rod's is the one that `rod.noise` scales."""
    scale = graph.name("rods", "noise_current")
    for node in graph.nodes.values():
        if node.population == "rods" and noise in names(node.expression):
            terms = linear_form(node.expression, frozenset([noise])) or {}
            if scale in names(graph.written_out(terms.get(noise, "0"), graph.nodes)):
                return ROD
    return OTHER


def source_of_start(population: str, variable: str) -> str:
    """Return the source that a random starting value belongs to."""
    return VESICLES if (population, variable) == ("terminals", "wait") else OTHER


def other_noisy_variables(model: Model) -> list[str]:
    """Return the variables that have white noise other than the rod's."""
    graph = Graph.of(model)
    return [
        node.local
        for node in graph.nodes.values()
        if any(source_of(graph, noise) == OTHER for noise in noise_names(node.expression))
    ]


def has_poisson_release(model: Model) -> bool:
    """Return whether vesicles leave one by one at exponential intervals, so that release has no memory."""
    if len(model.on_event) != 1:
        return False
    terminals = model.populations["terminals"]
    orders = names(model.on_event[0].expression) & terminals.constants.keys()
    return all(np.all(terminals.constants[order].values == 1) for order in orders)
