"""A number with its interval."""

import math

import numpy as np
from scipy.special import ndtri

from .catalogue import storable


@storable
class Estimate(float):
    """A number that carries its 95% interval.

    Parameters
    ----------
    value : float
        The estimate, which is NaN where the data give none.
    low, high : float
        The ends of its 95% interval.
    """

    low: float
    high: float

    def __new__(cls, value: float = math.nan, low: float = math.nan, high: float = math.nan) -> "Estimate":
        self = super().__new__(cls, value)
        self.low = float(low)
        self.high = float(high)
        return self

    @classmethod
    def of(cls, draws: np.ndarray) -> "Estimate":
        """Make it from a value followed by random draws of it."""
        if np.isnan(draws[0]) or np.isnan(draws).mean() > 0.025:
            return cls(draws[0])
        low, high = np.nanquantile(draws[1:], [0.025, 0.975], method="nearest")
        return cls(draws[0], min(low, draws[0]), max(high, draws[0]))

    @property
    def error(self) -> float:
        """The standard error that a normal interval of this width would have."""
        return (self.high - self.low) / (2 * ndtri(0.975))

    @property
    def interval_text(self) -> str:
        return "-" if math.isnan(self.low) else f"{self.low:.4g} to {self.high:.4g}"

    def scaled(self, factor: float) -> "Estimate":
        """In another unit."""
        return Estimate(self * factor, *sorted((self.low * factor, self.high * factor)))

    def named(self, name: str) -> dict[str, float]:
        """As three columns of a table."""
        return {name: float(self), f"{name}_low": self.low, f"{name}_high": self.high}

    @property
    def text(self) -> str:
        """For a table's cell."""
        return repr(self).replace("nan", "-")

    def _stored(self) -> dict[str, float]:
        return {"value": float(self), "low": self.low, "high": self.high}

    def __repr__(self) -> str:
        return f"{self:.4g}" + ("" if math.isnan(self.low) else f" ({self.interval_text})")


def symmetric_estimates(values: np.ndarray, half_widths: np.ndarray) -> list[Estimate]:
    """Return an estimate for each value, whose interval reaches as far to either side."""
    return [Estimate(value, value - half, value + half) for value, half in zip(values, half_widths, strict=True)]
