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
        """Make an estimate from a value and random draws of it, such as those of a bootstrap.

        Parameters
        ----------
        draws : numpy.ndarray
            The value, followed by the draws.

        Returns
        -------
        Estimate
            The value, with the interval that holds 95% of the draws and the value itself. There is no interval if the
            value is NaN, or if more than 2.5% of `draws` are.
        """
        value = draws[0]
        if np.isnan(value) or np.isnan(draws).mean() > 0.025:
            return cls(value)
        low, high = np.nanquantile(draws[1:], [0.025, 0.975], method="nearest")
        return cls(value, min(low, value), max(high, value))

    @property
    def error(self) -> float:
        """The standard error that a normal interval of this width would have."""
        return (self.high - self.low) / (2 * ndtri(0.975))

    @property
    def interval_text(self) -> str:
        """The interval as text, such as "0.8 to 1.2", or a dash if there is none."""
        return "-" if math.isnan(self.low) else f"{self.low:.4g} to {self.high:.4g}"

    def scaled(self, factor: float) -> "Estimate":
        """Multiply the estimate and its interval by a factor, as for a change of unit.

        Parameters
        ----------
        factor : float
            The multiplier, which may be negative.

        Returns
        -------
        Estimate
            The product, with `low` still below `high`.
        """
        return Estimate(self * factor, *sorted((self.low * factor, self.high * factor)))

    def named(self, name: str) -> dict[str, float]:
        """Return the estimate as three columns of a table.

        Parameters
        ----------
        name : str
            The name of the value's column.

        Returns
        -------
        dict
            The value under `NAME`, and the ends of its interval under `NAME_low` and `NAME_high`.
        """
        return {name: float(self), f"{name}_low": self.low, f"{name}_high": self.high}

    @property
    def text(self) -> str:
        """The value and its interval as text for a table's cell, with a dash for NaN."""
        return repr(self).replace("nan", "-")

    def _stored(self) -> dict[str, float]:
        return {"value": float(self), "low": self.low, "high": self.high}

    def __repr__(self) -> str:
        return f"{self:.4g}" + ("" if math.isnan(self.low) else f" ({self.interval_text})")


def symmetric_estimates(values: np.ndarray, half_widths: np.ndarray) -> list[Estimate]:
    """Return an estimate for each value, whose interval reaches as far to either side."""
    return [Estimate(value, value - half, value + half) for value, half in zip(values, half_widths, strict=True)]
