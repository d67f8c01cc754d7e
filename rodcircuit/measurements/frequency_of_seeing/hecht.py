"""Frequency of seeing, by the model of Hecht, Shlaer & Pirenne (1942), with Barlow's dark light.

A flash is seen if a Poisson count with the mean efficiency × flash + dark events reaches the criterion.
"""

import warnings
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import betaincinv, chdtrc, chdtri, fdtri, gammainc, gammaincc, gammaincinv, xlogy

from ...errors import EstimateWarning, InputError
from ...responses.curves import least_squares
from ...results import Estimate
from ...results.catalogue import storable
from ...results.summary import Summary
from ...units import Value, to_si

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_CRITERION = 100
DARK_STEPS = 60  # values of the dark light that are tried with each criterion
MOST_FLASHES = 200  # different ones
POOR_FIT = 1e-3


@storable
class HechtCurve(NamedTuple):
    """The best fit with one criterion. `misfit` is the deviance for counts, and the sum of squares for fractions."""

    criterion: int
    efficiency: float
    dark_events: float
    misfit: float

    def seen(self, flashes: ArrayLike) -> np.ndarray:
        """The frequency of seeing."""
        return gammainc(self.criterion, self.efficiency * np.asarray(flashes) + self.dark_events)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class HechtFit(Summary):
    """Intervals are by profile, and end at infinity where the data set no limit.

    The criterion is a whole number, so the others' intervals are those of their joint region with it.
    """

    criterion: Estimate
    efficiency: Estimate
    dark_events: Estimate | None  # these two need blank trials
    dark_light: Estimate | None
    curves: tuple[HechtCurve, ...]  # the best, and then the others that fit as well, from better to worse
    flashes: np.ndarray
    fractions: np.ndarray  # seen
    trials: np.ndarray | None
    p_value: float  # of the deviance; NaN for fractions

    @property
    def notes(self) -> tuple[str, ...]:  # type: ignore[override]
        """Why the fit may mislead."""
        return tuple(_doubts(self))

    def heading(self) -> str:
        data = "by least squares" if self.trials is None else f"{self.trials.sum():.0f} trials, by maximum likelihood"
        return f"Hecht's model at {len(self.flashes)} flash strengths, {data}"

    def rows(self) -> dict[str, tuple[str, str]]:
        return {
            "criterion": ("", "events that the observer needs"),
            "efficiency": ("", "events for each photon of the flash"),
            "dark_events": ("", "mean events in a blank trial"),
            "dark_light": ("", "the flash that would give as many"),
        }

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | {
            "criterion": int(self.criterion),
            "fit_as_well": [curve._asdict() for curve in sorted(self.curves)],
            "method": "least squares" if self.trials is None else "maximum likelihood",
            "p_value": self.p_value,
        }

    def plot(self, ax: "Axes | None" = None, **line: Any) -> "Axes":
        """The data, the best curve, and those with the lowest and the highest criterion that fit as well."""
        from .plots import plot_hecht_fit

        return plot_hecht_fit(self, ax=ax, **line)


def fit_seeing(flashes: Value, seen: Value, trials: Value = None) -> HechtFit:
    """Fit the fractions `seen` at these flashes, or the numbers seen out of `trials`. A flash of 0 is a blank."""
    flashes, fractions, counts = _checked(flashes, seen, trials)
    criteria, darks = np.arange(1, MOST_CRITERION + 1)[:, None], _dark_events(flashes, fractions, counts)
    criteria, darks = (each.reshape(-1, 1) for each in np.broadcast_arrays(criteria, darks))

    def residuals(logs: np.ndarray) -> np.ndarray:
        return _residuals(criteria, np.exp(logs) * flashes + darks, fractions, counts)

    lit = flashes > 0
    middle = np.interp(0.5, np.maximum.accumulate(fractions[lit]), flashes[lit])
    start = np.log(np.maximum(criteria - darks, 0.5) / middle)
    logs = least_squares(residuals, start, start - 10, start + 10)
    misfits = (residuals(logs) ** 2).sum(axis=1)

    order = np.argsort(misfits)
    steepness = (((residuals(logs + 1e-4) - residuals(logs)) / 1e-4) ** 2).sum(axis=1)
    criteria, darks, logs, misfits, steepness = (x.ravel()[order] for x in (criteria, darks, logs, misfits, steepness))
    best = gammainc(criteria[0], np.exp(logs[0]) * flashes + darks[0])
    freedom = len(flashes) - 2 - (not lit.all())
    alone, jointly = (misfits[0] + _allowed(count, freedom, best, fractions, counts) for count in (1, 2))
    firsts = np.sort(np.unique(criteria[misfits <= alone], return_index=True)[1])

    within = misfits <= jointly
    reach = np.sqrt((jointly - misfits[within]) / np.maximum(steepness[within], 1e-300))
    efficiencies = np.exp(logs[within] + np.outer([0, -1, 1], np.minimum(reach, 50)))  # best, lowest and highest
    unlimited = criteria[within].max() == MOST_CRITERION
    fit = HechtFit(
        criterion=_spanning(criteria[firsts], MOST_CRITERION in criteria[firsts]),
        efficiency=_spanning(efficiencies, unlimited),
        dark_events=None if lit.all() else _spanning(darks[within], unlimited),
        dark_light=None if lit.all() else _spanning(darks[within] / efficiencies, unlimited),
        curves=tuple(
            HechtCurve(int(criteria[k]), float(efficiencies[0, k]), float(darks[k]), float(misfits[k])) for k in firsts
        ),
        flashes=flashes,
        fractions=fractions,
        trials=counts,
        p_value=np.nan if counts is None else float(chdtrc(freedom, misfits[0])),
    )
    for doubt in _doubts(fit):
        warnings.warn(doubt, EstimateWarning, stacklevel=2)
    return fit


def _allowed(count: int, freedom: int, best: np.ndarray, fractions: np.ndarray, trials: np.ndarray | None) -> float:
    """How far the misfit may rise in the 95% region of `count` parameters.

    Without trials, the scatter tells their number. Fractions near 0 and 1 scatter least, and a plain F test would
    take that for the precision of all.
    """
    if trials is not None:
        return float(chdtri(count, 0.05))
    one_over_trials = np.sum((fractions - best) ** 2 / np.maximum(best * (1 - best), 0.01)) / freedom
    return float(count * fdtri(count, freedom, 0.95) * one_over_trials / 4)


def _spanning(values: np.ndarray, unlimited: bool) -> Estimate:
    return Estimate(values.flat[0], values.min(), np.inf if unlimited else values.max())


def _residuals(criteria: np.ndarray, means: np.ndarray, fractions: np.ndarray, trials: np.ndarray | None) -> np.ndarray:
    """Plain residuals, or with `trials` those of the binomial deviance."""
    seen = gammainc(criteria, means)
    if trials is None:
        return seen - fractions
    deviance = xlogy(fractions, fractions / np.maximum(seen, 1e-300))
    deviance += xlogy(1 - fractions, (1 - fractions) / np.maximum(gammaincc(criteria, means), 1e-300))
    return np.sign(seen - fractions) * np.sqrt(2 * trials * np.maximum(deviance, 0))


def _dark_events(flashes: np.ndarray, fractions: np.ndarray, trials: np.ndarray | None) -> np.ndarray:
    """The means in darkness to try, as [criterion, step]: all that the blanks could allow."""
    if flashes[0] > 0:
        return np.zeros((1, 1))
    share = fractions[0]
    if trials is None:
        low, high = max(share - 0.15, 0), min(share + 0.15, 0.999)
    else:
        yes, no = share * trials[0], (1 - share) * trials[0]
        low, high = betaincinv(yes, no + 1, 1e-3) if yes else 0, betaincinv(yes + 1, no, 1 - 1e-3)
    least, likeliest, most = gammaincinv(np.arange(1, MOST_CRITERION + 1), [[low], [share], [high]])
    return np.column_stack([likeliest, np.linspace(least, most, DARK_STEPS, axis=1)])


def _doubts(fit: HechtFit) -> list[str]:
    doubts = {
        "the data set no upper limit to the criterion. Add trials at flashes that are seen some of the time.": (
            fit.criterion.high == np.inf
        ),
        f"the model does not describe these data (p = {fit.p_value:.1g}). Look at the plot.": fit.p_value < POOR_FIT,
        "the efficiency is above 1. It is a share of the photons only if the flashes are given in photons.": (
            fit.efficiency > 1
        ),
    }
    return [doubt for doubt, holds in doubts.items() if holds]


def pooled(flashes: Value, seen: Value, trials: Value) -> tuple[np.ndarray, np.ndarray, np.ndarray | None]:
    """Rising flashes, each once, with the fraction seen and the trials."""
    flashes, seen = np.ravel(to_si(flashes, "", "flashes")), np.ravel(to_si(seen, "", "seen"))
    counts = np.ravel(to_si(1 if trials is None else trials, "", "trials"))
    if len(seen) != len(flashes) or len(counts) not in (1, len(flashes)):
        raise InputError(f"there are {len(flashes)} flashes. Give as many values of seen, and of trials or only one.")
    if not (np.isfinite(flashes).all() and (flashes >= 0).all()):
        raise InputError("a flash is negative or infinite. Give flashes on a linear scale, with 0 for blanks.")
    counts = np.resize(counts, len(flashes))
    if trials is None and not ((seen >= 0) & (seen <= 1)).all():
        raise InputError("seen goes outside 0 to 1. Give fractions, or numbers seen together with the trials.")
    if trials is not None and not all(each >= 1 and float(each).is_integer() for each in counts):
        raise InputError("trials must be whole numbers, at least 1. Leave out a flash that was never shown.")
    if trials is not None and not ((seen >= 0) & (seen <= counts) & (np.abs(seen - np.round(seen)) < 1e-6)).all():
        raise InputError("with trials, seen must be whole numbers from 0 to the trials. Give the numbers seen.")
    levels, which = np.unique(flashes, return_inverse=True)
    totals = np.bincount(which, counts)
    fractions = np.bincount(which, seen) / totals
    each_trial = np.isin(seen, (0, 1)).all() and len(levels) < len(flashes)
    return levels, fractions, totals if trials is not None or each_trial else None


def _checked(flashes: Value, seen: Value, trials: Value) -> tuple[np.ndarray, np.ndarray, np.ndarray | None]:
    """The pooled data, if they can be fitted."""
    levels, fractions, totals = pooled(flashes, seen, trials)
    if not 3 <= np.count_nonzero(levels) <= MOST_FLASHES:
        raise InputError(f"there are {np.count_nonzero(levels)} flash strengths. A fit takes from 3 to {MOST_FLASHES}.")
    if fractions[-1] <= fractions[0]:
        raise InputError("the brightest flash is seen no more often than the dimmest. Check which column is which.")
    return levels, fractions, totals
