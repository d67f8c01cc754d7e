"""Questions asked backwards: the value of a parameter at which a result meets a target."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ...circuit import Circuit
from ...errors import InputError
from ...scheduler import Procedure
from ...units import Value
from . import crossing
from .crossing import Crossing, Reading
from .searched import Searched, Span, searched_in

REACH = 100.0  # with no range, a size is searched up to this factor from its present value
FIRST_STEP = 1.5  # as a factor
JUMP = 1e-3  # of the rise across the first bracket: a curve with no noise that still rises this much has a jump
POINTS_SPENT = 10  # about how many points' work solving takes

Prepare = Callable[[Circuit], Procedure[Circuit]]  # tunes a candidate, if the sweep tunes


@dataclass(frozen=True)
class Question:
    """What to solve for, the `target` as it was given, and the name of the result that is to meet it, if given."""

    unknown: Searched
    target: Value
    result: str | None = None

    @classmethod
    def of(cls, circuit: Circuit, solve: Value, target: Value) -> "Question | None":
        """Check the arguments of `sweep`. A target is a value, "RESULT=VALUE" or {"RESULT": VALUE}."""
        if solve is None and target is None:
            return None
        if solve is None or target is None:
            raise InputError("solve and target go together. Give both, such as release.rate and 0.01Hz.")
        names = searched_in(circuit, solve, "solve")
        if len(names) != 1 or (isinstance(target, Mapping) and len(target) != 1):
            raise InputError("one target fixes one parameter. Solve for one, and sweep or tune the others.")
        (unknown,) = names
        if unknown.about.kind == "whole":
            raise InputError(f"{unknown.name} is a whole number, so no value may meet the target. Sweep or tune it.")
        if isinstance(target, Mapping):
            ((result, value),) = target.items()
            return cls(unknown, value, str(result))
        if isinstance(target, str) and "=" in target:
            result, _, value = target.partition("=")
            return cls(unknown, value.strip(), result.strip())
        return cls(unknown, target)

    def span(self, circuit: Circuit) -> Span:
        """Return the user's range, or else a wide one around the present value."""
        unknown = self.unknown
        if unknown.span:
            return unknown.span
        present = unknown.present(circuit)
        least, most = unknown.about.limits
        if math.isfinite(present) and unknown.scales(circuit):
            low, high = sorted((present / REACH, present * REACH))
            return Span(max(low, least), min(high, most), logarithmic=True)
        if not math.isfinite(present + least + most):
            raise InputError(f"{unknown.name} has no value to start from. Give a range: {unknown.name}=LOW:HIGH.")
        return Span(least, most)


@dataclass(frozen=True)
class Answer:
    """The value with its 95% interval, in SI, and the circuit that has it. With none, the nearest circuit."""

    circuit: Circuit
    value: float = math.nan
    low: float = math.nan
    high: float = math.nan
    remark: str = ""


class Curve(ABC):
    """How far a result lies from its target, along the span of the unknown. A subclass says how that is measured."""

    DIGITS = 8  # of the values that are tried
    BISECTIONS = 30

    def __init__(self, circuit: Circuit, question: Question, prepare: Prepare) -> None:
        self.circuit = circuit
        self.unknown = question.unknown
        self.span = question.span(circuit)
        self.prepare = prepare

    @abstractmethod
    def read(self, places: Sequence[float], error: float | None) -> Procedure[list[Reading]]:
        """Measure at these places, on fresh noise. The first goes on to this standard error, if one is given."""

    def read_roughly(self, places: Sequence[float], error: float | None) -> Procedure[list[Reading]]:
        """Measure for the first search, whose readings need not be independent."""
        return self.read(places, error)

    @abstractmethod
    def is_straight(self, left: Reading, right: Reading) -> bool:
        """Return whether two noisy readings are so near that the curve can be taken for a line between them."""

    @abstractmethod
    def reached(self, level: float) -> str:
        """Return the result at a level, as text."""

    def shortfall(self, found: Crossing) -> float:
        """Return the factor by which the answer's interval has still to shrink."""
        return 0.0

    def may_go_on(self) -> bool:
        """Return whether there is effort left to spend."""
        return True

    def solve(self) -> Procedure[Answer]:
        """Find the first crossing roughly, and then place it on fresh noise."""
        readings = yield from crossing.explore(self.read_roughly, *self._start())
        ends = crossing.bracket(readings)
        if ends is None:
            return self.unsolved(readings, "no solution")
        first_rise = abs(readings[ends[1]].level - readings[ends[0]].level)
        left, right = yield from crossing.bisected(self.read_roughly, readings, ends, self.is_straight, self.BISECTIONS)

        if self.is_straight(readings[left], readings[right]):
            guess, reach = crossing.first_guess(readings, left, right)
            found = yield from crossing.estimate(self.read, guess, reach, self.shortfall, self.may_go_on)
            if found is None:
                return self.unsolved(readings, "no solution could be placed, since the result is too flat or too rough")
            return self.solved(found)
        has_no_noise = readings[left].error == readings[right].error == 0
        if has_no_noise and abs(readings[right].level - readings[left].level) < JUMP * first_rise:
            return self.solved(Crossing((left + right) / 2, math.nan, math.nan))
        advice = " (if it is noisy, give repeats)" if has_no_noise else ""
        return self.unsolved(readings, f"no solution, since the result jumps past the target{advice}")

    def _start(self) -> tuple[float, float]:
        """Return the place to start from, and the first step."""
        span = self.span
        if self.unknown.span:
            step = 1 / 8
        elif span.logarithmic:
            step = math.log(FIRST_STEP) / abs(math.log(span.high / span.low))
        else:
            step = 1 / 256
        return span.start(self.unknown.present(self.circuit)), step

    def circuit_at(self, place: float) -> Circuit | None:
        """Return the circuit at a place, or None if there can be no such circuit."""
        return self.unknown.set_in(self.circuit, self.span.value(place), self.DIGITS)

    def solved(self, found: Crossing) -> Answer:
        """Return the answer at a crossing."""
        circuit = self.circuit_at(float(np.clip(found.place, 0, 1)))
        if circuit is None:
            return Answer(self.circuit, remark="no solution, since the circuit cannot take the value it needs")
        low, high = np.clip([self.span.value(found.low), self.span.value(found.high)], *self.unknown.about.limits)
        return Answer(circuit, self.unknown.present(circuit), float(low), float(high))

    def unsolved(self, readings: crossing.Readings, why: str) -> Answer:
        """Return the nearest circuit that was tried, with a remark that says how near it came."""
        searched = f"{self.unknown.name} from {self._shown(min(readings))} to {self._shown(max(readings))}"
        place = crossing.nearest(readings)
        if place is None:
            return Answer(self.circuit, remark=f"{why}: no {searched} could be measured")
        nearest = f"the nearest was {self._shown(place)}, with {self.reached(readings[place].level)}"
        return Answer(self.circuit_at(place) or self.circuit, remark=f"{why}: of {searched}, {nearest}")

    def _shown(self, place: float) -> str:
        return self.unknown.shown(float(f"{self.span.value(place):.4g}"))
