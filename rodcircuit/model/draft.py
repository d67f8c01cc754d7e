"""A model while its parts are adding to it, and how their names and equations are put together."""

from collections.abc import Iterable
from dataclasses import replace
from functools import lru_cache
from typing import Any, NamedTuple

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
from .naming import Definition, Names

# The order in which recordable signals are listed. Any others come after these.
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


class _Written(NamedTuple):
    """An equation in its author's names. `stage` is empty for one that was added beside the stages."""

    population: str
    stage: str
    equation: Equation


class _Feed(NamedTuple):
    """An author's wish that a stage should read `expression` where it reads `name`."""

    author: str
    stage: str
    name: str
    expression: str


class _Change(NamedTuple):
    """An author's wish to multiply ("*") or shift ("+") a variable by `expression`."""

    author: str
    population: str
    variable: str
    sign: str
    expression: str


class Draft:
    """Collects what the parts add to a model, until `finish` puts it together.

    Each call is made for the part named in `author`, and a name in it means that part's own, if the part has one.
    Nothing depends on the order of the parts, since replacements, feeds and changes are applied only in `finish`.
    """

    def __init__(self, rods: int) -> None:
        self.author = ""
        self.rods = rods
        self.sizes: dict[str, tuple[int, np.ndarray | None]] = {}
        self.fields: dict[str, Any] = {}  # further fields of the Model
        self.cable: dict[str, Any] = {}  # the fields of its Cable
        self.times: list[Times] = []
        self.readouts: list[tuple[int, str]] = []  # ranks and stages. The highest is the readout by default.
        self._stages: dict[str, tuple[str, tuple[Equation, ...]]] = {}  # by name: population and equations
        self._replaced: dict[str, tuple[Equation, ...]] = {}
        self._added: list[tuple[str, Equation]] = []
        self._inputs: list[tuple[str, str, str, Constant | Link | Table]] = []  # after author, population and name
        self._starts: list[tuple[str, str, str, Any]] = []  # author, population, variable and value
        self._feeds: list[_Feed] = []
        self._changes: list[_Change] = []
        self._events: list[tuple[str, Statement]] = []  # each after its author
        self._records: list[tuple[str, str, Stage]] = []  # each after its author and its name
        self._declared: list[tuple[str, str, str]] = []  # author, population and variable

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
            if len(numbers) > 1 and (numbers == numbers[0]).all():
                numbers = numbers[:1]
            self._inputs.append((self.author, population, name, Constant(numbers, unit, self.author)))

    def mark(self, population: str, name: str) -> None:
        """Add a constant that is a time in the run, which the engine fills in."""
        self._inputs.append((self.author, population, name, Constant(np.zeros(1), "second", self.author, name)))

    def table(self, population: str, name: str, table: Table) -> None:
        """Add a table that the population's equations can call."""
        self._inputs.append((self.author, population, name, table))

    def link(
        self, population: str, name: str, unit: str, source: str, by: Connections | None = None, delayed: bool = False
    ) -> None:
        """Let a population read `source`, as in "rods.v": that of the same rod, or a sum `by` connections."""
        origin, _, variable = source.partition(".")
        self._inputs.append((self.author, population, name, Link(origin, variable, unit, by, delayed, self.author)))

    def start(self, population: str, /, **values: Any) -> None:
        """Give starting values, or functions that draw them. Any other variable starts at 0."""
        for name, value in values.items():
            self._starts.append((self.author, population, name, value if callable(value) else np.atleast_1d(value)))

    def feed(self, stage: str, name: str, expression: str) -> None:
        """Let a stage read `expression` where it reads `name`, unless a user has replaced that stage."""
        self._feeds.append(_Feed(self.author, stage, name, checked_expression(expression)))

    def change(self, population: str, variable: str, sign: str, expression: str) -> None:
        """Multiply ("*") or shift ("+") a variable, for all that read it."""
        self._changes.append(_Change(self.author, population, variable, sign, checked_expression(expression)))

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
        """Settle every name, apply what parts do to one another's equations, and return the model."""
        known, resolved = self._names()
        populations = self._populations(known, resolved, checked)
        for change in self._changes:
            name = known.of(change.author, change.population, change.variable)
            beside = self._beside(change.population, name, known)
            _apply(change, populations[change.population], name, beside, known, checked)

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
        if not readout:
            _, readout = max(self.readouts)
        recordable["output"] = _output_stage(readout, recordable)
        cable = Cable(**self.cable)
        has_own_events = any(author not in checked for author, _ in self._events)
        fields: dict[str, Any] = self.fields | {"has_own_events": has_own_events}
        return Model(populations, events, cable, recordable, readout, self.times, declared, checked, **fields)

    def _beside(self, where: str, name: str, known: Names) -> set[str]:
        """Return the variables of the stage that defines a variable, or else those that its part adds."""
        texts = [self._replaced.get(stage, each) for stage, (home, each) in self._stages.items() if home == where]
        added = [each for home, each in self._added if home == where]
        texts += [tuple(each for each in added if each.author == author) for author in {x.author for x in added}]
        families = ({known.of(each.author, where, each.name) for each in text} for text in texts)
        return next((family for family in families if name in family), set())

    def _names(self) -> tuple[Names, list[tuple[str, Equation]]]:
        """Return what each author's names stand for, and every equation in those names, after its population."""
        written = [
            _Written(where, stage, equation)
            for stage, (where, built_in) in self._stages.items()
            for equation in self._replaced.get(stage, built_in)
        ]
        written += [_Written(where, "", equation) for where, equation in self._added]
        if missing := sorted({each.population for each in written} - self.sizes.keys()):
            raise unknown("population", missing[0], self.sizes)
        known, resolved = _resolved(tuple(written), self._definitions(written), tuple(self._feeds))
        return known.copy(), resolved

    def _definitions(self, written: list[_Written]) -> tuple[Definition, ...]:
        """Return every name that is defined: by an equation, as a constant, link or table, or at a release event."""
        defined = [
            Definition(each.author, where, each.name, _is_interface(stage, each)) for where, stage, each in written
        ]
        defined += [Definition(author, where, name) for author, where, name, _ in self._inputs]
        of_parts = {each.name for each in defined if each.author != OWN and each.population == "terminals"}
        at_events = [
            Definition(author, "terminals", statement.name)
            for author, statement in self._events
            if statement.name not in of_parts and statement.name not in EVENT_NAMES
        ]
        return (*defined, *dict.fromkeys(at_events))

    def _populations(
        self, known: Names, resolved: list[tuple[str, Equation]], checked: frozenset[str]
    ) -> dict[str, Population]:
        """Return the populations with their equations, constants, links, tables and starting values."""
        populations = {name: Population(*size) for name, size in self.sizes.items()}
        for where, each in resolved:
            populations[where].equations[each.name] = each
        for author, where, name, given in self._inputs:
            name = known.of(author, where, name)
            population = populations[where]
            if isinstance(given, Link):
                population.links[name] = given._replace(variable=known.of(author, given.population, given.variable))
            elif isinstance(given, Table):
                population.tables[name] = given
            else:
                population.constants[name] = given
        for author, where, name, value in self._starts:
            equation = populations[where].equations.get(known.of(author, where, name))
            if equation and (author not in checked or equation.author in checked):  # not for a replaced stage
                populations[where].start[equation.name] = value
        return populations

    def _recordable(self, populations: dict[str, Population], known: Names) -> dict[str, Stage]:
        """Return the signals that can be recorded, without any whose variable a replaced stage lacks."""
        found = {}
        for author, name, stage in self._records:
            variable = known.of(author, stage.population, stage.variable)
            population = populations[stage.population]
            if stage.where or variable in population.equations:
                found[name] = stage._replace(variable=variable)
        in_order = {name: found[name] for name in _SIGNAL_ORDER if name in found}
        return in_order | found


def _output_stage(readout: str, recordable: dict[str, Stage]) -> Stage:
    """Return the stage that is recorded as the output, when the stage named `readout` is read."""
    if readout not in recordable:
        raise unknown("readout", readout, recordable)
    output = recordable[readout]._replace(label="output")
    if readout == "soma":  # it is read after its threshold, if it has one
        return output._replace(variable="output")
    return output


@lru_cache(maxsize=1024)
def _written_by(text: str, author: str) -> tuple[Equation, ...]:
    """Return the equations in a text, each marked with its author."""
    return tuple(replace(each, author=author) for each in parse(text))


@lru_cache(maxsize=256)
def _resolved(
    written: tuple[_Written, ...], defined: tuple[Definition, ...], feeds: tuple[_Feed, ...]
) -> tuple[Names, list[tuple[str, Equation]]]:
    """Return the names, and each equation in them after its population. Circuits of other numbers share the result."""
    known = Names(defined)
    resolved = []
    for where, stage, equation in written:
        name = known.of(equation.author, where, equation.name)
        expression = known.within(equation.author, where, equation.expression)
        for feed in feeds:
            if feed.stage == stage and equation.author != OWN:
                replaced = known.of(equation.author, where, feed.name)
                expression = substitute(expression, {replaced: known.within(feed.author, where, feed.expression)})
        if equation.unit == "integer" and equation.kind == "expression":  # Brian2's targets differ without it
            expression = f"int({expression})"
        resolved.append((where, replace(equation, name=name, expression=expression)))
    return known, _with_xi_renamed(resolved)


def _with_xi_renamed(equations: list[tuple[str, Equation]]) -> list[tuple[str, Equation]]:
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
    """Return whether an equation defines its stage's output or receiver, whose name must stay."""
    return stage in REPLACEABLE and equation.name in (REPLACEABLE[stage].output, REPLACEABLE[stage].receiver)


def _apply(
    change: _Change, population: Population, name: str, beside: set[str], known: Names, checked: frozenset[str]
) -> None:
    """Scale or shift the variable `name`, for all but the differential equations `beside` it in its own stage.

    An expression is rewritten. Any other variable moves to another name, and an expression takes its place.
    """
    before = population.equations.get(name) or population.links.get(name)
    if before is None:
        raise InputError(f"{change.author}: {unknown('variable', name, [*population.equations, *population.links])}")
    term = known.within(change.author, change.population, f"({change.expression})")
    author = change.author if before.author in checked else before.author  # a user's equation stays a user's
    if isinstance(before, Equation) and before.kind == "expression":
        changed = checked_expression(f"({before.expression}) {change.sign} ({term})")
        population.equations[name] = replace(before, expression=changed, author=author)
        return
    moved = known.unused(change.population, f"{name}_before_{change.author}")
    if isinstance(before, Link):
        population.links[moved] = population.links.pop(name)
    else:
        _move_variable(population, name, moved, beside)
    changed = checked_expression(f"{moved} {change.sign} ({term})")
    population.equations[name] = Equation(name, "expression", changed, before.unit, author=author)


def _move_variable(population: Population, name: str, moved: str, beside: set[str]) -> None:
    """Give a variable the name `moved`, which the differential equations `beside` it then read."""
    for each in list(population.equations.values()):
        if each.name in beside and each.kind == "differential" and name in names(each.expression):
            population.equations[each.name] = replace(each, expression=substitute(each.expression, {name: moved}))
    population.equations[moved] = replace(population.equations.pop(name), name=moved)
    if name in population.start:
        population.start[moved] = population.start.pop(name)
