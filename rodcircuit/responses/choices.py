"""Two-alternative forced choice (2AFC): how often a flash scores above a blank, and the flash for 75% correct."""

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
LEAST_SLOPE = 0.3
GREATEST_SLOPE = 12.0
# A weak prior on the slope, for flashes too far apart to show it.
USUAL_SLOPE = 1.3
SLOPE_SPREAD = 0.7  # the SD of its logarithm


class Choices(NamedTuple):
    """The fraction correct at each flash, and the flash for 75%, which is NaN with a bound if none comes near."""

    strengths: np.ndarray
    correct: list[Estimate]
    threshold: Estimate


def fraction_below(scores: np.ndarray, others: np.ndarray, tie: float) -> np.ndarray:
    """Return, for each score, the fraction of `others` that lie below it. Those within `tie` count half."""
    others = np.sort(others)
    below = np.searchsorted(others, scores - tie)
    not_above = np.searchsorted(others, scores + tie, "right")
    return (below + not_above) / (2 * len(others))


def two_choices(strengths: np.ndarray, scores: Sequence[np.ndarray], blanks: np.ndarray) -> Choices:
    """Compare every trial at each of the rising `strengths` with every blank.

    The intervals count the scatter of the blanks, which all flashes share, as well as that of the flashes.
    """
    rng = fixed_generator()
    trials = np.array([len(each) for each in scores])
    ties = [TIE * np.ptp(np.append(each, blanks)) for each in scores]
    # Row 0 of `wins`, `losses` and `correct` is the estimate, and the other rows are draws for its interval.
    wins = [redrawn_means(fraction_below(each, blanks, tie), rng) for each, tie in zip(scores, ties, strict=True)]
    lost_to_each_blank = [fraction_below(blanks, each, tie) for each, tie in zip(scores, ties, strict=True)]
    losses = redrawn_means(np.transpose(lost_to_each_blank), rng)
    correct = np.transpose(wins) - (losses - losses[0])
    correct[1:] += rng.standard_normal((DRAWS, len(trials))) / (2 * trials)  # a few trials may all win by chance
    each_flash = [Estimate.of(each) for each in np.clip(correct, 0, 1).T]
    return Choices(strengths, each_flash, _threshold(strengths, correct, trials, rng))


def _threshold(strengths: np.ndarray, correct: np.ndarray, trials: np.ndarray, rng: np.random.Generator) -> Estimate:
    """Return the flash for 75% correct, from a Weibull curve through the flashes near it.

    There the form of the curve matters little. `correct` has the estimates in its first row, and their draws below.
    """
    rising = isotonic_regression(correct[0], weights=trials).x
    low, high = np.quantile(correct[1:], [0.025, 0.975], axis=0)
    if rising[0] > CORRECT:
        return Estimate(np.nan, 0, strengths[low > CORRECT].min(initial=np.inf))
    if rising[-1] < CORRECT:
        return Estimate(np.nan, strengths[high < CORRECT].max(initial=0), np.inf)
    first, last = np.searchsorted(rising, NEAR)
    middle = np.searchsorted(rising, CORRECT)
    near = slice(max(min(first, middle - 1), 0), max(last, middle + 1))
    errors = np.sqrt(0.1 / trials[near])  # about that of a fraction near 75%
    prior_log_slope = np.log(USUAL_SLOPE) + SLOPE_SPREAD * np.append(0, rng.standard_normal(DRAWS))

    def residuals(logs: np.ndarray) -> np.ndarray:
        threshold, slope = np.exp(logs.T)[..., None]
        misfit = (weibull(strengths[near], threshold, slope) - correct[:, near]) / errors
        _, log_slope = logs.T
        return np.column_stack([misfit, (log_slope - prior_log_slope) / SLOPE_SPREAD])

    start = np.tile([np.interp(CORRECT, rising, np.log(strengths)), prior_log_slope[0]], (len(correct), 1))
    least, greatest = np.log([[strengths[0] / BEYOND, LEAST_SLOPE], [strengths[-1] * BEYOND, GREATEST_SLOPE]])
    log_threshold, _ = least_squares(residuals, start, least, greatest, STEPS).T
    return Estimate.of(np.exp(log_threshold))


def counter_correct(photons: np.ndarray | float, dark: float = 0.0) -> np.ndarray:
    """Return the fraction correct for a perfect counter of a mean of `photons`, among `dark` thermal events."""
    if dark == 0:
        return 1 - 0.5 * np.exp(-np.asarray(photons))
    return skellam.sf(0, photons + dark, dark) + 0.5 * skellam.pmf(0, photons + dark, dark)


def counter_threshold(dark: float = 0.0) -> float:
    """Return the mean photons at which a perfect counter is 75% correct: ln 2 without thermal events."""
    return float(brentq(lambda photons: counter_correct(photons, dark) - CORRECT, 0.5, 3 + 2 * np.sqrt(dark)))


def counter_seen(photons: np.ndarray, dark: float, false_positives: float) -> np.ndarray:
    """Return a perfect counter's frequency of seeing a mean of `photons`, among `dark` thermal events.

    At a count that equals its criterion it guesses, so that it sees exactly the fraction `false_positives` of blanks.
    """
    counts = np.arange(int(dark + 10 * np.sqrt(dark) + 10))
    criterion = np.argmax(poisson.sf(counts, dark) <= false_positives)
    guess = (false_positives - poisson.sf(criterion, dark)) / poisson.pmf(criterion, dark)
    return poisson.sf(criterion, photons + dark) + guess * poisson.pmf(criterion, photons + dark)
