"""The size and the timing of each mean response in a family, with draws for their intervals."""

from typing import NamedTuple

import numpy as np

from ...responses.aligned import Aligned, Shape, half_peak_samples, peak_samples
from ...responses.draws import redrawn_means
from ...results import Estimate

CLEAR = 10.0  # SDs of the dark noise by which a mean must stand out, for its own peak to be free of bias
DETECTABLE = 5.0  # and by which one must, for there to be a response at all
RINGING = 0.002  # of a peak: an overshoot of the smoothing that does no harm


class Peaks(NamedTuple):
    """The size and the timing of each mean response. Times are in seconds from the flash.

    Each array is [draw, strength]. Its first row has the measured values, and the rest are draws for their intervals.
    """

    sizes: np.ndarray
    times: np.ndarray
    rises: np.ndarray  # through half of the peak
    falls: np.ndarray
    sign: float
    has_response: bool  # whether any of them stands out from the noise
    cut_short: bool  # whether one that does is still growing at the end


def peaks_of(aligned: Aligned, groups: list[np.ndarray], drift: np.ndarray, rng: np.random.Generator) -> Peaks:
    """Measure the mean response at each strength.

    `groups` has the responses at each strength as [sweep, time], and `drift` has the slope that was taken out of them,
    followed by its draws. The largest value of a noisy mean is too large, so a faint one is read where a brighter one
    peaks.
    """
    shape = Shape.of(np.sum([group.mean(axis=0) for group in groups], axis=0))
    latest_fall = max(shape.fallen, Shape.of(groups[-1].mean(axis=0)).fallen)
    times = aligned.times[: 3 + round(1.5 * latest_fall)]
    rounding = np.finfo(np.float32).eps * np.abs(aligned.sweeps.values[:, 0]).max()  # a silent cell has nothing else
    noise = np.sqrt(np.mean(shape.smoothed(aligned.before) ** 2)) or 1e-300
    drift_errors = np.outer(drift - drift[0], times - aligned.zero_time)

    sizes = []
    timings = []  # in samples
    signals_to_noise = []
    read_at = None
    cut_short = False
    for group in groups[::-1]:  # from the brightest
        error = max(noise / np.sqrt(len(group)), rounding)
        smoothed = _without_ringing(shape, group.mean(axis=0), error).smoothed(group)
        means = shape.sign * (redrawn_means(smoothed[:, : len(times)], rng) - drift_errors)
        signal_to_noise = means[0].max() / error
        if signal_to_noise > CLEAR or read_at is None:
            read_at = means.argmax(axis=1)
            cut_short |= read_at[0] == len(aligned.times) - 1
        timing = np.array([peak_samples(means), *half_peak_samples(means)])
        sizes.append(means[np.arange(len(means)), read_at])
        timings.append(timing if signal_to_noise > DETECTABLE else np.full_like(timing, np.nan))
        signals_to_noise.append(signal_to_noise)

    peak_times, rise_times, fall_times = times[0] + aligned.dt * np.stack(timings[::-1], axis=-1)
    return Peaks(
        sizes=np.transpose(sizes[::-1]),
        times=peak_times,
        rises=rise_times,
        falls=fall_times,
        sign=shape.sign,
        has_response=max(signals_to_noise) > DETECTABLE,
        cut_short=cut_short,
    )


def _without_ringing(family: Shape, mean: np.ndarray, error: float) -> Shape:
    """Return the shape to smooth one mean response by: the family's, unless that overshoots its peak.

    A bright flash rises faster than the family as a whole, and may have a flat top. Smoothing that is too wide for
    it rings, and makes a peak above anything that was measured.
    """
    measured = np.max(family.sign * mean)
    smoothed = np.max(family.sign * family.smoothed(mean))
    if smoothed - measured < max(error, RINGING * measured):
        return family
    return _without_ringing(family._replace(rise=family.rise // 2), mean, error)


def if_repeated(draws: np.ndarray, sweeps: int) -> Estimate:
    """Return an estimate from a value and its draws, with no interval if it rests on one sweep."""
    return Estimate.of(draws) if sweeps > 1 else Estimate(draws[0])
