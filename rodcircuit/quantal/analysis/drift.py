"""The three ways to take each sweep's deviation: from the mean, or from its neighbours (eq. 7)."""

from dataclasses import dataclass

import numpy as np

from ...errors import InputError, unknown


@dataclass(frozen=True)
class Deviations:
    """Deviations of successive sweeps (Quastel 1997, eq. 7 and the unnumbered equation after it).

    `drift` is None for deviations from the mean, "pairs" for y[i] − y[i + lag], and "triples" for
    2 y[i] − y[i − lag] − y[i + lag], which a linear trend does not reach at all.
    """

    sweeps: int
    drift: str | None
    lag: int

    def __post_init__(self) -> None:
        if self.drift not in (None, "pairs", "triples"):
            raise unknown("drift", self.drift, ["pairs", "triples"])
        needed = self.span + 1 if self.drift else 2
        if self.sweeps < needed:
            form = f" from {self.drift} at lag {self.lag}" if self.drift else ""
            raise InputError(f"a variance{form} needs at least {needed} sweeps, not {self.sweeps}.")

    @property
    def span(self) -> int:
        """How many sweeps apart the ends of one deviation lie."""
        return {None: 0, "pairs": 1, "triples": 2}[self.drift] * self.lag

    @property
    def rows(self) -> int:
        """The number of deviations."""
        return self.sweeps - self.span

    @property
    def covariance_factor(self) -> float:
        """The factor that turns a sum of products of two deviations into an unbiased covariance."""
        if self.drift == "triples":
            return 1 / (6 * self.rows)  # 2² + 1 + 1
        if self.drift == "pairs":
            return 1 / (2 * self.rows)
        return 1 / (self.rows - 1)

    @property
    def third_moment_factor(self) -> float:
        """The factor that turns a sum of products of three deviations into an unbiased third moment.

        It is NaN for pairs, whose differences are symmetric and so hold no third moment.
        """
        if self.drift == "triples":
            return 1 / (6 * self.rows)  # 2³ − 1 − 1
        if self.drift == "pairs" or self.rows < 3:
            return np.nan
        return self.rows / ((self.rows - 1) * (self.rows - 2))

    def block(self, values: np.ndarray, rows: slice, mean: np.ndarray) -> np.ndarray:
        """Return some `rows` of the deviations of `values`, which has one row for each sweep and the given `mean`."""

        def shifted(lags: int) -> np.ndarray:
            return values[lags * self.lag :][rows].astype(float, copy=False)

        if self.drift == "triples":
            return 2 * shifted(1) - shifted(0) - shifted(2)
        if self.drift == "pairs":
            return shifted(0) - shifted(1)
        return shifted(0) - mean

    def of(self, values: np.ndarray) -> np.ndarray:
        """Return all the deviations of `values`, which has one number for each sweep."""
        return self.block(values, slice(self.rows), values.mean())

    def variance(self, values: np.ndarray) -> float:
        """Return the variance of `values`, which has one number for each sweep."""
        return float(np.sum(self.of(values) ** 2) * self.covariance_factor)

    def successive_covariance(self, values: np.ndarray) -> float:
        """Return the covariance of each value with the next.

        With pairs or triples it comes from how the variance at lag 1 differs from that at `lag`. That takes the
        covariances at longer lags to be zero.
        """
        if self.drift is None:
            centred = self.of(values)
            return float(centred[1:] @ centred[:-1] * self.covariance_factor)
        if self.lag == 1:
            return np.nan
        excess = Deviations(self.sweeps, self.drift, 1).variance(values) - self.variance(values)
        return -excess * (1 if self.drift == "pairs" else 6 / 8)
