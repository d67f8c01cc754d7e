"""A user's own Brian2 equations for one stage, with their constants and starting values."""

import textwrap
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from math import inf
from typing import Any

import numpy as np

from ..equations import Table, parse
from ..equations.dimensions import from_powers, shown_unit
from ..equations.expressions import names
from ..equations.functions import NAMED, SPECIAL, is_noise
from ..equations.grammar import checked_name, unit_dimensions
from ..errors import InputError, unknown
from ..model import Draft, Stage
from ..model.description import OWN, REPLACEABLE
from ..parts import part
from ..parts.parameters import Parameter
from ..parts.part import check_replacement
from ..units import Value, brian2, quantity_in

START = "start"
Held = tuple[str, float | tuple[float, ...], tuple[float, ...]]  # a name, SI values, and seven SI base-unit powers


@dataclass(frozen=True)
class Equations:
    """The text for one stage. Its constants are the parameters `own.NAME`, and its starting values `start.NAME`."""

    stage: str
    text: str
    constants: tuple[Held, ...] = ()
    tables: tuple[tuple[str, Table], ...] = ()
    start: tuple[Held, ...] = ()

    @classmethod
    def checked(cls, stage: str, text: str, constants: Mapping[str, Value]) -> "Equations":
        """Refuse equations that do not parse, or that leave out the stage's output."""
        if not isinstance(text, str):
            raise InputError(f"the equations for {stage} are {text!r:.40}. Give them as text.")
        check_replacement(stage, text)
        tables = {checked_name(name): value for name, value in constants.items() if isinstance(value, Table)}
        held = [_held(checked_name(name), value) for name, value in constants.items() if name not in tables]
        for name, value, _ in held:
            if name in SPECIAL or is_noise(name) or NAMED.get(name, value) != value:
                raise InputError(f"{name} has its own meaning in Brian2. Give the constant another name.")
        own = cls(stage, textwrap.dedent(text).strip(), tuple(sorted(held)), tuple(sorted(tables.items())))
        own._check_declarations()
        return own

    def _check_declarations(self) -> None:
        """Refuse a name that is both a line of the text and a given constant."""
        given = self.namespace
        for each in parse(self.text):
            if each.name in given:
                line = str(each)[:60]
                raise InputError(f"{each.name} is given as a constant, and has a line too. Remove the line {line!r}.")

    @property
    def namespace(self) -> dict[str, Any]:
        """The constants as Brian2 quantities, and the tables."""
        return {name: _quantity(value, powers) for name, value, powers in self.constants} | dict(self.tables)

    @property
    def reads(self) -> set[str]:
        """Every name in the text's expressions."""
        return {name for each in parse(self.text) for name in names(each.expression)}

    def items(self) -> Iterator[tuple[str, Parameter, Any]]:
        """The dotted name, the description and the value of each constant and each starting value."""
        each_rod, given = self.stage != "membrane", {name: value for name, value, _ in self.start}
        for name, value, powers in self.constants:
            about = Parameter(
                0, f"a constant of your {self.stage} stage", "yours", shown_unit(from_powers(powers)), -inf
            )
            yield f"{OWN}.{name}", replace(about, each_rod=each_rod), _quantity(value, powers)
        for each in parse(self.text):
            if each.kind != "expression":
                dimensions = unit_dimensions(each.unit)
                about = Parameter(
                    0, f"starting value in your {self.stage} stage", "yours", shown_unit(dimensions), -inf
                )
                value = _quantity(given.get(each.name, 0.0), dimensions._dims)
                yield f"{START}.{each.name}", replace(about, each_rod=each_rod), value

    def with_value(self, dotted: str, value: Value) -> "Equations":
        """A copy with this value, if the name is one of its own."""
        for name, about, _ in self.items():
            if name == dotted:
                slot, _, local = dotted.partition(".")
                new, field = _held(local, about.check(value, dotted)), "constants" if slot == OWN else START
                kept = [each for each in getattr(self, field) if each[0] != local]
                return replace(self, **{field: tuple(sorted([*kept, new]))})  # type: ignore[arg-type]
        return self

    def build(self, draft: Draft) -> None:
        """Replace the stage. `add_constants` follows, for all stages together."""
        where = REPLACEABLE[self.stage].population
        draft.replace(self.stage, self.text)
        draft.start(where, **{name: np.array(value) for name, value, _ in self.start})
        for each in parse(self.text):
            unit, place = shown_unit(unit_dimensions(each.unit)), "somata" * (where == "bipolar")
            draft.record(f"{OWN}.{each.name}", Stage(unit, each.name, where, each.name, place))


def add_constants(draft: Draft, stages: tuple[Equations, ...]) -> None:
    """All stages share one set of constants, and each population gets those that it reads."""
    constants = {name: value for each in stages for name, value in each.namespace.items() if name not in NAMED}
    read = {(REPLACEABLE[each.stage].population, name) for each in stages for name in each.reads & constants.keys()}
    for where, name in sorted(read):
        value = constants[name]
        if where == "bipolar" and np.ndim(value):
            raise InputError(f"the membrane reads {name}, which has a value for each rod. Give it one value.")
        part.add_constants(draft, where, {name: value})


def with_value(stages: Sequence[Equations], name: str, value: Value) -> list[Equations]:
    """The stages, with this value in each that has the dotted name."""
    known = [dotted for each in stages for dotted, *_ in each.items()]
    if name not in known:
        raise unknown(
            "parameter", name, known, "Your constants come with with_equations, or a circuit file's equations."
        )
    return [each.with_value(name, value) for each in stages]


def check_constants(stages: tuple[Equations, ...]) -> None:
    """Refuse one name with two values."""
    seen: dict[object, object] = {}
    for name, *value in (each for stage in stages for each in (*stage.constants, *stage.tables)):
        if seen.setdefault(name, value) != value:
            raise InputError(f"two stages give the constant {name} different values. Rename one.")


def _held(name: str, value: Value) -> Held:
    if isinstance(value, str):
        value = quantity_in(value, f"the constant {name}")
    elif isinstance(value, list | tuple):
        value = [quantity_in(each, f"the constant {name}") if isinstance(each, str) else each for each in value]
    try:
        quantity = None if isinstance(value, str | bool) else brian2.Quantity(value, force_quantity=True)
    except (TypeError, ValueError, brian2.DimensionMismatchError):
        quantity = None
    numbers = np.asarray(quantity)
    if numbers.dtype.kind not in "iuf" or numbers.ndim > 1 or not numbers.size or np.isnan(numbers).any():
        raise InputError(
            f"the constant {name} is {value!r:.60}. Give a number or a Brian2 quantity, one for each rod, or a Table."
        )
    plain = numbers.astype(float).tolist()
    return name, tuple(plain) if numbers.ndim else plain, tuple(map(float, quantity.dim._dims))  # type: ignore[union-attr]


def _quantity(value: float | tuple[float, ...], powers: tuple[float, ...]) -> Any:
    quantity = brian2.Quantity(np.array(value), dim=from_powers(powers))
    return quantity if any(powers) or np.ndim(value) else float(quantity)
