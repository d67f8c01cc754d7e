"""Synthetic sweeps of quanta, channels, noise and miniatures (Quastel 1997, Fig. 7)."""

from collections.abc import Sequence

import numpy as np
from scipy.signal import lfilter

from ...errors import InputError
from ...units import Value, scalar
from ..checks import MAX_RATE, MAX_TIME, MAX_VALUES, Seed, affordable, generator, within
from .quantum import Quantum

BLOCK = 1_000_000  # samples or channel openings made at once
LEAD_IN = 15  # time constants before the sweep, from which miniatures still reach into it
ON_SAMPLE = 1e-9  # of a sample: an event this close after one is on it, but for rounding


def synthetic_sweeps(
    quanta: Value,
    quantum: Quantum | Sequence[Quantum],
    *,
    duration: Value,
    dt: Value,
    stimulus: Value = "0 ms",
    noise_sd: float = 0.0,
    miniatures: Value = "0 Hz",
    seed: Seed = None,
) -> np.ndarray:
    """Simulate recorded sweeps, made of evoked quanta, miniatures and noise (Fig. 7).

    For a mix of synapses, add the sweeps of each.

    Parameters
    ----------
    quanta : array of int
        The number of quanta that the stimulus releases in each sweep.
    quantum : Quantum or list of Quantum
        The response to one quantum. Several are the parts of each response, and all take the latency of the first.
    duration : time
        The length of a sweep.
    dt : time
        The sample interval.
    stimulus : time, default "0 ms"
        When the stimulus comes, from the start of the sweep.
    noise_sd : float, default 0.0
        The SD of white Gaussian noise, in the unit of the quantum's size.
    miniatures : rate, default "0 Hz"
        The rate of further quanta at random times.
    seed : int or numpy.random.Generator, optional
        The same seed gives the same sweeps. By default it is a fresh one.

    Returns
    -------
    array, sweeps by samples
        In the unit of the quantum's size.

    Examples
    --------
    >>> sweeps = synthetic_sweeps([0, 1, 3], Quantum(size=2, decay="10 ms"), duration="50 ms", dt="1 ms", seed=1)
    >>> sweeps.shape, sweeps.max(axis=1).tolist()
    ((3, 50), [0.0, 2.0, 6.0])
    """
    counts = within(quanta, "", "quanta", 0, 1e6).ravel()
    parts = list(quantum) if isinstance(quantum, Sequence) else [quantum]
    if not counts.size or (counts % 1).any():
        raise InputError("quanta must hold a whole number of quanta for each sweep.")
    if not parts or not all(isinstance(part, Quantum) for part in parts):
        raise InputError("quantum must be a Quantum, or a list of them.")
    dt = scalar(dt, "ms", "dt", 1 / MAX_RATE, MAX_TIME)
    duration = scalar(duration, "ms", "duration", dt, MAX_TIME)
    stimulus = scalar(stimulus, "ms", "stimulus", 0, duration)
    noise_sd = scalar(noise_sd, "", "noise_sd", 0)
    random = generator(seed)
    lead_in = LEAD_IN * max(part.rise + part.decay for part in parts)
    miniatures_per_sweep = scalar(miniatures, "Hz", "miniatures", 0, MAX_RATE) * (lead_in + duration)
    samples = round(duration / dt)
    openings = (counts.max() + miniatures_per_sweep) * sum(part.channels or 1 for part in parts)
    affordable(len(counts) * samples, "samples")
    affordable(openings, "channel openings in a sweep", MAX_VALUES / 50)

    sweeps = np.zeros((len(counts), samples))
    sweeps_in_block = max(1, int(BLOCK / max(samples, openings)))
    waits = parts[0].latency
    for first in range(0, len(counts), sweeps_in_block):
        chosen = slice(first, first + sweeps_in_block)
        block = sweeps[chosen]
        rows = np.arange(len(block))
        evoked_rows = np.repeat(rows, counts[chosen].astype(int))
        miniature_rows = np.repeat(rows, random.poisson(miniatures_per_sweep, len(block)))
        evoked_times = stimulus + waits @ random.standard_exponential((len(waits), len(evoked_rows)))
        miniature_times = random.uniform(-lead_in, duration, len(miniature_rows))
        row = np.append(evoked_rows, miniature_rows)
        time = np.append(evoked_times, miniature_times)
        for part in parts:
            block += _responses(block.shape, row, time, part, dt, random)
        if noise_sd:
            block += random.normal(0, noise_sd, block.shape)
    return sweeps


def _responses(
    shape: tuple[int, ...], row: np.ndarray, time: np.ndarray, part: Quantum, dt: float, random: np.random.Generator
) -> np.ndarray:
    """Return sweeps of this `shape` with the responses to some quanta, of which each has its `row` and its `time`."""
    variance = part.size_cv**2
    relative_size = random.gamma(1 / variance, variance, len(row)) if variance > 1e-18 else np.ones(len(row))
    if part.channels:
        return _channel_responses(shape, row, time, part.channels * relative_size, part, dt, random)
    return _smooth_responses(shape, row, time, part.size * relative_size, part, dt)


def _next_sample(time: np.ndarray, dt: float, samples: int) -> np.ndarray:
    """Return the index of the first sample at or after each time, which is `samples` for a time past the sweep."""
    return np.clip(np.ceil(time / dt - ON_SAMPLE), 0, samples).astype(int)


def _impulses(shape: tuple[int, ...], row: np.ndarray, sample: np.ndarray, weight: np.ndarray) -> np.ndarray:
    """Return sweeps in which each weight is added at its row and sample. Those one past the end are dropped."""
    sweeps, samples = shape
    flat = np.bincount(row * (samples + 1) + sample, weight, sweeps * (samples + 1))
    return flat.reshape(sweeps, -1)[:, :-1].astype(float)


def _smooth_responses(
    shape: tuple[int, ...], row: np.ndarray, time: np.ndarray, size: np.ndarray, part: Quantum, dt: float
) -> np.ndarray:
    """Return responses that have the mean time course of the channels, and are exact at each sample."""
    sample = _next_sample(time, dt, shape[1])
    age = np.maximum(sample * dt - time, 0)
    opened = _impulses(shape, row, sample, size * part.open_fraction(age))
    if part.rise:
        waiting = _impulses(shape, row, sample, size * np.exp(-age / part.rise))
        opened += lfilter([0, float(part.open_fraction(np.array(dt)))], [1, -np.exp(-dt / part.rise)], waiting)
    return lfilter([1], [1, -np.exp(-dt / part.decay)], opened)


def _channel_responses(
    shape: tuple[int, ...],
    row: np.ndarray,
    time: np.ndarray,
    channels: np.ndarray,
    part: Quantum,
    dt: float,
    random: np.random.Generator,
) -> np.ndarray:
    """Return responses made of single openings. A fractional number of channels is rounded at random."""
    number = (channels + random.random(len(row))).astype(int)
    row = np.repeat(row, number)
    opens = np.repeat(time, number) + random.exponential(part.rise, len(row))
    closes = opens + random.exponential(part.decay, len(row))
    sample = _next_sample(np.append(opens, closes), dt, shape[1])
    changes = _impulses(shape, np.tile(row, 2), sample, np.repeat([1.0, -1.0], len(row)))
    return changes.cumsum(axis=1) * (part.size / (part.channels or 1))
