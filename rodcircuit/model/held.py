"""A model in which commands can hold some stages, in place of those stages' own equations."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..equations import Equation
from ..equations.expressions import substitute
from .description import COMMAND, Constant, Model, Population


class Holdable(NamedTuple):
    """The variable that a command to a stage sets. The command is in `unit`, and is multiplied by `factor`."""

    population: str
    variable: str
    unit: str
    factor: str = "1"


HOLDABLE = {
    "rod": Holdable("rods", "v", "volt"),
    "terminal": Holdable("terminals", "v_filtered", "volt"),
    "rate": Holdable("terminals", "hazard", "Hz", "dark_hazard/dark_rate"),  # `rate` itself only reports the hazard
    "glutamate": Holdable("cleft", "glutamate", "1"),
    "binding": Holdable("cascade", "binding", "1"),
    "messenger": Holdable("cascade", "messenger", "1"),
    "cgmp": Holdable("cascade", "cgmp", "1"),
    "conductance": Holdable("cascade", "g", "siemens"),
}
BEFORE_VESICLES = ("rod", "terminal", "rate")


class Switch(NamedTuple):
    """The names in a population that an engine fills in for one held stage. Both are 0 in a rod that is free."""

    population: str
    command: str  # the commanded value
    is_held: str  # a constant, which is 1 in a held rod


def holdable(model: Model) -> list[str]:
    """Return the stages of a model that a command can hold."""
    return [stage for stage in HOLDABLE if stage in model.stages]


def switch_of(model: Model, stage: str) -> Switch:
    """Return the names that `with_held` adds to this model for a stage."""
    where = HOLDABLE[stage].population
    population = model.populations[where]
    return Switch(where, population.unused(f"commanded_{stage}"), population.unused(f"is_held_{stage}"))


def with_held(model: Model, stages: tuple[str, ...]) -> Model:
    """Return a model in which each of these stages takes a command's value in held rods, and its own elsewhere.

    No rod is held until an engine fills in the switches, so the model's time scales are those of the free circuit.
    Gap junctions carry nothing that matters between held rods, and channels add no noise to a held conductance.
    """
    key = (with_held, stages)
    if key in model.memo:
        return model.memo[key]
    populations = dict(model.populations)
    for stage in stages:
        switch = switch_of(model, stage)
        populations[switch.population] = _switched(populations[switch.population], stage, switch, model)
    model.memo[key] = replace(
        model,
        populations=populations,
        checked=model.checked | {COMMAND},
        junctions=None if "rod" in stages else model.junctions,
        channels=None if "conductance" in stages else model.channels,
        memo={},
    )
    return model.memo[key]


def _switched(population: Population, stage: str, switch: Switch, model: Model) -> Population:
    """Return the population with the stage's own equation under another name, and the choice in its place."""
    _, name, unit, factor = HOLDABLE[stage]
    free = population.unused(f"free_{name}")
    if stage == "glutamate" and model.receiver == name:
        free = "glutamate1"  # so that vesicles go on adding to it
    own = population.equations[name]
    choice = f"{free}*(1 - {switch.is_held}) + {switch.command}*({factor})"
    equations = population.equations | {
        free: replace(own, name=free, expression=substitute(own.expression, {name: free})),
        switch.command: Equation(switch.command, "parameter", "", unit, author=COMMAND),
        name: Equation(name, "expression", choice, own.unit, author=COMMAND),
    }
    constants = population.constants | {switch.is_held: Constant(np.zeros(model.rods), "1", COMMAND)}
    start = {free if each == name else each: value for each, value in population.start.items()}
    return replace(population, equations=equations, constants=constants, start=start)
