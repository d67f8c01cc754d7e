"""Sweeps from named arrays: which array holds them, which way it lies, and what times it."""

import re
from collections import defaultdict
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...errors import InputError
from ..clock import like_times, read_clock
from ..columns import check_channel
from ..contents import MOST_BYTES, Array, Variables, check_unpacked, listed, memory_for, warn
from ..names import Role, is_unit, role_of, seconds_in, stem_of, unit_of
from ..scalings import interval_and_start, times_of
from ..table import Columns
from ..variables import (
    OVER_TWO_DIMENSIONS,
    Flat,
    Texts,
    arrays_in,
    leaf_of,
    name_with_unit,
    no_choice,
    parent_of,
    select,
    surroundings,
    table_of_vectors,
)
from .from_tables import sweeps_of_matrix, sweeps_of_table
from .sweeps import Sweeps

_STEP = re.compile(r"(?:dt|si|delta t|interval|time ?step|sampl\w* ?(?:interval|period))(?: \w+)?$")
_RATE = re.compile(r"(?:fs|sr|srate|rate|sampl\w* ?(?:rate|freq\w*))(?: k?hz)?$")
_UNIT = re.compile(r"(?i)(y_?|data_?)?units?$")
_SETTINGS = re.compile(r"(?i)param|header|info|meta|setting")
_NUMBER = re.compile(r"\d+")
_TIME_WORDS = ("t", "time", "times", "timestamps", "zeit", "temps")
_LOWEST_SAMPLING_RATE = 500  # Hz. A lower rate could be in kHz, or be that of the stimuli.
_DOUBTFUL_SWEEPS_PER_SAMPLE = 5  # an array with this many more likely lies the other way


class _SweepArray(NamedTuple):
    """A matrix, or a family of vectors that are alike, which could be the sweeps."""

    name: str
    arrays: dict[str, Array]
    size: int

    @property
    def first(self) -> Array:
        return next(iter(self.arrays.values()))


class _Clock(NamedTuple):
    """The time of each sample, if the file gives it."""

    times: np.ndarray | None = None
    name: str = ""  # with their unit
    origin: str = "the dt that was given"


def sweeps_of_variables(
    path: str,
    variables: Variables,
    variable: str | None,
    channel: int,
    dt: float | None,
    sweeps_in: str | None,
    columns: Columns | None,
) -> Sweeps:
    """Return the sweeps among a file's named arrays. The options are those of `read_sweeps`, with `dt` in s."""
    flat = select(path, variables, variable)
    found = _find_sweeps(path, flat)
    beside = _variables_beside(surroundings(path, variables, variable) | flat, found.name)
    source = ", ".join(part for part in (path, found.name, variables.description) if part)
    if found.first.values.ndim == 1:
        sweeps = _from_vectors(source, found.arrays, beside, channel, dt, columns)
    else:
        check_channel(path, channel, [found.first.unit])
        if columns is not None:
            raise InputError(f"{source} is an array, with no named columns. Leave out --columns.")
        sweeps = _from_matrix(source, found, beside, dt, sweeps_in, variables.by_columns)
    return replace(sweeps, unit=sweeps.unit or _stated_unit(source, beside, len(sweeps.values)))


def _stated_unit(source: str, beside: Flat, sweeps: int) -> str:
    """Return the unit that a variable such as `units` gives, or else ""."""
    for name, text in beside.items():
        if not _UNIT.match(leaf_of(name)):
            continue
        if isinstance(text, str) and is_unit(text):
            return unit_of(f"({text})")
        if isinstance(text, Texts) and len(text.values) == sweeps and all(map(is_unit, text.values)):
            units = dict.fromkeys(unit_of(f"({each})") for each in text.values)
            if len(units) > 1:
                raise InputError(f"{source} has sweeps in {listed(units)}, as {name} says. Save those of one unit.")
    return ""


def _find_sweeps(path: str, flat: Flat) -> _SweepArray:
    """Return the one matrix, or the one family of like vectors, that holds the sweeps."""
    clocks = _arrays_of_times(flat, 0)
    matrices = [
        _SweepArray(name, {name: each}, each.values.size)
        for name, each in arrays_in(flat, 2).items()
        if name not in clocks
    ]
    families = _vector_families(flat)
    found = matrices + [family for family in families if _rivals_matrices(family, matrices)]
    likely = _likeliest_by_name(found)
    deeper = arrays_in(flat, *OVER_TWO_DIMENSIONS)
    is_one_bare_vector = "" in arrays_in(flat, 1)
    if len(likely) != 1 or is_one_bare_vector or (deeper and not matrices):
        raise no_choice(path, flat, "one array of sweeps by samples")
    chosen = likely[0]
    rivals = found + [family for family in families if family.size >= chosen.size]
    passed_over = [name for rival in rivals if rival is not chosen for name in rival.arrays] + list(deeper)
    if passed_over:
        others = listed(dict.fromkeys(passed_over), most=4)
        guess = f"{chosen.name or 'its vectors'} is taken as the sweeps, and not {others}"
        warn(path, f"{guess}. Choose another with --variable.")
    return chosen


def _likeliest_by_name(found: list[_SweepArray]) -> list[_SweepArray]:
    """Return the candidates named `sweeps`, or else those not named as a stimulus or a statistic, or else all."""
    if named_sweeps := [each for each in found if leaf_of(each.name).lower() == "sweeps"]:
        return named_sweeps
    responses = [each for each in found if role_of(leaf_of(each.name)) not in (Role.STIMULUS, Role.SUMMARY)]
    return responses or found


def _vector_families(flat: Flat) -> list[_SweepArray]:
    """Return the sets of vectors that share a parent, a length and a step, but for those that hold only times."""
    alike: dict[tuple, dict[str, Array]] = defaultdict(dict)
    for name, each in arrays_in(flat, 1).items():
        step = None if each.scaling is None else (each.scaling.step, each.scaling.unit)
        alike[parent_of(name), len(each.values), step][name] = each
    families = []
    for (parent, samples, _), vectors in alike.items():
        if signals := _signals(vectors):
            name = signals[0] if len(vectors) == 1 else parent
            families.append(_SweepArray(name, vectors, samples * len(signals)))
    return families


def _signals(vectors: dict[str, Array]) -> list[str]:
    """Return the names of the vectors that are not named as times."""
    return [name for name in vectors if role_of(leaf_of(name)) is not Role.TIME]


def _rivals_matrices(family: _SweepArray, matrices: list[_SweepArray]) -> bool:
    """Return whether vectors could be the sweeps. Beside a matrix they must be numbered, and hold more than it."""
    signals = _signals(family.arrays)
    numbered = len(signals) > 2 and len({stem_of(leaf_of(name)) for name in signals}) == 1
    return all(numbered and family.size > matrix.size for matrix in matrices)


def _arrays_of_times(flat: Flat, samples: int) -> dict[str, Array]:
    """Return the arrays of times. One named like `stim_times` counts only if it rises evenly for all `samples`."""

    def fits(name: str, values: np.ndarray) -> bool:
        is_plainly_time = stem_of(name).partition(" ")[0] in _TIME_WORDS
        if values.ndim == 2:  # a copy for each sweep
            return like_times(values[0]) or like_times(values[:, 0])
        return is_plainly_time or (len(values) == samples and like_times(values))

    named_as_times = {name: each for name, each in arrays_in(flat, 1, 2).items() if role_of(leaf_of(name)) is Role.TIME}
    return {name: each for name, each in named_as_times.items() if fits(leaf_of(name), each.values)}


def _variables_beside(flat: Flat, name: str) -> Flat:
    """Return the variables that could describe `name`, the nearest first.

    They are those at the top of the file, in a struct that holds `name`, or in a struct of settings.
    """

    def shared_parents(other: str) -> int:
        pairs = zip(other.split("."), name.split("."), strict=False)
        return next((depth for depth, (theirs, ours) in enumerate(pairs) if theirs != ours), 99)

    def applies(other: str) -> bool:
        parent = parent_of(other)
        return not parent or f"{name}.".startswith(f"{parent}.") or bool(_SETTINGS.search(leaf_of(parent)))

    return {other: flat[other] for other in sorted(filter(applies, flat), key=shared_parents, reverse=True)}


def _from_vectors(
    source: str, vectors: dict[str, Array], beside: Flat, channel: int, dt: float | None, columns: Columns | None
) -> Sweeps:
    """Return the sweeps of vectors that each hold one."""
    vectors = _in_numbered_order(vectors)
    if columns is None:
        _warn_of_several_series(source, _signals(vectors))
    first = next(iter(vectors.values()))
    if any(role_of(name_with_unit(name, each)) is Role.TIME for name, each in vectors.items()):
        clock = _Clock(origin="its vector of times")
    elif first.scaling is not None:
        times, time_name = times_of(source, first.scaling, len(first.values), dt)
        clock = _Clock(times, time_name, "the file's scaling")
        if len({each.scaling for each in vectors.values()}) > 1:
            warn(source, "its waves start at different times. Each is timed as the first is.")
    else:
        clock = _clock_beside(source, first, beside, dt, len(first.values))
    if clock.times is not None:
        vectors = {clock.name: Array(clock.times)} | vectors
    sweeps = sweeps_of_table(table_of_vectors(source, vectors), channel, dt, "columns", columns)
    return replace(sweeps, source=f"{sweeps.source}, a vector for each sweep, timed by {clock.origin}")


def _in_numbered_order(vectors: dict[str, Array]) -> dict[str, Array]:
    """Put `sweep2` before `sweep10` if the names are in alphabetical order, as MATLAB and HDF5 keep them."""
    signals = _signals(vectors)
    if signals != sorted(signals):
        return vectors

    def with_padded_numbers(name: str) -> str:
        return _NUMBER.sub(lambda digits: digits[0].zfill(20), name)

    in_order = iter(sorted(signals, key=with_padded_numbers))
    times = vectors.keys() - signals
    names = [name if name in times else next(in_order) for name in vectors]
    return {name: vectors[name] for name in names}


def _warn_of_several_series(source: str, names: list[str]) -> None:
    """Warn of names such as `cell1_sweep1` and `cell2_sweep1`, in which the count of sweeps starts again."""
    numbers_by_form = defaultdict(list)
    for name in names:
        numbers_by_form[_NUMBER.sub("0", leaf_of(name))].append(_NUMBER.findall(leaf_of(name)))
    for numbers in numbers_by_form.values():
        values_per_position = [len(set(position)) for position in zip(*numbers, strict=True)]
        if len(values_per_position) > 1 and max(values_per_position) < len(numbers):
            doubt = "are numbered like several series, but are all taken as sweeps"
            warn(source, f"{listed(names, most=4)} {doubt}. Choose with --columns.")
            return


def _from_matrix(
    source: str, found: _SweepArray, beside: Flat, dt: float | None, sweeps_in: str | None, by_columns: bool
) -> Sweeps:
    """Return the sweeps of a matrix, whichever way they lie in it."""
    array = found.first
    values = _as_floats(source, array.values)
    unit = array.unit or unit_of(leaf_of(found.name))
    if array.scaling is not None:  # which also tells which way the sweeps lie
        interval, start = interval_and_start(source, array.scaling, dt)
        return Sweeps(values, interval, start, unit, f"{source}, timed by the file's scaling")
    clock_lengths = {each.values.shape[-1] for each in _arrays_of_times(beside, max(values.shape)).values()}
    sweeps_in = sweeps_in or _layout(source, array, clock_lengths, by_columns)
    if sweeps_in == "columns":
        values = values.T
    if len(values) > 1 and like_times(values[0]) and not clock_lengths:
        description = f"{source}, sweeps in {sweeps_in}, timed by the first of those"
        return replace(sweeps_of_matrix(source, values, dt), unit=unit, source=description)
    clock = _clock_beside(source, array, beside, dt, values.shape[1])
    interval, start = read_clock(source, clock.times, clock.name, dt)
    return Sweeps(values, interval, start, unit, f"{source}, sweeps in {sweeps_in}, timed by {clock.origin}")


def _as_floats(source: str, values: np.ndarray) -> np.ndarray:
    if values.dtype.kind == "f" and values.itemsize >= 4:
        return values
    check_unpacked(source, memory_for(values.size, values.dtype), MOST_BYTES)
    return values.astype(float)


def _layout(source: str, array: Array, clock_lengths: set[int], by_columns: bool) -> str:
    """Return whether a matrix has its sweeps in "rows" or in "columns"."""
    rows, columns = array.values.shape
    fix = "Give --sweeps-in rows or columns to be sure"
    if array.in_rows:
        return "rows"
    if rows != columns and {rows, columns} & clock_lengths:
        return "rows" if columns in clock_lengths else "columns"
    if rows > columns and like_times(array.values[:, 0].astype(float)):
        return "columns"
    if array.in_columns and not (columns > rows and like_times(array.values[0].astype(float))):
        if columns > rows:
            warn(source, f"its {columns} columns are taken as the sweeps, of {rows} samples each. {fix}.")
        return "columns"
    doubtful_rows = columns if by_columns else _DOUBTFUL_SWEEPS_PER_SAMPLE * columns
    if rows >= doubtful_rows:
        warn(source, f"its {rows} rows are taken as the sweeps, of {columns} samples each. {fix}.")
    return "rows"


def _clock_beside(source: str, array: Array, beside: Flat, dt: float | None, samples: int) -> _Clock:
    """Return the times that another variable gives: as a vector, as a step or as a rate."""
    clocks = _arrays_of_times(beside, max(array.values.shape))
    for name, each in clocks.items():
        times = each.values if each.values.shape[-1] == samples else each.values.T
        if times.shape[-1] == samples:
            return _Clock(_shared_times(source, name, times), name_with_unit(name, each), name)
    unfitting = [name for name, each in clocks.items() if each.values.ndim == 1 and like_times(each.values)]
    if unfitting:
        mismatch = f"{samples} samples, but {unfitting[0]} has {clocks[unfitting[0]].values.size}"
        raise InputError(f"{source} has {mismatch}. Save one time for each sample.")
    for name, each in arrays_in(beside, 0, 1).items():
        if clock := _clock_of_setting(source, name, each, dt, samples):
            return clock
    return _Clock()


def _shared_times(source: str, name: str, times: np.ndarray) -> np.ndarray:
    """Return the first sweep's times. Where each sweep has its own, they must rise alike."""
    times = np.atleast_2d(times)
    durations = times[:, -1].astype(float) - times[:, 0]
    step = abs(durations[0]) / max(times.shape[1] - 1, 1)
    if np.ptp(durations) > 0.6 * step:
        raise InputError(f"{source} has sweeps with different sample intervals, as {name} says. Save those of one.")
    if np.ptp(times[:, 0].astype(float)) > 0.6 * step:
        warn(source, "its sweeps start at different times. Each is timed as the first is.")
    return times[0].astype(float)


def _clock_of_setting(source: str, name: str, setting: Array, dt: float | None, samples: int) -> _Clock | None:
    """Return the times that a variable such as `dt_ms` or `SampleRate` gives, if it is one."""
    own_name = leaf_of(name)
    stem = stem_of(own_name)
    unit = unit_of(own_name)
    value = float(setting.values.flat[0])
    is_step = bool(_STEP.match(stem)) and not stem.startswith("interval ")
    is_rate = bool(_RATE.match(stem)) and (value >= _LOWEST_SAMPLING_RATE or unit == "kHz")
    if not (is_step or is_rate) or not 0 < value < np.inf:
        return None
    spread = np.ptp(setting.values.astype(float))
    if spread > 0:
        if setting.in_rows and stem != "interval" and spread > 1e-3 * value:
            raise InputError(f"{source} has sweeps with different sample intervals, as {name} says. Save those of one.")
        return None
    if is_step and (dt is None or seconds_in(own_name)):
        return _Clock(value * np.arange(samples), f"time ({unit})", name)
    if is_rate and dt is None:
        if not unit:
            warn(source, f"{name} is taken as the sampling rate, {value:g} Hz. Give --dt to be sure.")
        hertz = value * 1e3 if unit == "kHz" else value
        return _Clock(np.arange(samples) / hertz, "time (s)", name)
    return None
