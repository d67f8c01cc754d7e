"""Two choices: how often the trial with the flash scores above a blank, and the flash that gives 75% correct."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq, isotonic_regression
from scipy.stats import poisson, skellam

from ..results import Estimate
from .curves import BEYOND, least_squares, weibull
from .draws import DRAWS, fixed_generator, redrawn_means

CORRECT = 0.75
NEAR = (0.62, 0.88)  # the flashes between these are fitted, with at least one on each side of 75%
TIE = 1e-4  # of the scores' range: closer scores differ by rounding alone
STEPS = 15  # of the fit, which starts close to its end
SLOPES = (0.3, 12.0)
USUAL_SLOPE, SLOPE_SPREAD = 1.3, 0.7  # a weak prior on the log slope, for flashes too far apart to show it


class Choices(NamedTuple):
    """The share correct at each flash, and the flash for 75%. If the flashes miss that, it is NaN with a bound."""

    strengths: np.ndarray
    correct: list[Estimate]
    threshold: Estimate


def share_below(scores: np.ndarray, others: np.ndarray, tie: float) -> np.ndarray:
    """For each score, the share of `others` that lie below it. Ties count half."""
    others = np.sort(others)
    below, not_above = np.searchsorted(others, scores - tie), np.searchsorted(others, scores + tie, "right")
    return (below + not_above) / (2 * len(others))


def two_choices(strengths: np.ndarray, scores: Sequence[np.ndarray], blanks: np.ndarray) -> Choices:
    """Compare every trial at each of the rising `strengths` with every blank.

    The intervals count the scatter of the blanks, which all flashes share, as well as that of the flashes.
    """
    rng, trials = fixed_generator(), np.array([len(each) for each in scores])
    ties = [TIE * np.ptp(np.append(each, blanks)) for each in scores]
    wins = [redrawn_means(share_below(each, blanks, tie), rng) for each, tie in zip(scores, ties, strict=True)]
    losses = redrawn_means(np.transpose([share_below(blanks, *each) for each in zip(scores, ties, strict=True)]), rng)
    correct = np.transpose(wins) - (losses - losses[0])
    correct[1:] += rng.standard_normal((DRAWS, len(trials))) / (2 * trials)  # a few trials may all win by chance
    each_flash = [Estimate.of(each) for each in np.clip(correct, 0, 1).T]
    return Choices(strengths, each_flash, _threshold(strengths, correct, trials, rng))


def _threshold(strengths: np.ndarray, correct: np.ndarray, trials: np.ndarray, rng: np.random.Generator) -> Estimate:
    """A Weibull curve through the flashes near 75%, where the form of the curve matters little."""
    rising = isotonic_regression(correct[0], weights=trials).x
    low, high = np.quantile(correct[1:], [0.025, 0.975], axis=0)
    if rising[0] > CORRECT:
        return Estimate(np.nan, 0, strengths[low > CORRECT].min(initial=np.inf))
    if rising[-1] < CORRECT:
        return Estimate(np.nan, strengths[high < CORRECT].max(initial=0), np.inf)
    first, last = np.searchsorted(rising, NEAR)
    middle = np.searchsorted(rising, CORRECT)
    near = slice(max(min(first, middle - 1), 0), max(last, middle + 1))
    errors = np.sqrt(0.1 / trials[near])  # about that of a share near 75%
    usual = np.log(USUAL_SLOPE) + SLOPE_SPREAD * np.append(0, rng.standard_normal(DRAWS))

    def residuals(logs: np.ndarray) -> np.ndarray:
        misfit = (weibull(strengths[near], *np.exp(logs.T)[..., None]) - correct[:, near]) / errors
        return np.column_stack([misfit, (logs[:, 1] - usual) / SLOPE_SPREAD])

    start = np.tile([np.interp(CORRECT, rising, np.log(strengths)), usual[0]], (len(correct), 1))
    limits = np.log([[strengths[0] / BEYOND, SLOPES[0]], [strengths[-1] * BEYOND, SLOPES[1]]])
    return Estimate.of(np.exp(least_squares(residuals, start, limits[0], limits[1], STEPS)[:, 0]))


def counter_correct(photons: np.ndarray | float, dark: float = 0.0) -> np.ndarray:
    """The share correct for a perfect counter of a mean of `photons`, among a mean of `dark` thermal events."""
    if dark == 0:
        return 1 - 0.5 * np.exp(-np.asarray(photons))
    return skellam.sf(0, photons + dark, dark) + 0.5 * skellam.pmf(0, photons + dark, dark)


def counter_threshold(dark: float = 0.0) -> float:
    """The photons with which a perfect counter is 75% correct: ln 2 if there are no thermal events."""
    return float(brentq(lambda photons: counter_correct(photons, dark) - CORRECT, 0.5, 3 + 2 * np.sqrt(dark)))


def counter_seen(photons: np.ndarray, dark: float, false_positives: float) -> np.ndarray:
    """A perfect counter's frequency of seeing. At its criterion it guesses, so as to use all its false positives."""
    counts = np.arange(int(dark + 10 * np.sqrt(dark) + 10))
    criterion = np.argmax(poisson.sf(counts, dark) <= false_positives)
    guess = (false_positives - poisson.sf(criterion, dark)) / poisson.pmf(criterion, dark)
    return poisson.sf(criterion, photons + dark) + guess * poisson.pmf(criterion, photons + dark)
