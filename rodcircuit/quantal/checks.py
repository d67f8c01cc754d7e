"""Checks on the arrays and seeds that the functions of this package take."""

from typing import Any

import numpy as np

from ..errors import InputError
from ..units import Value, numbers_and_unit, out_of_range, scalar, to_si

MAX_VALUES = 500_000_000  # in one simulated array: 4 GB
MAX_SITES = 1_000_000  # of one kind
MAX_CV = 100
MAX_RATE = 1e9  # /s
MAX_TIME = 1e9  # s

Seed = int | np.random.Generator | None


def table(data: Any, name: str, rows: str, columns: str) -> tuple[np.ndarray, Any]:
    """Return `data` as a 2-D array of numbers, with no copy if none is needed, and its unit or None.

    `name`, `rows` and `columns` are the words for it and for its two axes in an error message.
    """
    wanted = f"Give a 2-D array of numbers, {rows} by {columns}."
    signals = neo_signals(data)
    array, unit = numbers_and_unit(signals or data, name)
    if signals:  # in a Neo signal, each column is a sweep
        array = array.swapaxes(1, 2).reshape(-1, array.shape[1])
    array = np.ma.filled(array.astype(float), np.nan) if np.ma.is_masked(array) else np.asarray(array)
    if array.dtype.kind not in "biuf":
        raise InputError(f"{name} holds something other than real numbers. {wanted}")
    if array.ndim != 2 or array.size == 0:
        raise InputError(f"{name} has shape {array.shape}. {wanted}")
    return array, unit


def neo_signals(data: Any) -> list[Any]:
    """Return the Neo signals in `data`, which may be one, a list of them or a block. Other data give an empty list."""
    if hasattr(data, "segments"):
        items = list(data.segments)
    elif isinstance(data, list | tuple):
        items = list(data)
    else:
        items = [data]
    if items and all(hasattr(each, "analogsignals") for each in items):
        items = [_only_signal(segment) for segment in items]
    if not items or not all(hasattr(each, "sampling_period") and each.ndim == 2 for each in items):
        return []
    if len(items) == 1 and _is_transposed(items[0]):
        return []
    intervals = [scalar(each.sampling_period, "s", "sampling_period") for each in items]
    if np.ptp(intervals) > 1e-6 * intervals[0]:
        raise InputError("the Neo signals differ in their sample intervals. Give sweeps of one protocol.")
    return items


def _only_signal(segment: Any) -> Any:
    """Return the signal of a Neo segment, which must have exactly one channel."""
    channels = [signal.shape[1] for signal in segment.analogsignals]
    if channels != [1]:
        raise InputError("the Neo segments have other than one channel. Choose one with recordings.read_sweeps.")
    return segment.analogsignals[0]


def _is_transposed(signal: Any) -> bool:
    """Return whether this is `original.T`. Neo still calls that a signal, but its rows are sweeps and not samples."""
    original = signal.base
    if not hasattr(original, "sampling_period"):
        return False
    return original.shape[::-1] == signal.shape and original.strides[::-1] == signal.strides


def within(value: Value, unit: str, name: str, low: float, high: float) -> np.ndarray:
    """Return `value` as an array in SI units. Each number must be finite, and from `low` to `high`."""
    numbers = np.asarray(to_si(value, unit, name))
    outside = ~(np.isfinite(numbers) & (numbers >= low) & (numbers <= high))
    if outside.any():
        raise out_of_range(name, numbers[outside].flat[0], unit, low, high)
    return numbers


def one_each(numbers: np.ndarray, count: int, name: str, item: str) -> np.ndarray:
    """Return `count` values. `numbers` may hold one value for all, or one for each `item`."""
    if numbers.shape not in ((), (1,), (count,)):
        raise InputError(f"{name} has shape {numbers.shape}. Give one value, or {count}: one for each {item}.")
    return np.broadcast_to(numbers, count)


def for_each_kind(**columns: np.ndarray) -> list[np.ndarray]:
    """Return the arguments that describe sites, each with one value for every kind of site."""
    count = max(column.size for column in columns.values())
    for name, column in columns.items():
        if column.size == 0:
            raise InputError(f"{name} is empty. Give one value, or one for each kind of site.")
    return [one_each(column, count, name, "kind of site") for name, column in columns.items()]


def site_counts(count: Value) -> np.ndarray:
    """Return the number of sites of each kind, as integers."""
    counts = within(count, "", "count", 0, MAX_SITES)
    if (counts % 1).any():
        raise InputError("count is not a whole number. Give the number of sites of each kind.")
    return counts.astype(np.int64)


def quantal_sizes(size: Value, size_cv: Value, kinds: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the mean and the coefficient of variation of a quantum, for each of so many `kinds` of site."""
    mean = within(size, "", "size", -1e30, 1e30)
    cv = within(size_cv, "", "size_cv", 0, MAX_CV)
    cv = np.where(cv < 1e-9, 0, cv)  # 1/cv² is the shape of a gamma distribution, and must not overflow
    return one_each(mean, kinds, "size", "kind of site"), one_each(cv, kinds, "size_cv", "kind of site")


def affordable(values: float, what: str, limit: float = MAX_VALUES) -> None:
    """Refuse work that would exhaust the memory or never end."""
    if values > limit:
        raise InputError(f"that takes {values:.3g} {what}, and the limit is {limit:.3g}. Ask for fewer.")


def generator(seed: Seed) -> np.random.Generator:
    """Return a random generator for a seed. A generator is returned as it is."""
    try:
        return np.random.default_rng(seed)
    except (TypeError, ValueError):
        raise InputError(f"seed is {seed!r:.60}. Give a whole number, 0 or more.") from None
