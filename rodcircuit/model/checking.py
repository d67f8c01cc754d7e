"""Refusing a model whose equations have an unknown name or a wrong unit, before anything is simulated."""

from ..equations import Equation, Table
from ..equations.dimensions import check, dimensions, unit_of
from ..equations.expressions import substitute
from ..equations.grammar import unit_dimensions
from ..errors import InputError
from .description import EVENT_NAMES, REPLACEABLE, Model
from .graph import Graph
from .noise import check_noise

# What a membrane can read besides, on Brian2 alone.
_OF_A_SPATIAL_NEURON = dict.fromkeys(("x", "y", "z", "length", "diameter", "distance", "space_constant"), "metre")
_OF_A_SPATIAL_NEURON |= {"area": "metre**2", "volume": "metre**3", "Cm": "farad/metre**2", "Ri": "ohm*metre"}
_OF_A_SPATIAL_NEURON |= {"time_constant": "second", "Ic": "amp/metre**2", "g_synapse": "siemens", "I_synapse": "amp"}


def check_equations(model: Model) -> None:
    """Check every equation. A user's come first, so that the message names theirs."""
    _check_interfaces(model)
    check_noise(model)
    everything = [(name, each) for name, group in model.populations.items() for each in group.equations.values()]
    for where, equation in dict.fromkeys([*model.unchecked(), *everything]):
        check(equation, meanings_in(model, where))
    _check_events(model)
    Graph.of(model)  # which refuses expressions that read themselves in a loop


def _check_interfaces(model: Model) -> None:
    """Refuse a stage whose output or receiver has the wrong unit, or whose receiver cannot be added to."""
    for stage, (where, output, unit, receiver) in REPLACEABLE.items():
        equations = model.populations[where].equations
        for name in {output, receiver} & equations.keys():
            if unit_dimensions(equations[name].unit) is not unit_dimensions(unit):
                raise InputError(f"{name} has the unit {equations[name].unit}. In the {stage} stage, give it {unit}.")
        if receiver in equations and equations[receiver].kind == "expression":
            raise InputError(f"each event adds to {receiver}. Give it a differential equation.")


def meanings_in(model: Model, where: str) -> dict[str, Table | tuple[str, float | None]]:
    """Return what each name stands for that a population's equations can read."""
    provided = _OF_A_SPATIAL_NEURON if where == "bipolar" else {}
    return {**{name: (unit, None) for name, unit in provided.items()}, **model.populations[where].meanings}


def _check_events(model: Model) -> None:
    """Refuse a statement of the release event that has a wrong name or unit, or sets what it cannot."""
    terminals = model.populations["terminals"]
    meanings = {**terminals.meanings, **{name: (unit, None) for name, unit in EVENT_NAMES.items()}}
    settable = EVENT_NAMES.keys() | {name for name, each in terminals.equations.items() if each.kind != "expression"}
    for name, expression in model.on_event:
        expression = substitute(expression, {"gamma_interval": "exp"})  # which has the same units
        if name not in meanings:
            meanings[name] = (unit_of(dimensions(expression, meanings, name)), None)
            settable.add(name)  # a temporary of the event's own
        elif name not in settable:
            raise InputError(f"an event cannot set {name}. Set a variable that the part defines.")
        unit, _ = meanings[name]  # type: ignore[misc]
        check(Equation(name, "expression", expression, unit), meanings)
