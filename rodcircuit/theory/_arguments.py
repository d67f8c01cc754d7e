"""Checking arguments that may be arrays, and the error for a request that has no answer."""

from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from ..errors import InputError
from ..units import Value, brian2, out_of_range, si_unit, to_si

Array: TypeAlias = float | np.ndarray  # one plain number, or an array of them
Quantity: TypeAlias = brian2.Quantity  # one number or an array of them, with a unit


class NoSolutionError(InputError):
    """No value meets the request.

    Parameters
    ----------
    message : str
        What cannot be reached, and what to change.
    bound : quantity or float, optional
        The limit that the message names, with its unit if it has one. It is kept as the attribute `bound`.
    """

    def __init__(self, message: str, bound: Quantity | float | None = None) -> None:
        super().__init__(message)
        self.bound = bound


@dataclass(frozen=True)
class Limits:
    """The unit of an argument, and its limits in SI."""

    unit: str
    low: float = -np.inf
    high: float = np.inf
    whole: bool = False

    def si(self, value: Value, name: str) -> np.ndarray:
        """Return `value` as an array in SI units. A value outside the limits is refused."""
        if isinstance(value, range):
            value = list(value)
        numbers = np.asarray(to_si(value, self.unit, name))
        outside = (numbers < self.low) | (numbers > self.high)
        if outside.any():
            raise out_of_range(name, numbers[outside][0], self.unit, self.low, self.high)
        if self.whole:
            fractional = numbers != np.round(numbers)
            if fractional.any():
                raise InputError(f"{name} is {numbers[fractional][0]:g}. Give a whole number.")
        return numbers

    def checked(self, value: Value, name: str) -> Quantity | Array:
        """Return `value` as a quantity, or as plain numbers if it has no unit. It must be within the limits."""
        numbers = self.si(value, name)
        if self.unit:
            return numbers * si_unit(self.unit)
        if self.whole:
            numbers = numbers.astype(int)
        return numbers if numbers.ndim else numbers.item()


RATE = Limits("Hz", 1e-3, 1e6)
DURATION = Limits("s", 1e-6, 1e4)
ORDER = Limits("", 0.01)
RODS = Limits("", 1, 1e6, whole=True)
SIGNAL_TO_NOISE = Limits("", 1e-3, 1e3)
FRACTION = Limits("", 0, 1)


def probability(value: Value, name: str, high: float = 1.0) -> np.ndarray:
    """Return `value` as an array of probabilities, each strictly between 0 and `high`."""
    numbers = np.asarray(to_si(value, "", name))
    outside = (numbers <= 0) | (numbers >= high)
    if outside.any():
        raise InputError(f"{name} is {numbers[outside][0]:g}. Give a fraction above 0 and below {high:g}.")
    return numbers


def common_shape(**values: Any) -> tuple[int, ...]:
    """Return the shape to which the values broadcast. If there is none, the error names their shapes."""
    shapes = {name: np.shape(value) for name, value in values.items() if np.ndim(value)}
    try:
        return np.broadcast_shapes(*shapes.values())
    except ValueError:
        listed = ", ".join(f"{name} {shape}" for name, shape in shapes.items())
        raise InputError(f"the shapes do not fit: {listed}. Give arrays that broadcast together.") from None


def first_where(values: Array, mask: np.ndarray) -> float:
    """Return the first of `values` at which `mask` is true, for an error message."""
    return float(np.broadcast_to(values, np.shape(mask))[mask][0])
