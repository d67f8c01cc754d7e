"""Solving for any number of any measurement, by its value and its interval alone."""

import itertools
import math
from collections.abc import Callable, Sequence

import numpy as np

from ...circuit import Circuit
from ...equations.dimensions import unit_of
from ...errors import InputError
from ...measuring.outcome import Outcome
from ...results import Number
from ...scheduler import Procedure, together
from ...units import Value, brian2, in_unit, numbers_and_unit, scalar
from .crossing import Deviation
from .solving import DeviationCurve, Prepare, Question

STRAIGHT = 16  # standard errors: a rise across which the curve is taken for a line
MOST_AVERAGED = 16  # measurements at one position, where one shows no clear slope

MeasureCircuit = Callable[[Circuit, int], Procedure[Outcome]]  # takes a circuit, and a number that picks its seed


class AnyCurve(DeviationCurve):
    """The deviation of any declared number from its target, in the number's own unit."""

    def __init__(self, circuit: Circuit, question: Question, prepare: Prepare, measure: MeasureCircuit) -> None:
        super().__init__(circuit, question, prepare)
        self._question = question
        self._measure = measure
        self._unused_seed_numbers = itertools.count(1)
        self._name = ""
        self._target = Number(math.nan)  # known once a measurement has given the unit
        self._error = 0.0  # that of the last noisy measurement

    def read_roughly(self, positions: Sequence[float], error: float | None) -> Procedure[list[Deviation]]:
        """Measure each position once, all on the same seed."""
        return together(self._deviation_at(position, [0]) for position in positions)

    def read(self, positions: Sequence[float], error: float | None) -> Procedure[list[Deviation]]:
        """Measure each position on enough independent seeds for their mean to have this standard error."""
        count = min(math.ceil((self._error / error) ** 2), MOST_AVERAGED) if error else 1
        seed_numbers = [list(itertools.islice(self._unused_seed_numbers, count)) for _ in positions]
        deviations = yield from together(map(self._deviation_at, positions, seed_numbers))
        # A saturated result has no scatter, but the estimate must not take it for exact.
        return [each._replace(error=max(each.error, self._error / 100)) for each in deviations]

    def _deviation_at(self, position: float, seed_numbers: Sequence[int]) -> Procedure[Deviation]:
        """Return the mean over these seeds, less the target, with its standard error."""
        circuit = self.circuit_at(position)
        if circuit is None:
            return Deviation(math.nan, 0.0)
        circuit = yield from self.prepare(circuit)
        outcomes = yield from together(self._measure(circuit, seed_number) for seed_number in seed_numbers)
        self._name = self._question.result or _only_main(outcomes[0])
        numbers = [each.number(self._name) for each in outcomes]
        self._target = Number(_in_unit_of(self._question.target, numbers[0].unit, self._name), numbers[0].unit)
        error = float(np.sqrt(np.mean([each.error**2 for each in numbers])))
        self._error = error or self._error
        mean = float(np.mean([each.value_or_zero for each in numbers]))
        return Deviation(mean - self._target.value, error / math.sqrt(len(numbers)))

    def is_straight(self, left: Deviation, right: Deviation) -> bool:
        return abs(right.level - left.level) < STRAIGHT * (left.error + right.error) / 2

    def reached(self, level: float) -> str:
        return f"{self._name} at {level + self._target.value:.3g} {self._target.unit}".strip()


def _only_main(outcome: Outcome) -> str:
    """Return the name of the measurement's main number. With several, the user has to choose."""
    if len(outcome.main) != 1:
        example = outcome.main[0] if outcome.main else "NAME"
        raise InputError(f"the target does not say which result is to meet it. Give it as '{example}=VALUE'.")
    return outcome.main[0]


def plain_target(target: Value) -> float | str:
    """Return a target as a plain number, or as text with its unit."""
    if isinstance(target, str):
        try:
            return scalar(target, "", "target")
        except InputError:
            return target
    number, unit = numbers_and_unit(target, "target")
    if unit is None:
        return scalar(target, "", "target")
    return f"{scalar(number, '', 'target') * float(unit)!r} {unit_of(brian2.get_dimensions(unit))}"


def _in_unit_of(target: Value, unit: str, name: str) -> float:
    """Return a target in a number's unit, which a plain number has already. A count of photons is no unit."""
    target = plain_target(target)
    if not isinstance(target, str):
        return target
    physical = unit.replace("R*", "").replace("/rod", "")
    physical = physical.replace("1/", "/").replace("²", "**2")
    return in_unit(scalar(target, physical, f"the target of {name}"), physical)
