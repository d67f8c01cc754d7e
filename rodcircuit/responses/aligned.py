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
    """Return checked `Sweeps`, from `Sweeps`, a Neo object, or an array of sweeps by samples with its interval `dt`."""
    if is_neo(sweeps):
        return read_sweeps(sweeps, dt=dt)
    if not isinstance(sweeps, Sweeps):
        sweeps = _from_array(sweeps, dt)
    elif dt is not None and not math.isclose(scalar(dt, "ms", "dt"), sweeps.dt, rel_tol=1e-3):
        raise InputError(f"dt is {dt}, but these sweeps have samples {sweeps.dt * 1e3:g} ms apart. Leave dt out.")
    if sweeps.values.ndim != 2 or not sweeps.values.size:
        raise InputError(f"the sweeps have the shape {sweeps.values.shape}. Give an array of sweeps by samples.")
    if not np.isfinite(sweeps.values).all():
        sweep, sample = np.argwhere(~np.isfinite(sweeps.values))[0] + 1
        raise InputError(f"sample {sample} of sweep {sweep} is not a finite number. Remove that sweep.")
    return sweeps


def _from_array(array: Any, dt: Value) -> Sweeps:
    """Return an array as `Sweeps`. Quantities are converted to the one of UNITS that is of their kind, if any is."""
    if dt is None:
        raise InputError("an array of sweeps has no times. Give its sample interval, as in dt='1ms'.")
    values, given_unit = table(array, "sweeps", "sweeps", "samples")
    unit = ""
    if given_unit is not None:
        unit = next((each for each in UNITS if brian2.have_same_dimensions(given_unit, si_unit(each))), "")
    factor = in_unit(float(given_unit), unit) if unit else 1.0
    return Sweeps(values * factor, scalar(dt, "ms", "dt", 1e-9, 1e3), unit=unit)


def binned(values: np.ndarray, size: int) -> np.ndarray:
    """Return the means of each `size` samples along the last axis. What is left over at the end is dropped."""
    count = values.shape[-1] // size
    return values[..., : count * size].reshape(*values.shape[:-1], count, size).mean(axis=-1, dtype=float)


@dataclass(frozen=True, eq=False)
class Aligned:
    """Sweeps that are cut at their flash, binned in steps of `dt`, and measured from the end of their baseline.

    Times are in seconds from the flash.
    """

    sweeps: Sweeps  # as they were given
    baseline: slice  # of their samples
    dt: float
    before: np.ndarray  # [sweep, time], the baseline
    after: np.ndarray  # [sweep, time], the window in which the response is sought
    before_times: np.ndarray
    times: np.ndarray

    @classmethod
    def at(cls, sweeps: Sweeps, flash: Value, baseline: Value = None, window: Value = None) -> "Aligned":
        """Cut sweeps at the time `flash`.

        By default, the `baseline` is all that precedes the flash, and the `window` is all that follows it.
        """
        flash_time = scalar(flash, "s", "flash")
        times = sweeps.times
        onset = math.ceil(np.clip((flash_time - sweeps.start) / sweeps.dt, -1, len(times)) - 0.01)
        early = slice(0, max(onset, 0)) if baseline is None else sweeps.samples(baseline, "baseline")
        late = slice(onset, len(times)) if window is None else sweeps.samples(window, "window")
        size = max(1, int(FINEST / sweeps.dt + 1e-6))
        if min(early.stop - early.start, late.stop - late.start) < FEWEST * size:
            raise InputError(
                f"the flash is at {flash_time:g} s, in sweeps from {times[0]:g} to {times[-1]:g} s. The baseline and "
                f"the response each need at least {FEWEST * size * sweeps.dt * 1e3:g} ms. Check the times."
            )
        if early.stop > onset or late.start < onset:
            raise InputError(
                f"the flash is at {flash_time:g} s. End the baseline by then, and start the window after it."
            )
        before = binned(sweeps.values[:, early], size)
        after = binned(sweeps.values[:, late], size)
        dt = size * sweeps.dt
        zero = before[:, -math.ceil(LEVEL / dt) :].mean(axis=1, keepdims=True)
        before_times = binned(times[early], size) - flash_time
        after_times = binned(times[late], size) - flash_time
        return cls(sweeps, early, dt, before - zero, after - zero, before_times, after_times)

    @property
    def zero_time(self) -> float:
        """The time at which a drifting sweep has been set to zero."""
        return float(self.before_times[-math.ceil(LEVEL / self.dt) :].mean())


class Shape(NamedTuple):
    """The outline of a response that starts from zero. Times are in samples."""

    sign: float
    peak: int
    rise: int  # from 20% to 80% of the peak
    fallen: int  # where it has come back to a quarter of the peak, or else its end

    @classmethod
    def of(cls, response: np.ndarray) -> "Shape":
        """Measure a response's outline, and then measure it again with the smoothing that the first suggests."""
        shape = cls(sign=1.0, peak=0, rise=max(1, len(response) // 100), fallen=0)
        for _ in range(2):
            smooth = shape.smoothed(response)
            peak = int(np.abs(smooth).argmax())
            fraction = smooth / (smooth[peak] or 1)
            start, end = (np.flatnonzero(fraction[:peak] < level).max(initial=0) for level in (0.2, 0.8))
            fallen = peak + np.flatnonzero(fraction[peak:] < 0.25).min(initial=len(fraction) - peak)
            sign = -1.0 if smooth[peak] < 0 else 1.0
            shape = cls(sign, peak, rise=max(1, int(end - start)), fallen=int(fallen))
        return shape

    def smoothed(self, values: np.ndarray) -> np.ndarray:
        """Return values smoothed by local quartics over 1.5 rise times, which take out noise but keep a peak."""
        half = round(0.75 * self.rise)
        if half < 3:
            return values
        padded = np.pad(values, [(0, 0)] * (values.ndim - 1) + [(half, half)], mode="reflect")
        return oaconvolve(padded, np.array(savgol_coeffs(2 * half + 1, 4), ndmin=values.ndim), "valid", axes=-1)


def peak_samples(responses: np.ndarray) -> np.ndarray:
    """Return the fractional sample at which each row peaks, from a parabola through the top three samples."""
    top = np.clip(responses.argmax(axis=1), 1, responses.shape[1] - 2)
    left, middle, right = (responses[np.arange(len(top)), top + shift] for shift in (-1, 0, 1))
    bend = np.maximum(2 * middle - left - right, 1e-300)
    return top + np.clip(right - left, -2 * bend, 2 * bend) / (2 * bend)


def half_peak_samples(responses: np.ndarray) -> np.ndarray:
    """Return the fractional samples at which each row crosses half of its peak, as [rise or fall, row].

    They are the last crossing before the peak and the first after it, or NaN if there is none.
    """
    rows = np.arange(len(responses))
    samples = np.arange(responses.shape[1])
    peaks = responses.argmax(axis=1)[:, None]
    excess = responses - responses.max(axis=1, keepdims=True) / 2
    before_rise = np.where((excess < 0) & (samples < peaks), samples, -1).max(axis=1)
    before_fall = np.where((excess < 0) & (samples > peaks), samples, len(samples)).min(axis=1) - 1
    before = np.array([before_rise, before_fall])
    crosses = (before >= 0) & (before < samples[-1])
    left, right = (excess[rows, np.where(crosses, before, 0) + shift] for shift in (0, 1))
    return before + left / np.where(crosses & (left != right), left - right, np.nan)


def templates_of_others(responses: np.ndarray, members: np.ndarray) -> np.ndarray:
    """Return a template for each sweep: the mean of the `members` other than itself, at unit length.

    A sweep is left out of its own template so that its noise cannot match itself.
    """
    others = responses[members].sum(axis=0) - members[:, None] * responses
    return others / np.maximum(np.linalg.norm(others, axis=1, keepdims=True), 1e-300)
