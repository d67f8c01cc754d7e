"""How a sweep tunes and solves for error rates, where it knows more than their declared numbers tell."""

import math
from collections.abc import Sequence
from typing import Any

from ...circuit import Circuit
from ...circuit.rules import why_unseen
from ...detection import Discriminator, ErrorRates
from ...errors import InputError
from ...measuring import Seed
from ...measuring.outcome import Outcome
from ...scheduler import Procedure
from ...studies.search.searched import Searched
from ...studies.search.solving import DeviationCurve, Prepare, Question
from ...studies.search.tuning import Goal, Tuned
from ...studies.sweep.method import Method
from ...units import brian2, scalar
from . import solving, tuning
from .of_circuit import RatesPlan, error_rates
from .result import CircuitRates


class RatesMethod(Method):
    """How a sweep searches over error rates.

    Tuning for the fewest errors, and solving for a rate of false positives per rod, have searches of their own. Any
    other goal takes the general searches.
    """

    function = error_rates

    @property
    def _discriminator(self) -> Discriminator:
        given = self.arguments["discriminator"]
        if not isinstance(given, Discriminator | None):
            raise InputError(f"the discriminator is {given!r:.60}. Give one such as Discriminator(miss=0.5).")
        return given or Discriminator()

    @property
    def _tunes_for_fewest_errors(self) -> bool:
        free_error = "fn_fraction" if self._discriminator.miss is None else "fp_per_s"
        return self.goal in (None, Goal(free_error))

    def why_unseen(self, circuit: Circuit, name: str) -> str:
        return why_unseen(circuit, name)

    def check_searches(self, tuned: Sequence[Searched], question: Question | None) -> None:
        if self.goal:
            super().check_searches(tuned, question)
        if _asks_for_a_rate(question) and self._discriminator.miss is None:
            raise InputError("false_rate fixes the false positives that solve looks for. Give miss and target instead.")

    def check_point(self, plan: RatesPlan, circuit: Circuit, question: Question | None) -> None:
        super().check_point(plan, circuit, question)
        discriminator = plan.setup.discriminator
        if discriminator.miss is None:
            false_rate = scalar(discriminator.false_rate, "Hz", "false_rate")
            if false_rate * scalar(discriminator.window, "s", "window") * circuit.rods >= 1:
                raise InputError("false_rate, times the rods, is more than one in every window. Lower it.")
        if question and _asks_for_a_rate(question):
            solving.check_reach(question, circuit, plan.effort)

    def settings(self, circuit: Circuit, question: Question | None) -> dict[str, Any]:
        general = super().settings(circuit, question)
        target = general["target"]
        if question and _asks_for_a_rate(question):
            target = solving.rate_in(question)
        return general["options"] | {"target": target}

    def measurements_spent(self, ranged: Sequence[Searched]) -> int:
        if self._tunes_for_fewest_errors:
            return tuning.measurements_spent(ranged)
        return super().measurements_spent(ranged)

    def tune(self, circuit: Circuit, ranged: Sequence[Searched], seed: Seed) -> Procedure[Tuned]:
        if not self._tunes_for_fewest_errors:
            return super().tune(circuit, ranged, seed)
        plan = self.plan(circuit)
        return tuning.tune(plan.setup.seeded(*seed), ranged, plan.effort)

    def curve(self, circuit: Circuit, question: Question, prepare: Prepare, seed: Seed) -> DeviationCurve:
        if not _asks_for_a_rate(question):
            return super().curve(circuit, question, prepare, seed)
        plan = self.plan(circuit)
        return solving.RateCurve(plan.setup.seeded(*seed), question, plan.effort, prepare)

    def after_solving(self, circuit: Circuit, question: Question) -> Method:
        if not _asks_for_a_rate(question):
            return self
        effort = solving.effort_for(question, circuit, self.plan(circuit).effort)
        return self.with_options(duration=effort.duration * brian2.second, precision=None)

    def unmeasured(self, circuit: Circuit) -> Outcome:
        return Outcome.of(CircuitRates.of(circuit, ErrorRates(), math.nan, math.nan))

    def from_older_row(self, row: dict[str, Any], circuit: Circuit) -> Outcome:
        outcome = self.unmeasured(circuit)
        for name, number in outcome.numbers.items():
            stored = [row.get(column, value) for column, value in number.columns(name).items()]
            fields = dict(zip(("value", "low", "high"), stored, strict=False))  # not every number has an interval
            outcome.numbers[name] = number._replace(**fields)
        outcome.notes = [row["note"]] if row["note"] else []
        return outcome


def _asks_for_a_rate(question: Question | None) -> bool:
    """Return whether the target names no result, and so is a rate of false positives in each rod."""
    return question is not None and question.result is None
