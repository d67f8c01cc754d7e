"""Statistics of recorded responses along repeated trains (Quastel 1997, Fig. 1 and eq. 5)."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...errors import InputError
from ...jackknife import leave_one_out, standard_error
from ...results import Number, Numbers, Result
from ...units import Value, numbers_and_unit, rescaled, scalar, whole
from ..checks import MAX_CV, table


@dataclass(frozen=True, eq=False)
class TrainStatistics(Result):
    """One value for each stimulus, taken across the trains. `_se` is a jackknife standard error.

    A value that the data cannot give is NaN: n′ where p′ is not positive, an error from under three trains.
    """

    trains: np.ndarray  # how many trains have this stimulus
    mean: np.ndarray
    mean_se: np.ndarray
    variance: np.ndarray  # the plain sample variance, noise included
    variance_se: np.ndarray
    covariance: np.ndarray  # with the response `lag` stimuli later; NaN at the end of the train
    covariance_se: np.ndarray
    apparent_p: np.ndarray
    apparent_p_se: np.ndarray
    apparent_n: np.ndarray
    apparent_n_se: np.ndarray

    _ROWS = ("stimulus",)

    @property
    def notes(self) -> tuple[str, ...]:  # type: ignore[override]
        """Why a number is missing."""
        return (
            ("a stimulus has fewer than three trains, so it has no standard error.",) if self.trains.min() < 3 else ()
        )

    def _numbers(self) -> Numbers:
        meanings = {
            "mean": "mean response",
            "variance": "its variance, noise included",
            "covariance": "covariance with a later response",
            "apparent_p": "apparent probability of release",
            "apparent_n": "apparent number of sites",
        }
        numbers = {"stimulus": Number(np.arange(1, len(self.mean) + 1), "", "place in the train", along=self._ROWS)}
        for name, meaning in meanings.items():
            numbers[name] = Number.with_error(getattr(self, name), getattr(self, f"{name}_se"), "", meaning, self._ROWS)
        return numbers

    def plot(self, ax: Any = None, which: str = "mean", **look: Any) -> Any:
        """Draw one statistic along the train, and return the axes."""
        from .plots import plot_train_statistics  # late, since Matplotlib is slow to load

        return plot_train_statistics(self, which, ax=ax, **look)


def train_statistics(
    responses: ArrayLike,
    *,
    size: float | None = None,
    size_cv: float = 0.0,
    noise_sd: float = 0.0,
    lag: int = 1,
) -> TrainStatistics:
    """Mean, variance, covariance, p′ and n′ of an array of trains by stimuli, in the array's own units.

    NaN marks a missing response. p′ and n′ need the quantal `size`, which is 1 for counts of quanta, and are
    NaN without it. Its sign is ignored. `size_cv`, the coefficient of variation of quanta within a site,
    and the recording's `noise_sd` are taken out of p′ and n′ by eq. 5. The errors treat all three as exact.
    """
    data, unit = table(getattr(responses, "amplitudes", responses), "responses", "trains", "stimuli")
    data = data.astype(float)
    if len(data) < 2:
        raise InputError("a variance needs at least 2 trains, not 1. Give one row for each train.")
    if np.isinf(data).any():
        raise InputError("responses holds infinity. Mark a missing response with NaN.")
    quantum = np.nan if size is None else abs(_amplitude(size, "size", unit))
    if quantum == 0:
        raise InputError("size is 0. Give the mean response to one quantum.")
    size_cv = scalar(size_cv, "", "size_cv", 0, MAX_CV)
    noise_sd = _amplitude(noise_sd, "noise_sd", unit, 0)
    lag = whole(lag, "lag", 1, 10**6)
    later = np.full_like(data, np.nan)
    later[:, :-lag] = data[:, lag:]

    with np.errstate(invalid="ignore", divide="ignore"):
        trains = np.isfinite(data).sum(axis=0)
        mean = np.nansum(data, axis=0) / trains
        mean_shift = (mean - data) / (trains - 1)  # on leaving out each train
        variance, variances = _covariance(data, data)
        covariance, covariances = _covariance(data, later)

        quantum = np.copysign(quantum, np.nansum(data))
        ratio = np.where(mean / quantum > 0, (variance - noise_sd**2) / (mean * quantum), np.nan)
        p = 1 + size_cv**2 - ratio
        n = np.where(p > 0, mean / quantum / p, np.nan)
        # To first order, because n′ has a pole at p′ = 0 that one train left out may cross.
        p_shift = ratio * mean_shift / mean - (variances - variance) / (mean * quantum)
        n_shift = n * (mean_shift / mean - p_shift / p)
    return TrainStatistics(
        trains=trains,
        mean=mean,
        mean_se=standard_error(mean_shift),
        variance=variance,
        variance_se=standard_error(variances),
        covariance=covariance,
        covariance_se=standard_error(covariances),
        apparent_p=p,
        apparent_p_se=standard_error(p_shift),
        apparent_n=n,
        apparent_n_se=standard_error(n_shift),
    )


def _amplitude(value: Value, name: str, unit: Value, low: float = -np.inf) -> float:
    """A number in `unit`, that of the responses. If only one of them had a unit, p′ would be silently wrong."""
    numbers, own = numbers_and_unit(value, name)
    number = scalar(numbers, "", name, low)
    return float(rescaled(np.array(number), own, unit, f"{name} and the responses")) if number else 0.0


def _covariance(first: np.ndarray, second: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The covariance of each pair of columns, and the same without each row in turn."""
    paired = np.isfinite(first) & np.isfinite(second)
    count = paired.sum(axis=0)
    x, y = (np.where(paired, each - each.sum(axis=0, where=paired) / count, 0) for each in (first, second))
    covariance = np.where(count >= 2, (x * y).sum(axis=0) / (count - 1), np.nan)
    without = (leave_one_out(x * y) - x * y / (count - 1)) / (count - 2)
    return covariance, np.where(paired & (count >= 3), without, np.nan)
