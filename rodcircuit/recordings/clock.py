"""The times in a file: telling them from a signal, checking that they are even, and finding their unit."""

import warnings

import numpy as np

from ..errors import InputError, ReadingWarning
from .names import SECONDS, Role, role_of, seconds_in

_GIVE_DT = "Give the sample interval, as in --dt 0.05ms (dt= in Python)"
_FEWEST_ODD_STEPS = 4  # fewer are taken for missing rows, and not for rounding
_MOST_SAMPLES_PER_DIGIT = 5.5  # samples in one unit of the last printed digit


def like_times(values: np.ndarray) -> bool:
    """Return whether values rise in steps that are nearly all alike, as no recorded signal does."""
    if len(values) < 4 or not np.isfinite(values).all():
        return False
    steps = np.diff(values)
    if not steps.all() and (values % 1).any() and are_rounded(values):
        return True
    usual_step = np.median(steps)
    if not usual_step > 0:
        return False
    differ_by_rounding = len(steps) > 20 and steps.max() < 2.1 * steps.min()
    return bool(differ_by_rounding or np.mean(np.abs(steps / usual_step - 1) < 0.02) > 0.9)


def first_uneven(times: np.ndarray) -> int | None:
    """Return the first sample that is out of step by over half of the usual step, or None if the times are even.

    If the steps all pass but drift, it is the sample that lies furthest from an even spacing.
    """
    steps = np.diff(times)
    usual_step = np.median(steps)
    is_usual = np.abs(steps - usual_step) < 0.51 * usual_step
    odd_steps = np.flatnonzero(~is_usual)
    if len(odd_steps):
        return int(odd_steps[0]) + 1
    drift = np.abs(times - np.linspace(times[0], times[-1], len(times)))
    return int(drift.argmax()) if drift.max() > 0.6 * steps.mean() else None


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
    if odd.sum() < _FEWEST_ODD_STEPS:
        return False
    last_digits = _last_digits(times)
    samples = np.arange(len(times))
    line = np.polyval(np.polyfit(samples, times, 1), samples)
    near = np.abs(times - line) <= np.maximum(0.6 * last_digits, 0.1 * step)
    return bool(near.all() and last_digits.max() <= _MOST_SAMPLES_PER_DIGIT * step)


def _last_digits(times: np.ndarray) -> np.ndarray:
    """Return the size of each time's last printed digit, be it set by decimal places or by significant digits."""

    def times_are_multiples_of(sizes: np.ndarray) -> bool:
        return bool(np.abs(times / sizes - np.round(times / sizes)).max() < 1e-4)

    largest = np.abs(times).max()
    decades = 10 ** np.floor(np.log10(np.clip(np.abs(times), largest * 1e-9, largest * (1 - 1e-9))))
    by_decimal_places = (np.full(len(times), decades.max() / 10**digits) for digits in range(12))
    by_significant_digits = (decades / 10**digits for digits in range(12))
    exact = np.zeros(len(times))
    last_decimal_place = next(filter(times_are_multiples_of, by_decimal_places), exact)
    last_significant_digit = next(filter(times_are_multiples_of, by_significant_digits), exact)
    return np.maximum(last_decimal_place, last_significant_digit)


def agreed(path: str, step: float, dt: float | None) -> float:
    """Return the file's own sample interval, `step`, and refuse a user's `dt` that contradicts it. Both are in s."""
    if dt is not None and abs(dt - step) > 1e-3 * step:
        raise InputError(f"{path} has a sample every {step * 1e3:g} ms, not {dt * 1e3:g} ms. Leave out dt.")
    return step


def read_clock(path: str, times: np.ndarray | None, name: str, dt: float | None) -> tuple[float, float]:
    """Return the sample interval and the first sample's time, in s.

    `times` are in the unit that their column's `name` gives. `dt` is the interval that the user gave, in s.
    """
    if times is None or len(times) < 2:
        if dt is None:
            raise InputError(f"{path} gives no times. {_GIVE_DT}.")
        return dt, 0.0
    if (sample := first_out_of_step(times)) is not None:
        raise InputError(f"{path}: the time of sample {sample + 1} is out of step. Give evenly spaced times.")
    step = float(times[-1] - times[0]) / (len(times) - 1)
    is_rounded = first_uneven(times) is not None
    if is_rounded:
        step = float(np.polyfit(np.arange(len(times)), times, 1)[0])
    unit = seconds_in(name)
    if unit is None and dt is not None:
        if step == 1 and role_of(name) is not Role.TIME and times[0] in (0, 1):
            return dt, 0.0  # they only number the samples
        # The unit is whichever of s, ms and µs brings the step closest to dt.
        unit = min((1, 1e-3, 1e-6), key=lambda each: abs(np.log(step * each / dt)))
    if unit is None:
        unit = _likely_unit(path, step)
    start = float(times[0]) * unit
    if dt is None and is_rounded:
        warnings.warn(
            f"{path}: the times are uneven, and are taken as rounded from a sample every {step * unit * 1e3:.5g} ms. "
            f"{_GIVE_DT}, to be sure that no rows are missing.",
            ReadingWarning,
            stacklevel=2,
        )
    if dt is not None and (is_rounded or abs(dt / (step * unit) - 1) > 1e-3):
        rounding = np.ptp(np.diff(times)) * unit
        if abs(dt - step * unit) * (len(times) - 1) <= rounding:  # the file cannot tell them apart
            return dt, start
    return agreed(path, step * unit, dt), start


def _likely_unit(path: str, step: float) -> float:
    """Return the size in s of the likely unit of times that state none: 1 for s, or 1e-3 for ms.

    A unit is chosen only where the other would mean sampling at about 500 kHz or more, or at about 50 Hz or less.
    """
    if 0.00201 < step < 0.0199 or step > 0.99:
        raise InputError(f"{path}: the times rise by {step:g}, with no unit. {_GIVE_DT}.")
    symbol = "s" if step < 0.01 else "ms"
    warnings.warn(
        f"{path}: the times have no unit, and are taken as {symbol}. {_GIVE_DT}, to be sure.",
        ReadingWarning,
        stacklevel=2,
    )
    return SECONDS[symbol]
