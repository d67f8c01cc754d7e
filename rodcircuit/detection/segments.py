"""Cutting a user's trace into photon trials and pieces of darkness."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..errors import InputError
from ..units import Value, numbers_and_unit, rescaled, sampling_of, scalar, to_si

MOST_TAPS = 100  # samples in a window. Finer sampling is averaged down to this, since the window smooths anyway.
PIECES = 64  # darkness is cut into about this many pieces, whose scatter gives the interval
FEWEST_TRIALS, FEWEST_PIECES = 8, 4


class Segments(NamedTuple):
    """Trials as [trial, time], darkness as a list of pieces, the seconds between samples, and what to note."""

    trials: np.ndarray
    dark: list[np.ndarray]
    sample: float
    remarks: list[str]


def segments(
    voltage: Value, sample: Value, photon_times: Value, dark: Value, recovery: Value, window: float
) -> Segments:
    """Check the arguments of `Discriminator.measure`, and cut the trace. Masked samples are NaN in between."""
    given = scalar(sample, "ms", "sample", 1e-7, window)
    factor = int(np.ceil(window / given / MOST_TAPS - 1e-9))
    (signal, unit), step = _signal(voltage, "voltage", given, factor), given * factor
    taps, rest = round(window / step), round(scalar(recovery, "s", "recovery", window, 1000) / step)
    remarks = []
    if abs(taps * step / window - 1) > 0.02:
        remarks.append(
            f"the window is {taps * step * 1e3:g} ms, not {window * 1e3:g}: samples are {step * 1e3:g} ms apart"
        )

    starts = _photon_samples(photon_times, (sampling_of(voltage) or (0, 0))[1], step, len(signal))
    trials, masked = _trials(signal, starts, taps, rest, step)
    remarks += [f"{masked} trials with masked samples are left out"] * bool(masked)
    if dark is None:
        gaps = [signal[a + rest : b] for a, b in zip([0, *starts], [*starts, len(signal)], strict=True)]
    else:
        gaps = [rescaled(*_signal(dark, "dark", given, factor), unit, "voltage and dark")]
    pieces = _pieces(gaps, taps, rest)
    if len(pieces) < FEWEST_PIECES:
        raise InputError(
            f"there is too little darkness. Give {FEWEST_PIECES * 5 * rest * step:g} s or more, "
            "as the array `dark` or as a part of the trace with no photon."
        )
    return Segments(trials, pieces, step, remarks)


def _photon_samples(photon_times: Value, origin: float, step: float, samples: int) -> np.ndarray:
    times = np.sort(np.ravel(to_si(photon_times, "s", "photon_times"))) - origin
    if len(times) and not (times[0] >= 0 and times[-1] <= (samples + 1) * step):
        span = f"{origin:g} to {origin + samples * step:g} s"
        raise InputError(f"a photon lies outside the trace, {span}. Check the times and sample.")
    return np.round(times / step).astype(int)


def _trials(signal: np.ndarray, starts: np.ndarray, taps: int, rest: int, step: float) -> tuple[np.ndarray, int]:
    """Those that the trace holds whole, as [trial, time], and how many are left out for a masked sample."""
    length = int(min(rest, np.diff(starts).min(initial=rest)))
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


def _pieces(gaps: list[np.ndarray], taps: int, rest: int) -> list[np.ndarray]:
    """Darkness in pieces of like length, with each window in one piece and no masked sample in any."""
    clean = [gap[part] for gap in gaps if len(gap) for part in np.ma.clump_unmasked(np.ma.masked_invalid(gap))]
    clean = [gap for gap in clean if len(gap) >= 2 * taps]
    size = max(sum(map(len, clean)) // PIECES, 5 * rest)  # far longer than the signal stays correlated
    return [
        gap[start : end + taps - 1]
        for gap in clean
        for edges in [np.linspace(0, len(gap) - taps + 1, max(1, len(gap) // size) + 1).astype(int)]
        for start, end in pairwise(edges)
    ]


def _signal(values: Value, name: str, sample: float, factor: int) -> tuple[np.ndarray, Value]:
    """A trace as the means of `factor` samples, NaN where one is masked, and its unit."""
    if (own := sampling_of(values)) and abs(own[0] / sample - 1) > 1e-3:
        raise InputError(f"{name} has a sample every {own[0] * 1e3:g} ms, not {sample * 1e3:g}. Give that as sample.")
    if hasattr(values, "times") and hasattr(values, "sampling_intervals"):
        raise InputError(f"{name} is irregularly sampled. Resample it to one value for each sample.")
    numbers, unit = numbers_and_unit(values, name)
    try:
        signal, masked = np.squeeze(np.asarray(numbers, dtype=float)), np.squeeze(np.ma.getmaskarray(numbers))
    except (TypeError, ValueError):
        raise InputError(f"{name} is not an array of numbers. Give one value for each sample.") from None
    if signal.ndim != 1:
        raise InputError(f"{name} has the shape {signal.shape}. Give one trace, with one value for each sample.")
    if not (good := np.isfinite(signal) | masked).all():
        raise InputError(
            f"{name} is not finite at sample {np.argmin(good)}. Mask that part with numpy.ma, or cut it out."
        )
    signal = np.where(masked, np.nan, signal) if masked.any() else signal
    return signal if factor == 1 else signal[: len(signal) // factor * factor].reshape(-1, factor).mean(axis=1), unit
