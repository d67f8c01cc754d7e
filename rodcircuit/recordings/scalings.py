"""The times of samples, where a format gives them as a start and a step."""

import math

import numpy as np

from ..errors import InputError
from .clock import agreed, read_clock
from .contents import Scaling
from .names import seconds_in


def times_of(source: str, scaling: Scaling, samples: int, dt: float | None = None) -> tuple[np.ndarray, str]:
    """Return the time of each sample in the file's unit, and a name that gives that unit."""
    name = _checked_name(source, scaling, dt)
    return scaling.start + scaling.step * np.arange(samples), name


def interval_and_start(source: str, scaling: Scaling, dt: float | None) -> tuple[float, float]:
    """Return the sample interval and the first sample's time, in s."""
    name = _checked_name(source, scaling, dt)
    seconds = seconds_in(name)
    if seconds is None:
        first_two_times, _ = times_of(source, scaling, 2, dt)
        return read_clock(source, first_two_times, name, dt)
    return agreed(source, scaling.step * seconds, dt), scaling.start * seconds


def _checked_name(source: str, scaling: Scaling, dt: float | None) -> str:
    """Return a name for the times, and refuse an axis that is not one of times. A user's `dt` vouches for its unit."""
    name = f"time ({scaling.unit})"
    if scaling.unit and seconds_in(name) is None and dt is None:
        raise InputError(f"{source} runs along an axis in {scaling.unit[:20]!r}, not in time. Give sweeps in time.")
    if not (1e-12 < scaling.step < 1e12 and math.isfinite(scaling.start)):
        times = f"start at {scaling.start:g} and rise by {scaling.step:g}"
        raise InputError(f"{source}: its times {times}. Correct them in the program that wrote the file.")
    return name
