"""A model while its parts are adding to it, and how their names and equations are put together."""

from collections.abc import Iterable
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np

from ..equations import Equation, Statement, Table, parse, parse_statements
from ..equations.expressions import names, substitute
from ..equations.grammar import checked_expression
from ..errors import InputError, unknown
from .description import (
    EVENT_NAMES,
    OWN,
    REPLACEABLE,
    TRACE_START,
    TRACE_TIME,
    Cable,
    Connections,
    Constant,
    Link,
    Model,
    Population,
    Stage,
    Times,
)
from .naming import Names


class Draft:
    """Each call is made for the part named in `author`, and means that part's names where it has some.

    Nothing depends on the order of the parts: replacements, feeds and scales are applied in `finish`.
    """

    def __init__(self, rods: int) -> None:
        self.author, self.rods = "", rods
        self.sizes: dict[str, tuple[int, np.ndarray | None]] = {}
        self.fields: dict[str, Any] = {}  # further fields of the Model
        self.cable: dict[str, Any] = {}  # the fields of its Cable
        self.times: list[Times] = []
        self.readouts: list[tuple[int, str]] = []  # stages that offer to be read, of which the highest rank is
        self._stages: dict[str, tuple[str, tuple[Equation, ...]]] = {}  # by name: population and equations
        self._replaced: dict[str, tuple[Equation, ...]] = {}
        self._added: list[tuple[str, Equation]] = []
        self._things: list[tuple[str, str, str, Constant | Link | Table]] = []  # author, population, name, thing
        self._starts: list[tuple[str, str, str, Any]] = []
        self._feeds: list[tuple[str, str, str, str]] = []
        self._changes: list[tuple[str, str, str, str]] = []  # author, population, variable, template
        self._events: list[tuple[str, Statement]] = []
        self._records: list[tuple[str, str, Stage]] = []
        self._declared: list[tuple[str, str, str]] = []

    def population(self, name: str, size: int | None = None, rods: np.ndarray | None = None) -> None:
        """Add a population, by default with a cell for each rod, or give one another size."""
        self.sizes[name] = (self.rods if size is None else size, rods)

    def stage(self, name: str, text: str, population: str = "") -> None:
        """Give a stage its built-in equations."""
        self._stages[name] = (population or REPLACEABLE[name].population, _written_by(text, self.author))

    def replace(self, stage: str, text: str) -> None:
        """Put equations in place of a stage's. A user's own take the place of any part's."""
        if stage in self._replaced and self.author != OWN:
            other = next((each.author for each in self._replaced[stage]), "another part")
            raise InputError(f"{other} and {self.author} both replace the {stage} stage. Remove one.")
        self._replaced[stage] = _written_by(text, self.author)

    def add(self, population: str, text: str) -> None:
        """Add equations beside the stages."""
        self._added += [(population, each) for each in _written_by(text, self.author)]

    def constants(self, population: str, unit: str, /, **values: Any) -> None:
        """Add constants, in SI: one number each, or one for each rod or cell."""
        for name, value in values.items():
            numbers = np.array(value, float, ndmin=1)
            numbers = numbers[:1] if len(numbers) > 1 and (numbers == numbers[0]).all() else numbers
            self._things.append((self.author, population, name, Constant(numbers, unit, self.author)))

    def mark(self, population: str, name: str) -> None:
        """Add a constant that is a time in the run, which the engine fills in."""
        self._things.append((self.author, population, name, Constant(np.zeros(1), "second", self.author, name)))

    def table(self, population: str, name: str, table: Table) -> None:
        """Add a table that the population's equations can call."""
        self._things.append((self.author, population, name, table))

    def link(
        self, population: str, name: str, unit: str, source: str, by: Connections | None = None, delayed: bool = False
    ) -> None:
        """Let a population read `source`, as in "rods.v": that of the same rod, or a sum `by` connections."""
        origin, _, variable = source.partition(".")
        self._things.append((self.author, population, name, Link(origin, variable, unit, by, delayed, self.author)))

    def start(self, population: str, /, **values: Any) -> None:
        """Give starting values, or functions that draw them. Any other variable starts at 0."""
        for name, value in values.items():
            self._starts.append((self.author, population, name, value if callable(value) else np.atleast_1d(value)))

    def feed(self, stage: str, name: str, expression: str) -> None:
        """Let a stage read `expression` where it reads `name`, unless a user has replaced that stage."""
        self._feeds.append((self.author, stage, name, checked_expression(expression)))

    def change(self, population: str, variable: str, sign: str, expression: str) -> None:
        """Multiply ("*") or shift ("+") a variable, for all that read it."""
        self._changes.append((self.author, population, variable, f"{sign} ({checked_expression(expression)})"))

    def on_event(self, text: str) -> None:
        """Add statements that run in a terminal at each release event."""
        self._events += [(self.author, each) for each in parse_statements(text)]

    def record(self, name: str, stage: Stage) -> None:
        """Offer a signal for recording."""
        self._records.append((self.author, name, stage))

    def declare(self, times: Times, population: str = "", variables: Iterable[str] = ()) -> None:
        """State time scales. They stand for those of `variables`, which are then not read from the equations."""
        self.times.append(times)
        self._declared += [(self.author, population, name) for name in variables]

    def finish(self, readout: str | None, checked: frozenset[str]) -> Model:
        """Settle every name, and apply what parts do to one another's equations."""
        known, resolved = self._names()
        populations = self._populations(known, resolved, checked)
        for author, where, variable, operation in self._changes:
            name = known.of(author, where, variable)
            _change(
                populations[where], name, self._beside(where, name, known), author, where, operation, known, checked
            )

        events = tuple(
            Statement(known.of(author, "terminals", name), known.within(author, "terminals", expression))
            for author, (name, expression) in self._events
        )
        for where, population in populations.items():
            if where == "terminals":
                events = _add_trace_time(population, events)
            else:
                _add_trace_time(population, ())
        declared = frozenset((where, known.of(author, where, name)) for author, where, name in self._declared)
        recordable = self._recordable(populations, known)
        readout = readout or max(self.readouts)[1]
        if readout not in recordable:
            raise unknown("readout", readout, recordable)
        recordable["output"] = recordable[readout]._replace(label="output")
        if readout == "soma":  # after its threshold, if it has one
            recordable["output"] = recordable["output"]._replace(variable="output")
        cable = Cable(**self.cable)
        fields: dict[str, Any] = self.fields | {
            "has_own_events": any(author not in checked for author, _ in self._events)
        }
        return Model(populations, events, cable, recordable, readout, self.times, declared, checked, **fields)

    def _beside(self, where: str, name: str, known: Names) -> set[str]:
        """Return the variables of the stage that defines a variable, or else those that its part adds."""
        texts = [self._replaced.get(stage, each) for stage, (home, each) in self._stages.items() if home == where]
        added = [each for home, each in self._added if home == where]
        texts += [tuple(each for each in added if each.author == author) for author in {x.author for x in added}]
        families = ({known.of(each.author, where, each.name) for each in text} for text in texts)
        return next((family for family in families if name in family), set())

    def _names(self) -> tuple[Names, list[tuple[str, Equation]]]:
        """What each author's names stand for, and every equation in those terms, with its population."""
        stages = {name: (where, self._replaced.get(name, each)) for name, (where, each) in self._stages.items()}
        written = [(where, name, each) for name, (where, equations) in stages.items() for each in equations]
        written += [(where, "", each) for where, each in self._added]
        for where in {where for where, *_ in written} - self.sizes.keys():
            raise unknown("population", where, self.sizes)
        defined = [(each.author, where, each.name, _is_interface(stage, each)) for where, stage, each in written]
        defined += [(author, where, name, False) for author, where, name, _ in self._things]
        theirs = {
            name for author, where, name, _ in defined if author != OWN and where == "terminals"
        } | EVENT_NAMES.keys()
        defined += dict.fromkeys(
            (author, "terminals", name, False) for author, (name, _) in self._events if name not in theirs
        )
        known, resolved = _resolved(tuple(written), tuple(defined), tuple(self._feeds))
        return known.copy(), resolved

    def _populations(
        self, known: Names, resolved: list[tuple[str, Equation]], checked: frozenset[str]
    ) -> dict[str, Population]:
        populations = {name: Population(*size) for name, size in self.sizes.items()}
        for where, each in resolved:
            populations[where].equations[each.name] = each
        for author, where, name, thing in self._things:
            name, population = known.of(author, where, name), populations[where]
            if isinstance(thing, Link):
                population.links[name] = thing._replace(variable=known.of(author, thing.population, thing.variable))
            elif isinstance(thing, Table):
                population.tables[name] = thing
            else:
                population.constants[name] = thing
        for author, where, name, value in self._starts:
            equation = populations[where].equations.get(known.of(author, where, name))
            if equation and (author not in checked or equation.author in checked):  # not for a replaced stage
                populations[where].start[equation.name] = value
        return populations

    def _recordable(self, populations: dict[str, Population], known: Names) -> dict[str, Stage]:
        found = {}
        for author, name, stage in self._records:
            variable, population = known.of(author, stage.population, stage.variable), populations[stage.population]
            if stage.where or variable in population.equations:
                found[name] = stage._replace(variable=variable)
        order = {name: place for place, name in enumerate(_SIGNAL_ORDER)}
        return dict(sorted(found.items(), key=lambda each: order.get(each[0], len(order))))


_SIGNAL_ORDER = [
    "rod",
    "terminal",
    "rate",
    "glutamate",
    "binding",
    "messenger",
    "cgmp",
    "count",
    "coupling",
    "conductance",
    "dendrite",
    "soma",
]


@lru_cache(maxsize=1024)
def _written_by(text: str, author: str) -> tuple[Equation, ...]:
    return tuple(replace(each, author=author) for each in parse(text))


@lru_cache(maxsize=256)
def _resolved(
    written: tuple[tuple[str, str, Equation], ...],
    defined: tuple[tuple[str, str, str, bool], ...],
    feeds: tuple[tuple[str, str, str, str], ...],
) -> tuple[Names, list[tuple[str, Equation]]]:
    """The names, and each equation in them with its population. Circuits that differ only in numbers share these."""
    known, resolved = Names(defined), []
    for where, stage, equation in written:
        name = known.of(equation.author, where, equation.name)
        expression = known.within(equation.author, where, equation.expression)
        for author, fed, read, meaning in feeds if equation.author != OWN else ():
            if fed == stage:
                meanings = {known.of(equation.author, where, read): known.within(author, where, meaning)}
                expression = substitute(expression, meanings)
        if equation.unit == "integer" and equation.kind == "expression":  # Brian2's targets differ without it
            expression = f"int({expression})"
        resolved.append((where, replace(equation, name=name, expression=expression)))
    return known, _with_separate_noises(resolved)


def _with_separate_noises(equations: list[tuple[str, Equation]]) -> list[tuple[str, Equation]]:
    """Name a part's bare `xi` where another author has one in the same population, which Brian2 would refuse."""
    bare = [(where, each.author) for where, each in equations if "xi" in names(each.expression)]
    separate = []
    for where, each in equations:
        meets_another = any(home == where and author != each.author for home, author in bare)
        if meets_another and each.author != OWN and bare.count((where, each.author)) == 1:
            each = replace(each, expression=substitute(each.expression, {"xi": f"xi_of_{each.author}_in_{where}"}))
        separate.append((where, each))
    return separate


def _add_trace_time(population: Population, events: tuple[Statement, ...]) -> tuple[Statement, ...]:
    """Write `trace_time` in terms of `t`, unless a user has defined that name, and return the rewritten events."""
    readers = [each for each in population.equations.values() if TRACE_TIME in each.expression]
    texts = [each.expression for each in readers] + [each.expression for each in events]
    if not any(TRACE_TIME in names(text) for text in texts):
        return events
    if TRACE_TIME in population.meanings or any(each.name == TRACE_TIME for each in events):
        return events
    start = population.unused(TRACE_START)
    population.constants[start] = Constant(np.zeros(1), "second", mark=TRACE_START)
    meaning = {TRACE_TIME: f"t - {start}"}
    for each in readers:
        population.equations[each.name] = replace(each, expression=substitute(each.expression, meaning))
    return tuple(Statement(name, substitute(text, meaning)) for name, text in events)


def _is_interface(stage: str, equation: Equation) -> bool:
    return stage in REPLACEABLE and equation.name in (REPLACEABLE[stage].output, REPLACEABLE[stage].receiver)


def _change(
    population: Population,
    name: str,
    beside: set[str],
    author: str,
    where: str,
    operation: str,
    known: Names,
    checked: frozenset[str],
) -> None:
    """Scale or shift a variable, for all but the differential equations `beside` it in its own stage.

    An expression is rewritten. Any other variable moves to another name, and an expression takes its place.
    """
    before = population.equations.get(name) or population.links.get(name)
    if before is None:
        raise InputError(f"{author}: {unknown('variable', name, [*population.equations, *population.links])}")
    sign, term = operation[0], known.within(author, where, operation[2:])
    credit = author if before.author in checked else before.author
    if isinstance(before, Equation) and before.kind == "expression":
        changed = checked_expression(f"({before.expression}) {sign} ({term})")
        population.equations[name] = replace(before, expression=changed, author=credit)
        return
    moved = known.unused(where, f"{name}_before_{author}")
    if isinstance(before, Link):
        population.links[moved] = population.links.pop(name)
    else:
        for each in list(population.equations.values()):
            if each.name in beside and each.kind == "differential" and name in names(each.expression):
                population.equations[each.name] = replace(each, expression=substitute(each.expression, {name: moved}))
        population.equations[moved] = replace(population.equations.pop(name), name=moved)
        population.start |= {moved: population.start.pop(name)} if name in population.start else {}
    changed = checked_expression(f"{moved} {sign} ({term})")
    population.equations[name] = Equation(name, "expression", changed, before.unit, author=credit)
