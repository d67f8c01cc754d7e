"""A number with its interval, and the random draws from which the protocols get their intervals."""

import math
from dataclasses import fields
from typing import Any

import numpy as np
from scipy.special import ndtri

from ..display import html_table, text_table

DRAWS = 1000


class Estimate(float):
    """A number that carries its 95% interval, from `low` to `high`. It is NaN where the data give none."""

    low: float
    high: float

    def __new__(cls, value: float = math.nan, low: float = math.nan, high: float = math.nan) -> "Estimate":
        self = super().__new__(cls, value)
        self.low, self.high = float(low), float(high)
        return self

    @classmethod
    def of(cls, draws: np.ndarray) -> "Estimate":
        """From a value followed by draws of it, as `redrawn_means` lays them out."""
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


def redrawn_means(values: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """The mean over the first axis, followed by DRAWS values that the true mean might have.

    They follow Student's t with the rows' own covariance, so that intervals cover with a few rows too. Any
    function of the means, taken along the first axis, gives a value and its draws for `Estimate.of`.
    """
    count, mean = len(values), values.mean(axis=0, dtype=float)
    deviations = (values - mean).reshape(count, -1)
    if count > deviations.shape[1]:
        deviations = np.linalg.qr(deviations, mode="r")  # fewer rows, with the same sums of products
    weights = np.zeros((1 + DRAWS, len(deviations)))
    if count > 1:
        scatter = np.sqrt(count * rng.chisquare(count - 1, (DRAWS, 1)))
        weights[1:] = rng.standard_normal((DRAWS, len(deviations))) / scatter
    return mean + (weights @ deviations).reshape(-1, *np.shape(mean))


def fixed_generator() -> np.random.Generator:
    """The same draws each time, so that the same data give the same intervals."""
    return np.random.default_rng(0)


def flash_rows(exact: dict[str, np.ndarray], estimates: dict[str, list[Estimate]]) -> list[dict[str, float]]:
    """Columns as rows of plain numbers, with the ends of each estimate's interval."""
    rows = [dict(zip(exact, row, strict=True)) for row in zip(*(x.tolist() for x in exact.values()), strict=True)]
    for name, column in estimates.items():
        rows = [row | each.named(name) for row, each in zip(rows, column, strict=True)]
    return rows


class Summary:
    """A dataclass of results, whose Estimates print as a table. `rows` gives the unit and the meaning of each."""

    def rows(self) -> dict[str, tuple[str, str]]:
        raise NotImplementedError

    def heading(self) -> str:
        raise NotImplementedError

    def _stored(self) -> dict[str, Any]:
        return {each.name: getattr(self, each.name) for each in fields(self)}  # type: ignore[arg-type]

    def estimates(self) -> dict[str, Estimate]:
        """Each result that has an interval, by name."""
        return {name: value for name, value in self._stored().items() if isinstance(value, Estimate)}

    def table(self) -> list[tuple[str, ...]]:
        """The results as rows of text, below a header."""
        estimates, lines = self.estimates(), [("", "Estimate", "95% interval", "")]
        for name, (unit, meaning) in self.rows().items():
            if name in estimates:
                value = "-" if math.isnan(estimates[name]) else f"{estimates[name]:.4g} {unit}".strip()
                lines.append((name, value, estimates[name].interval_text, meaning))
        return list(lines)

    def to_dict(self) -> dict[str, Any]:
        """The results as plain numbers and lists, as `--json` prints them."""
        estimates = self.estimates()
        intervals = {name: [each.low, each.high] for name, each in estimates.items()}
        return {name: float(each) for name, each in estimates.items()} | {"intervals": intervals}

    def __repr__(self) -> str:
        header, *rows = self.table()
        return f"{self.heading()}\n{text_table(header, rows)}"

    def _repr_html_(self) -> str:
        header, *rows = self.table()
        return html_table(self.heading(), header, rows)
