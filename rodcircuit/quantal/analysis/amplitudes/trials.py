"""Checking raw amplitudes and histograms before they are fitted."""

import numpy as np
from numpy.typing import ArrayLike

from ....errors import InputError
from ....units import numbers_and_unit
from .likelihood import ObservedAmplitudes

FEWEST_TRIALS = 20
MOST_TRIALS = 10**9
FEWEST_LEVELS = 5  # one more than the model has parameters
MOST_EXACT = 2000  # more amplitudes than this are merged with neighbours far closer than any noise


def _finite_numbers(values: ArrayLike, name: str) -> np.ndarray:
    """Return `values` as a 1-D array of plain, finite numbers, or refuse them."""
    array = numbers_and_unit(values, name)[0]
    if array.dtype.kind not in "iuf" or np.squeeze(array).ndim > 1:
        raise InputError(f"{name} is not one list of real numbers. Give a 1-D array.")
    if np.ma.is_masked(array):
        raise InputError(f"{name} has masked values. Leave them out.")
    array = np.array(array, dtype=float).ravel()
    not_finite = np.flatnonzero(~(np.abs(array) < 1e100))
    if not_finite.size:
        at = not_finite[0]
        raise InputError(f"value {at + 1} of {name} is {array[at]:g}. Give finite numbers.")
    return array


def checked_amplitudes(amplitudes: ArrayLike, counts: ArrayLike | None) -> ObservedAmplitudes:
    """Return the data of a fit, from raw amplitudes or from the centres or edges of bins and their counts."""
    values = _finite_numbers(amplitudes, "amplitudes")
    if 0 < np.abs(values).max(initial=0) < 1e-100:
        raise InputError("the amplitudes are all below 1e-100. Give them in a smaller unit.")
    trials = np.ones(len(values)) if counts is None else _finite_numbers(counts, "counts")
    not_whole = np.flatnonzero((trials < 0) | (trials != np.round(trials)))
    if not_whole.size:
        at = not_whole[0]
        raise InputError(f"count {at + 1} is {trials[at]:g}. Give whole numbers of trials, not frequencies.")
    if not FEWEST_TRIALS <= trials.sum() <= MOST_TRIALS:
        raise InputError(f"there are {trials.sum():.0f} trials. A fit takes from {FEWEST_TRIALS} to {MOST_TRIALS:,}.")
    levels = len(np.unique(values)) if counts is None else np.count_nonzero(trials)
    if levels < FEWEST_LEVELS:
        raise InputError(
            f"the amplitudes take {levels} different values. Give {FEWEST_LEVELS} or more: use finer bins."
        )
    return _raw(values) if counts is None else _binned(values, trials)


def _raw(values: np.ndarray) -> ObservedAmplitudes:
    """Return raw amplitudes as the data of a fit.

    Amplitudes that were rounded to a grid become bins. Taken as exact values, they would fit peaks of no width.
    """
    levels, counts = np.unique(values, return_counts=True)
    step = _common_step(levels, 0.01) if len(levels) < 0.95 * len(values) else None
    if step is not None:
        return ObservedAmplitudes(levels, counts.astype(float), np.full(len(levels), step))
    zeros = np.count_nonzero(values == 0)
    if zeros > max(2, 0.02 * len(values)):
        raise InputError(
            f"{zeros} amplitudes are exactly 0, so they show no noise. Give failures as they were measured."
        )
    return ObservedAmplitudes(levels, counts.astype(float))


def _common_step(levels: np.ndarray, tolerance: float) -> float | None:
    """Return the step of the grid on which sorted values lie, to within `tolerance` steps, or None if there is none."""
    gaps = np.diff(levels)
    steps = np.round(gaps / gaps[gaps < 1.6 * gaps.min()].mean())
    step = (levels[-1] - levels[0]) / steps.sum()
    return float(step) if np.abs(gaps / step - steps).max() <= tolerance else None


def _binned(values: np.ndarray, counts: np.ndarray) -> ObservedAmplitudes:
    """Return a histogram as the data of a fit. `values` are the centres of equal bins, or the edges of any bins."""
    if len(values) - len(counts) not in (0, 1):
        raise InputError(
            f"there are {len(values)} amplitudes for {len(counts)} counts. Give the bins' centres or edges."
        )
    if values[0] > values[-1]:
        values = values[::-1]
        counts = counts[::-1]
    gaps = np.diff(values)
    out_of_order = np.flatnonzero(gaps <= 0)
    if out_of_order.size:
        at = out_of_order[0]
        raise InputError(f"the bin at {values[at + 1]:g} is out of order or repeated. Sort the bins.")
    if len(values) > len(counts):
        return ObservedAmplitudes(values[:-1] + gaps / 2, counts, gaps)
    # Centres may have been rounded for printing, and empty bins may have been left out.
    step = _common_step(values, 0.15)
    skipped = np.flatnonzero(gaps > 1.6 * gaps.min())
    if step is None or (len(skipped) and (counts == 0).any()):
        at = np.abs(gaps - np.median(gaps)).argmax()
        raise InputError(
            f"the bins at {values[at]:g} and {values[at + 1]:g} are not {np.median(gaps):.3g} apart. "
            "Give the centres of equal bins, with none missing."
        )
    return ObservedAmplitudes(values, counts, np.full(len(values), step))


def condensed(observed: ObservedAmplitudes, rms: float) -> ObservedAmplitudes:
    """Return the amplitudes without their empty bins, and no more finely divided than a fit can use."""
    seen = observed.counts > 0
    widths = None if observed.widths is None else observed.widths[seen]
    kept = ObservedAmplitudes(observed.values[seen], observed.counts[seen], widths)
    if widths is None and seen.sum() > MOST_EXACT:
        return kept.grouped(rms / 250)
    return kept


def histogram(observed: ObservedAmplitudes, width: float) -> tuple[np.ndarray, np.ndarray]:
    """Return the edges and the counts of a histogram whose bins are about `width` wide.

    Data that came in equal bins keep them, joined where they are much narrower. Unequal bins stay as they are.
    """
    values = observed.values
    widths = observed.widths
    if widths is not None and np.ptp(widths) > 1e-6 * widths[0]:
        return np.append(values - widths / 2, values[-1] + widths[-1] / 2), observed.counts
    width = max(width, np.ptp(values) / 500)
    if widths is None:
        first_edge = (np.floor(values[0] / width + 0.5) - 0.5) * width  # so that a bin is centred on zero
    else:
        first_edge = values[0] - widths[0] / 2
        width = widths[0] * max(1, int(width / widths[0]))
    bin_of_value = np.maximum((values - first_edge) / width, 0).astype(int)
    counts = np.bincount(bin_of_value, observed.counts)
    return first_edge + width * np.arange(len(counts) + 1), counts
