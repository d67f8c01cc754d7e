"""Questions asked backwards: the value of a parameter at which false positives meet a target."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import count

import numpy as np

from ...circuit import Circuit
from ...detection import Discriminator, ErrorRates
from ...detection.tally import Z
from ...errors import InputError
from ...measuring import Effort, Setup, measure
from ...scheduler import Procedure, together
from ...units import Value, scalar
from . import crossing
from .crossing import Crossing, Reading
from .searched import Searched, Span, searched_in

DIGITS = 6
REACH = 100.0  # with no range, a size is searched up to this factor from its present value
FIRST_STEP = 1.5  # as a factor
FEWEST_FALSE = 30  # false positives that each darkness would hold at the target
POINTS_SPENT = 10  # about how many points' work solving takes

Prepare = Callable[[Circuit], Procedure[Circuit]]  # tunes a candidate, if the sweep tunes


@dataclass(frozen=True)
class Question:
    """What to solve for, and the target in false positives a second for each rod."""

    unknown: Searched
    target: float

    @classmethod
    def of(cls, circuit: Circuit, solve: Value, target: Value, discriminator: Discriminator) -> "Question | None":
        """Check the arguments of `sweep`."""
        if solve is None and target is None:
            return None
        if solve is None or target is None:
            raise InputError("solve and target go together. Give both, such as release.rate and 0.01Hz.")
        if discriminator.miss is None:
            raise InputError("false_rate fixes the false positives that solve looks for. Give miss and target instead.")
        names = searched_in(circuit, solve, "solve")
        if len(names) != 1:
            raise InputError("one target fixes one parameter. Solve for one, and sweep or tune the others.")
        if names[0].about.kind == "whole":
            raise InputError(f"{names[0].name} is a whole number, so no value may meet the target. Sweep or tune it.")
        return cls(names[0], scalar(target, "Hz", "target", 1e-9, 100))

    def check(self, circuit: Circuit, effort: Effort) -> None:
        """Refuse a point at which the search cannot start."""
        self.span(circuit)
        if (needed := FEWEST_FALSE / (self.target * circuit.rods)) * POINTS_SPENT > effort.cap:
            raise InputError(
                f"a target of {self.target:g} Hz takes about {needed * POINTS_SPENT:.3g} s of darkness, "
                "which is beyond the cap. Raise the cap or the target."
            )

    def effort_for(self, circuit: Circuit, effort: Effort) -> Effort:
        """The effort of one measurement, with darkness enough to see the target."""
        return replace(
            effort, duration=max(effort.duration, FEWEST_FALSE / (self.target * circuit.rods)), precision=None
        )

    def span(self, circuit: Circuit) -> Span:
        """The user's range, or else a wide one around the present value."""
        unknown, present = self.unknown, self.unknown.present(circuit)
        if unknown.span:
            return unknown.span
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


def solve(setup: Setup, question: Question, effort: Effort, prepare: Prepare) -> Procedure[Answer]:
    """The value of the unknown at which the setup's circuit gives the target."""
    curve = _Curve(setup, question, effort, prepare)
    readings = yield from crossing.explore(curve.read, *curve.start())
    if (ends := crossing.bracket(readings)) is None:
        return curve.unsolved(readings, "no solution")
    if (guess := (yield from crossing.first_guess(curve.read, readings, ends))) is None:
        return curve.unsolved(readings, "no solution, since the rate jumps past the target")
    found = yield from crossing.estimate(curve.read, *guess, curve.shortfall, lambda: curve.spent < effort.cap)
    if found is None:
        return curve.unsolved(readings, "no solution could be placed, since the rate is too flat or too rough there")
    return curve.solved(found)


class _Curve:
    """The logarithm of the false positives over their target, along the span of the unknown."""

    def __init__(self, setup: Setup, question: Question, effort: Effort, prepare: Prepare) -> None:
        self.setup, self.unknown, self.prepare = setup, question.unknown, prepare
        self.span, self.target = question.span(setup.circuit), question.target * setup.circuit.rods
        self.precision = effort.precision
        self.effort = question.effort_for(setup.circuit, effort)
        self.spent = 0.0  # seconds measured
        self._serial = count()

    def start(self) -> tuple[float, float]:
        """The place to start from, which is the present value if the span holds it, and the first step."""
        span = self.span
        place = span.place(self.unknown.present(self.setup.circuit))
        step = math.log(FIRST_STEP) / abs(math.log(span.high / span.low)) if span.logarithmic else 1 / 256
        return place if 0 <= place <= 1 else 0.5, 1 / 8 if self.unknown.span else step

    def circuit_at(self, place: float) -> Circuit | None:
        return self.unknown.set_in(self.setup.circuit, self.span.value(place), DIGITS)

    def read(self, places: Sequence[float], error: float | None) -> Procedure[list[Reading]]:
        """Where the first place goes on to an error, the others give only a slope, and get a quarter of its time."""
        found, effort = [], self.effort
        if error is not None:
            share = max(effort.cap - self.spent, 0) / (1 + (len(places) - 1) / 4)
            found.append(
                (yield from self._rates(places[0], replace(effort, precision=math.expm1(Z * error), cap=share)))
            )
            duration, photons = np.fmax([effort.duration, effort.photons], [found[0].dark_s / 4, found[0].photons / 4])
            effort = replace(effort, duration=float(duration), photons=int(photons))
        found += yield from together(self._rates(place, effort) for place in places[len(found) :])
        return [self._reading(rates) for rates in found]

    def _rates(self, place: float, effort: Effort) -> Procedure[ErrorRates]:
        if (circuit := self.circuit_at(place)) is None:
            return ErrorRates()
        circuit = yield from self.prepare(circuit)
        setup = replace(self.setup, circuit=circuit, seed=(*self.setup.seed, next(self._serial)))
        rates = yield from measure(setup, effort)
        self.spent += rates.dark_s + rates.photons * setup.trial
        return rates

    def _reading(self, rates: ErrorRates) -> Reading:
        """The interval is lopsided, so the error is that of the side which faces the target."""
        if math.isnan(rates.fp_per_s):
            return Reading(-math.inf if rates.fp_low == 0 else math.nan)
        end = rates.fp_low if rates.fp_per_s > self.target and rates.fp_low > 0 else rates.fp_high
        return Reading(math.log(rates.fp_per_s / self.target), abs(math.log(end / rates.fp_per_s)) / Z)

    def shortfall(self, found: Crossing) -> float:
        """The further end of the interval, over what the precision allows."""
        value, low, high = (self.span.value(place) for place in (found.place, found.low, found.high))
        if self.precision is None:
            return 0.0
        return max(high - value, value - low) / (self.precision * abs(value)) if value else math.inf

    def solved(self, found: Crossing) -> Answer:
        place, remark = float(np.clip(found.place, 0, 1)), ""
        low, high = np.clip([self.span.value(found.low), self.span.value(found.high)], *self.unknown.about.limits)
        if self.precision is not None and self.shortfall(found) > 1:
            where = f"at the cap of {self.effort.cap:.0f} s" if self.spent >= self.effort.cap else "after many rounds"
            remark = f"stopped {where}, short of {self.precision * 100:g}%"
        if (circuit := self.circuit_at(place)) is None:
            return Answer(self.setup.circuit, remark="no solution, since the circuit cannot take the value it needs")
        return Answer(circuit, self.unknown.present(circuit), float(low), float(high), remark)

    def unsolved(self, readings: crossing.Readings, why: str) -> Answer:
        name, place = self.unknown.name, crossing.nearest(readings)
        low, high = (self._shown(end) for end in (min(readings), max(readings)))
        if place is None:
            return Answer(self.setup.circuit, remark=f"{why}: no {name} from {low} to {high} could be measured")
        rate = self.target * math.exp(readings[place].level) / self.setup.circuit.rods
        reached = f"{rate:.2g} /s for each rod" if rate else "no false positive"
        remark = f"{why}: of {name} from {low} to {high}, the nearest was {self._shown(place)}, with {reached}"
        return Answer(self.circuit_at(place) or self.setup.circuit, remark=remark)

    def _shown(self, place: float) -> str:
        return self.unknown.shown(float(f"{self.span.value(place):.4g}"))
