"""The times in a file: telling them from a signal, checking that they are even, and finding their unit."""

import warnings

import numpy as np

from ..errors import InputError, ReadingWarning
from .names import Role, role_of, seconds_in

_GIVE_DT = "Give the sample interval, as in --dt 0.05ms (dt= in Python)"
_FEWEST_CARRIES = 4  # odd steps, evenly spread, that show rounding and not missing rows
_COARSEST = 5.5  # samples in one unit of the last printed digit


def like_times(values: np.ndarray) -> bool:
    """Whether values rise in steps that are nearly all alike, as no recorded signal does."""
    if len(values) < 4 or not np.isfinite(values).all():
        return False
    steps = np.diff(values)
    if not steps.all() and (values % 1).any() and are_rounded(values):
        return True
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


def first_out_of_step(times: np.ndarray) -> int | None:
    """Return the first uneven sample of a table's times, unless printing them with few digits explains it."""
    sample = first_uneven(times)
    return None if sample is None or are_rounded(times) else sample


def are_rounded(times: np.ndarray) -> bool:
    """Return whether uneven times are even ones that were printed with too few digits.

    Each then lies within half of its last digit from one straight line, and the odd steps come again and again.
    """
    steps = np.diff(times)
    step = steps.mean()
    if not step > 0 or (steps < 0).any():
        return False
    odd = np.abs(steps - np.median(steps)) > 0.3 * step
    if odd.sum() < _FEWEST_CARRIES:
        return False
    last_digits = _last_digits(times)
    samples = np.arange(len(times))
    line = np.polyval(np.polyfit(samples, times, 1), samples)
    near = np.abs(times - line) <= np.maximum(0.6 * last_digits, 0.1 * step)
    return bool(near.all() and last_digits.max() <= _COARSEST * step)


def _last_digits(times: np.ndarray) -> np.ndarray:
    """Return the size of each time's last printed digit, be it set by decimal places or by significant digits."""

    def suffices(sizes: np.ndarray) -> bool:
        return bool(np.abs(times / sizes - np.round(times / sizes)).max() < 1e-4)

    largest = np.abs(times).max()
    decades = 10 ** np.floor(np.log10(np.clip(np.abs(times), largest * 1e-9, largest * (1 - 1e-9))))
    by_places = (np.full(len(times), decades.max() / 10**digits) for digits in range(12))
    by_digits = (decades / 10**digits for digits in range(12))
    exact = np.zeros(len(times))
    return np.maximum(next(filter(suffices, by_places), exact), next(filter(suffices, by_digits), exact))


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
    if (sample := first_out_of_step(times)) is not None:
        raise InputError(f"{path}: the time of sample {sample + 1} is out of step. Give evenly spaced times.")
    step = float(times[-1] - times[0]) / (len(times) - 1)
    is_coarse = first_uneven(times) is not None
    if is_coarse:
        step = float(np.polyfit(np.arange(len(times)), times, 1)[0])
    unit = seconds_in(name)
    if unit is None and dt is not None:
        if step == 1 and role_of(name) is not Role.TIME and times[0] in (0, 1):
            return dt, 0.0  # they only number the samples
        unit = min((1, 1e-3, 1e-6), key=lambda each: abs(np.log(step * each / dt)))
    if unit is None:
        unit = _likely_unit(path, step)
    start = float(times[0]) * unit
    if dt is None and is_coarse:
        warnings.warn(
            f"{path}: the times are uneven, and are taken as rounded from a sample every {step * unit * 1e3:.5g} ms. "
            f"{_GIVE_DT}, to be sure that no rows are missing.",
            ReadingWarning,
            stacklevel=2,
        )
    if dt is not None and (is_coarse or abs(dt / (step * unit) - 1) > 1e-3):
        rounding = np.ptp(np.diff(times)) * unit
        if abs(dt - step * unit) * (len(times) - 1) <= rounding:  # the file cannot tell them apart
            return dt, start
    return agreed(path, step * unit, dt), start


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
