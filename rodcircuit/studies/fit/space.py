"""The circuits that a fit may choose from.

A point has a coordinate from 0 to 1 for each free parameter. In a joint fit, a separate parameter has one coordinate
for each condition, and a shared one has a single coordinate.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...circuit import Circuit
from ...circuit.rules import why_idle
from ...errors import InputError, unknown
from ...units import in_unit
from ..search.searched import Searched, Searches, Span, searched_in

DIGITS = 10  # of a fitted value: enough for any target, and few enough to read
MOST_FREE = 40
ONLY = ""  # the name of the one condition of a fit that is not joint


@dataclass(frozen=True)
class Coordinate:
    """A free parameter, for one `condition` or, if that is None, for all."""

    searched: Searched
    span: Span
    condition: str | None

    @property
    def name(self) -> str:
        """The name that tables show, with the condition in brackets if the parameter is separate."""
        return self.searched.name if self.condition is None else f"{self.searched.name} [{self.condition}]"

    @property
    def unit(self) -> str:
        """The unit that the parameter is shown in."""
        return self.searched.about.unit

    def value(self, coordinate: float) -> float:
        """Return the parameter's value in SI, at a coordinate from 0 to 1."""
        value = self.span.value(float(np.clip(coordinate, 0, 1)))
        return round(value) if self.searched.about.kind == "whole" else value


class Space:
    """A circuit, its free parameters, and the conditions in which the `separate` ones differ."""

    def __init__(
        self, circuit: Circuit, free: Searches, conditions: Sequence[str] = (ONLY,), separate: Sequence[str] = ()
    ) -> None:
        self.free = _checked_free(circuit, free)
        self.circuit = _with_their_parts(circuit, self.free)
        self.conditions = tuple(conditions)
        self.separate = _checked_separate(separate, self.free, self.conditions)
        self.coordinates = [
            Coordinate(each, each.span, condition)
            for each in self.free
            for condition in (self.conditions if each.name in self.separate else [None])
            if each.span
        ]
        if len(self.coordinates) > MOST_FREE:
            raise InputError(f"the fit has {len(self.coordinates)} free values. Give at most {MOST_FREE}.")

    @property
    def start(self) -> np.ndarray:
        """The point of the circuit's own values, or the middle of a range that lacks its value."""
        return np.array([each.span.start(each.searched.present(self.circuit)) for each in self.coordinates])

    def indices(self, condition: str) -> list[int]:
        """Return which coordinates a condition's circuit depends on."""
        return [k for k, each in enumerate(self.coordinates) if each.condition in (None, condition)]

    def in_units(self, point: np.ndarray) -> list[float]:
        """Return the values at a point, each in its parameter's own unit."""
        return [in_unit(each.value(x), each.unit) for each, x in zip(self.coordinates, point, strict=True)]

    def table(self, value: np.ndarray, low: np.ndarray, high: np.ndarray) -> pd.DataFrame:
        """Return a row for each parameter, with the values at these three points and its range, in its own unit."""
        points = {
            "value": value,
            "low": low,
            "high": high,
            "range_low": np.zeros(len(value)),
            "range_high": np.ones(len(value)),
        }
        names = pd.Index([each.name for each in self.coordinates], name="parameter")
        table = pd.DataFrame({column: self.in_units(point) for column, point in points.items()}, names, dtype=float)
        table["unit"] = [each.unit for each in self.coordinates]
        return table

    def rounded(self, point: np.ndarray) -> np.ndarray:
        """Return the point of the circuit that is simulated, whose number of rods is whole."""
        return np.array([each.span.position(each.value(x)) for each, x in zip(self.coordinates, point, strict=True)])

    def circuit_at(self, point: np.ndarray, condition: str) -> Circuit:
        """Return a condition's circuit at a point.

        A value that is refused is tried again after the others, since its limits may depend on theirs.
        """
        circuit = self.circuit
        waiting = [(self.coordinates[k].searched, self.coordinates[k].value(point[k])) for k in self.indices(condition)]
        for _ in self.free:
            for each, value in list(waiting):
                if changed := each.set_in(circuit, value, DIGITS):
                    circuit = changed
                    waiting.remove((each, value))
        if waiting:
            each, value = waiting[0]
            circuit.with_values({each.name: each.shown(value)})  # which says why, if its mean is at fault
            raise InputError(f"at {each.shown(value)}, some rod's {each.name} is out of range. Give a narrower range.")
        return circuit


def chosen_condition(conditions: Sequence[str], condition: str | None) -> str:
    """Return the condition that a user has named, which only a joint fit needs."""
    if len(conditions) == 1 and condition in (None, conditions[0]):
        return conditions[0]
    if len(conditions) == 1:
        raise InputError(f"this fit is not joint, so it has no condition {condition!r:.40}. Leave that out.")
    if condition is None:
        raise InputError(f"this fit is joint. Give a condition: {', '.join(conditions)}.")
    if condition not in conditions:
        raise unknown("condition", condition, conditions)
    return condition


def _checked_free(circuit: Circuit, free: Searches) -> tuple[Searched, ...]:
    """Return the free parameters, each of which must have a range and be continuous, or be the rods."""
    parameters = searched_in(circuit, free, "fit")
    if not 0 < len(parameters) <= MOST_FREE:
        raise InputError(f"the fit has {len(parameters)} free parameters. Give from 1 to {MOST_FREE}.")
    for each in parameters:
        if each.about.kind == "whole" and each.name != "rods":
            raise InputError(f"{each.name} is a whole number. Fit once for each of its values, and compare.")
        if each.span is None:
            raise InputError(f"{each.name} has no range. Give its two ends, as in {{'{each.name}': (LOW, HIGH)}}.")
    return parameters


def _with_their_parts(circuit: Circuit, parameters: Sequence[Searched]) -> Circuit:
    """Return the circuit with every part that has a free parameter. One that can have no effect is refused."""
    for each in parameters:
        circuit = each.with_its_part(circuit)
    for name in (each.name for each in parameters):
        if why := why_idle(circuit, name):
            raise InputError(f"{name} has no effect, since {why}. Leave it out of the fit.")
    return circuit


def _checked_separate(separate: Sequence[str], free: Sequence[Searched], conditions: Sequence[str]) -> tuple[str, ...]:
    """Return the names of the separate parameters, which must be free ones of a joint fit."""
    names = [each.strip() for each in separate.split(",")] if isinstance(separate, str) else separate
    if not isinstance(names, list | tuple):
        raise InputError(f"separate is {separate!r:.60}. Give names of free parameters, as in ['cascade.k1'].")
    if names and len(conditions) < 2:
        raise InputError("separate is for a joint fit. Give the data of each condition by name, in a dict.")
    for name in names:
        if name not in [each.name for each in free]:
            raise InputError(f"{name!s:.60} is separate, but not free. Give it a range among the free parameters.")
    return tuple(names)
