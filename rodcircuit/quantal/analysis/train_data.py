"""Statistics of recorded responses along repeated trains (Quastel 1997, Fig. 1 and eq. 5)."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ...errors import InputError
from ...jackknife import leave_one_out, standard_error
from ...results import Number, Numbers, Result
from ...shared_arguments import with_shared_arguments
from ...units import Value, numbers_and_unit, rescaled, scalar, whole
from ..checks import MAX_CV, table

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from ...recordings import Trains


@dataclass(frozen=True, eq=False)
class TrainStatistics(Result):
    """The statistics of the response to each stimulus across repeated trains, as `train_statistics` gives them.

    Each attribute has one value for each stimulus, and a name that ends in `_se` is a jackknife standard error.
    A value that the data cannot give is NaN, such as an error from fewer than three trains.

    Attributes
    ----------
    trains : array of int
        How many trains have a response to this stimulus.
    mean, mean_se : array
        The mean response, in the unit of the responses.
    variance, variance_se : array
        The sample variance, with the recording's noise in it.
    covariance, covariance_se : array
        The covariance with the response `lag` stimuli later. It is NaN at the end of the train.
    apparent_p, apparent_p_se : array
        The apparent probability of release, p′. It is NaN unless the quantal size was given.
    apparent_n, apparent_n_se : array
        The apparent number of sites, n′. It is also NaN where p′ is not positive.
    """

    trains: np.ndarray
    mean: np.ndarray
    mean_se: np.ndarray
    variance: np.ndarray
    variance_se: np.ndarray
    covariance: np.ndarray
    covariance_se: np.ndarray
    apparent_p: np.ndarray
    apparent_p_se: np.ndarray
    apparent_n: np.ndarray
    apparent_n_se: np.ndarray

    _ROWS = ("stimulus",)

    @property
    def notes(self) -> tuple[str, ...]:  # type: ignore[override]
        """Why a number is missing."""
        if self.trains.min() < 3:
            return ("a stimulus has fewer than three trains, so it has no standard error.",)
        return ()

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

    @with_shared_arguments
    def plot(self, ax: "Axes | None" = None, which: str = "mean", **look: Any) -> "Axes":
        """Draw one statistic along the train, ± its standard error.

        Parameters
        ----------
        which : {"mean", "variance", "covariance", "apparent_p", "apparent_n"}, default "mean"
            The statistic to draw.

        Returns
        -------
        matplotlib.axes.Axes
        """
        from .plots import plot_train_statistics  # late, since Matplotlib is slow to load

        return plot_train_statistics(self, which, ax=ax, **look)


def train_statistics(
    responses: "ArrayLike | Trains",
    *,
    size: float | None = None,
    size_cv: float = 0.0,
    noise_sd: float = 0.0,
    lag: int = 1,
) -> TrainStatistics:
    """Measure the mean, variance, covariance, p′ and n′ of the responses along repeated trains (Fig. 1 and eq. 5).

    The standard errors treat `size`, `size_cv` and `noise_sd` as exact.

    Parameters
    ----------
    responses : array, trains by stimuli, or Trains
        The amplitudes, or what `rodcircuit.recordings.read_trains` returns. NaN marks a missing response.
    size : float or quantity, optional
        The mean response to one quantum, which is 1 for counts of quanta. Its sign is ignored. It has a unit only if
        the responses do. Without it, p′ and n′ are NaN.
    size_cv : float, default 0.0
        The coefficient of variation of the quanta from one site, for which p′ and n′ are corrected.
    noise_sd : float or quantity, default 0.0
        The SD of the recording's noise, for which p′ and n′ are corrected.
    lag : int, default 1
        How many stimuli apart the two responses of a covariance are.

    Returns
    -------
    TrainStatistics
        One value of each statistic for each stimulus, in the responses' own unit.

    Examples
    --------
    >>> statistics = train_statistics([[3, 4], [4, 3], [5, 2]], size=1)
    >>> statistics.mean.tolist(), statistics.apparent_p.round(2).tolist()
    ([4.0, 3.0], [0.75, 0.67])
    """
    data, unit = table(getattr(responses, "amplitudes", responses), "responses", "trains", "stimuli")
    data = data.astype(float)
    if len(data) < 2:
        raise InputError("a variance needs at least 2 trains, not 1. Give one row for each train.")
    if np.isinf(data).any():
        raise InputError("responses holds infinity. Mark a missing response with NaN.")
    quantum = np.nan if size is None else abs(_in_unit_of_responses(size, "size", unit))
    if quantum == 0:
        raise InputError("size is 0. Give the mean response to one quantum.")
    size_cv = scalar(size_cv, "", "size_cv", 0, MAX_CV)
    noise_sd = _in_unit_of_responses(noise_sd, "noise_sd", unit, 0)
    lag = whole(lag, "lag", 1, 10**6)
    later = np.full_like(data, np.nan)
    later[:, :-lag] = data[:, lag:]

    with np.errstate(invalid="ignore", divide="ignore"):
        trains = np.isfinite(data).sum(axis=0)
        mean = np.nansum(data, axis=0) / trains
        mean_shift = (mean - data) / (trains - 1)  # a shift is the change on leaving out each train in turn
        variance, variance_left_out = _covariance(data, data)
        covariance, covariance_left_out = _covariance(data, later)

        quantum = np.copysign(quantum, np.nansum(data))
        fano = np.where(mean / quantum > 0, (variance - noise_sd**2) / (mean * quantum), np.nan)
        p = 1 + size_cv**2 - fano
        n = np.where(p > 0, mean / quantum / p, np.nan)
        # These shifts are taken to first order, because n′ has a pole at p′ = 0 that one train left out may cross.
        p_shift = fano * mean_shift / mean - (variance_left_out - variance) / (mean * quantum)
        n_shift = n * (mean_shift / mean - p_shift / p)
    return TrainStatistics(
        trains=trains,
        mean=mean,
        mean_se=standard_error(mean_shift),
        variance=variance,
        variance_se=standard_error(variance_left_out),
        covariance=covariance,
        covariance_se=standard_error(covariance_left_out),
        apparent_p=p,
        apparent_p_se=standard_error(p_shift),
        apparent_n=n,
        apparent_n_se=standard_error(n_shift),
    )


def _in_unit_of_responses(value: Value, name: str, unit: Value, low: float = -np.inf) -> float:
    """Return `value` as a plain number in `unit`, which is that of the responses.

    Unless the value is 0, both must have a unit or neither. Otherwise p′ would be wrong with no warning.
    """
    numbers, own_unit = numbers_and_unit(value, name)
    number = scalar(numbers, "", name, low)
    if number == 0:
        return 0.0
    return float(rescaled(np.array(number), own_unit, unit, f"{name} and the responses"))


def _covariance(first: np.ndarray, second: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the covariance of each column of `first` with that of `second`, and the same without each row in turn."""
    paired = np.isfinite(first) & np.isfinite(second)
    count = paired.sum(axis=0)
    x = np.where(paired, first - first.sum(axis=0, where=paired) / count, 0)
    y = np.where(paired, second - second.sum(axis=0, where=paired) / count, 0)
    covariance = np.where(count >= 2, (x * y).sum(axis=0) / (count - 1), np.nan)
    left_out = (leave_one_out(x * y) - x * y / (count - 1)) / (count - 2)
    return covariance, np.where(paired & (count >= 3), left_out, np.nan)
