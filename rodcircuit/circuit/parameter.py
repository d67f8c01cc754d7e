"""How a part declares a parameter, and how its value is checked, compared and written out."""

import dataclasses
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, ClassVar, Literal

import numpy as np

from ..errors import InputError, unknown
from ..morphology import Morphology, parse_swc, read_swc
from ..units import Value, in_unit, out_of_range, si_unit, to_si, to_text

_ON, _OFF = ("on", "true", "yes", "1"), ("off", "false", "no", "0", "none")


def switch(value: object, name: str) -> bool:
    """Read on or off, however it is typed."""
    word = str(value).strip().lower()
    if word not in _ON + _OFF:
        raise InputError(f"{name} is {value!r:.60}. Give on or off.")
    return word in _ON


@dataclass(frozen=True)
class Parameter:
    """What is known of one parameter apart from its value."""

    default: Any
    meaning: str
    source: str
    unit: str = ""
    low: float = 0.0  # limits, in `unit`
    high: float = math.inf
    kind: Literal["number", "whole", "switch", "morphology"] = "number"
    each_rod: bool = True  # whether it takes a value for each rod

    def check(self, value: Value, name: str) -> Any:
        """The value as a part holds it: a Brian2 quantity if it has a unit, and never writable."""
        if self.default is None and (value is None or (isinstance(value, str) and value.lower() == "none")):
            return None
        if self.kind == "switch":
            return switch(value, name)
        if self.kind == "morphology":
            return _morphology(value, name)
        numbers = self._numbers(value, name)
        if self.kind == "whole":
            numbers = numbers.astype(int)
        if not self.unit and numbers.ndim == 0:
            return numbers.item()
        held = np.asanyarray(numbers * si_unit(self.unit)) if self.unit else numbers
        held.flags.writeable = False
        return held

    def _numbers(self, value: Value, name: str) -> np.ndarray:
        numbers = np.asarray(to_si(value, self.unit, name))
        if numbers.ndim > self.each_rod or numbers.size == 0:
            raise InputError(f"{name} takes one value{', or a list with one for each rod' * self.each_rod}.")
        # 15 digits survive the trip through text, so a saved circuit equals the original.
        numbers = np.array([float(f"{x:.15g}") + 0.0 for x in numbers.flat]).reshape(numbers.shape)
        for number in numbers.flat:
            if not self.low <= in_unit(number, self.unit) <= self.high:
                raise out_of_range(name, number, self.unit, *self.limits)
            if self.kind == "whole" and number != int(number):
                raise InputError(f"{name} is {number:g}. Give a whole number.")
        return numbers

    @property
    def limits(self) -> tuple[float, float]:
        """The least and the greatest value, in SI."""
        low, high = (to_si(f"{limit!r} {self.unit}", self.unit, "") for limit in (self.low, self.high))
        return low, high

    def written(self, value: Any) -> Any:
        """A checked value as plain data that `check` reads back: text with a unit, a number, or a list."""
        if isinstance(value, Morphology):
            return value.swc
        if value is None:
            return "none"
        if np.ndim(value):
            return [self.written(each) for each in np.asarray(value).tolist()]
        return to_text(float(value), self.unit) if self.unit else value

    def shown(self, value: Any) -> str:
        """A checked value as short text for a person."""
        if isinstance(value, Morphology):
            return value.name or "reconstructed cell"
        if self.kind == "switch":
            return "on" if value else "off"
        if value is None:
            return "none"
        return ", ".join(to_text(each, self.unit) for each in np.asarray(value).flat)


def _morphology(value: Any, name: str) -> Morphology:
    if isinstance(value, Morphology):
        return value
    if not (isinstance(value, str) or hasattr(value, "__fspath__")):
        raise InputError(f"{name} is {value!r:.60}. Give the path of an SWC file.")
    return parse_swc(value) if isinstance(value, str) and "\n" in value else read_swc(value)


def parameter(default: Any, meaning: str, source: str, low: float = 0.0, high: float = 1.0, **more: Any) -> Any:
    """Declare a field of a part. The limits are in the unit of the default."""
    more.setdefault("unit", default.partition(" ")[2] if isinstance(default, str) else "")
    if isinstance(default, bool):
        more["kind"] = "switch"
    about = Parameter(default, meaning, source, low=low, high=high, **more)
    return dataclasses.field(default=default, metadata={"parameter": about})


class Part:
    """One immutable part of a circuit. Its parameters are named `<slot>.<field>`."""

    slot: ClassVar[str]

    def __new__(cls, *_: Any, **values: Any) -> Any:
        names = list(cls.parameters())
        for name in values:
            if name not in names:
                raise unknown(f"parameter of {cls.__name__}", name, names)
        return super().__new__(cls)

    def __post_init__(self) -> None:
        for name, about in self.parameters().items():
            object.__setattr__(self, name, about.check(getattr(self, name), f"{self.slot}.{name}"))

    @classmethod
    def parameters(cls) -> dict[str, Parameter]:
        """What is known of each field."""
        return {each.name: each.metadata["parameter"] for each in dataclasses.fields(cls)}  # type: ignore[arg-type]

    def items(self) -> Iterator[tuple[str, Parameter, Any]]:
        """Each field's name, description and value."""
        for name, about in self.parameters().items():
            yield name, about, getattr(self, name)

    def _key(self) -> tuple[Any, ...]:
        values = (value for _, _, value in self.items())
        return tuple((v.shape, np.asarray(v).tobytes()) if isinstance(v, np.ndarray) else v for v in values)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, type(self)) and self._key() == other._key()

    def __hash__(self) -> int:
        return hash(self._key())

    def __repr__(self) -> str:
        values = ", ".join(f"{name}={about.shown(value)}" for name, about, value in self.items())
        return f"{type(self).__name__}({values})"
