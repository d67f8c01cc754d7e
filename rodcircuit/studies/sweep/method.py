"""How a sweep measures, tunes and solves at one point. A measurement that knows a better way has a subclass."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, ClassVar, Self

from ...circuit import Circuit
from ...circuit.rules import why_idle
from ...errors import InputError
from ...measuring import Measurement, Plan, Seed
from ...measuring.outcome import Outcome, averaged
from ...measuring.own_function import OwnFunction
from ...scheduler import Procedure, together
from ..search.any_curve import AnyCurve, plain_target
from ..search.searched import Searched
from ..search.simplex import Cost
from ..search.solving import DeviationCurve, Prepare, Question
from ..search.tuning import Goal, Tuned, measurements_spent, tune_by_simplex


class Method:
    """A measurement with its `repeats`, and the `goal` that it is tuned for. It reads only declared numbers."""

    function: ClassVar[Callable[..., Any] | None] = None  # the measurement that a subclass is for

    def __init__(self, measurement: Measurement, repeats: int | None, goal: Goal | None) -> None:
        self.measurement = measurement
        self.repeats = repeats
        self.goal = goal
        self._kind = Plan.kind_of(measurement.function)
        self.arguments = measurement._by_name() if self._kind else {}

    @staticmethod
    def of(measurement: Measurement, repeats: int | None, goal: Goal | None) -> "Method":
        """Return the measurement's own method if it has one, or else the general one."""
        special = [kind for kind in Method.__subclasses__() if kind.function is measurement.function]
        return (special[0] if special else Method)(measurement, repeats, goal)

    @property
    def is_ours(self) -> bool:
        """Whether it is one of the package's measurements, which simulate the very circuit that they are given."""
        return self._kind is not None

    def with_options(self, **options: Any) -> Self:
        """Return this method with other arguments for the measurement."""
        return type(self)(self.measurement._with_options(**options), self.repeats, self.goal)

    def plan(self, circuit: Circuit) -> Any:
        """Check the measurement for one circuit, and return its `Plan` or its `OwnFunction`."""
        if self._kind is None:
            return OwnFunction(self.measurement, circuit)
        return self._kind(circuit, **self.arguments)  # type: ignore[call-arg]

    # Checks, before any work

    def why_unseen(self, circuit: Circuit, name: str) -> str:
        """Return why a parameter changes the circuit but not this measurement, or nothing. It may still be swept."""
        return ""

    def why_idle(self, circuit: Circuit, name: str) -> str:
        """Return why a parameter has no effect at all, or nothing. A user's function may read any."""
        return why_idle(circuit, name) if self.is_ours else ""

    def check_searches(self, tuned: Sequence[Searched], question: Question | None) -> None:
        """Refuse to tune or to solve where the goal is not clear."""
        if tuned and self.goal is None:
            raise InputError("tune needs to know what is best. Name one of the results in minimize or in maximize.")
        if self.goal and not (tuned or question):
            raise InputError(f"nothing is tuned for {self.goal.name}. Give tune too, as in tune='cascade.k1'.")

    def check_point(self, plan: Any, circuit: Circuit, question: Question | None) -> None:
        """Refuse a point that cannot be measured or solved."""
        if question:
            question.span(circuit)

    def settings(self, circuit: Circuit, question: Question | None) -> dict[str, Any]:
        """Return, as plain data, the arguments that decide the numbers. A user's function is known by its code."""
        options = self.plan(circuit).settings if self.is_ours else None
        return {"options": options, "target": question and plain_target(question.target)}

    def measurements_spent(self, ranged: Sequence[Searched]) -> int:
        """Return about how many measurements it takes to tune these names within their ranges."""
        return measurements_spent(ranged)

    # The work

    def measure(self, circuit: Circuit, seed: Seed) -> Procedure[Outcome]:
        """Measure one circuit, as often as `repeats` says."""
        plan = self.plan(circuit)
        if self.repeats is None:
            return (yield from plan.outcome(seed))
        repeats = yield from together(plan.outcome((*seed, number)) for number in range(1, self.repeats + 1))
        return averaged(repeats)

    def tune(self, circuit: Circuit, ranged: Sequence[Searched], seed: Seed) -> Procedure[Tuned]:
        """Return the circuit with the best values of these names, and its cost there. All get the same noise."""
        return tune_by_simplex(circuit, ranged, partial(self._cost, seed=seed))

    def _cost(self, circuit: Circuit, seed: Seed) -> Procedure[Cost]:
        """Measure the goal's number, with its sign such that less is better."""
        assert self.goal
        outcome = yield from self.measure(circuit, seed)
        number = outcome.number(self.goal.name)
        value = -number.value_or_zero if self.goal.maximize else number.value_or_zero
        return Cost() if math.isnan(value) else Cost(value, number.error)

    def curve(self, circuit: Circuit, question: Question, prepare: Prepare, seed: Seed) -> DeviationCurve:
        """Return the curve to solve. A target that names no result is for the one that is tuned for, if any."""
        if question.result is None and self.goal:
            question = Question(question.unknown, question.target, self.goal.name)
        return AnyCurve(
            circuit, question, prepare, lambda each, seed_number: self.measure(each, (*seed, seed_number + 1))
        )

    def after_solving(self, circuit: Circuit, question: Question) -> "Method":
        """Return the method by which a solved circuit is then tuned and measured."""
        return self

    def unmeasured(self, circuit: Circuit) -> Outcome:
        """Return the numbers of a point that has failed, if they are known without measuring."""
        return Outcome()

    def from_older_row(self, row: dict[str, Any], circuit: Circuit) -> Outcome:
        """Read a finished point of a checkpoint of format 1 or 2, which had a plain value for each column."""
        raise NotImplementedError
