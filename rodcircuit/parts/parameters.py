"""How a part declares a parameter, and how its value is checked and written out."""

import dataclasses
import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal, NamedTuple, Protocol, cast

import numpy as np

from ..equations.dimensions import shown_unit
from ..errors import InputError
from ..units import Value, brian2, in_unit, out_of_range, si_unit, split_unit, to_si, to_text

LONGEST_LABEL = 30  # characters

_ON = ("on", "true", "yes", "1")
_OFF = ("off", "false", "no", "0", "none")


def switch(value: object, name: str) -> bool:
    """Return True for on and False for off, however they are typed. `name` is what an error calls the value."""
    word = str(value).strip().lower()
    if word not in _ON + _OFF:
        raise InputError(f"{name} is {value!r:.60}. Give on or off.")
    return word in _ON


class Form(NamedTuple):
    """The functions that handle a value that is no number, such as a table or a cell's shape."""

    read: Callable[[Any, str], Any]  # takes a user's value, or what `written` gave, and the parameter's name
    written: Callable[[Any], Any]  # gives plain data for a circuit file
    shown: Callable[[Any], str]  # gives short text for a person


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
        """Check a value, and return it as a part holds it: read-only, and a Brian2 quantity if it has a unit."""
        is_none = value is None or (isinstance(value, str) and value.lower() == "none")
        if is_none and self.default is None:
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
        checked = brian2.Quantity(numbers, dim=si_unit(self.unit).dim) if self.unit else numbers
        checked.flags.writeable = False
        return checked

    def _numbers(self, value: Value, name: str) -> np.ndarray:
        """Return a value in SI, and refuse it if it has the wrong shape or lies outside the limits."""
        numbers = np.asarray(to_si(value, self.unit, name))
        most_dimensions = 1 if self.each_rod else 0
        if numbers.ndim > most_dimensions or numbers.size == 0:
            accepted = "one value, or a list with one for each rod" if self.each_rod else "one value"
            raise InputError(f"{name} takes {accepted}.")
        # 15 digits survive the trip through text, so a saved circuit equals the original. Adding 0 turns -0 into 0.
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
        """Return a checked value as plain data that `check` reads back: text with a unit, a number, or a list."""
        if value is None:
            return "none"
        if self.form:
            return self.form.written(value)
        if np.ndim(value):
            return [self.written(each) for each in np.asarray(value).tolist()]
        return to_text(float(value), self.unit) if self.unit else value

    def shown(self, value: Any) -> str:
        """Return a checked value as short text for a person."""
        if value is None:
            return "none"
        if self.form:
            return self.form.shown(value)
        if self.kind == "switch":
            return "on" if value else "off"
        return ", ".join(to_text(each, self.unit) for each in np.asarray(value).flat)

    def label(self, value: Any) -> str:
        """Return the text of `shown`, but shorten a long list of values to their mean and SD, or to their range."""
        text = self.shown(value)
        if len(text) <= LONGEST_LABEL or self.form or not np.ndim(value):
            return text
        numbers = np.asarray(value, float) * in_unit(1.0, self.unit)
        if not np.isfinite(numbers).all():
            return f"{numbers.min():.3g} to {numbers.max():.3g} {self.unit}".strip()
        sd = numbers.std() if np.ptp(numbers) else 0
        return f"{numbers.mean():.3g} ± {sd:.2g} {self.unit}".strip()


class Declaration(Protocol):
    """What `parameter` returns, as a type checker sees it: reading it from a part gives the checked value.

    The type of that value follows from the declaration, so a part's parameters need no annotations.
    """

    def __get__(self, part: object, kind: type | None = None) -> Any: ...


def parameter(
    default: Value, meaning: str = "", source: str = "", low: float | None = None, high: float = math.inf, **more: Any
) -> Declaration:
    """Declare a parameter in the body of a `Part`.

    Parameters
    ----------
    default : str, quantity, number, bool or None
        The default, such as "65 ms". It gives the parameter its unit. True or False makes a switch, and None makes a
        parameter that may be left unset.
    meaning : str, optional
        A few words for the table of parameters, and for the part's docstring.
    source : str, optional
        Where the default comes from, such as a paper.
    low, high : float, optional
        The least and the greatest value, in the unit of the default. By default a time cannot be negative, and
        nothing else has a limit.
    **more
        `kind="whole"` accepts only whole numbers, and `each_rod=False` only one value for all rods. `unit="Hz"`
        gives a unit to a parameter whose default is None.

    Returns
    -------
    dataclasses.Field
        The declaration. On a part, the attribute holds the checked value: a Brian2 quantity if it has a unit.

    Examples
    --------
    >>> class Closing(Part):
    ...     onset = parameter("65 ms", "time to inactivate", "a guess", 1, 1000)
    >>> Closing.parameters()["onset"].limits
    (0.001, 1.0)
    """
    about = parameter_from(default, meaning, source, low, high, **more)
    return cast(Declaration, dataclasses.field(default=about.default, metadata={"parameter": about}))


def parameter_from(
    default: Value, meaning: str = "", source: str = "", low: float | None = None, high: float = math.inf, **more: Any
) -> Parameter:
    """Return the description that the arguments of `parameter` give, with the unit and kind that the default shows."""
    if isinstance(default, brian2.Quantity):
        default = to_text(float(default), shown_unit(default.dim))
    more.setdefault("unit", split_unit(default)[1] if isinstance(default, str) else "")
    if isinstance(default, bool):
        more["kind"] = "switch"
    if low is None:
        is_time = brian2.have_same_dimensions(si_unit(more["unit"]), brian2.second)
        low = 0.0 if is_time else -math.inf
    return Parameter(default, meaning, source, low=low, high=high, **more)


def shared(default: Value, meaning: str, source: str, low: float, high: float, **more: Any) -> Declaration:
    """Declare a parameter that takes one value for all rods."""
    return parameter(default, meaning, source, low, high, each_rod=False, **more)
