"""How a result declares its numbers. Its data frame, its columns in a sweep and its targets in a fit all follow."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.special import ndtri

from .estimate import Estimate

Z = float(ndtri(0.975))  # standard errors from the middle to the end of a 95% interval


class Number(NamedTuple):
    """One number of a result, or a curve of them. `low` and `high` are the ends of its 95% interval, if it has one.

    A curve lies `along` named dimensions. One that has the name of its only dimension holds that dimension's values.
    """

    value: Any
    unit: str = ""
    meaning: str = ""
    low: Any = None
    high: Any = None
    along: tuple[str, ...] = ()
    stem: str = ""  # what `_low` and `_high` follow, if not the number's own name

    @classmethod
    def of(cls, estimate: Estimate, unit: str, meaning: str) -> "Number":
        """Declare an estimate."""
        return cls(float(estimate), unit, meaning, estimate.low, estimate.high)

    @classmethod
    def of_each(cls, estimates: Sequence[Estimate], unit: str, meaning: str, along: str) -> "Number":
        """Declare a curve of estimates."""
        value, low, high = np.reshape([(each, each.low, each.high) for each in estimates], (-1, 3)).T
        return cls(value, unit, meaning, low, high, (along,))

    @classmethod
    def with_error(cls, value: Any, error: Any, unit: str, meaning: str, along: tuple[str, ...] = ()) -> "Number":
        """Declare a value that has a standard error."""
        return cls(value, unit, meaning, value - Z * error, value + Z * error, along)

    def columns(self, name: str) -> dict[str, Any]:
        """Return the value and any ends of its interval, by the names of their columns."""
        if self.low is None:
            return {name: self.value}
        stem = self.stem or name
        return {name: self.value, f"{stem}_low": self.low, f"{stem}_high": self.high}

    @property
    def error(self) -> float:
        """The standard error that a normal interval of this width would have, or 0 if there is no interval."""
        if self.low is None or not np.isfinite(self.high - self.low):
            return 0.0
        return float(self.high - self.low) / (2 * Z)

    @property
    def value_or_zero(self) -> float:
        """The value. A rate that is NaN because nothing was counted, and so has only an upper bound, is 0."""
        if np.isnan(self.value) and self.low == 0 and np.isfinite(self.high):
            return 0.0
        return float(self.value)


Numbers = dict[str, Number]


def single_numbers(numbers: Numbers) -> Numbers:
    """Return the numbers that are not curves, with the ends of their intervals as numbers of their own."""
    found: Numbers = {}
    for name, number in numbers.items():
        if not number.along:
            found |= {column: Number(value, number.unit) for column, value in number.columns(name).items()}
            found[name] = number
    return found
