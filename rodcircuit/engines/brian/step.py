"""The step of the Brian2 engine."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...equations.expressions import linear_form, noise_names
from ...errors import InputError
from ...model import Model
from ...model.description import EVENTS_PER_STEP, VESICLES
from ...model.graph import Graph
from ...model.timescales import NOISE_STEPS, time_scales
from ..holds import most_events
from ..run import Run

STEP = 1e-4  # seconds, the default
EXPONENTIAL = ("terminals", "cleft", "bipolar")  # populations whose method is stable for any step, if it suits them


class _TimeConstant(NamedTuple):
    """A time constant that the step must follow."""

    seconds: float
    is_built_in: bool  # and not a user's


def checked_step(model: Model, dt: float | None) -> float:
    """Return the step for a model, in seconds, within a user's limit `dt`.

    By default it is a twentieth of the fastest time constant that Euler's method steps, and it is never more than half
    of that. A `dt` that is too long for a built-in stage is refused. For a user's own, the step is made shorter.
    """
    taus = list(_time_constants(model))
    built_in = min((tau.seconds for tau in taus if tau.is_built_in), default=np.inf)
    if dt is not None and dt > built_in / 2:
        raise InputError(f"dt is too long for this circuit. Give at most {1e3 * built_in / 2:.2g} ms.")
    fastest = min((tau.seconds for tau in taus), default=np.inf)
    preferred = dt or min(STEP, fastest / 20)
    declared = min(model.channel_step, *(each.brian_step for each in model.times))
    return float(min(preferred, fastest / 2, declared, cleft_time(model) / 2, _step_for_noise(model)))


def step_for_holds(run: Run) -> float:
    """Return the longest step that follows a run's commands, and has room for the release that they drive."""
    events = max((most_events(run.circuit, hold) for hold in run.holds), default=0.0)
    return min(run.step_for_commands, EVENTS_PER_STEP / 2 / max(events, 1e-12))


def cleft_time(model: Model) -> float:
    """Return the fastest time constant of the cleft, in seconds."""
    graph = Graph.of(model)
    rates = time_scales(model).rates
    in_cleft = [each.fastest for group, each in rates.items() if graph.nodes[group[0]].population == "cleft"]
    return 1 / max([*in_cleft, 1e-12])


def has_own_loop(graph: Graph, where: str) -> bool:
    """Return whether a user's variables in a population drive one another, which exponential Euler steps poorly."""
    loops = [graph.states(group) for group in graph.groups if VESICLES not in group]
    return any(len(loop) > 1 and loop[0] in graph.own and graph.nodes[loop[0]].population == where for loop in loops)


def _step_for_noise(model: Model) -> float:
    """Return the step that keeps the variance of a user's noisy variables."""
    graph = Graph.of(model)
    noisy = {name for name in graph.own if noise_names(graph.nodes[name].expression)}
    rates = [each.fastest for group, each in time_scales(model).rates.items() if noisy.intersection(group)]
    return 1 / max([*rates, 1e-12]) / NOISE_STEPS


def _time_constants(model: Model) -> Iterator[_TimeConstant]:
    """Yield the time constants that the step must follow, which are all but those that are stepped exponentially."""
    graph = Graph.of(model)
    stable = {where for where in EXPONENTIAL if _suits_exponential(graph, where)}
    for group, rates in time_scales(model).rates.items():
        nodes = [graph.nodes[name] for name in graph.states(group)]
        where = nodes[0].population
        if where in stable and len(nodes) == 1 and graph.linear((nodes[0].name,)):
            continue
        is_built_in = where not in EXPONENTIAL and all(node.author in model.checked for node in nodes)
        yield _TimeConstant(1 / max(rates.fastest, 1e-12), is_built_in)


def _suits_exponential(graph: Graph, where: str) -> bool:
    """Return whether Brian2's exact or exponential Euler method can step the equations of a population."""
    own = [name for name, node in graph.nodes.items() if node.population == where]
    slopes = {name: graph.written_out(graph.nodes[name].expression, own) for name in graph.states(own)}
    if any(map(noise_names, slopes.values())):
        return False
    if where == "terminals" and has_own_loop(graph, where):
        return False
    if where == "cleft":
        return graph.linear(tuple(slopes)) is not None
    return all(linear_form(text, frozenset([name])) is not None for name, text in slopes.items())
