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

MOST_CRITERION = 100  # events: the highest criterion that is tried
DARK_STEPS = 60  # values of the dark light that are tried with each criterion
MOST_FLASHES = 10_000  # different ones
POOR_FIT = 1e-3  # a p value below which the model is said not to fit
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
    """Candidate curves, with one entry for each curve in every field."""

    criteria: np.ndarray
    dark_events: np.ndarray  # mean events in darkness
    lapses: np.ndarray  # fractions of answers that do not depend on the flash
    log_efficiencies: np.ndarray

    def only(self, which: np.ndarray | slice) -> "_Candidates":
        """Return the curves that an index, a mask or a slice selects."""
        return _Candidates(*(each[which] for each in self))


class _Probabilities(NamedTuple):
    """The probability of each answer as [curve, flash], and two derivatives of `yes` by the log efficiency."""

    yes: np.ndarray
    no: np.ndarray
    slope: np.ndarray
    curvature: np.ndarray


class _Misfits(NamedTuple):
    """Each curve's deviance or sum of squares, and its two derivatives by the log efficiency."""

    value: np.ndarray
    slope: np.ndarray
    curvature: np.ndarray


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

    Examples
    --------
    >>> result = fit_seeing([47, 73, 114, 177, 276, 422], [1, 4, 16, 37, 48, 50], trials=50)
    >>> int(result.criterion), round(result.efficiency, 2)
    (6, 0.04)
    """
    check_task(task)
    two_choice = task == TWO_CHOICE or (task is None and isinstance(seen, CorrectChoices))
    data = _Answers(*pooled(flashes, seen, trials), chance=0.5 if two_choice else 0.0)
    _check(data)
    fit = _fit(data)

    notes = _notes_on_fit(fit)
    if task is None and not two_choice and not _falls_below_half(data, 0.01):
        notes.append(
            "no flash is clearly seen less than half of the time, as if these were correct choices of two. "
            "They are fitted as yes and no. Give --task two-choice or yes-no (task= in Python) to be sure."
        )
    if lapse := _curve_allowing_lapses(data, fit):
        notes.append(_note_on_lapse(lapse, *_checked_rows(flashes, seen, trials)))
    for note in notes:
        warnings.warn(note, EstimateWarning, stacklevel=2)
    return replace(fit, notes=tuple(notes))


def _fit(data: _Answers) -> HechtFit:
    """Fit the efficiency for every criterion and dark light, and take the intervals from the curves that fit well."""
    curves, misfits = _ranked_curves(data)
    criteria = curves.criteria
    dark_events = curves.dark_events
    kind = TwoChoiceCurve if data.chance else HechtCurve
    best = kind(criteria[0], np.exp(curves.log_efficiencies[0]), dark_events[0], misfits[0])
    expected = best.seen(data.flashes)

    # The criterion's interval is its own profile. The others are those of their joint region with it.
    parameters = 3 if data.has_blanks else 2
    degrees_of_freedom = len(data.flashes) - parameters
    limit_alone = misfits[0] + _allowed_rise(1, degrees_of_freedom, expected, data.fractions, data.trials)
    limit_jointly = misfits[0] + _allowed_rise(2, degrees_of_freedom, expected, data.fractions, data.trials)
    _, first_indices = np.unique(criteria[misfits <= limit_alone], return_index=True)
    best_of_each = np.sort(first_indices)  # one curve for each criterion that fits

    within = misfits <= limit_jointly
    efficiencies = _efficiency_ranges(data, curves.only(within), limit_jointly - misfits[within])
    unlimited = criteria[within].max() == MOST_CRITERION
    return HechtFit(
        criterion=_spanning(criteria[best_of_each], MOST_CRITERION in criteria[best_of_each]),
        efficiency=_spanning(efficiencies, unlimited),
        dark_events=_spanning(dark_events[within], unlimited) if data.has_blanks else None,
        dark_light=_spanning(dark_events[within] / efficiencies, unlimited) if data.has_blanks else None,
        curves=tuple(
            kind(int(criteria[k]), float(efficiencies[0, k]), float(dark_events[k]), float(misfits[k]))
            for k in best_of_each
        ),
        flashes=data.flashes,
        fractions=data.fractions,
        trials=data.trials,
        p_value=_p_value(data, expected, parameters),
        task=TWO_CHOICE if data.chance else YES_NO,
    )


def _ranked_curves(data: _Answers) -> tuple[_Candidates, np.ndarray]:
    """Return fitted curves and their misfits, from the best. Of very many flashes, bins first rule most curves out."""
    binned = _binned(data)
    curves, misfits = _best_efficiencies(binned, _starting_curves(binned, _dark_events_to_try(binned), [0.0]))
    if binned is data:
        return curves, misfits
    return _best_efficiencies(data, curves.only(misfits <= misfits[0] + RULED_OUT))


def _efficiency_ranges(data: _Answers, curves: _Candidates, allowed_rises: np.ndarray) -> np.ndarray:
    """Return three rows, with each curve's best, lowest and highest efficiency within its allowed rise in misfit."""
    steepness = np.concatenate([_steepness(data, batch) for batch in _batches(data, curves)])
    half_widths = np.sqrt(allowed_rises / np.maximum(steepness, 1e-300))
    return np.exp(curves.log_efficiencies + np.outer([0, -1, 1], np.minimum(half_widths, 50)))


def _starting_curves(data: _Answers, dark_events: np.ndarray, lapses: ArrayLike) -> _Candidates:
    """Return a curve for each criterion, dark light and lapse rate, which is half way up where the data are."""
    grid = np.broadcast_arrays(np.arange(1, MOST_CRITERION + 1)[:, None, None], dark_events[..., None], lapses)
    criteria, dark_events, lapses = (each.ravel() for each in grid)
    lit = data.flashes > 0
    rising = isotonic_regression(data.fractions[lit], weights=None if data.trials is None else data.trials[lit]).x
    middle = np.interp((1 + data.chance) / 2, rising, data.flashes[lit])
    return _Candidates(criteria, dark_events, lapses, np.log(np.maximum(criteria - dark_events, 0.5) / middle))


def _batches(data: _Answers, curves: _Candidates) -> list[_Candidates]:
    """Split the curves into batches whose residuals fit in memory."""
    size = MOST_RESIDUALS // len(data.flashes)
    return [curves.only(slice(start, start + size)) for start in range(0, len(curves.log_efficiencies), size)]


def _best_efficiencies(data: _Answers, starts: _Candidates) -> tuple[_Candidates, np.ndarray]:
    """Return the curves with the efficiency of each fitted, and their misfits, from the best to the worst."""
    fitted = [_descend(data, batch) for batch in _batches(data, starts)]
    log_efficiencies, misfits = (np.concatenate(each) for each in zip(*fitted, strict=True))
    order = np.argsort(misfits)
    return starts._replace(log_efficiencies=log_efficiencies).only(order), misfits[order]


def _descend(data: _Answers, starts: _Candidates) -> tuple[np.ndarray, np.ndarray]:
    """Return each curve's best log efficiency and its misfit, by Newton's method. A step that fails is shortened."""
    log_efficiencies = starts.log_efficiencies.copy()
    misfits = np.full(len(log_efficiencies), np.inf)
    steps = np.zeros(len(log_efficiencies))
    active = np.arange(len(log_efficiencies))
    for _ in range(MOST_STEPS):
        tried = np.clip(log_efficiencies + steps, starts.log_efficiencies - 10, starts.log_efficiencies + 10)[active]
        misfit, slope, curvature = _misfits_with_derivatives(data, starts.only(active)._replace(log_efficiencies=tried))
        better = misfit < misfits[active]
        log_efficiencies[active[better]] = tried[better]
        misfits[active[better]] = misfit[better]
        newton = -slope / np.maximum(curvature, np.abs(slope) + 1e-300)  # which is at most 1
        steps[active] = np.where(better, newton, steps[active] / 4)
        active = active[np.abs(steps[active]) > 1e-6]
        if not len(active):
            break
    return log_efficiencies, misfits


def _misfits_with_derivatives(data: _Answers, curves: _Candidates) -> _Misfits:
    """Return each curve's deviance where the trials are known, and otherwise its sum of squares."""
    yes, no, slope, curvature = _probabilities(data, curves)
    if data.trials is None:
        errors = yes - data.fractions
        return _Misfits(
            value=(errors**2).sum(axis=1),
            slope=2 * (errors * slope).sum(axis=1),
            curvature=2 * (slope**2 + errors * curvature).sum(axis=1),
        )
    slopes = np.zeros(len(yes))
    curvatures = np.zeros(len(yes))
    for fractions, probability, sign in ((data.fractions, yes, 1), (1 - data.fractions, no, -1)):
        answers = fractions * data.trials
        probability = np.maximum(probability, 1e-300)
        slopes -= 2 * sign * (slope / probability) @ answers
        curvatures += 2 * ((slope / probability) ** 2 - sign * curvature / probability) @ answers
    return _Misfits(_deviances(data.fractions, data.trials, yes, no).sum(axis=1), slopes, curvatures)


def _probabilities(data: _Answers, curves: _Candidates) -> _Probabilities:
    """Return the probabilities that each curve gives at each flash, allowing for guesses and lapses."""
    criteria, dark_events, lapses, log_efficiencies = (each[:, None] for each in curves)
    photons = np.exp(log_efficiencies) * data.flashes
    means = np.maximum(photons + dark_events, 1e-300)
    floor = data.chance if data.chance or data.has_blanks else lapses
    height = 1 - floor - lapses
    slope = height * photons * np.exp((criteria - 1) * np.log(means) - means - gammaln(criteria))
    return _Probabilities(
        yes=floor + height * gammainc(criteria, means),
        no=lapses + height * gammaincc(criteria, means),
        slope=slope,
        curvature=slope * (1 + (criteria - 1) * (photons / means) - photons),
    )


def _steepness(data: _Answers, curves: _Candidates) -> np.ndarray:
    """Return half of the misfit's second derivative by the log efficiency.

    Where the residuals are small it is the sum of their squared slopes. Those of single trials never are.
    """
    if _are_sparse(data.trials):
        return _misfits_with_derivatives(data, curves).curvature / 2
    moved = curves._replace(log_efficiencies=curves.log_efficiencies + 1e-4)
    return (((_residuals(data, moved) - _residuals(data, curves)) / 1e-4) ** 2).sum(axis=1)


def _allowed_rise(
    count: int, degrees_of_freedom: int, expected: np.ndarray, fractions: np.ndarray, trials: np.ndarray | None
) -> float:
    """Return how far the misfit may rise in the 95% region of `count` parameters.

    Without trials, the scatter tells their number. Fractions near 0 and 1 scatter least, and a plain F test would
    take that for the precision of all.
    """
    if trials is not None:
        return float(chdtri(count, 0.05))
    one_over_trials = (
        np.sum((fractions - expected) ** 2 / np.maximum(expected * (1 - expected), 0.01)) / degrees_of_freedom
    )
    return float(count * fdtri(count, degrees_of_freedom, 0.95) * one_over_trials / 4)


def _spanning(values: np.ndarray, unlimited: bool) -> Estimate:
    """Return the first value with the range of all as its interval, which ends at infinity if it is `unlimited`."""
    return Estimate(values.flat[0], values.min(), np.inf if unlimited else values.max())


def _residuals(data: _Answers, curves: _Candidates) -> np.ndarray:
    """Return plain residuals as [curve, flash] or, where the trials are known, those of the binomial deviance."""
    yes, no, *_ = _probabilities(data, curves)
    if data.trials is None:
        return yes - data.fractions
    return np.sign(yes - data.fractions) * np.sqrt(_deviances(data.fractions, data.trials, yes, no))


def _deviances(fractions: np.ndarray, trials: np.ndarray, yes: np.ndarray, no: np.ndarray) -> np.ndarray:
    """Return the binomial deviance at each flash, given the chances of both answers."""
    deviance = xlogy(fractions, fractions / np.maximum(yes, 1e-300))
    deviance += xlogy(1 - fractions, (1 - fractions) / np.maximum(no, 1e-300))
    return 2 * trials * np.maximum(deviance, 0)


def _p_value(data: _Answers, best: np.ndarray, parameters: int) -> float:
    """Return the deviance's p value. Single trials are grouped by their flashes, after Hosmer and Lemeshow."""
    if data.trials is None:
        return np.nan
    groups = _groups(data.flashes, data.trials)
    _, fractions, trials = _gathered(groups, data.flashes, data.fractions, data.trials)
    _, expected, _ = _gathered(groups, data.flashes, best, data.trials)
    return float(chdtrc(len(trials) - parameters, _deviances(fractions, trials, expected, 1 - expected).sum()))


def _dark_events_to_try(data: _Answers) -> np.ndarray:
    """Return the means in darkness to try, as [criterion, step]: the likeliest, then all that the blanks allow."""
    if not data.has_blanks:
        return np.zeros((1, 1))
    fraction = data.fractions[0]
    if data.trials is None:
        low, high = max(fraction - 0.15, 0), min(fraction + 0.15, 0.999)
    else:
        yes = fraction * data.trials[0]
        no = (1 - fraction) * data.trials[0]
        low = betaincinv(yes, no + 1, 1e-3) if yes else 0
        high = betaincinv(yes + 1, no, 1 - 1e-3) if no else 0.999
    least, likeliest, most = gammaincinv(np.arange(1, MOST_CRITERION + 1), [[low], [min(fraction, high)], [high]])
    return np.column_stack([likeliest, np.linspace(least, most, DARK_STEPS, axis=1)])


def _notes_on_fit(fit: HechtFit) -> list[str]:
    """Return the reasons why the fit may mislead."""
    notes = []
    if fit.criterion.high == np.inf:
        notes.append(
            "the data set no upper limit to the criterion. Add trials at flashes that are seen some of the time."
        )
    if fit.p_value < POOR_FIT:
        notes.append(f"the model does not describe these data (p = {fit.p_value:.1g}). Look at the plot.")
    if fit.efficiency > 1:
        notes.append(
            "the efficiency is above 1. It is a share of the photons only if the flashes are given in photons."
        )
    half_way = 0.75 if fit.task == TWO_CHOICE else 0.5
    if fit.curves[0].seen(fit.flashes[-1]) < half_way:
        notes.append("the curve is not half way up at the brightest flash. Check the trials, or add brighter flashes.")
    return notes


def _falls_below_half(data: _Answers, level: float) -> bool:
    """Return whether the dimmest flashes, up to some strength, get significantly fewer than half of the answers."""
    if data.trials is None:
        return bool(data.fractions.min() < 0.3)  # as guessing gives in 2% of runs of 20 trials
    yes = np.cumsum(data.fractions * data.trials)
    no = np.cumsum((1 - data.fractions) * data.trials)
    by_guessing = betainc(no[no > 0], yes[no > 0] + 1, 0.5)  # the chance of so few
    return bool((by_guessing < level).any())


def _curve_allowing_lapses(data: _Answers, fit: HechtFit) -> HechtCurve | None:
    """Return the observer's curve without stray answers, if allowing for those fits better and moves the criterion."""
    if data.trials is None:
        return None
    binned = _binned(data)
    likeliest_dark = _dark_events_to_try(binned)[:, :1]
    curves, misfits = _best_efficiencies(binned, _starting_curves(binned, likeliest_dark, [0, *LAPSE_RATES]))
    gain = misfits[curves.lapses == 0][0] - misfits[0]
    if gain < LAPSE_EVIDENCE or curves.criteria[0] == fit.criterion:
        return None
    kind = type(fit.curves[0])
    efficiency = float(np.exp(curves.log_efficiencies[0]))
    return kind(int(curves.criteria[0]), efficiency, float(curves.dark_events[0]), float(misfits[0]))


def _note_on_lapse(curve: HechtCurve, flashes: np.ndarray, seen: np.ndarray, trials: np.ndarray) -> str:
    """Return a note that names the row of the user's data which `curve` explains least."""
    expected = curve.seen(flashes)
    row = int(_deviances(seen / trials, trials, expected, 1 - expected).argmax())
    return (
        f"row {row + 1} of the data, with {seen[row]:g} of {trials[row]:g} at a flash of {flashes[row]:.4g}, looks "
        f"like a lapse. Allowing for lapses gives a criterion of {curve.criterion}. Check that row, or leave it out."
    )


def _checked_rows(flashes: Value, seen: Value, trials: Value) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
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
    flashes, seen, counts = _checked_rows(flashes, seen, trials)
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
    """Return whether there are many flashes with few trials each, as in a staircase."""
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
