"""White noise in a model's equations: where each noise enters, and the uses of it that have no meaning."""

from collections import defaultdict

from ..equations.expressions import CONSTANT, linear_form, names, noise_names
from ..errors import InputError
from .description import Model
from .graph import Graph

BY_ROD = ("rods", "terminals", "cleft", "cascade")  # populations in which each cell belongs to one rod


def shared_noises(model: Model) -> dict[str, list[str]]:
    """Return each named noise that enters several populations, with those populations."""
    entered: dict[str, dict[str, None]] = defaultdict(dict)
    for where, population in model.populations.items():
        for equation in population.equations.values():
            for noise in sorted(noise_names(equation.expression) - {"xi"}):
                entered[noise][where] = None
    return {noise: list(populations) for noise, populations in entered.items() if len(populations) > 1}


def check_noise(model: Model) -> None:
    """Refuse noise that is not a term of a differential equation, or that its populations cannot share."""
    for population in model.populations.values():
        for each in population.equations.values():
            if not (read := noise_names(each.expression)):
                continue
            if each.kind == "expression":
                raise InputError(f"{each.name} has noise in an expression. Put xi in a differential equation.")
            if linear_form(each.expression, read) is None:
                raise InputError(
                    f"the equation for {each.name} is not linear in its white noise, which Brian2 refuses. "
                    "Write it as drift + factor*xi, or give the noise a filter of its own."
                )
    for name, expression in model.on_event:
        if noise_names(expression):
            raise InputError(f"an event sets {name} from white noise. Use randn() there.")
    for noise, populations in shared_noises(model).items():
        if not set(populations) <= set(BY_ROD):
            raise InputError(
                f"{noise} is in the {' and the '.join(populations)}, whose cells do not match. Give each its own name."
            )
        _check_factors(Graph.of(model), noise)


def _check_factors(graph: Graph, noise: str) -> None:
    """Refuse a factor of a shared noise that reads a variable which that noise drives in another population.

    Populations take their steps in turn, so such a factor would not see the noise of the same step.
    """
    shared = graph.name("rods", noise)
    driven = [node for node in graph.nodes.values() if shared in names(node.expression)]
    for node in driven:
        terms = linear_form(node.expression, frozenset([shared])) or {}
        factor = next((text for key, text in terms.items() if key != CONSTANT), "0")
        read = names(graph.written_out(factor, graph.nodes))
        for other in driven:
            if other.name in read and other.population != node.population:
                raise InputError(
                    f"the factor of {noise} for {node.local} reads {other.local}, which {noise} drives in the "
                    f"{other.population}. Put both equations in one stage."
                )
