"""Everything that decides a sweep's numbers, checked before any work, and the procedure that measures each point."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from ...caught import Caught, catch_into, catching
from ...circuit import Circuit
from ...engines import load
from ...errors import InputError
from ...measuring import Seed
from ...measuring.fingerprint import OwnCode, state_of
from ...measuring.outcome import Outcome
from ...results import Number, Numbers
from ...scheduler import Procedure
from ...scheduler.earlier import CODE
from ...units import Value, in_unit
from ..grid import Circuits, Grid, each_of, naming
from ..search.searched import Searched, Searches
from ..search.solving import POINTS_SPENT, Question, Solution, TargetValue
from ..search.tuning import Tuned, tune, tuned_in
from .method import Method

FORMAT_VERSION = 3  # of result.nc, and of the rows in a checkpoint
MEASURING, TUNING, SOLVING = range(3)  # seed words, so that what is reported is measured on fresh noise

Row = dict[str, Any]  # a point's outcome, as plain data


@dataclass
class Survey:
    """What a sweep's circuits need and rest on, gathered as they are checked."""

    without_effect: dict[str, str]  # swept names that change no result at any point, each with the reason
    engines: set[str] = field(default_factory=set)
    references: dict[str, None] = field(default_factory=dict)
    work: list[float] = field(default_factory=list)  # of one measurement at each point
    warnings: list[list[Caught]] = field(default_factory=list)  # at each point

    @property
    def remarks(self) -> list[str]:
        """The remarks that go in the note of every point."""
        return [f"{name} has no effect on the results, since {why}" for name, why in self.without_effect.items()]


@dataclass(frozen=True)
class Design:
    """Everything that decides a sweep's numbers, which leaves out where it runs."""

    grid: Grid
    method: Method
    tuned: tuple[Searched, ...]
    question: Question | None
    digest: str  # of every point's circuit
    survey: Survey
    code: OwnCode
    chooses_engine: bool  # whether the measurement takes an engine, and the user has named none
    seed: int = 0

    @classmethod
    def checked(
        cls,
        circuits: Circuits,
        method: Method,
        *,
        rods: Value,
        synapse: Value,
        vary: Mapping[str, Value],
        tune: Searches,
        solve: Searches,
        target: TargetValue,
    ) -> "Design":
        """Check the arguments of `sweep` at every point."""
        first = next(iter(each_of(circuits).values()))
        tuned = tuned_in(first, tune)
        question = Question.of(first, solve, target)
        method.check_searches(tuned, question)
        searched = [*tuned, *([question.unknown] if question else [])]
        _refuse_two_roles(synapse, vary, tuned, question)

        with_parts = {}
        for name, circuit in each_of(circuits).items():
            with naming(name):
                with_parts[name] = _with_searched_parts(circuit, searched, method)
        circuits = with_parts[""] if isinstance(circuits, Circuit) else with_parts
        grid = Grid.of(circuits, rods, synapse, vary, searched=[each.name for each in searched])
        survey, digest = _surveyed(grid, method, question)

        chooses_engine = method.arguments.get("engine", "") is None
        code = OwnCode.within(list(with_parts.values()), method.measurement)
        design = cls(grid, method, tuned, question, digest, survey, code, chooses_engine)
        return design.on_engine("brian2" if "brian2" in survey.engines else "compiled")

    def on_engine(self, engine: str) -> "Design":
        """Return the design with every point on this engine, unless the user has named one."""
        if not self.chooses_engine:
            return self
        return replace(self, method=self.method.with_options(engine=engine))

    def check_step(self) -> None:
        """Refuse a time step that Brian2 cannot take at some point."""
        arguments = self.method.arguments
        if arguments.get("engine") == "brian2" and arguments.get("dt") is not None:
            for circuit in self.grid:
                load("brian2").checked_step(circuit.model, self.method.plan(circuit).setup.dt)

    def settings(self) -> dict[str, Any]:
        """Return plain data that two sweeps share exactly if their numbers are the same."""
        method = self.method
        question = self.question
        goal = method.goal
        return method.settings(next(iter(self.grid)), question) | {
            "points": [[axis.name, *map(str, axis.long_labels or axis.labels)] for axis in self.grid.axes],
            "circuit": self.digest,
            "measurement": method.measurement.name,
            "repeats": method.repeats,
            "tune": ",".join(each.text for each in self.tuned) or None,
            "minimize": goal.name if goal and not goal.maximize else None,
            "maximize": goal.name if goal and goal.maximize else None,
            "solve": question and question.unknown.text,
            "target_of": question and question.result,
            "engine": method.arguments.get("engine"),
            CODE: self.code.digest,
            "seed": self.seed,
            "format": FORMAT_VERSION,
        }

    def work(self) -> list[float]:
        """Return about the work that each point takes, for the progress bar."""
        measurements = self.method.repeats or 1
        if self.tuned:
            measurements *= math.prod(len(each.values) or 1 for each in self.tuned)
            measurements *= self.method.measurements_spent([each for each in self.tuned if not each.values])
        if self.question:
            measurements *= POINTS_SPENT
        return [measurements * each for each in self.survey.work]

    def state(self) -> str | None:
        """Return a digest of the user's data that the points could change, or None if they must run in this process."""
        if "brian2" in self.survey.engines:  # each process would compile its programs for itself
            return None
        return state_of(list(self.grid.circuits.values()), self.method.measurement)

    def procedures(self) -> Iterator[Procedure[Row]]:
        """Return a procedure for each point. Each is made only when it is asked for."""
        return map(self._row, self.grid.handed_over(), self.survey.warnings)

    def _row(self, circuit: Circuit, warnings: list[Caught]) -> Procedure[Row]:
        """Solve, tune and then measure. A point's noise follows from the seed and from its own circuit."""
        catch_into(warnings)
        seed = (self.seed % 2**32, self.seed >> 32, *divmod(circuit.digest, 2**32))  # as words of 32 bits
        method = self.method
        circuit = _with_searched_parts(circuit, self._searched, method)

        solution = Solution(circuit)
        if self.question:

            def at_its_best(candidate: Circuit) -> Procedure[Circuit]:
                return (yield from self._tuned(self.method, candidate, seed)).circuit

            solution = yield from method.curve(circuit, self.question, at_its_best, (*seed, SOLVING)).solve()
            method = method.after_solving(circuit, self.question)
        best = yield from self._tuned(method, solution.circuit, seed)
        outcome = yield from method.measure(best.circuit, (*seed, MEASURING))

        self._refuse_taken_names(outcome)
        outcome.numbers = self.searched_numbers(self._searched_values(best.circuit, solution)) | outcome.numbers
        outcome.notes += filter(None, [solution.remark, *best.remarks, *self.survey.remarks])
        return outcome.plain()

    def _searched_values(self, tuned: Circuit, solution: Solution) -> dict[str, float]:
        """Return the tuned values and the solved one with its interval, by column, each in its parameter's unit."""
        values = {each.name: in_unit(each.present(tuned), each.about.unit) for each in self.tuned}
        if self.question:
            name = self.question.unknown.name
            unit = self.question.unknown.about.unit
            values[name] = in_unit(solution.value, unit)
            values[f"{name}_low"] = in_unit(solution.low, unit)
            values[f"{name}_high"] = in_unit(solution.high, unit)
        return values

    @property
    def _searched(self) -> list[Searched]:
        """The parameters that are tuned or solved for."""
        return [*self.tuned, *([self.question.unknown] if self.question else [])]

    def _tuned(self, method: Method, circuit: Circuit, seed: Seed) -> Procedure[Tuned]:
        """Return the procedure that tunes a circuit, on the seed that is set aside for tuning."""
        return tune(circuit, self.tuned, lambda each, ranged: method.tune(each, ranged, (*seed, TUNING)))

    def searched_numbers(self, values: Mapping[str, Any]) -> Numbers:
        """Declare what was solved for and what was tuned, given their values by column. One that is missing is NaN."""
        numbers = {}
        if self.question:
            name = self.question.unknown.name
            unit = self.question.unknown.about.unit
            value, low, high = (values.get(name + end, math.nan) for end in ("", "_low", "_high"))
            numbers[name] = Number(value, unit, "the value that meets the target", low, high)
        for each in self.tuned:
            numbers[each.name] = Number(values.get(each.name, math.nan), each.about.unit, "the tuned setting")
        return numbers

    def _refuse_taken_names(self, outcome: Outcome) -> None:
        """Refuse a result that has the name of one of the sweep's own columns."""
        taken = {"note", "rods", "synapse", *(axis.name for axis in self.grid.axes)}
        taken |= {each.name for each in self._searched}
        used = {name for each in outcome.numbers.values() for name in each.along} | outcome.numbers.keys()
        if clashes := sorted(taken & used):
            raise InputError(
                f"{self.method.measurement.name} gives a result named {clashes[0]}, "
                "and the sweep has a column of that name itself. Give the result another name."
            )


def _refuse_two_roles(
    synapse: Value, vary: Mapping[str, Value], tuned: Sequence[Searched], question: Question | None
) -> None:
    """Refuse a parameter that is more than one of swept, tuned and solved for."""
    roles = dict.fromkeys(vary, "swept") if isinstance(vary, Mapping) else {}
    if synapse is not None or "synapse" in roles:
        roles["cascade.gain"] = "swept"
    wanted = [(each.name, "tuned") for each in tuned]
    if question:
        wanted.append((question.unknown.name, "solved for"))
    for name, role in wanted:
        if roles.setdefault(name, role) != role:
            raise InputError(f"{name} is both {role} and {roles[name]}. Do one of the two.")


def _with_searched_parts(circuit: Circuit, searched: Sequence[Searched], method: Method) -> Circuit:
    """Return the circuit with every part that is tuned or solved for. A parameter with no effect is refused."""
    for each in searched:
        circuit = each.with_its_part(circuit)
        if why := method.why_unseen(circuit, each.name) or method.why_idle(circuit, each.name):
            raise InputError(f"{each.name} has no effect, since {why}. Choose another parameter.")
    return circuit


def _surveyed(grid: Grid, method: Method, question: Question | None) -> tuple[Survey, str]:
    """Check every point, and return what was found and the digest of their circuits."""
    compared = [axis.name for axis in grid.swept if axis.name != "synapse" or len(axis.values) > 1]
    survey = Survey(without_effect=dict.fromkeys(compared, ""))

    def survey_point(circuit: Circuit) -> None:
        plan = method.plan(circuit)
        solved = _with_searched_parts(circuit, [question.unknown], method) if question else circuit
        method.check_point(plan, solved, question)
        if method.is_ours:
            survey.engines.add(plan.setup.engine)
        survey.references |= dict.fromkeys(circuit.references)
        survey.without_effect = {
            name: why for name in survey.without_effect if (why := method.why_unseen(circuit, name))
        }
        survey.work.append(plan.work)
        survey.warnings.append(caught.copy())
        caught.clear()

    with catching() as caught:
        digest = grid.check(survey_point)
    first = next(iter(grid.circuits.values()))
    noted_instead = [axis.name for axis in grid.swept if method.why_unseen(first, axis.name)]
    grid.refuse_idle(method.why_idle, but_for=noted_instead)
    return survey, digest
