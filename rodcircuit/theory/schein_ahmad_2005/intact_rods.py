"""Intact rods and their efficiency, from a bipolar cell's responses to dim flashes (Fig. 12)."""

import warnings
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import stats
from scipy.optimize.elementwise import find_minimum, find_root
from scipy.special import xlog1py, xlogy

from ...errors import EstimateWarning, InputError, unknown
from ...results import Number, Numbers, Result
from ...shared_arguments import with_shared_arguments
from ...units import Value, scalar, whole
from .._arguments import FRACTION, RODS, Array, Limits, common_shape

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_METHODS = ("likelihood", "least-squares")
_LIKELIHOOD_DROP = stats.chi2.ppf(0.95, 1) / 2  # the fall in log likelihood at the ends of a 95% interval


def signal_probability(signals: Value, *, rods: Value, efficiency: Value, flash: Value) -> Array:
    """Return the binomial probability that a given number of rods signal a dim flash (eq. 5).

    Parameters
    ----------
    signals : int or array of int
        The number of single-photon signals that reach the bipolar cell.
    rods : int or array of int
        The number of intact rods on the cell.
    efficiency : fraction or array of fractions
        The fraction of photons that a rod signals.
    flash : float or array
        The mean number of photons per rod, from 0 to 1.

    Returns
    -------
    float or array

    Examples
    --------
    >>> signal_probability([0, 1, 2], rods=8, efficiency=0.36, flash=0.25).round(2).tolist()
    [0.47, 0.37, 0.13]
    """
    signals = Limits("", 0, RODS.high, whole=True).si(signals, "signals")
    rods = RODS.si(rods, "rods")
    efficiency = FRACTION.si(efficiency, "efficiency")
    flash = FRACTION.si(flash, "flash")
    common_shape(signals=signals, rods=rods, efficiency=efficiency, flash=flash)
    return stats.binom.pmf(signals, rods, efficiency * flash)


@dataclass(frozen=True)
class IntactRods(Result):
    """The number of intact rods and their efficiency, as `fit_intact_rods` estimates them.

    The data fix rods × efficiency well, and either one alone poorly. If the interval of rods ends at `max_rods`,
    it has no upper end, and that of the efficiency has no lower end.

    Attributes
    ----------
    rods : int
        The number of rods that signal to the bipolar cell.
    efficiency : float
        The fraction of photons that a rod signals.
    rods_interval : tuple of int
        The 95% profile-likelihood interval of `rods`.
    efficiency_interval : tuple of float
        The 95% profile-likelihood interval of `efficiency`.
    notes : tuple of str
        Why the numbers may mislead.
    """

    rods: int
    efficiency: float
    rods_interval: tuple[int, int]
    efficiency_interval: tuple[float, float]
    notes: tuple[str, ...] = field(default=(), repr=False, compare=False)

    def _numbers(self) -> Numbers:
        return {
            "intact_rods": Number(self.rods, "", "rods that signal", *self.rods_interval),
            "efficiency": Number(self.efficiency, "", "fraction of photons signalled", *self.efficiency_interval),
        }

    @with_shared_arguments
    def plot(self, ax: "Axes | None" = None, **look: Any) -> "Axes":
        """Draw the two estimates with their 95% intervals.

        Returns
        -------
        matplotlib.axes.Axes
        """
        from ...drawing.numbers import plot_numbers  # late, since Matplotlib is slow to load

        return plot_numbers(self._numbers(), "Estimate", ax, logarithmic=True, **look)


def fit_intact_rods(trials: Value, *, flash: Value, method: str = "likelihood", max_rods: Value = 100) -> IntactRods:
    """Fit the number of intact rods and their efficiency to a bipolar cell's responses to a dim flash (eq. 5).

    Parameters
    ----------
    trials : list of int
        The numbers of flashes that gave 0, 1, 2, ... single-photon signals.
    flash : float
        The mean number of photons per rod, at most 1.
    method : {"likelihood", "least-squares"}, default "likelihood"
        How the best fit is chosen. The paper uses least squares. The intervals come from the likelihood in both cases.
    max_rods : int, default 100
        The largest number of rods to try, at most 1000.

    Returns
    -------
    IntactRods
        `rods` and `efficiency`, with their 95% intervals.

    Examples
    --------
    >>> fit = fit_intact_rods([4703, 3721, 1288, 255, 31, 2], flash=0.25)
    >>> fit.rods, round(fit.efficiency, 2)
    (8, 0.36)
    """
    if method not in _METHODS:
        raise unknown("method", method, _METHODS)
    trials = Limits("", 0, 1e12, whole=True).si(trials, "trials")
    flash = scalar(flash, "", "flash", 1e-6, 1)
    max_rods = whole(max_rods, "max_rods", 1, 1000)
    rods = _possible_rods(trials, max_rods)
    flashes = trials.sum()
    total_signals = trials @ np.arange(len(trials))
    if total_signals > flashes * max_rods * flash:
        raise InputError(
            f"{total_signals / flashes:.3g} signals a flash are more than {max_rods} rods absorb. "
            "Check flash, which is for each rod, or raise max_rods."
        )

    # For each number of rods, these are the likeliest efficiency and its log likelihood.
    efficiencies = np.minimum(total_signals / flashes / rods / flash, 1)
    seen = np.flatnonzero(trials)
    log_likelihoods = stats.binom.logpmf(seen, rods[:, None], flash * efficiencies[:, None]) @ trials[seen]

    plausible = log_likelihoods >= log_likelihoods.max() - _LIKELIHOOD_DROP
    allowed_drops = log_likelihoods[plausible] - log_likelihoods.max() + _LIKELIHOOD_DROP
    rods_interval = (int(rods[plausible].min()), int(rods[plausible].max()))
    efficiency_interval = _efficiency_interval(
        rods[plausible], efficiencies[plausible], allowed_drops, flashes, total_signals, flash
    )

    if method == "least-squares":
        efficiencies, squared_errors = _least_squares(trials / flashes, rods, flash)
        best = squared_errors.argmin()
    else:
        best = log_likelihoods.argmax()
    notes = []
    if rods[best] == max_rods:
        note = f"the fit ends at max_rods = {max_rods}: these counts fix only rods × efficiency."
        warnings.warn(note, EstimateWarning, stacklevel=2)
        notes.append(note)
    return IntactRods(int(rods[best]), float(efficiencies[best]), rods_interval, efficiency_interval, tuple(notes))


def _possible_rods(trials: np.ndarray, max_rods: int) -> np.ndarray:
    """Return the numbers of rods to try. There are at least as many rods as the most signals that a flash gave."""
    if trials.ndim != 1 or not trials[1:].any():
        raise InputError("trials has no signal. List how many flashes gave 0, 1, 2, ... signals.")
    most_signals = int(np.flatnonzero(trials)[-1])
    if most_signals > max_rods or len(trials) > 1001:
        raise InputError(f"trials lists up to {len(trials) - 1} signals, more than max_rods. Raise max_rods.")
    return np.arange(most_signals, max_rods + 1)


def _efficiency_interval(
    rods: np.ndarray, best: np.ndarray, allowed_drop: np.ndarray, flashes: float, total_signals: float, flash: float
) -> tuple[float, float]:
    """Return the range of efficiencies that are plausible with any of these numbers of rods.

    For each number of rods, the log likelihood may fall by `allowed_drop` from its value at the `best` efficiency.
    """

    def drop_left(efficiency: Array, rods: np.ndarray, best: np.ndarray, allowed_drop: np.ndarray) -> np.ndarray:
        silences = rods * flashes - total_signals
        drop = xlogy(total_signals, best / efficiency) + xlog1py(silences, -flash * best)
        return allowed_drop - drop + xlog1py(silences, -flash * efficiency)

    args = (rods, best, allowed_drop)
    almost_one = 1 - 1e-12
    low = find_root(drop_left, (best * 1e-6, best), args=args).x
    high = find_root(drop_left, (best, almost_one), args=args).x
    reaches_one = (drop_left(almost_one, *args) >= 0) | (best == 1)
    return float(low.min()), float(np.where(reaches_one, 1.0, high).max())


def _least_squares(fractions: np.ndarray, rods: np.ndarray, flash: float) -> tuple[np.ndarray, np.ndarray]:
    """Return, for each number of rods, the efficiency with the least squared error, and that error."""

    def squared_error(efficiency: np.ndarray, rods: np.ndarray) -> np.ndarray:
        p = flash * np.minimum(efficiency, 1)
        squares = ((stats.binom.pmf(signals, rods, p) - seen) ** 2 for signals, seen in enumerate(fractions))
        return np.asarray(sum(squares))

    mean_signals = fractions @ np.arange(len(fractions))
    grid = np.minimum(np.geomspace(1 / 30, 30, 121)[:, None] * mean_signals / (rods * flash), 1)
    start = grid[squared_error(grid, rods).argmin(axis=0), np.arange(len(rods))]
    # The middle of the bracket stays just below 1. If the error still falls there, the search fails and `start` stands.
    bracket = (start / 1.06, np.minimum(start, 1 - 1e-9), np.minimum(start * 1.06, 1))
    fit = find_minimum(squared_error, bracket, args=(rods,))
    best = np.where(fit.success, fit.x, start)
    return best, squared_error(best, rods)
