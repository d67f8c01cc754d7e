"""Solving for the value of a parameter at which a result meets a target."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from ...circuit import Circuit
from ...errors import InputError
from ...scheduler import Procedure
from ...units import Value
from . import crossing
from .crossing import Crossing, Deviation
from .searched import Searched, Searches, Span, searched_in

WIDEST_FACTOR = 100.0  # with no range, a size is searched up to this factor from its present value
FIRST_STEP = 1.5  # as a factor
JUMP = 1e-3  # of the rise across the first bracket: a curve with no noise that still rises this much has a jump
POINTS_SPENT = 10  # about how many points' work solving takes

Prepare = Callable[[Circuit], Procedure[Circuit]]  # tunes a candidate, if the sweep tunes
TargetValue: TypeAlias = Value | Mapping[str, Value]  # a value, "RESULT=VALUE" or {"RESULT": VALUE}


@dataclass(frozen=True)
class Question:
    """What to solve for, the `target` as it was given, and the name of the result that is to meet it, if given."""

    unknown: Searched
    target: Value
    result: str | None = None

    @classmethod
    def of(cls, circuit: Circuit, solve: Searches, target: TargetValue) -> "Question | None":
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
            low, high = sorted((present / WIDEST_FACTOR, present * WIDEST_FACTOR))
            return Span(max(low, least), min(high, most), logarithmic=True)
        if not math.isfinite(present + least + most):
            raise InputError(f"{unknown.name} has no value to start from. Give a range: {unknown.name}=LOW:HIGH.")
        return Span(least, most)


@dataclass(frozen=True)
class Solution:
    """The solved value with its 95% interval, in SI, and the circuit that has it.

    If there is no solution, the values are NaN, `circuit` is the nearest that was tried, and `remark` says why.
    """

    circuit: Circuit
    value: float = math.nan
    low: float = math.nan
    high: float = math.nan
    remark: str = ""


class DeviationCurve(ABC):
    """How far a result lies from its target, over the unknown's range. A subclass says how to measure that."""

    DIGITS = 8  # of the values that are tried
    BISECTIONS = 30

    def __init__(self, circuit: Circuit, question: Question, prepare: Prepare) -> None:
        self.circuit = circuit
        self.unknown = question.unknown
        self.span = question.span(circuit)
        self.prepare = prepare

    @abstractmethod
    def read(self, positions: Sequence[float], error: float | None) -> Procedure[list[Deviation]]:
        """Measure at these positions, on fresh noise. The first goes on to this standard error, if one is given."""

    def read_roughly(self, positions: Sequence[float], error: float | None) -> Procedure[list[Deviation]]:
        """Measure for the first, rough search, in which the positions may share their noise."""
        return self.read(positions, error)

    @abstractmethod
    def is_straight(self, left: Deviation, right: Deviation) -> bool:
        """Return whether two noisy levels are so near that the curve can be taken for a line between them."""

    @abstractmethod
    def reached(self, level: float) -> str:
        """Return, as text, the result that lies this far from the target."""

    def shortfall(self, found: Crossing) -> float:
        """Return the factor by which the solution's interval has still to shrink."""
        return 0.0

    def may_go_on(self) -> bool:
        """Return whether there is effort left to spend."""
        return True

    def solve(self) -> Procedure[Solution]:
        """Find the first crossing of the target roughly, and then locate it on fresh noise."""
        start, step = self._start_and_step()
        deviations = yield from crossing.explore(self.read_roughly, start, step)
        ends = crossing.bracket(deviations)
        if ends is None:
            return self.unsolved(deviations, "no solution")
        left, right = ends
        first_rise = abs(deviations[right].level - deviations[left].level)
        left, right = yield from crossing.bisected(
            self.read_roughly, deviations, ends, self.is_straight, self.BISECTIONS
        )

        if self.is_straight(deviations[left], deviations[right]):
            guess, reach = crossing.first_guess(deviations, left, right)
            found = yield from crossing.estimate(self.read, guess, reach, self.shortfall, self.may_go_on)
            if found is None:
                return self.unsolved(
                    deviations, "no solution could be placed, since the result is too flat or too rough"
                )
            return self.solved(found)
        has_no_noise = deviations[left].error == deviations[right].error == 0
        if has_no_noise and abs(deviations[right].level - deviations[left].level) < JUMP * first_rise:
            return self.solved(Crossing((left + right) / 2, math.nan, math.nan))
        advice = " (if it is noisy, give repeats)" if has_no_noise else ""
        return self.unsolved(deviations, f"no solution, since the result jumps past the target{advice}")

    def _start_and_step(self) -> tuple[float, float]:
        """Return the position to start from, and the size of the first step."""
        span = self.span
        if self.unknown.span:
            step = 1 / 8
        elif span.logarithmic:
            step = math.log(FIRST_STEP) / abs(math.log(span.high / span.low))
        else:
            step = 1 / 256
        return span.start(self.unknown.present(self.circuit)), step

    def circuit_at(self, position: float) -> Circuit | None:
        """Return the circuit at a position in the range, or None if there can be no such circuit."""
        return self.unknown.set_in(self.circuit, self.span.value(position), self.DIGITS)

    def solved(self, found: Crossing) -> Solution:
        """Return the solution at a crossing."""
        circuit = self.circuit_at(float(np.clip(found.position, 0, 1)))
        if circuit is None:
            return Solution(self.circuit, remark="no solution, since the circuit cannot take the value it needs")
        low, high = np.clip([self.span.value(found.low), self.span.value(found.high)], *self.unknown.about.limits)
        return Solution(circuit, self.unknown.present(circuit), float(low), float(high))

    def unsolved(self, deviations: crossing.Deviations, why: str) -> Solution:
        """Return the nearest circuit that was tried, with a remark that says how near it came."""
        searched = f"{self.unknown.name} from {self._shown(min(deviations))} to {self._shown(max(deviations))}"
        position = crossing.nearest(deviations)
        if position is None:
            return Solution(self.circuit, remark=f"{why}: no {searched} could be measured")
        nearest = f"the nearest was {self._shown(position)}, with {self.reached(deviations[position].level)}"
        return Solution(self.circuit_at(position) or self.circuit, remark=f"{why}: of {searched}, {nearest}")

    def _shown(self, position: float) -> str:
        """Return the unknown's value at a position, as text with its unit."""
        return self.unknown.shown(float(f"{self.span.value(position):.4g}"))
