"""Synthetic sweeps of quanta, channels, noise and miniatures (Quastel 1997, Fig. 7)."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike
from scipy.signal import lfilter

from ...errors import InputError
from ...units import Value, scalar
from ..checks import MAX_RATE, MAX_TIME, MAX_VALUES, Seed, affordable, generator, within
from .quantum import Quantum

BLOCK = 1_000_000  # samples or channel openings made at once
LEAD_IN = 15  # time constants before the sweep, from which miniatures still reach into it
ON_SAMPLE = 1e-9  # of a sample: an event this close after one is on it, but for rounding


def synthetic_sweeps(
    quanta: ArrayLike,
    quantum: Quantum | Sequence[Quantum],
    *,
    duration: Value,
    dt: Value,
    stimulus: Value = "0 ms",
    noise_sd: float = 0.0,
    miniatures: Value = "0 Hz",
    seed: Seed = None,
) -> np.ndarray:
    """An array of sweeps by samples, with `quanta[i]` quanta released after the `stimulus` of sweep i.

    `noise_sd` is white and Gaussian, and `miniatures` is the rate of quanta at random times.
    Several `Quantum` objects are the parts of each response, and all take the latency of the first.
    For a mix of synapses, add the sweeps of each.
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
    noise_sd, random = scalar(noise_sd, "", "noise_sd", 0), generator(seed)
    lead_in = LEAD_IN * max(part.rise + part.decay for part in parts)
    strays = scalar(miniatures, "Hz", "miniatures", 0, MAX_RATE) * (lead_in + duration)
    samples, openings = round(duration / dt), (counts.max() + strays) * sum(p.channels or 1 for p in parts)
    affordable(len(counts) * samples, "samples")
    affordable(openings, "channel openings in a sweep", MAX_VALUES / 50)

    sweeps = np.zeros((len(counts), samples))
    step = max(1, int(BLOCK / max(samples, openings)))
    for first in range(0, len(counts), step):
        block = sweeps[first : first + step]
        evoked = np.repeat(np.arange(len(block)), counts[first : first + step].astype(int))
        stray = np.repeat(np.arange(len(block)), random.poisson(strays, len(block)))
        latency = parts[0].latency @ random.standard_exponential((len(parts[0].latency), len(evoked)))
        row = np.append(evoked, stray)
        time = np.append(stimulus + latency, random.uniform(-lead_in, duration, len(stray)))
        for part in parts:
            spread = part.size_cv**2
            scale = random.gamma(1 / spread, spread, len(row)) if spread > 1e-18 else np.ones(len(row))
            if part.channels:
                block += _channels(block.shape, row, time, part.channels * scale, part, dt, random)
            else:
                block += _smooth(block.shape, row, time, part.size * scale, part, dt)
        if noise_sd:
            block += random.normal(0, noise_sd, block.shape)
    return sweeps


def _next_sample(time: np.ndarray, dt: float, samples: int) -> np.ndarray:
    return np.clip(np.ceil(time / dt - ON_SAMPLE), 0, samples).astype(int)


def _impulses(shape: tuple[int, ...], row: np.ndarray, sample: np.ndarray, weight: np.ndarray) -> np.ndarray:
    """The weights summed at their samples. Those one past the end of the sweep are dropped."""
    flat = np.bincount(row * (shape[1] + 1) + sample, weight, shape[0] * (shape[1] + 1))
    return flat.reshape(shape[0], -1)[:, :-1].astype(float)


def _smooth(
    shape: tuple[int, ...], row: np.ndarray, time: np.ndarray, size: np.ndarray, part: Quantum, dt: float
) -> np.ndarray:
    """Responses with the mean time course of the channels, exact at each sample."""
    sample = _next_sample(time, dt, shape[1])
    age = np.maximum(sample * dt - time, 0)
    opened = _impulses(shape, row, sample, size * part.open_fraction(age))
    if part.rise:
        waiting = _impulses(shape, row, sample, size * np.exp(-age / part.rise))
        opened += lfilter([0, float(part.open_fraction(np.array(dt)))], [1, -np.exp(-dt / part.rise)], waiting)
    return lfilter([1], [1, -np.exp(-dt / part.decay)], opened)


def _channels(
    shape: tuple[int, ...],
    row: np.ndarray,
    time: np.ndarray,
    channels: np.ndarray,
    part: Quantum,
    dt: float,
    random: np.random.Generator,
) -> np.ndarray:
    """Responses made of single openings. A fractional number of channels is rounded up or down at random."""
    number = (channels + random.random(len(row))).astype(int)
    row = np.repeat(row, number)
    opens = np.repeat(time, number) + random.exponential(part.rise, len(row))
    closes = opens + random.exponential(part.decay, len(row))
    sample = _next_sample(np.append(opens, closes), dt, shape[1])
    changes = _impulses(shape, np.tile(row, 2), sample, np.repeat([1.0, -1.0], len(row)))
    return changes.cumsum(axis=1) * (part.size / (part.channels or 1))
