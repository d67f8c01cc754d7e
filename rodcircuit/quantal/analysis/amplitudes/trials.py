"""Checking raw amplitudes and histograms before they are fitted."""

import numpy as np
from numpy.typing import ArrayLike

from ....errors import InputError
from ....units import numbers_and_unit
from .likelihood import Trials

FEWEST_TRIALS, MOST_TRIALS = 20, 10**9
FEWEST_LEVELS = 5  # one more than the model has parameters
MOST_EXACT = 2000  # more amplitudes than this are merged with neighbours far closer than any noise


def _series(values: ArrayLike, name: str) -> np.ndarray:
    array = numbers_and_unit(values, name)[0]
    if array.dtype.kind not in "iuf" or np.squeeze(array).ndim > 1:
        raise InputError(f"{name} is not one list of real numbers. Give a 1-D array.")
    if np.ma.is_masked(array):
        raise InputError(f"{name} has masked values. Leave them out.")
    array = np.array(array, dtype=float).ravel()
    for at in np.flatnonzero(~(np.abs(array) < 1e100)):
        raise InputError(f"value {at + 1} of {name} is {array[at]:g}. Give finite numbers.")
    return array


def checked_trials(amplitudes: ArrayLike, counts: ArrayLike | None) -> Trials:
    """Raw amplitudes, or the centres or edges of bins with their counts."""
    values = _series(amplitudes, "amplitudes")
    if 0 < np.abs(values).max(initial=0) < 1e-100:
        raise InputError("the amplitudes are all below 1e-100. Give them in a smaller unit.")
    number = np.ones(len(values)) if counts is None else _series(counts, "counts")
    for at in np.flatnonzero((number < 0) | (number != np.round(number))):
        raise InputError(f"count {at + 1} is {number[at]:g}. Give whole numbers of trials, not frequencies.")
    if not FEWEST_TRIALS <= number.sum() <= MOST_TRIALS:
        raise InputError(f"there are {number.sum():.0f} trials. A fit takes from {FEWEST_TRIALS} to {MOST_TRIALS:,}.")
    levels = len(np.unique(values)) if counts is None else np.count_nonzero(number)
    if levels < FEWEST_LEVELS:
        raise InputError(
            f"the amplitudes take {levels} different values. Give {FEWEST_LEVELS} or more: use finer bins."
        )
    return _raw(values) if counts is None else _binned(values, number)


def _raw(values: np.ndarray) -> Trials:
    """Amplitudes that were rounded to a grid are bins: as exact values, they would fit peaks of no width."""
    levels, counts = np.unique(values, return_counts=True)
    step = _common_step(levels, 0.01) if len(levels) < 0.95 * len(values) else None
    if step is not None:
        return Trials(levels, counts.astype(float), np.full(len(levels), step))
    zeros = np.count_nonzero(values == 0)
    if zeros > max(2, 0.02 * len(values)):
        raise InputError(
            f"{zeros} amplitudes are exactly 0, so they show no noise. Give failures as they were measured."
        )
    return Trials(levels, counts.astype(float))


def _common_step(levels: np.ndarray, tolerance: float) -> float | None:
    """The step of the grid that sorted values lie on, within `tolerance` steps, if there is one."""
    gaps = np.diff(levels)
    steps = np.round(gaps / gaps[gaps < 1.6 * gaps.min()].mean())
    step = (levels[-1] - levels[0]) / steps.sum()
    return float(step) if np.abs(gaps / step - steps).max() <= tolerance else None


def _binned(values: np.ndarray, counts: np.ndarray) -> Trials:
    if len(values) - len(counts) not in (0, 1):
        raise InputError(
            f"there are {len(values)} amplitudes for {len(counts)} counts. Give the bins' centres or edges."
        )
    if values[0] > values[-1]:
        values, counts = values[::-1], counts[::-1]
    gaps = np.diff(values)
    for at in np.flatnonzero(gaps <= 0):
        raise InputError(f"the bin at {values[at + 1]:g} is out of order or repeated. Sort the bins.")
    if len(values) > len(counts):
        return Trials(values[:-1] + gaps / 2, counts, gaps)
    # Centres may have been rounded for printing, and empty bins may have been left out.
    step = _common_step(values, 0.15)
    skipped = np.flatnonzero(gaps > 1.6 * gaps.min())
    if step is None or (len(skipped) and (counts == 0).any()):
        at = np.abs(gaps - np.median(gaps)).argmax()
        raise InputError(
            f"the bins at {values[at]:g} and {values[at + 1]:g} are not {np.median(gaps):.3g} apart. "
            "Give the centres of equal bins, with none missing."
        )
    return Trials(values, counts, np.full(len(values), step))


def condensed(trials: Trials, scale: float) -> Trials:
    """The trials without their empty bins, and no more finely divided than a fit can use."""
    seen = trials.counts > 0
    kept = Trials(trials.values[seen], trials.counts[seen], None if trials.widths is None else trials.widths[seen])
    return kept.grouped(scale / 250) if kept.widths is None and seen.sum() > MOST_EXACT else kept


def histogram(trials: Trials, width: float) -> tuple[np.ndarray, np.ndarray]:
    """Edges and counts: the trials' own bins, joined where they are much narrower than `width`."""
    values, widths = trials.values, trials.widths
    if widths is not None and np.ptp(widths) > 1e-6 * widths[0]:
        return np.append(values - widths / 2, values[-1] + widths[-1] / 2), trials.counts
    width = max(width, np.ptp(values) / 500)
    if widths is None:
        first = (np.floor(values[0] / width + 0.5) - 0.5) * width
    else:
        first, width = values[0] - widths[0] / 2, widths[0] * max(1, int(width / widths[0]))
    counts = np.bincount(np.maximum((values - first) / width, 0).astype(int), trials.counts)
    return first + width * np.arange(len(counts) + 1), counts
