"""The shape of a linear block's exact update: its inputs, and which variable each of them reaches."""

from typing import NamedTuple

import numpy as np

from ....equations.expressions import CONSTANT, linear_form, names, noise_names
from ....model.description import VESICLES
from ....model.graph import Graph, Group
from ...linear_systems import distances
from ..vector.memory import MOST_UNROLLED
from .plan import KernelPlan

AGE_TERMS = 3  # of the polynomial for a vesicle's effect on the farthest variable; nearer ones get more


class LinearInput(NamedTuple):
    """A term of the slopes that does not depend on the block.

    Its kind is "constant", "noise", "held" if it keeps one value through a step, or "smooth" if it runs in a straight
    line from the last step's value. `factors` has its constant factor in each slope that it enters.
    """

    kind: str
    expression: str
    factors: dict[str, str]


class Linear(NamedTuple):
    """The block d states/dt = matrix · states + inputs. `distance` counts the equations between two, as [to, from]."""

    states: Group
    matrix: list[list[str]]
    inputs: list[LinearInput]
    distance: np.ndarray
    moments: int  # sums of vesicles times powers of their age, if vesicles enter the block
    receiver: int  # the state that photons or vesicles enter, or -1

    @classmethod
    def of(cls, plan: KernelPlan, states: Group, fine: bool) -> "Linear":
        """Return the block of these variables, which take the fine step if `fine` is set."""
        graph = plan.graph
        rows = graph.linear(states) or {}
        matrix = [[rows[a].get(b, "0") for b in states] for a in states]
        distance = distances(matrix)
        receiver = next((k for k, name in enumerate(states) if name in graph.receivers.values()), -1)
        moments = 0
        if graph.receivers[VESICLES] in states:
            from_receiver = distance[:, receiver]
            moments = int(from_receiver[np.isfinite(from_receiver)].max()) + AGE_TERMS
        rests = {state: row[CONSTANT] for state, row in rows.items() if CONSTANT in row}
        return cls(states, matrix, _inputs(plan, rests, fine), distance, moments, receiver)

    @property
    def pattern(self) -> np.ndarray:
        """Return where the update has numbers, as [state, column]. A smooth input has two columns: before, and now."""
        reach = np.isfinite(self.distance)
        columns = []
        for each in self.inputs:
            entered = [self.states.index(state) for state in each.factors]
            reached = reach[:, entered].any(axis=1)
            columns += [reached, reached] if each.kind == "smooth" else [reached]
        columns += [self.distance[:, self.receiver] <= power for power in range(self.moments)]
        pattern = np.column_stack([reach, *columns])
        return np.ones_like(pattern) if pattern.sum() > MOST_UNROLLED else pattern


def _inputs(plan: KernelPlan, rests: dict[str, str], fine: bool) -> list[LinearInput]:
    """Return the inputs of a block. `rests` has the part of each state's slope that does not depend on the block."""
    factors: dict[str, dict[str, str]] = {}
    for state, rest in rests.items():
        for expression, factor in _terms(plan.graph, rest).items():
            factors.setdefault(expression, {})[state] = factor
    return [LinearInput(_kind(plan, expression, fine), expression, each) for expression, each in factors.items()]


def _terms(graph: Graph, rest: str) -> dict[str, str]:
    """Return the terms of the rest of a slope, as the constant factor of each expression."""
    changing = frozenset(name for name in names(rest) if not graph.is_fixed(name))
    form = linear_form(rest, changing)
    if form is None or not all(map(graph.is_fixed, form.values())):  # then all but the noise is one term
        form = dict(linear_form(rest, noise_names(rest)) or {})
        without_noise = form.pop(CONSTANT, "0")
        form[without_noise] = "1"
    return {expression: factor for expression, factor in form.items() if "0" not in (expression, factor)}


def _kind(plan: KernelPlan, expression: str, fine: bool) -> str:
    """Return the kind of an input: see `LinearInput`."""
    read = names(expression)
    if not read:
        return "constant"
    if noise_names(expression):
        return "noise"
    return "held" if not fine and read & plan.held else "smooth"
