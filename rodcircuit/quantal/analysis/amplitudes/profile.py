"""The profile-likelihood interval of each parameter of an amplitude fit, in the scaled units of `search.py`."""

import numpy as np
from scipy.optimize import brentq

from .likelihood import ObservedAmplitudes
from .search import LOWER_BOUNDS, SIZE_SD, UPPER_BOUNDS, Peak, maximize


def profile_interval(observed: ObservedAmplitudes, peaks: list[Peak], index: int, drop: float) -> tuple[float, float]:
    """Return the range of one parameter over which the best log-likelihood is within `drop` of the highest peak."""
    highest = peaks[0].height
    plausible = [peak for peak in peaks if peak.height > highest - drop]
    plausible.sort(key=lambda peak: peak.point[index])
    low = _interval_end(observed, plausible[0], index, -1, highest, drop)
    high = _interval_end(observed, plausible[-1], index, 1, highest, drop)
    return low, high


def _interval_end(
    observed: ObservedAmplitudes, peak: Peak, index: int, direction: int, highest: float, drop: float
) -> float:
    """Move one parameter away from a peak, and return its value where the profile is `drop` below `highest`.

    The value is 0 or infinity if the profile never falls so far.
    """
    is_logarithm = index != SIZE_SD
    lower_bound = LOWER_BOUNDS[index] if is_logarithm else 0.0
    bound = UPPER_BOUNDS[index] if direction > 0 else lower_bound
    inside = peak.point  # the last point within the interval; each search starts there, and so follows the same peak
    known = {peak.point[index]: np.sqrt(highest - peak.height) - np.sqrt(drop)}

    def excess_drop(coordinate: float) -> float:
        """Return how far the profile has fallen beyond `drop`. The square roots make this nearly a straight line."""
        nonlocal inside
        if coordinate not in known:
            start = inside.copy()
            start[index] = coordinate
            found = maximize(observed, start, held=index)
            known[coordinate] = np.sqrt(max(highest - found.height, 0)) - np.sqrt(drop)
            if known[coordinate] < 0:
                inside = found.point
        return known[coordinate]

    step = 1.5 / np.sqrt(observed.counts.sum())
    while inside[index] != bound:
        last = inside[index]
        further = last + direction * step if step < abs(bound - last) else bound
        if excess_drop(further) >= 0:
            end = brentq(excess_drop, last, further, xtol=2e-3 * step)
            return float(np.exp(end) if is_logarithm else end)
        step *= 1.7
    return np.inf if direction > 0 else 0.0
