"""Solving for the value of a parameter at which the false positives in each rod meet a target."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import count

import numpy as np

from ...circuit import Circuit
from ...detection import ErrorRates
from ...errors import InputError
from ...measuring import Effort, Setup, measure
from ...results.numbers import Z
from ...scheduler import Procedure, together
from ...studies.search.crossing import Crossing, Deviation
from ...studies.search.solving import POINTS_SPENT, DeviationCurve, Prepare, Question, Solution
from ...units import scalar

FEWEST_FALSE = 30  # false positives that each darkness would hold at the target
LINEAR_RISE = 2.5  # a rise in the logarithm across which the curve is taken for a line


def rate_in(question: Question) -> float:
    """Return the target, in false positives per second per rod."""
    return scalar(question.target, "Hz", "target", 1e-9, 100)


def effort_for(question: Question, circuit: Circuit, effort: Effort) -> Effort:
    """Return the effort of one measurement, with darkness enough to see the target."""
    return replace(effort, duration=max(effort.duration, _darkness_needed(question, circuit)), precision=None)


def check_reach(question: Question, circuit: Circuit, effort: Effort) -> None:
    """Refuse a target so low that the search could not end within the cap."""
    needed = POINTS_SPENT * _darkness_needed(question, circuit)
    if needed > effort.cap:
        raise InputError(
            f"a target of {rate_in(question):g} Hz takes about {needed:.3g} s of darkness, "
            "which is beyond the cap. Raise the cap or the target."
        )


def _darkness_needed(question: Question, circuit: Circuit) -> float:
    """Return the seconds of darkness that hold FEWEST_FALSE false positives at the target."""
    return FEWEST_FALSE / (rate_in(question) * circuit.rods)


class RateCurve(DeviationCurve):
    """The logarithm of the false positives over their target. It can go on to a precision, within a cap."""

    DIGITS = 6
    BISECTIONS = 13

    def __init__(self, setup: Setup, question: Question, effort: Effort, prepare: Prepare) -> None:
        super().__init__(setup.circuit, question, prepare)
        self.setup = setup
        self.target = rate_in(question) * setup.circuit.rods
        self.precision = effort.precision
        self.effort = effort_for(question, setup.circuit, effort)
        self.spent = 0.0  # seconds measured
        self._seed_words = count()

    def read(self, positions: Sequence[float], error: float | None) -> Procedure[list[Deviation]]:
        """Measure at these positions along the span.

        If an `error` is given, the first is measured until it has that standard error. The others then give only a
        slope, and get a quarter of its time.
        """
        found = []
        effort = self.effort
        if error is not None:
            seconds_left = max(effort.cap - self.spent, 0)
            cap = seconds_left / (1 + (len(positions) - 1) / 4)
            first = yield from self._rates(positions[0], replace(effort, precision=math.expm1(Z * error), cap=cap))
            found.append(first)
            duration = np.fmax(effort.duration, first.dark_s / 4)
            photons = np.fmax(effort.photons, first.photons / 4)
            effort = replace(effort, duration=float(duration), photons=int(photons))
        found += yield from together(self._rates(position, effort) for position in positions[len(found) :])
        return [self._reading(rates) for rates in found]

    def _rates(self, position: float, effort: Effort) -> Procedure[ErrorRates]:
        """Measure the circuit at one position on fresh noise, and add the time to what is spent."""
        circuit = self.circuit_at(position)
        if circuit is None:
            return ErrorRates()
        circuit = yield from self.prepare(circuit)
        setup = replace(self.setup, circuit=circuit, seed=(*self.setup.seed, next(self._seed_words)))
        rates = yield from measure(setup, effort)
        self.spent += rates.dark_s + rates.photons * setup.trial
        return rates

    def _reading(self, rates: ErrorRates) -> Deviation:
        """Return the log of the false positives over their target, with its standard error.

        The interval is lopsided, so the error is taken from the side that faces the target.
        """
        if math.isnan(rates.fp_per_s):
            return Deviation(-math.inf if rates.fp_low == 0 else math.nan)
        end = rates.fp_low if rates.fp_per_s > self.target and rates.fp_low > 0 else rates.fp_high
        return Deviation(math.log(rates.fp_per_s / self.target), abs(math.log(end / rates.fp_per_s)) / Z)

    def is_straight(self, left: Deviation, right: Deviation) -> bool:
        return abs(right.level - left.level) <= LINEAR_RISE

    def reached(self, level: float) -> str:
        rate = self.target * math.exp(level) / self.circuit.rods
        return f"{rate:.2g} /s for each rod" if rate else "no false positive"

    def shortfall(self, found: Crossing) -> float:
        """Return the distance to the further end of the interval, over the distance that the precision allows."""
        if self.precision is None:
            return 0.0
        value, low, high = (self.span.value(position) for position in (found.position, found.low, found.high))
        if not value:
            return math.inf
        return max(high - value, value - low) / (self.precision * abs(value))

    def may_go_on(self) -> bool:
        return self.spent < self.effort.cap

    def solved(self, found: Crossing) -> Solution:
        answer = super().solved(found)
        if self.precision is None or answer.remark or self.shortfall(found) <= 1:
            return answer
        where = "after many rounds" if self.may_go_on() else f"at the cap of {self.effort.cap:.0f} s"
        return replace(answer, remark=f"stopped {where}, short of {self.precision * 100:g}%")
