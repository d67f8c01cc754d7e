"""The loops over every sample of darkness: filtering, binning and counting events."""

from typing import Any

import numpy as np

from ..jit import inline, kernel

OCTAVE = 128  # bins for each doubling of a score's distance from the centre
SIDE = 13 * OCTAVE  # bins on either side of the central one
BINS = 2 * SIDE + 1
EVENT_LEVELS = 32
TILE = 2048  # scores at a time, which stay in the nearest cache

_ONE = np.float32(1).view(np.int32)


@inline
def _tap(voltage: np.ndarray, weights: np.ndarray, start: int, stride: int, j: int) -> tuple[Any, np.ndarray]:
    """A weight and the voltages that it multiplies. Beyond the last weight it is zero."""
    return (weights[j], voltage[start + j * stride :]) if j < len(weights) else (np.float32(0), voltage[start:])


@kernel
def correlate(voltage: np.ndarray, centre: float, weights: np.ndarray, stride: int, scores: np.ndarray) -> None:
    """scores[i] = Σ weights[j] · (voltage[i + j · stride] - centre), for stretches interleaved `stride` apart."""
    for start in range(0, len(scores), TILE):
        tile = scores[start : start + TILE]
        tile[:] = 0
        for j in range(0, len(weights), 5):  # five weights in a pass, since storing costs more than multiplying
            a, b, c = (
                _tap(voltage, weights, start, stride, j),
                _tap(voltage, weights, start, stride, j + 1),
                _tap(voltage, weights, start, stride, j + 2),
            )
            d, e = _tap(voltage, weights, start, stride, j + 3), _tap(voltage, weights, start, stride, j + 4)
            for i in range(len(tile)):
                tile[i] += (
                    a[0] * (a[1][i] - centre)
                    + b[0] * (b[1][i] - centre)
                    + c[0] * (c[1][i] - centre)
                    + d[0] * (d[1][i] - centre)
                    + e[0] * (e[1][i] - centre)
                )


@kernel
def to_bins(scores: np.ndarray) -> None:
    """Overwrite each single-precision score with its bin, as a 32-bit integer.

    The bits of a float are nearly its logarithm, so the top ones of 1 + |score| / OCTAVE number the bin.
    """
    bins = scores.view(np.int32)
    for i in range(len(scores)):
        bits = np.float32(abs(scores[i]) * np.float32(1 / OCTAVE) + np.float32(1)).view(np.int32)
        distance = np.int32(np.minimum((bits - _ONE) >> 16, SIDE))
        bins[i] = SIDE - distance if scores[i] < 0 else SIDE + distance


@kernel
def histogram(bins: np.ndarray, counts: np.ndarray) -> None:
    """Count `bins`, as [time, stretch], into `counts`, as [stretch, bin]."""
    for time in range(bins.shape[0]):
        for stretch in range(bins.shape[1]):
            counts[stretch, np.uint32(bins[time, stretch])] += 1


@kernel
def add_moments(counts: np.ndarray, above: np.ndarray, squares: np.ndarray, products: np.ndarray) -> None:
    """From `counts`, as [stretch, bin], add each stretch's terms to the sums of a `Tally`."""
    for stretch in range(counts.shape[0]):
        own, total = counts[stretch], np.int64(0)
        for k in range(BINS):
            total += own[k]
        count = total
        for k in range(BINS):
            above[k] += count
            squares[k] += count * count
            products[k] += count * total
            count -= own[k]


@kernel
def count_events(bins: np.ndarray, levels: np.ndarray, dead: int, ready: np.ndarray, events: np.ndarray) -> None:
    """For each level and stretch, count detections that are each followed by `dead` samples of dead time."""
    for time in range(bins.shape[0]):
        now, later = np.int32(time), np.int32(time + dead)
        for stretch in range(bins.shape[1]):
            score, free, found = bins[time, stretch], ready[stretch], events[stretch]
            if score >= levels[0]:  # they ascend
                for k in range(EVENT_LEVELS):
                    hit = (score >= levels[k]) & (free[k] <= now)
                    free[k] = later if hit else free[k]
                    found[k] += hit
