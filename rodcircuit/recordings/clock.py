"""The times in a file: telling them from a signal, checking that they are even, and finding their unit."""

import warnings

import numpy as np

from ..errors import InputError, ReadingWarning
from .names import Role, role_of, seconds_in

_GIVE_DT = "Give the sample interval, as in --dt 0.05ms (dt= in Python)"


def like_times(values: np.ndarray) -> bool:
    """Whether values rise in steps that are nearly all alike, as no recorded signal does."""
    if len(values) < 4 or not np.isfinite(values).all():
        return False
    steps = np.diff(values)
    if not (usual := np.median(steps)) > 0:
        return False
    rounded = len(steps) > 20 and steps.max() < 2.1 * steps.min()
    return bool(rounded or np.mean(np.abs(steps / usual - 1) < 0.02) > 0.9)


def first_uneven(times: np.ndarray) -> int | None:
    """The first sample that does not follow the one before by the usual step, allowing for rounding."""
    steps = np.diff(times)
    odd = np.flatnonzero(~(np.abs(steps - np.median(steps)) < 0.51 * np.median(steps)))
    if len(odd):
        return int(odd[0]) + 1
    stray = np.abs(times - np.linspace(times[0], times[-1], len(times)))
    return int(stray.argmax()) if stray.max() > 0.6 * steps.mean() else None


def agreed(path: str, step: float, dt: float | None) -> float:
    """The file's own sample interval, which a user's `dt` must not contradict."""
    if dt is not None and abs(dt / step - 1) > 1e-3:
        raise InputError(f"{path} has a sample every {step * 1e3:g} ms, not {dt * 1e3:g} ms. Leave out dt.")
    return step


def read_clock(path: str, times: np.ndarray | None, name: str, dt: float | None) -> tuple[float, float]:
    """The sample interval and the first sample's time, in s, from `times` in the unit that `name` gives."""
    if times is None or len(times) < 2:
        if dt is None:
            raise InputError(f"{path} gives no times. {_GIVE_DT}.")
        return dt, 0.0
    if (sample := first_uneven(times)) is not None:
        raise InputError(f"{path}: the time of sample {sample + 1} is out of step. Give evenly spaced times.")
    step = float(times[-1] - times[0]) / (len(times) - 1)
    unit = seconds_in(name)
    if unit is None and dt is not None:
        if step == 1 and role_of(name) is not Role.TIME and times[0] in (0, 1):
            return dt, 0.0  # they only number the samples
        unit = min((1, 1e-3, 1e-6), key=lambda each: abs(np.log(step * each / dt)))
    if unit is None:
        unit = _likely_unit(path, step)
    return agreed(path, step * unit, dt), float(times[0]) * unit


def _likely_unit(path: str, step: float) -> float:
    """Seconds or ms, where the other would mean sampling at 500 kHz or more, or at 50 Hz or less."""
    if 0.00201 < step < 0.0199 or step > 0.99:
        raise InputError(f"{path}: the times rise by {step:g}, with no unit. {_GIVE_DT}.")
    unit, symbol = (1, "s") if step < 0.01 else (1e-3, "ms")
    warnings.warn(
        f"{path}: the times have no unit, and are taken as {symbol}. {_GIVE_DT}, to be sure.",
        ReadingWarning,
        stacklevel=2,
    )
    return unit
