"""A user's own Brian2 equations for one stage, with their constants and starting values."""

import textwrap
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from math import inf
from typing import Any, NamedTuple

import numpy as np

from ..equations import Table, parse
from ..equations.dimensions import from_powers, shown_unit
from ..equations.expressions import names
from ..equations.functions import NAMED, SPECIAL, is_noise
from ..equations.grammar import checked_name, unit_dimensions
from ..errors import InputError, unknown
from ..model import Draft
from ..model.description import OWN, REPLACEABLE
from ..parts import part
from ..parts.parameters import Parameter
from ..parts.part import check_replacement
from ..units import Value, brian2, quantity_in

START = "start"


class NamedValue(NamedTuple):
    """A constant or a starting value, in a form that can be hashed."""

    name: str
    si: float | tuple[float, ...]  # one number, or one for each rod
    powers: tuple[float, ...]  # of the seven SI base units

    @property
    def quantity(self) -> Any:
        """The value as a Brian2 quantity, or as a float if it is one number with no unit."""
        quantity = brian2.Quantity(np.array(self.si), dim=from_powers(self.powers))
        return quantity if any(self.powers) or np.ndim(self.si) else float(quantity)


@dataclass(frozen=True)
class Equations:
    """The text for one stage. Its constants are the parameters `own.NAME`, and its starting values `start.NAME`."""

    stage: str
    text: str
    constants: tuple[NamedValue, ...] = ()
    tables: tuple[tuple[str, Table], ...] = ()
    start: tuple[NamedValue, ...] = ()

    @classmethod
    def checked(cls, stage: str, text: str, constants: Mapping[str, Value | Table]) -> "Equations":
        """Return a stage's equations, and refuse those that do not parse or that leave out the stage's output."""
        if not isinstance(text, str):
            raise InputError(f"the equations for {stage} are {text!r:.40}. Give them as text.")
        check_replacement(stage, text)
        tables = {checked_name(name): value for name, value in constants.items() if isinstance(value, Table)}
        numbers = [
            _named_value(checked_name(name), value) for name, value in constants.items() if not isinstance(value, Table)
        ]
        for name, si, _ in numbers:
            redefines_brian2s_constant = name in NAMED and NAMED[name] != si
            if name in SPECIAL or is_noise(name) or redefines_brian2s_constant:
                raise InputError(f"{name} has its own meaning in Brian2. Give the constant another name.")
        own = cls(stage, textwrap.dedent(text).strip(), tuple(sorted(numbers)), tuple(sorted(tables.items())))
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
        return {each.name: each.quantity for each in self.constants} | dict(self.tables)

    @property
    def reads(self) -> set[str]:
        """Every name in the text's expressions."""
        return {name for each in parse(self.text) for name in names(each.expression)}

    def items(self) -> Iterator[tuple[str, Parameter, Any]]:
        """Yield the dotted name, the description and the value of each constant and each starting value."""
        for constant in self.constants:
            about = self._description(f"a constant of your {self.stage} stage", from_powers(constant.powers))
            yield f"{OWN}.{constant.name}", about, constant.quantity
        given = {each.name: each.si for each in self.start}
        for equation in parse(self.text):
            if equation.kind != "expression":
                dimensions = unit_dimensions(equation.unit)
                about = self._description(f"starting value in your {self.stage} stage", dimensions)
                start = NamedValue(equation.name, given.get(equation.name, 0.0), dimensions._dims)
                yield f"{START}.{equation.name}", about, start.quantity

    def _description(self, meaning: str, dimensions: Any) -> Parameter:
        return Parameter(0, meaning, "yours", shown_unit(dimensions), low=-inf, each_rod=self.stage != "membrane")

    def with_value(self, dotted: str, value: Value) -> "Equations":
        """Return a copy with this value, or these equations as they are if the dotted name is not one of theirs."""
        descriptions = {name: about for name, about, _ in self.items()}
        if dotted not in descriptions:
            return self
        slot, _, name = dotted.partition(".")
        new = _named_value(name, descriptions[dotted].check(value, dotted))
        if slot == OWN:
            return replace(self, constants=_updated(self.constants, new))
        return replace(self, start=_updated(self.start, new))

    def build(self, draft: Draft) -> None:
        """Replace the stage in a draft. `add_constants` follows, for all stages together."""
        population = REPLACEABLE[self.stage].population
        draft.replace(self.stage, self.text)
        draft.start(population, **{each.name: np.array(each.si) for each in self.start})
        part.record_variables(draft, population, self.text, prefix=OWN)


def add_constants(draft: Draft, stages: tuple[Equations, ...]) -> None:
    """Give each population the constants that its equations read. All stages share one set of constants."""
    constants = {name: value for each in stages for name, value in each.namespace.items() if name not in NAMED}
    read = {(REPLACEABLE[each.stage].population, name) for each in stages for name in each.reads & constants.keys()}
    for population, name in sorted(read):
        value = constants[name]
        if population == "bipolar" and np.ndim(value):
            raise InputError(f"the membrane reads {name}, which has a value for each rod. Give it one value.")
        part.add_constants(draft, population, {name: value})


def with_value(stages: Sequence[Equations], name: str, value: Value) -> list[Equations]:
    """Return the stages, with this value in each that has the dotted name."""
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


def _updated(values: tuple[NamedValue, ...], new: NamedValue) -> tuple[NamedValue, ...]:
    """Return the values in order of name, with `new` in place of any that has its name."""
    others = [each for each in values if each.name != new.name]
    return tuple(sorted([*others, new]))


def _named_value(name: str, value: Value) -> NamedValue:
    """Return a constant that is given as a number, a quantity or text, or as a list of these."""
    if isinstance(value, str):
        value = quantity_in(value, f"the constant {name}")
    elif isinstance(value, list | tuple):
        value = [quantity_in(each, f"the constant {name}") if isinstance(each, str) else each for each in value]
    try:
        quantity = None if isinstance(value, str | bool) else brian2.Quantity(value, force_quantity=True)
    except (TypeError, ValueError, brian2.DimensionMismatchError):
        quantity = None
    numbers = np.asarray(quantity)
    is_numeric = numbers.dtype.kind in "iuf" and not np.isnan(numbers).any()
    if quantity is None or not is_numeric or numbers.ndim > 1 or not numbers.size:
        raise InputError(
            f"the constant {name} is {value!r:.60}. Give a number or a Brian2 quantity, one for each rod, or a Table."
        )
    si = tuple(numbers.astype(float).tolist()) if numbers.ndim else float(numbers)
    return NamedValue(name, si, powers=tuple(map(float, quantity.dim._dims)))
