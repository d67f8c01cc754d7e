"""Everything that decides a sweep's numbers, and the procedure that gives each point's row."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import reduce
from typing import Any

from ..circuit import Circuit
from ..circuit.rules import why_unseen
from ..detection import Discriminator, ErrorRates
from ..engines import engine_for
from ..measuring import Effort, Readout, Setup, measure_with_evidence
from ..scheduler import Procedure
from ..units import in_unit
from . import notes
from .columns import Columns, Row, columns_for, row_of
from .points import Points
from .search.searched import Searched
from .search.solving import POINTS_SPENT, Question, solve
from .search.tuning import points_spent, tune

FORMAT_VERSION = 2  # of result.nc, and of the rows in a checkpoint
MEASURING, TUNING, SOLVING = range(3)  # seed words, so that what is reported is measured on fresh noise


@dataclass
class Survey:
    """What a sweep's circuits need and rest on, gathered as they are checked."""

    named_engine: str | None
    unseen: dict[str, str]  # swept names that change no rate at any point, each with the reason
    engines: set[str] = field(default_factory=set)
    readouts: dict[Readout, None] = field(default_factory=dict)
    references: dict[str, None] = field(default_factory=dict)

    def add(self, circuit: Circuit) -> None:
        """Take in one more point."""
        self.engines.add(engine_for(circuit, self.named_engine))
        self.readouts[Readout.of(circuit)] = None
        self.references |= dict.fromkeys(circuit.references)
        self.unseen = {name: why for name in self.unseen if (why := why_unseen(circuit, name))}

    @property
    def engine(self) -> str:
        """The one that can run every point."""
        return "brian2" if "brian2" in self.engines else "compiled"

    @property
    def remarks(self) -> list[str]:
        """What holds for every point."""
        return [f"{name} has no effect on the rates, since {why}" for name, why in self.unseen.items()]


@dataclass(frozen=True)
class Plan:
    """A sweep, apart from where it runs."""

    points: Points
    digest: str
    survey: Survey
    discriminator: Discriminator
    effort: Effort
    engine: str
    dt: float | None
    tuned: tuple[Searched, ...]
    question: Question | None
    seed: int = 0

    def settings(self) -> dict[str, Any]:
        """Plain data that two sweeps share exactly if their numbers are the same."""
        chosen = {k: v if v is None or isinstance(v, str) else float(v) for k, v in vars(self.discriminator).items()}
        axes = [[axis.name, *map(str, axis.labels)] for axis in self.points.axes]
        searches = {
            "tune": ",".join(each.text for each in self.tuned) or None,
            "solve": self.question and self.question.unknown.text,
            "target": self.question and self.question.target,
        }
        own = {"engine": self.engine, "dt": self.dt, "seed": self.seed, "format": FORMAT_VERSION}
        return {"points": axes, "circuit": self.digest, **chosen, **vars(self.effort), **searches, **own}

    def columns(self) -> Columns:
        """The result's columns: what was solved for, what was tuned, and what was measured."""
        found: Columns = {}
        if self.question:
            name, unit = self.question.unknown.name, self.question.unknown.about.unit
            found[name] = (unit, "the value that meets the target")
            found[f"{name}_low"] = (unit, "lower end of its 95% interval")
            found[f"{name}_high"] = (unit, "upper end of its 95% interval")
        found |= {each.name: (each.about.unit, "the tuned setting") for each in self.tuned}
        return found | columns_for(self.survey.readouts)

    def work(self, rods: int) -> float:
        """About the rod-seconds that a point takes, for the progress bar."""
        return self.effort.work(rods) * points_spent(self.tuned) * (POINTS_SPENT if self.question else 1)

    def procedures(self) -> Iterator[Procedure[Row]]:
        """One for each point, made as they are asked for."""
        return map(self._row, self.points.handed_over())

    def _row(self, circuit: Circuit) -> Procedure[Row]:
        key = (self.seed % 2**32, self.seed >> 32, *divmod(circuit.digest, 2**32))
        for each in (*self.tuned, *([self.question.unknown] if self.question else [])):
            circuit = each.added_to(circuit)

        def setup(circuit: Circuit, purpose: int) -> Setup:
            return Setup(circuit, self.discriminator, self.engine, self.dt, (*key, purpose))

        def at_its_best(circuit: Circuit) -> "Procedure[Circuit]":
            return (yield from tune(setup(circuit, TUNING), self.tuned, self.effort)).circuit

        found, remarks, effort = {}, [], self.effort
        if question := self.question:
            answer = yield from solve(setup(circuit, SOLVING), question, effort, at_its_best)
            circuit, effort, remarks = answer.circuit, question.effort_for(circuit, effort), [answer.remark]
            for end, value in ("", answer.value), ("_low", answer.low), ("_high", answer.high):
                found[question.unknown.name + end] = in_unit(value, question.unknown.about.unit)
        best = yield from tune(setup(circuit, TUNING), self.tuned, self.effort)
        found |= {each.name: in_unit(each.present(best.circuit), each.about.unit) for each in self.tuned}

        rates, evidence = yield from measure_with_evidence(setup(best.circuit, MEASURING), effort)
        window, rest = float(self.discriminator.window), evidence.template.centre
        remarks += [*best.remarks, notes.on_chance(rates, window), notes.on_saturation(best.circuit, rest)]
        rates = reduce(ErrorRates._noting, [*remarks, *self.survey.remarks], rates)
        return row_of(best.circuit, rates, rest, window) | found
