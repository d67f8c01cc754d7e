"""Intact rods and their efficiency, from a bipolar cell's responses to dim flashes (Fig. 12)."""

import warnings
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy import stats
from scipy.optimize.elementwise import find_minimum, find_root
from scipy.special import xlog1py, xlogy

from ...errors import EstimateWarning, InputError, unknown
from ...results import Number, Numbers, Result
from ...units import Value, scalar, whole
from .._arguments import FRACTION, RODS, Array, Limits, common_shape

_METHODS = ("likelihood", "least-squares")
_MARGIN = stats.chi2.ppf(0.95, 1) / 2  # the fall in log likelihood at the ends of a 95% interval


def signal_probability(signals: Value, *, rods: Value, efficiency: Value, flash: Value) -> Array:
    """The probability that this many rods signal a flash of `flash` photons for each rod (eq. 5)."""
    signals, rods = Limits("", 0, RODS.high, whole=True).si(signals, "signals"), RODS.si(rods, "rods")
    efficiency, flash = FRACTION.si(efficiency, "efficiency"), FRACTION.si(flash, "flash")
    common_shape(signals=signals, rods=rods, efficiency=efficiency, flash=flash)
    return stats.binom.pmf(signals, rods, efficiency * flash)


@dataclass(frozen=True)
class IntactRods(Result):
    """A binomial fit, with 95% profile-likelihood intervals.

    The data fix rods × efficiency well and either one poorly. An interval of rods that ends at `max_rods`
    has no upper end, and then that of efficiency has no lower end.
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

    def plot(self, ax: Any = None, **look: Any) -> Any:
        """Draw the two estimates with their 95% intervals, and return the axes."""
        from ...drawing.numbers import plot_numbers  # late, since Matplotlib is slow to load

        return plot_numbers(self._numbers(), "Estimate", ax, logarithmic=True, **look)


def fit_intact_rods(trials: Value, *, flash: Value, method: str = "likelihood", max_rods: Value = 100) -> IntactRods:
    """Fit eq. 5 to `trials`: the numbers of flashes that gave 0, 1, 2, ... single-photon signals.

    `flash` is the mean number of photons for each rod. The paper's method is "least-squares".
    """
    if method not in _METHODS:
        raise unknown("method", method, _METHODS)
    trials = Limits("", 0, 1e12, whole=True).si(trials, "trials")
    flash, max_rods = scalar(flash, "", "flash", 1e-6, 1), whole(max_rods, "max_rods", 1, 1000)
    if trials.ndim != 1 or not trials[1:].any():
        raise InputError("trials has no signal. List how many flashes gave 0, 1, 2, ... signals.")
    fewest = int(np.flatnonzero(trials)[-1])
    if fewest > max_rods or len(trials) > 1001:
        raise InputError(f"trials lists up to {len(trials) - 1} signals, more than max_rods. Raise max_rods.")

    rods, signals = np.arange(fewest, max_rods + 1), np.arange(len(trials))
    flashes, total = trials.sum(), trials @ signals
    if total > flashes * max_rods * flash:
        raise InputError(
            f"{total / flashes:.3g} signals a flash are more than {max_rods} rods absorb. "
            "Check flash, which is for each rod, or raise max_rods."
        )
    best = np.minimum(total / flashes / rods / flash, 1)  # the likeliest efficiency for each number of rods
    peaks = stats.binom.logpmf(signals[trials > 0], rods[:, None], flash * best[:, None]) @ trials[trials > 0]
    allowed = peaks >= peaks.max() - _MARGIN
    slack = peaks[allowed] - peaks.max() + _MARGIN
    interval = _efficiency_interval(rods[allowed], best[allowed], slack, flashes, total, flash)

    index = int(peaks.argmax())
    if method == "least-squares":
        best, errors = _least_squares(trials / flashes, rods, flash)
        index = int(errors.argmin())
    notes = []
    if rods[index] == max_rods:
        notes.append(f"the fit ends at max_rods = {max_rods}: these counts fix only rods × efficiency.")
        warnings.warn(notes[0], EstimateWarning, stacklevel=2)
    fewest, most = rods[allowed][[0, -1]].tolist()
    return IntactRods(int(rods[index]), float(best[index]), (fewest, most), interval, tuple(notes))


def _efficiency_interval(
    rods: Array, best: Array, slack: Array, flashes: float, total: float, flash: float
) -> tuple[float, float]:
    """The efficiencies at which, for some number of rods, the log likelihood falls by at most `slack`."""

    def room(efficiency: Array, rods: Array, best: Array, slack: Array) -> Array:
        silent = rods * flashes - total
        fall = xlogy(total, best / efficiency) + xlog1py(silent, -flash * best)
        return slack - fall + xlog1py(silent, -flash * efficiency)

    args, top = (rods, best, slack), 1 - 1e-12
    low = find_root(room, (best * 1e-6, best), args=args).x
    high = np.where(room(top, *args) >= 0, 1.0, find_root(room, (best, top), args=args).x)
    return float(low.min()), float(np.where(best == 1, 1.0, high).max())


def _least_squares(fractions: Array, rods: Array, flash: float) -> tuple[Array, Array]:
    """For each number of rods, the efficiency with the least squared error, and that error."""

    def error(efficiency: Array, rods: Array) -> Array:
        p = flash * np.minimum(efficiency, 1)
        return sum((stats.binom.pmf(k, rods, p) - seen) ** 2 for k, seen in enumerate(fractions))

    mean = fractions @ np.arange(len(fractions))
    grid = np.minimum(np.geomspace(1 / 30, 30, 121)[:, None] * mean / (rods * flash), 1)
    start = np.take_along_axis(grid, error(grid, rods).argmin(axis=0)[None], axis=0)[0]
    # A rise just below 1 is seen from the bracket's middle, so that a best fit at the bound stays there.
    middle = np.minimum(start, 1 - 1e-9)
    fit = find_minimum(error, (start / 1.06, middle, np.minimum(start * 1.06, 1)), args=(rods,))
    best = np.where(fit.success, fit.x, start)
    return best, error(best, rods)
