"""Sweeps cut at their flash into darkness and response, and the shape of a mean response."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy.signal import oaconvolve, savgol_coeffs

from ..errors import InputError
from ..quantal.checks import table
from ..recordings import Sweeps, read_sweeps
from ..recordings.neo_objects import is_neo
from ..units import Value, brian2, in_unit, scalar, si_unit

FINEST = 1e-3  # seconds: responses of rods and bipolar cells have no finer detail, so samples are averaged to this
LEVEL = 0.5  # seconds at the end of the baseline, whose mean is a sweep's zero
UNITS = ("pA", "mV", "pS", "Hz")  # in which an array of quantities is reported
FEWEST = 8  # samples in the baseline, and in the response


def as_sweeps(sweeps: Any, dt: Value) -> Sweeps:
    """What `read_sweeps` returns, or an array of sweeps by samples with its sample interval."""
    if is_neo(sweeps):
        return read_sweeps(sweeps, dt=dt)
    if not isinstance(sweeps, Sweeps):
        if dt is None:
            raise InputError("an array of sweeps has no times. Give its sample interval, as in dt='1ms'.")
        values, one = table(sweeps, "sweeps", "sweeps", "samples")
        unit = "" if one is None else next((x for x in UNITS if brian2.have_same_dimensions(one, si_unit(x))), "")
        factor = in_unit(float(one), unit) if unit else 1.0
        sweeps = Sweeps(values * factor, scalar(dt, "ms", "dt", 1e-9, 1e3), unit=unit)
    elif dt is not None and not math.isclose(scalar(dt, "ms", "dt"), sweeps.dt, rel_tol=1e-3):
        raise InputError(f"dt is {dt}, but these sweeps have samples {sweeps.dt * 1e3:g} ms apart. Leave dt out.")
    if sweeps.values.ndim != 2 or not sweeps.values.size:
        raise InputError(f"the sweeps have the shape {sweeps.values.shape}. Give an array of sweeps by samples.")
    if not np.isfinite(sweeps.values).all():
        sweep, sample = np.argwhere(~np.isfinite(sweeps.values))[0] + 1
        raise InputError(f"sample {sample} of sweep {sweep} is not a finite number. Remove that sweep.")
    return sweeps


def binned(values: np.ndarray, size: int) -> np.ndarray:
    """The means of each `size` samples along the last axis. What is left over at the end is dropped."""
    count = values.shape[-1] // size
    return values[..., : count * size].reshape(*values.shape[:-1], count, size).mean(axis=-1, dtype=float)


@dataclass(frozen=True, eq=False)
class Aligned:
    """Sweeps less their zero, in steps of `dt`. Times are in seconds from the flash."""

    sweeps: Sweeps  # as they were given
    baseline: slice  # of their samples
    dt: float
    before: np.ndarray  # [sweep, time], the baseline
    after: np.ndarray  # [sweep, time], the window in which the response is sought
    before_times: np.ndarray
    times: np.ndarray

    @classmethod
    def at(cls, sweeps: Sweeps, flash: Value, baseline: Value = None, window: Value = None) -> "Aligned":
        """By default, the baseline is all that precedes the flash, and the window all that follows."""
        moment, times = scalar(flash, "s", "flash"), sweeps.times
        onset = math.ceil(np.clip((moment - sweeps.start) / sweeps.dt, -1, len(times)) - 0.01)
        early = slice(0, max(onset, 0)) if baseline is None else sweeps.samples(baseline, "baseline")
        late = slice(onset, len(times)) if window is None else sweeps.samples(window, "window")
        size = max(1, int(FINEST / sweeps.dt + 1e-6))
        if min(early.stop - early.start, late.stop - late.start) < FEWEST * size:
            raise InputError(
                f"the flash is at {moment:g} s, in sweeps from {times[0]:g} to {times[-1]:g} s. The baseline and the "
                f"response each need at least {FEWEST * size * sweeps.dt * 1e3:g} ms. Check the times."
            )
        if early.stop > onset or late.start < onset:
            raise InputError(f"the flash is at {moment:g} s. End the baseline by then, and start the window after it.")
        before, after = (binned(sweeps.values[:, span], size) for span in (early, late))
        dt = size * sweeps.dt
        zero = before[:, -math.ceil(LEVEL / dt) :].mean(axis=1, keepdims=True)
        before_times, after_times = (binned(times[span], size) - moment for span in (early, late))
        return cls(sweeps, early, dt, before - zero, after - zero, before_times, after_times)

    @property
    def zero_time(self) -> float:
        """The time at which a drifting sweep has been set to zero."""
        return float(self.before_times[-math.ceil(LEVEL / self.dt) :].mean())


class Shape(NamedTuple):
    """The outline of a response that starts from zero. Places are in samples."""

    sign: float
    peak: int
    rise: int  # from 20% to 80% of the peak
    fallen: int  # where it has come back to a quarter of the peak, or else its end

    @classmethod
    def of(cls, response: np.ndarray) -> "Shape":
        """Found twice, the second time with the smoothing that the first one suggests."""
        shape = cls(1.0, 0, max(1, len(response) // 100), 0)
        for _ in range(2):
            smooth = shape.smoothed(response)
            peak = int(np.abs(smooth).argmax())
            share = smooth / (smooth[peak] or 1)
            start, end = (np.flatnonzero(share[:peak] < level).max(initial=0) for level in (0.2, 0.8))
            fallen = peak + np.flatnonzero(share[peak:] < 0.25).min(initial=len(share) - peak)
            shape = cls(-1.0 if smooth[peak] < 0 else 1.0, peak, max(1, int(end - start)), int(fallen))
        return shape

    def smoothed(self, values: np.ndarray) -> np.ndarray:
        """Local quartics, over one and a half rise times. They take out fast noise, and leave a peak as it is."""
        half = round(0.75 * self.rise)
        if half < 3:
            return values
        padded = np.pad(values, [(0, 0)] * (values.ndim - 1) + [(half, half)], mode="reflect")
        return oaconvolve(padded, np.array(savgol_coeffs(2 * half + 1, 4), ndmin=values.ndim), "valid", axes=-1)


def peak_places(responses: np.ndarray) -> np.ndarray:
    """Where each row is largest, between samples, by a parabola through the top three."""
    top = np.clip(responses.argmax(axis=1), 1, responses.shape[1] - 2)
    left, middle, right = (responses[np.arange(len(top)), top + shift] for shift in (-1, 0, 1))
    bend = np.maximum(2 * middle - left - right, 1e-300)
    return top + np.clip(right - left, -2 * bend, 2 * bend) / (2 * bend)


def half_places(responses: np.ndarray) -> np.ndarray:
    """Where each row last rises through half of its peak, and first falls through it. NaN if it does not."""
    rows, places, tops = np.arange(len(responses)), np.arange(responses.shape[1]), responses.argmax(axis=1)[:, None]
    excess = responses - responses.max(axis=1, keepdims=True) / 2
    rise = np.where((excess < 0) & (places < tops), places, -1).max(axis=1)
    fall = np.where((excess < 0) & (places > tops), places, len(places)).min(axis=1) - 1
    lefts = np.array([rise, fall])
    crosses = (lefts >= 0) & (lefts < places[-1])
    left, right = (excess[rows, np.where(crosses, lefts, 0) + shift] for shift in (0, 1))
    return lefts + left / np.where(crosses & (left != right), left - right, np.nan)


def templates_of_others(responses: np.ndarray, members: np.ndarray) -> np.ndarray:
    """For each sweep, the mean of the `members` but itself, at unit length: no sweep's noise then matches itself."""
    others = responses[members].sum(axis=0) - members[:, None] * responses
    return others / np.maximum(np.linalg.norm(others, axis=1, keepdims=True), 1e-300)
