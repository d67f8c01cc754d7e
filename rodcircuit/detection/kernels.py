"""The loops of detection: filtering, binning and counting scores, and reading the counts."""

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
    """Return weight `j` and the voltages that it multiplies. Beyond the last weight it is zero."""
    if j < len(weights):
        return weights[j], voltage[start + j * stride :]
    return np.float32(0), voltage[start:]


@kernel
def correlate(voltage: np.ndarray, centre: float, weights: np.ndarray, stride: int, scores: np.ndarray) -> None:
    """Set scores[i] = Σ weights[j] · (voltage[i + j · stride] - centre), for `stride` interleaved stretches."""
    for start in range(0, len(scores), TILE):
        tile = scores[start : start + TILE]
        tile[:] = 0
        for j in range(0, len(weights), 5):  # five weights in a pass, since storing costs more than multiplying
            weight0, voltage0 = _tap(voltage, weights, start, stride, j)
            weight1, voltage1 = _tap(voltage, weights, start, stride, j + 1)
            weight2, voltage2 = _tap(voltage, weights, start, stride, j + 2)
            weight3, voltage3 = _tap(voltage, weights, start, stride, j + 3)
            weight4, voltage4 = _tap(voltage, weights, start, stride, j + 4)
            for i in range(len(tile)):
                tile[i] += (
                    weight0 * (voltage0[i] - centre)
                    + weight1 * (voltage1[i] - centre)
                    + weight2 * (voltage2[i] - centre)
                    + weight3 * (voltage3[i] - centre)
                    + weight4 * (voltage4[i] - centre)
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
def add_stretches(bins: np.ndarray, counts: np.ndarray, sums: np.ndarray) -> None:
    """Add the terms of `bins`, as [time, stretch], to the three sums of a `Tally`. `counts` is room to work in."""
    counts[:] = 0
    for time in range(bins.shape[0]):
        for stretch in range(bins.shape[1]):
            counts[stretch, np.uint32(bins[time, stretch])] += 1
    above = sums[0]
    squares = sums[1]
    products = sums[2]
    total = np.int64(bins.shape[0])
    for stretch in range(bins.shape[1]):
        count = total
        for k in range(BINS):
            above[k] += count
            squares[k] += count * count
            products[k] += count * total
            count -= counts[stretch, k]
            if not count:
                break


@kernel
def add_trials(responses: np.ndarray, total: np.ndarray) -> None:
    """Add `responses`, as [trial, value], to their `total`, which is in double precision."""
    for trial in range(responses.shape[0]):
        for k in range(responses.shape[1]):
            total[k] += responses[trial, k]


@kernel
def count_events(bins: np.ndarray, levels: np.ndarray, dead: int, ready: np.ndarray, events: np.ndarray) -> None:
    """Add to `events`, for each stretch and level, the detections that are each followed by `dead` samples.

    `ready` is room to work in, for the time at which each stretch and level can detect again.
    """
    ready[:] = 0
    for time in range(bins.shape[0]):
        now = np.int32(time)
        later = np.int32(time + dead)
        for stretch in range(bins.shape[1]):
            score = bins[time, stretch]
            ready_at = ready[stretch]
            found = events[stretch]
            if score >= levels[0]:  # they ascend
                for k in range(EVENT_LEVELS):
                    hit = (score >= levels[k]) & (ready_at[k] <= now)
                    # This has no `if`, since a store under a mask is slow on some processors.
                    ready_at[k] = max(ready_at[k], np.int32(later * hit))
                    found[k] += hit


@kernel
def shares_above(above: np.ndarray, values: np.ndarray) -> None:
    """Overwrite each position with the fraction of scores above it, from the count `above` each bin's start."""
    for k in range(len(values)):
        if not np.isnan(values[k]):
            position = min(max(values[k], 0.0), BINS)
            start = min(int(position), BINS - 1)
            values[k] = (above[start] + (position - start) * (above[start + 1] - above[start])) / above[0]


@inline
def _crossing(above: np.ndarray, wanted: float, past_equals: bool) -> float:
    """Return the position at which the falling counts reach `wanted`, or with `past_equals`, leave it."""
    before, after = 0, BINS
    while after - before > 1:
        middle = (before + after) // 2
        if above[middle] > wanted or (past_equals and above[middle] == wanted):
            before = middle
        else:
            after = middle
    return after - (wanted - above[after]) / (above[before] - above[after])


@kernel
def positions(above: np.ndarray, values: np.ndarray) -> None:
    """Overwrite each fraction with the position that so many scores lie above, undoing `shares_above`.

    Where the counts are level, the position is the middle of the level part.
    """
    for k in range(len(values)):
        wanted = np.minimum(np.maximum(values[k] * above[0], 1e-6), above[0] - 1e-6)
        values[k] = (_crossing(above, wanted, False) + _crossing(above, wanted, True)) / 2
