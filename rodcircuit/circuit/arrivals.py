"""When photons arrive, and in which rods: Poisson processes whose rate is steady or follows a waveform."""

import numpy as np

from ..errors import InputError
from .waveform import Waveform

MAX_PHOTONS = 50_000_000  # in one run

Arrivals = tuple[np.ndarray, np.ndarray]  # times in seconds, and rods


def no_arrivals() -> Arrivals:
    """Return the arrivals of darkness, which has no photons."""
    return np.empty(0), np.empty(0, int)


def joined(first: Arrivals, second: Arrivals) -> Arrivals:
    """Return the photons of both."""
    first_times, first_rods = first
    second_times, second_rods = second
    return np.concatenate([first_times, second_times]), np.concatenate([first_rods, second_rods])


def steady_arrivals(rates: np.ndarray, start: float, end: float, rng: np.random.Generator) -> Arrivals:
    """Draw the photons from `start` to `end` seconds, given each rod's rate in photons a second."""
    if not rates.any():
        return no_arrivals()
    check_affordable(rates.sum() * (end - start))
    rods = np.repeat(np.arange(len(rates)), rng.poisson(rates * (end - start)))
    return rng.uniform(start, end, len(rods)), rods


def varying_arrivals(flux: Waveform, lit: np.ndarray, start: float, end: float, rng: np.random.Generator) -> Arrivals:
    """Draw the photons from `start` to `end` seconds in the rods `lit`, which share the flux or each have a row of it.

    The rate is a straight line between samples. So each such segment holds a Poisson number of photons whose mean is
    the area under its line, and no time step enters.
    """
    edges = _segment_edges(flux, start, end)
    widths = np.diff(edges)
    rates = np.atleast_2d(flux.at(edges))
    is_shared = flux.values.ndim == 1
    if is_shared:
        rates = rates * len(lit)
    means = (rates[:, :-1] + rates[:, 1:]) / 2 * widths
    check_affordable(means.sum())

    counts = rng.poisson(means)
    rows, segments = np.nonzero(counts)
    repeats = counts[rows, segments]
    rows = np.repeat(rows, repeats)
    segments = np.repeat(segments, repeats)
    fractions = _under_a_line(rates[rows, segments], rates[rows, segments + 1], rng)
    times = edges[segments] + fractions * widths[segments]
    if is_shared:
        return times, rng.choice(lit, len(times))
    return times, lit[rows]


def _segment_edges(flux: Waveform, start: float, end: float) -> np.ndarray:
    """Return `start`, the times of the samples that follow it, and `end`."""
    first = int(max(start, 0) / flux.interval)
    last = int(min(end, flux.duration) / flux.interval) + 1
    times = flux.interval * np.arange(first, last + 1)
    return np.concatenate([[start], times[(start < times) & (times < end)], [end]])


def _under_a_line(before: np.ndarray, after: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Draw numbers from 0 to 1 whose density runs straight from `before` to `after`: the sum of two triangles."""
    is_in_rising_triangle = rng.random(len(before)) * (before + after) < after
    rising = np.sqrt(rng.random(len(before)))
    return np.where(is_in_rising_triangle, rising, 1 - rising)


def check_affordable(photons: float) -> None:
    """Refuse more photons than a run has memory for."""
    if photons > MAX_PHOTONS:
        raise InputError(f"the run would hold more than {MAX_PHOTONS:,} photons. Shorten it, or dim the light.")
