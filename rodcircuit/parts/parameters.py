"""How a part declares a parameter, and how its value is checked and written out."""

import dataclasses
import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal, NamedTuple

import numpy as np

from ..equations.dimensions import shown_unit
from ..errors import InputError
from ..units import Value, brian2, in_unit, out_of_range, si_unit, split_unit, to_si, to_text

LONGEST_LABEL = 30  # characters

_ON, _OFF = ("on", "true", "yes", "1"), ("off", "false", "no", "0", "none")


def switch(value: object, name: str) -> bool:
    """Read on or off, however it is typed."""
    word = str(value).strip().lower()
    if word not in _ON + _OFF:
        raise InputError(f"{name} is {value!r:.60}. Give on or off.")
    return word in _ON


class Form(NamedTuple):
    """A kind of value that is no number. `read` takes a user's value and its name, and what `written` gives."""

    read: Callable[[Any, str], Any]
    written: Callable[[Any], Any]
    shown: Callable[[Any], str]


@dataclass(frozen=True)
class Parameter:
    """What is known of one parameter apart from its value."""

    default: Any
    meaning: str
    source: str
    unit: str = ""
    low: float = 0.0  # limits, in `unit`
    high: float = math.inf
    kind: Literal["number", "whole", "switch", "text", "morphology", "table"] = "number"
    each_rod: bool = True  # whether it takes a value for each rod
    form: Form | None = None

    def check(self, value: Value, name: str) -> Any:
        """The value as a part holds it: a Brian2 quantity if it has a unit, and never writable."""
        if self.default is None and (value is None or (isinstance(value, str) and value.lower() == "none")):
            return None
        if self.kind == "switch":
            return switch(value, name)
        if self.form:
            return self.form.read(value, name)
        numbers = self._numbers(value, name)
        if self.kind == "whole":
            numbers = numbers.astype(int)
        if not self.unit and numbers.ndim == 0:
            return numbers.item()
        held = brian2.Quantity(numbers, dim=si_unit(self.unit).dim) if self.unit else numbers
        held.flags.writeable = False
        return held

    def _numbers(self, value: Value, name: str) -> np.ndarray:
        numbers = np.asarray(to_si(value, self.unit, name))
        if numbers.ndim > self.each_rod or numbers.size == 0:
            raise InputError(f"{name} takes one value{', or a list with one for each rod' * self.each_rod}.")
        # 15 digits survive the trip through text, so a saved circuit equals the original.
        numbers = np.array([float(f"{x:.15g}") + 0.0 for x in numbers.flat]).reshape(numbers.shape)
        for number in sorted(set(numbers.ravel().tolist())):
            if not self.low <= in_unit(number, self.unit) <= self.high:
                raise out_of_range(name, number, self.unit, *self.limits)
            if self.kind == "whole" and number != int(number):
                raise InputError(f"{name} is {number:g}. Give a whole number.")
        return numbers

    @cached_property
    def limits(self) -> tuple[float, float]:
        """The least and the greatest value, in SI."""
        low, high = (to_si(f"{limit!r} {self.unit}", self.unit, "") for limit in (self.low, self.high))
        return low, high

    @cached_property
    def shown_default(self) -> str:
        """The default as `shown` gives it."""
        return self.shown(self.check(self.default, "the default"))

    def written(self, value: Any) -> Any:
        """A checked value as plain data that `check` reads back: text with a unit, a number, or a list."""
        if value is None:
            return "none"
        if self.form:
            return self.form.written(value)
        if np.ndim(value):
            return [self.written(each) for each in np.asarray(value).tolist()]
        return to_text(float(value), self.unit) if self.unit else value

    def shown(self, value: Any) -> str:
        """A checked value as short text for a person."""
        if value is None:
            return "none"
        if self.form:
            return self.form.shown(value)
        if self.kind == "switch":
            return "on" if value else "off"
        return ", ".join(to_text(each, self.unit) for each in np.asarray(value).flat)

    def label(self, value: Any) -> str:
        """Return what `shown` does, but for a long list of values for each rod: their mean and SD, or their range."""
        text = self.shown(value)
        if len(text) <= LONGEST_LABEL or self.form or not np.ndim(value):
            return text
        numbers = np.asarray(value, float) * in_unit(1.0, self.unit)
        if not np.isfinite(numbers).all():
            return f"{numbers.min():.3g} to {numbers.max():.3g} {self.unit}".strip()
        spread = numbers.std() if np.ptp(numbers) else 0
        return f"{numbers.mean():.3g} ± {spread:.2g} {self.unit}".strip()


def parameter(
    default: Any, meaning: str = "", source: str = "", low: float | None = None, high: float = math.inf, **more: Any
) -> Any:
    """Declare a parameter of a part, as in `onset = parameter("65 ms", "time to inactivate", "a paper", 1, 1000)`.

    The default gives the unit, which is also that of the limits. True or False makes a switch. `kind="whole"`
    takes whole numbers only, and `each_rod=False` one value for all rods.
    """
    if isinstance(default, brian2.Quantity):
        default = to_text(float(default), shown_unit(default.dim))
    more.setdefault("unit", split_unit(default)[1] if isinstance(default, str) else "")
    if isinstance(default, bool):
        more["kind"] = "switch"
    if low is None:
        low = 0.0 if brian2.have_same_dimensions(si_unit(more["unit"]), brian2.second) else -math.inf
    about = Parameter(default, meaning, source, low=low, high=high, **more)
    return dataclasses.field(default=default, metadata={"parameter": about})


def shared(default: Any, meaning: str, source: str, low: float, high: float, **more: Any) -> Any:
    """Declare a parameter that takes one value for all rods."""
    return parameter(default, meaning, source, low, high, each_rod=False, **more)
