"""Frequency of seeing, by the model of Hecht, Shlaer & Pirenne (1942), with Barlow's dark light.

A flash is seen if a Poisson count with the mean efficiency × flash + dark events reaches the criterion. Of two
choices, the observer takes the one in which a flash was seen, and otherwise guesses.
"""

import warnings
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import isotonic_regression
from scipy.special import betainc, betaincinv, chdtrc, chdtri, fdtri, gammainc, gammaincc, gammaincinv, gammaln, xlogy

from ...errors import EstimateWarning, InputError
from ...results import Estimate
from ...units import Value, to_si
from .result import HechtCurve, HechtFit, TwoChoiceCurve
from .table import TWO_CHOICE, YES_NO, CorrectChoices, check_task

MOST_CRITERION = 100
DARK_STEPS = 60  # values of the dark light that are tried with each criterion
MOST_FLASHES = 10_000  # different ones
POOR_FIT = 1e-3
FEW_TRIALS = 5  # with fewer at most flashes, the deviance does not follow the chi-squared distribution
GROUPS = 10  # into which such trials are gathered, to be tested and drawn
BINS = 100  # in which more than twice as many flashes are gathered, to rule out most curves cheaply
RULED_OUT = 25.0  # a rise in the deviance of those bins that is far beyond any interval
LAPSE_RATES = (0.002, 0.01, 0.05)  # the fractions of stray answers that are tried
LAPSE_EVIDENCE = 5.41  # the fall in deviance that chance gives them in 1% of experiments
MOST_STEPS = 100  # of the search for an efficiency
MOST_RESIDUALS = 500_000  # in memory at once


class _Answers(NamedTuple):
    """Rising flashes, each once, with the fraction seen or correct, the trials, and the fraction from guessing."""

    flashes: np.ndarray
    fractions: np.ndarray
    trials: np.ndarray | None
    chance: float

    @property
    def has_blanks(self) -> bool:
        """Whether blanks measure the dark light. Of two choices, they are right half of the time whatever it is."""
        return bool(self.flashes[0] == 0 and not self.chance)


class _Candidates(NamedTuple):
    """Curves with a value each in every field."""

    criteria: np.ndarray
    darks: np.ndarray  # mean events in darkness
    lapses: np.ndarray  # fractions of answers that do not depend on the flash
    logs: np.ndarray  # of the efficiency

    def only(self, which: np.ndarray | slice) -> "_Candidates":
        return _Candidates(*(each[which] for each in self))


def fit_seeing(flashes: Value, seen: Value, trials: Value = None, *, task: str | None = None) -> HechtFit:
    """Fit Hecht's model to frequencies of seeing, or to the fractions correct of two choices.

    Parameters
    ----------
    flashes : array
        The strength of each flash, on a linear scale. A flash of 0 is a blank.
    seen : array
        The numbers seen out of `trials`. Without `trials`, the fractions seen, or 1 and 0 for single trials.
    trials : int or array, optional
        The number of trials at each flash.
    task : {"yes-no", "two-choice"}, optional
        With "two-choice", `seen` counts correct choices, and chance is one half. The default is the task that
        `read_seeing` found, or else "yes-no".

    Returns
    -------
    HechtFit
        The criterion, the efficiency and any dark light, with their 95% intervals. Numbers and single trials are
        fitted by maximum likelihood, and fractions alone by least squares.
    """
    check_task(task)
    two_choice = task == TWO_CHOICE or (task is None and isinstance(seen, CorrectChoices))
    data = _Answers(*pooled(flashes, seen, trials), chance=0.5 if two_choice else 0.0)
    _check(data)
    fit = _fit(data)

    doubts = _doubts(fit)
    if task is None and not two_choice and not _falls_below_half(data, 0.01):
        doubts.append(
            "no flash is clearly seen less than half of the time, as if these were correct choices of two. "
            "They are fitted as yes and no. Give --task two-choice or yes-no (task= in Python) to be sure."
        )
    if lapse := _lapse(data, fit):
        doubts.append(_about_lapse(lapse, *_rows(flashes, seen, trials)))
    for doubt in doubts:
        warnings.warn(doubt, EstimateWarning, stacklevel=2)
    return replace(fit, notes=tuple(doubts))


def _fit(data: _Answers) -> HechtFit:
    binned = _binned(data)
    curves, misfits = _best_efficiencies(binned, _starts(binned, _dark_events(binned), [0.0]))
    if binned is not data:
        curves, misfits = _best_efficiencies(data, curves.only(misfits <= misfits[0] + RULED_OUT))
    criteria = curves.criteria
    darks = curves.darks
    kind = TwoChoiceCurve if data.chance else HechtCurve
    best = kind(criteria[0], np.exp(curves.logs[0]), darks[0], misfits[0]).seen(data.flashes)

    parameters = 3 if data.has_blanks else 2
    freedom = len(data.flashes) - parameters
    alone, jointly = (misfits[0] + _allowed(count, freedom, best, data.fractions, data.trials) for count in (1, 2))
    firsts = np.sort(np.unique(criteria[misfits <= alone], return_index=True)[1])

    within = misfits <= jointly
    steepness = np.concatenate([_steepness(data, part) for part in _parts(data, curves.only(within))])
    reach = np.sqrt((jointly - misfits[within]) / np.maximum(steepness, 1e-300))
    efficiencies = np.exp(curves.logs[within] + np.outer([0, -1, 1], np.minimum(reach, 50)))  # best, lowest, highest
    unlimited = criteria[within].max() == MOST_CRITERION
    return HechtFit(
        criterion=_spanning(criteria[firsts], MOST_CRITERION in criteria[firsts]),
        efficiency=_spanning(efficiencies, unlimited),
        dark_events=_spanning(darks[within], unlimited) if data.has_blanks else None,
        dark_light=_spanning(darks[within] / efficiencies, unlimited) if data.has_blanks else None,
        curves=tuple(
            kind(int(criteria[k]), float(efficiencies[0, k]), float(darks[k]), float(misfits[k])) for k in firsts
        ),
        flashes=data.flashes,
        fractions=data.fractions,
        trials=data.trials,
        p_value=_p_value(data, best, parameters),
        task=TWO_CHOICE if data.chance else YES_NO,
    )


def _starts(data: _Answers, darks: np.ndarray, lapses: ArrayLike) -> _Candidates:
    """Return a curve for each criterion, dark light and lapse rate, which is half way up where the data are."""
    grid = np.broadcast_arrays(np.arange(1, MOST_CRITERION + 1)[:, None, None], darks[..., None], lapses)
    criteria, darks, lapses = (each.ravel() for each in grid)
    lit = data.flashes > 0
    rising = isotonic_regression(data.fractions[lit], weights=None if data.trials is None else data.trials[lit]).x
    middle = np.interp((1 + data.chance) / 2, rising, data.flashes[lit])
    return _Candidates(criteria, darks, lapses, np.log(np.maximum(criteria - darks, 0.5) / middle))


def _parts(data: _Answers, curves: _Candidates) -> list[_Candidates]:
    size = MOST_RESIDUALS // len(data.flashes)
    return [curves.only(slice(start, start + size)) for start in range(0, len(curves.logs), size)]


def _best_efficiencies(data: _Answers, starts: _Candidates) -> tuple[_Candidates, np.ndarray]:
    """Return the curves with the efficiency of each fitted, and their misfits, from the best to the worst."""
    fitted = [_descend(data, part) for part in _parts(data, starts)]
    logs, misfits = (np.concatenate(each) for each in zip(*fitted, strict=True))
    order = np.argsort(misfits)
    return starts._replace(logs=logs).only(order), misfits[order]


def _descend(data: _Answers, starts: _Candidates) -> tuple[np.ndarray, np.ndarray]:
    """Return each curve's best log efficiency and its misfit, by Newton's method. A step that fails is shortened."""
    logs = starts.logs.copy()
    misfits = np.full(len(logs), np.inf)
    steps = np.zeros(len(logs))
    active = np.arange(len(logs))
    for _ in range(MOST_STEPS):
        tried = np.clip(logs + steps, starts.logs - 10, starts.logs + 10)[active]
        misfit, slope, curvature = _misfits(data, starts.only(active)._replace(logs=tried))
        better = misfit < misfits[active]
        logs[active[better]] = tried[better]
        misfits[active[better]] = misfit[better]
        newton = -slope / np.maximum(curvature, np.abs(slope) + 1e-300)  # which is at most 1
        steps[active] = np.where(better, newton, steps[active] / 4)
        active = active[np.abs(steps[active]) > 1e-6]
        if not len(active):
            break
    return logs, misfits


def _misfits(data: _Answers, curves: _Candidates) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return each curve's deviance or sum of squares, and its first two derivatives by the log efficiency."""
    yes, no, rise, bend = _chances(data, curves)
    if data.trials is None:
        errors = yes - data.fractions
        return (errors**2).sum(axis=1), 2 * (errors * rise).sum(axis=1), 2 * (rise**2 + errors * bend).sum(axis=1)
    slopes = np.zeros(len(yes))
    curvatures = np.zeros(len(yes))
    for fractions, chances, sign in ((data.fractions, yes, 1), (1 - data.fractions, no, -1)):
        answers = fractions * data.trials
        chances = np.maximum(chances, 1e-300)
        slopes -= 2 * sign * (rise / chances) @ answers
        curvatures += 2 * ((rise / chances) ** 2 - sign * bend / chances) @ answers
    return _deviances(data.fractions, data.trials, yes, no).sum(axis=1), slopes, curvatures


def _chances(data: _Answers, curves: _Candidates) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Return the chances of yes and of no as [curve, flash], and two derivatives of the first by the log efficiency."""
    criteria, darks, lapses, logs = (each[:, None] for each in curves)
    photons = np.exp(logs) * data.flashes
    means = np.maximum(photons + darks, 1e-300)
    floor = data.chance if data.chance or data.has_blanks else lapses
    height = 1 - floor - lapses
    rise = height * photons * np.exp((criteria - 1) * np.log(means) - means - gammaln(criteria))
    bend = rise * (1 + (criteria - 1) * (photons / means) - photons)
    return floor + height * gammainc(criteria, means), lapses + height * gammaincc(criteria, means), rise, bend


def _steepness(data: _Answers, curves: _Candidates) -> np.ndarray:
    """Return half of the misfit's second derivative by the log efficiency.

    Where the residuals are small it is the sum of their squared slopes. Those of single trials never are.
    """
    if _are_sparse(data.trials):
        return _misfits(data, curves)[2] / 2
    moved = curves._replace(logs=curves.logs + 1e-4)
    return (((_residuals(data, moved) - _residuals(data, curves)) / 1e-4) ** 2).sum(axis=1)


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


def _residuals(data: _Answers, curves: _Candidates) -> np.ndarray:
    """Return plain residuals as [curve, flash] or, where the trials are known, those of the binomial deviance."""
    yes, no, *_ = _chances(data, curves)
    if data.trials is None:
        return yes - data.fractions
    return np.sign(yes - data.fractions) * np.sqrt(_deviances(data.fractions, data.trials, yes, no))


def _deviances(fractions: np.ndarray, trials: np.ndarray, yes: np.ndarray, no: np.ndarray) -> np.ndarray:
    """Return the binomial deviance at each flash, given the chances of both answers."""
    deviance = xlogy(fractions, fractions / np.maximum(yes, 1e-300))
    deviance += xlogy(1 - fractions, (1 - fractions) / np.maximum(no, 1e-300))
    return 2 * trials * np.maximum(deviance, 0)


def _p_value(data: _Answers, best: np.ndarray, parameters: int) -> float:
    """Test the deviance. Single trials are tested in groups of neighbouring flashes, after Hosmer and Lemeshow."""
    if data.trials is None:
        return np.nan
    groups = _groups(data.flashes, data.trials)
    _, fractions, trials = _gathered(groups, data.flashes, data.fractions, data.trials)
    _, expected, _ = _gathered(groups, data.flashes, best, data.trials)
    return float(chdtrc(len(trials) - parameters, _deviances(fractions, trials, expected, 1 - expected).sum()))


def _dark_events(data: _Answers) -> np.ndarray:
    """Return the means in darkness to try, as [criterion, step]: the likeliest, then all that the blanks allow."""
    if not data.has_blanks:
        return np.zeros((1, 1))
    share = data.fractions[0]
    if data.trials is None:
        low, high = max(share - 0.15, 0), min(share + 0.15, 0.999)
    else:
        yes, no = share * data.trials[0], (1 - share) * data.trials[0]
        low = betaincinv(yes, no + 1, 1e-3) if yes else 0
        high = betaincinv(yes + 1, no, 1 - 1e-3) if no else 0.999
    least, likeliest, most = gammaincinv(np.arange(1, MOST_CRITERION + 1), [[low], [min(share, high)], [high]])
    return np.column_stack([likeliest, np.linspace(least, most, DARK_STEPS, axis=1)])


def _doubts(fit: HechtFit) -> list[str]:
    half_way = 0.75 if fit.task == TWO_CHOICE else 0.5
    doubts = {
        "the data set no upper limit to the criterion. Add trials at flashes that are seen some of the time.": (
            fit.criterion.high == np.inf
        ),
        f"the model does not describe these data (p = {fit.p_value:.1g}). Look at the plot.": fit.p_value < POOR_FIT,
        "the efficiency is above 1. It is a share of the photons only if the flashes are given in photons.": (
            fit.efficiency > 1
        ),
        "the curve is not half way up at the brightest flash. Check the trials, or add brighter flashes.": (
            fit.curves[0].seen(fit.flashes[-1]) < half_way
        ),
    }
    return [doubt for doubt, holds in doubts.items() if holds]


def _falls_below_half(data: _Answers, level: float) -> bool:
    """Return whether the dimmest flashes, up to some strength, get significantly fewer than half of the answers."""
    if data.trials is None:
        return bool(data.fractions.min() < 0.3)  # as guessing gives in 2% of runs of 20 trials
    yes = np.cumsum(data.fractions * data.trials)
    no = np.cumsum((1 - data.fractions) * data.trials)
    by_guessing = betainc(no[no > 0], yes[no > 0] + 1, 0.5)  # the chance of so few
    return bool((by_guessing < level).any())


def _lapse(data: _Answers, fit: HechtFit) -> HechtCurve | None:
    """Return the observer's curve without stray answers, if allowing for those fits better and moves the criterion."""
    if data.trials is None:
        return None
    binned = _binned(data)
    curves, misfits = _best_efficiencies(binned, _starts(binned, _dark_events(binned)[:, :1], [0, *LAPSE_RATES]))
    gain = misfits[curves.lapses == 0][0] - misfits[0]
    if gain < LAPSE_EVIDENCE or curves.criteria[0] == fit.criterion:
        return None
    kind = type(fit.curves[0])
    return kind(int(curves.criteria[0]), float(np.exp(curves.logs[0])), float(curves.darks[0]), float(misfits[0]))


def _about_lapse(curve: HechtCurve, flashes: np.ndarray, seen: np.ndarray, trials: np.ndarray) -> str:
    """Return a note that names the row of the user's data which `curve` explains least."""
    expected = curve.seen(flashes)
    row = int(_deviances(seen / trials, trials, expected, 1 - expected).argmax())
    return (
        f"row {row + 1} of the data, with {seen[row]:g} of {trials[row]:g} at a flash of {flashes[row]:.4g}, looks "
        f"like a lapse. Allowing for lapses gives a criterion of {curve.criterion}. Check that row, or leave it out."
    )


def _rows(flashes: Value, seen: Value, trials: Value) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the flash, what was seen and the trials in each row, once checked. Without `trials` there is one."""
    flashes = np.ravel(to_si(flashes, "", "flashes"))
    if all(isinstance(each, bool | np.bool_) for each in np.ravel(np.array(seen, object))):
        seen = np.array(seen, int)
    seen = np.ravel(to_si(seen, "", "seen"))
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
    return flashes, seen, counts


def pooled(flashes: Value, seen: Value, trials: Value) -> tuple[np.ndarray, np.ndarray, np.ndarray | None]:
    """Return rising flashes, each once, with the fraction seen and the trials. Rows of 0 and 1 are single trials."""
    flashes, seen, counts = _rows(flashes, seen, trials)
    levels, which = np.unique(flashes, return_inverse=True)
    totals = np.bincount(which, counts)
    fractions = np.bincount(which, seen) / totals
    are_counted = trials is not None or np.isin(seen, (0, 1)).all()
    return levels, fractions, totals if are_counted else None


def grouped(
    flashes: np.ndarray, fractions: np.ndarray, trials: np.ndarray | None
) -> tuple[np.ndarray, np.ndarray, np.ndarray | None]:
    """Gather pooled flashes that have few trials each into groups of neighbours. Return any others as they are."""
    if trials is None or not _are_sparse(trials):
        return flashes, fractions, trials
    return _gathered(_groups(flashes, trials), flashes, fractions, trials)


def _groups(flashes: np.ndarray, trials: np.ndarray) -> np.ndarray:
    """Return the group of each flash. The blanks, and flashes that have enough trials, each make their own."""
    if not _are_sparse(trials):
        return np.arange(len(flashes))
    lit = np.where(flashes > 0, trials, 0)
    return np.ceil(GROUPS * np.cumsum(lit) / lit.sum())


def _are_sparse(trials: np.ndarray | None) -> bool:
    return trials is not None and len(trials) > GROUPS and bool(np.median(trials) < FEW_TRIALS)


def _binned(data: _Answers) -> _Answers:
    """Gather very many flashes into narrow bins on a logarithmic scale."""
    if data.trials is None or len(data.flashes) <= 2 * BINS + 1:
        return data
    edges = np.geomspace(data.flashes[data.flashes > 0][0], data.flashes[-1], BINS)
    bins = np.digitize(data.flashes, edges)
    return _Answers(*_gathered(bins, data.flashes, data.fractions, data.trials), data.chance)


def _gathered(
    groups: np.ndarray, flashes: np.ndarray, fractions: np.ndarray, trials: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the mean flash, the fraction seen and the trials of each group."""
    which = np.unique(groups, return_inverse=True)[1]
    totals = np.bincount(which, trials)
    return np.bincount(which, trials * flashes) / totals, np.bincount(which, trials * fractions) / totals, totals


def _check(data: _Answers) -> None:
    """Refuse data that cannot be fitted."""
    strengths = np.count_nonzero(data.flashes)
    most = 2 * BINS if data.trials is None else MOST_FLASHES
    if not 3 <= strengths <= most:
        raise InputError(f"there are {strengths} flash strengths. A fit takes from 3 to {most:,}.")
    ranks = np.arange(len(data.flashes))
    trend = np.average((ranks - np.average(ranks, weights=data.trials)) * data.fractions, weights=data.trials)
    if trend <= 0 or np.ptp(data.fractions) == 0:
        raise InputError("bright flashes are seen no more often than dim ones. Check which column is which.")
    if data.chance and _falls_below_half(data, 1e-4):
        raise InputError(
            "the dimmest flashes are far below the half that guessing gives with two choices. "
            "If they count flashes seen, give --task yes-no (task= in Python)."
        )
