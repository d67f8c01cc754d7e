"""The shape of a linear block's exact update: its inputs, and which variable each of them reaches."""

from typing import NamedTuple

import numpy as np

from ....equations.expressions import CONSTANT, linear_form, names, noises
from ....model.description import VESICLES
from ....model.graph import Group
from ...linear_systems import distances
from ..vector.memory import MOST_UNROLLED
from .plan import Plan

AGE_TERMS = 3  # of the polynomial for a vesicle's effect on the farthest variable; nearer ones get more


class Input(NamedTuple):
    """A term of the slopes that does not depend on the block.

    Its kind is "constant", "noise", "held" if it keeps one value through a step, or "smooth" if it runs in a straight
    line from the last step's value. `factors` has its constant factor in each slope that it enters.
    """

    kind: str
    expression: str
    factors: dict[str, str]


class Linear(NamedTuple):
    """d states/dt = matrix · states + inputs. `distance` counts the equations between two, as [to, from]."""

    states: Group
    matrix: list[list[str]]
    inputs: list[Input]
    distance: np.ndarray
    moments: int  # sums of vesicles times powers of their age, if vesicles enter the block
    receiver: int

    @classmethod
    def of(cls, plan: Plan, states: Group, fine: bool) -> "Linear":
        graph = plan.graph
        rows = graph.linear(states) or {}
        inputs: dict[tuple[str, str], dict[str, str]] = {}
        for state, row in rows.items():
            for kind, expression, factor in _terms(plan, row[CONSTANT], fine) if CONSTANT in row else ():
                inputs.setdefault((kind, expression), {})[state] = factor
        matrix = [[rows[a].get(b, "0") for b in states] for a in states]
        distance = distances(matrix)
        receiver = next((k for k, name in enumerate(states) if name in graph.receivers.values()), -1)
        reached = distance[:, receiver][np.isfinite(distance[:, receiver])]
        moments = int(reached.max()) + AGE_TERMS if graph.receivers[VESICLES] in states else 0
        return cls(states, matrix, [Input(*key, each) for key, each in inputs.items()], distance, moments, receiver)

    @property
    def pattern(self) -> np.ndarray:
        """Where the update has numbers, as [state, column]. A smooth input has two columns: before, and now."""
        reach, columns = np.isfinite(self.distance), []
        for each in self.inputs:
            entered = reach[:, [self.states.index(state) for state in each.factors]].any(axis=1)
            columns += [entered] * (1 + (each.kind == "smooth"))
        columns += [self.distance[:, self.receiver] <= power for power in range(self.moments)]
        pattern = np.column_stack([reach, *columns])
        return np.ones_like(pattern) if pattern.sum() > MOST_UNROLLED else pattern


def _terms(plan: Plan, rest: str, fine: bool) -> list[tuple[str, str, str]]:
    """The kind, the expression and the constant factor of each input in the rest of a slope."""
    graph = plan.graph
    changing = frozenset(name for name in names(rest) if not graph.is_fixed(name))
    form = linear_form(rest, changing)
    if form is None or not all(map(graph.is_fixed, form.values())):
        form = dict(linear_form(rest, noises(rest)) or {})
        form[form.pop(CONSTANT, "0")] = "1"
    return [(_kind(plan, text, fine), text, factor) for text, factor in form.items() if "0" not in (text, factor)]


def _kind(plan: Plan, expression: str, fine: bool) -> str:
    read = names(expression)
    if not read:
        return "constant"
    if noises(expression):
        return "noise"
    return "held" if not fine and read & plan.held else "smooth"
