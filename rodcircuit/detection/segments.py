"""Cutting a user's trace into photon trials and pieces of darkness."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..errors import InputError
from ..units import Value, numbers_and_unit, rescaled, sampling_of, scalar, to_si

MOST_TAPS = 100  # samples in a window. Finer sampling is averaged down to this, since the window smooths anyway.
PIECES = 64  # darkness is cut into about this many pieces, whose scatter gives the interval
FEWEST_TRIALS = 8
FEWEST_PIECES = 4


class Segments(NamedTuple):
    """Trials as [trial, time], darkness as a list of pieces, the seconds between samples, and what to note."""

    trials: np.ndarray
    dark: list[np.ndarray]
    sample: float
    remarks: list[str]


def segments(
    voltage: Value, sample: Value, photon_times: Value, dark: Value, recovery: Value, window: float
) -> Segments:
    """Check the arguments of `Discriminator.measure`, and cut the trace. `window` is in s."""
    given_step = scalar(sample, "ms", "sample", 1e-7, window)
    averaged = int(np.ceil(window / given_step / MOST_TAPS - 1e-9))  # given samples in each that is used
    signal, unit = _signal(voltage, "voltage", given_step, averaged)
    step = given_step * averaged
    taps = round(window / step)
    recovery_samples = round(scalar(recovery, "s", "recovery", window, 1000) / step)
    remarks = []
    if abs(taps * step / window - 1) > 0.02:
        remarks.append(
            f"the window is {taps * step * 1e3:g} ms, not {window * 1e3:g}: samples are {step * 1e3:g} ms apart"
        )

    _, origin = sampling_of(voltage) or (0, 0)
    starts = _photon_samples(photon_times, origin, step, len(signal))
    trials, masked = _trials(signal, starts, taps, recovery_samples, step)
    if masked:
        remarks.append(f"{masked} trials with masked samples are left out")
    if dark is None:
        gaps = [signal[start + recovery_samples : end] for start, end in pairwise([0, *starts, len(signal)])]
    else:
        darkness, dark_unit = _signal(dark, "dark", given_step, averaged)
        gaps = [rescaled(darkness, dark_unit, unit, "voltage and dark")]
    pieces = _pieces(gaps, taps, recovery_samples)
    if len(pieces) < FEWEST_PIECES:
        raise InputError(
            f"there is too little darkness. Give {FEWEST_PIECES * 5 * recovery_samples * step:g} s or more, "
            "as the array `dark` or as a part of the trace with no photon."
        )
    return Segments(trials, pieces, step, remarks)


def _photon_samples(photon_times: Value, origin: float, step: float, samples: int) -> np.ndarray:
    """Return the sample of each photon, in rising order. The trace starts at `origin` seconds."""
    times = np.sort(np.ravel(to_si(photon_times, "s", "photon_times"))) - origin
    if len(times) and not (times[0] >= 0 and times[-1] <= (samples + 1) * step):
        span = f"{origin:g} to {origin + samples * step:g} s"
        raise InputError(f"a photon lies outside the trace, {span}. Check the times and sample.")
    return np.round(times / step).astype(int)


def _trials(
    signal: np.ndarray, starts: np.ndarray, taps: int, recovery_samples: int, step: float
) -> tuple[np.ndarray, int]:
    """Return the trials that the trace holds whole, as [trial, time], and how many are left out as masked."""
    length = int(min(recovery_samples, np.diff(starts).min(initial=recovery_samples)))
    if length < 2 * taps:
        raise InputError(
            f"two photons are only {length * step:g} s apart. Give photons that the cell recovers between."
        )
    whole = starts[starts + length <= len(signal)]
    trials = signal[whole[:, None] + np.arange(length)]
    trials = trials[~np.isnan(trials).any(axis=1)]
    if len(trials) < FEWEST_TRIALS:
        raise InputError(f"the trace has {len(trials)} whole photon trials. Give at least {FEWEST_TRIALS}.")
    return trials, len(whole) - len(trials)


def _pieces(gaps: list[np.ndarray], taps: int, recovery_samples: int) -> list[np.ndarray]:
    """Cut darkness into pieces of like length, with each window in one piece and no masked sample in any."""
    unmasked = [gap[part] for gap in gaps if len(gap) for part in np.ma.clump_unmasked(np.ma.masked_invalid(gap))]
    usable = [gap for gap in unmasked if len(gap) >= 2 * taps]
    size = max(sum(map(len, usable)) // PIECES, 5 * recovery_samples)  # far longer than the signal stays correlated
    pieces = []
    for gap in usable:
        count = max(1, len(gap) // size)
        windows = len(gap) - taps + 1
        edges = np.linspace(0, windows, count + 1).astype(int)
        pieces += [gap[start : end + taps - 1] for start, end in pairwise(edges)]
    return pieces


def _signal(values: Value, name: str, sample: float, factor: int) -> tuple[np.ndarray, Value]:
    """Return a trace as the means of each `factor` samples, with NaN where one is masked, and its unit."""
    own_step, _ = sampling_of(values) or (sample, 0)
    if abs(own_step / sample - 1) > 1e-3:
        raise InputError(f"{name} has a sample every {own_step * 1e3:g} ms, not {sample * 1e3:g}. Give that as sample.")
    if hasattr(values, "times") and hasattr(values, "sampling_intervals"):
        raise InputError(f"{name} is irregularly sampled. Resample it to one value for each sample.")
    numbers, unit = numbers_and_unit(values, name)
    try:
        signal = np.squeeze(np.asarray(numbers, dtype=float))
        masked = np.squeeze(np.ma.getmaskarray(numbers))
    except (TypeError, ValueError):
        raise InputError(f"{name} is not an array of numbers. Give one value for each sample.") from None
    if signal.ndim != 1:
        raise InputError(f"{name} has the shape {signal.shape}. Give one trace, with one value for each sample.")
    if not (good := np.isfinite(signal) | masked).all():
        raise InputError(
            f"{name} is not finite at sample {np.argmin(good)}. Mask that part with numpy.ma, or cut it out."
        )
    if masked.any():
        signal = np.where(masked, np.nan, signal)
    if factor > 1:
        usable = len(signal) // factor * factor
        signal = signal[:usable].reshape(-1, factor).mean(axis=1)
    return signal, unit
