"""A curve given by points, for equations to call as a function."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError
from ..units import Value, brian2

MAX_POINTS = 10_000


class Table:
    """A curve given by points, which a user's equations can call as a function.

    The curve runs in straight lines between the points, and keeps its end values beyond them.

    Parameters
    ----------
    x : array_like or Brian2 quantity
        The argument at each of 2 to 10,000 points. It must rise from each point to the next, and may have a unit.
    y : array_like or Brian2 quantity
        The value at each point. It may have a unit.

    Attributes
    ----------
    x, y : Brian2 quantity
        Read-only copies of the points.

    Examples
    --------
    >>> curve = Table([0, 0.1, 1], [0, 0.5, 0.9])
    >>> float(curve(0.05))
    0.25
    >>> circuit = Circuit().with_equations("conductance", "open_fraction = curve(cgmp) : 1", curve=curve)
    """

    def __init__(self, x: Value, y: Value) -> None:
        self.x, self.y = _column(x, "x"), _column(y, "y")
        if len(self.x) != len(self.y):
            raise InputError(f"the table has {len(self.x)} values of x and {len(self.y)} of y. Give one y for each x.")
        if not (np.diff(np.asarray(self.x)) > 0).all():
            raise InputError("the table's x does not rise from each point to the next. Sort it, and drop repeats.")

    def __call__(self, x: ArrayLike) -> np.ndarray:
        """Return the curve's value at `x`. Both are plain numbers in SI."""
        return np.interp(np.asarray(x), np.asarray(self.x), np.asarray(self.y))

    def _key(self) -> tuple[Any, ...]:
        """Return the numbers and the units of the points, by which tables are compared."""
        return tuple((np.asarray(each).tobytes(), tuple(each.dim._dims)) for each in (self.x, self.y))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Table) and self._key() == other._key()

    def __hash__(self) -> int:
        return hash(self._key())

    def __repr__(self) -> str:
        return f"Table({len(self.x)} points)"


def _column(values: Value, name: str) -> brian2.Quantity:
    """Return a read-only copy of a table's x or y, and refuse what is not a row of finite numbers."""
    try:
        column = brian2.Quantity(values, dtype=float, copy=True, force_quantity=True)
    except (TypeError, ValueError, brian2.DimensionMismatchError):
        raise InputError(f"the table's {name} is {values!r:.60}. Give numbers, or a Brian2 array.") from None
    if column.ndim != 1 or not 2 <= len(column) <= MAX_POINTS or not np.isfinite(np.asarray(column)).all():
        raise InputError(f"the table's {name} must be a row of 2 to {MAX_POINTS:,} finite numbers.")
    column.flags.writeable = False
    return column
