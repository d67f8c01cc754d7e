"""Sweeps from named arrays: which array holds them, which way it lies, and what times it."""

import re
import warnings
from collections import defaultdict
from dataclasses import replace

import numpy as np

from ...errors import InputError, ReadingWarning
from ..clock import like_times, read_clock
from ..columns import check_channel
from ..contents import Array, Variables
from ..names import Role, is_unit, role_of, seconds_in, stem_of, unit_of
from ..table import Columns
from ..variables import Flat, arrays_in, leaf_of, no_choice, parent_of, select, surroundings, table_of_vectors
from .from_tables import sweeps_of_matrix, sweeps_of_table
from .sweeps import Sweeps

_STEP = re.compile(r"(?:dt|si|delta t|interval|time ?step|sampl\w* ?(?:interval|period))(?: \w+)?$")
_RATE = re.compile(r"(?:fs|sr|srate|rate|sampl\w* ?(?:rate|freq\w*))(?: k?hz)?$")
_TIME_WORDS = ("t", "time", "times", "timestamps", "zeit", "temps")
_SLOWEST = 500  # Hz. A lower rate could be in kHz, or be that of the stimuli.
_TALL = 5  # times as many sweeps as samples, which is more likely an array that lies the other way


def sweeps_of_variables(
    path: str,
    variables: Variables,
    variable: str | None,
    channel: int,
    dt: float | None,
    sweeps_in: str | None,
    columns: Columns | None,
) -> Sweeps:
    flat = select(path, variables, variable)
    name, found = _find(path, flat)
    beside = _beside(surroundings(variables, variable) | flat, name)
    source = f"{path}, {name}" if name else path
    times, clock = None, ""
    if isinstance(found, dict):  # a vector for each sweep
        table = table_of_vectors(source, found)
        if not any(role_of(each) is Role.TIME for each in table.names):
            first = next(iter(found.values()))
            times, clock = _times(source, first, beside, dt, len(first.values))
        if times is not None:
            table = table_of_vectors(source, {clock: Array(times)} | found)
        sweeps = sweeps_of_table(table, channel, dt, "columns", columns)
    else:
        check_channel(path, channel, [found.unit])
        if columns is not None:
            raise InputError(f"{source} is an array, with no named columns. Leave out --columns.")
        sweeps = _from_array(source, name, found, beside, dt, sweeps_in, variables.by_columns)
    stated = (
        each
        for key, each in beside.items()
        if isinstance(each, str) and re.search(r"(?i)^(y_?|data_?)?units?$", leaf_of(key))
    )
    return replace(sweeps, unit=sweeps.unit or next((unit_of(f"({each})") for each in stated if is_unit(each)), ""))


def _find(path: str, flat: Flat) -> tuple[str, Array | dict[str, Array]]:
    """The one matrix, or the one family of vectors that are alike, and its name."""
    clocks = _clocks(flat, 0)
    matrices = {name: each for name, each in arrays_in(flat, 2).items() if name not in clocks}
    families: dict[tuple, dict[str, Array]] = defaultdict(dict)
    for name, each in arrays_in(flat, 1).items():
        families[parent_of(name), len(each.values), each.scaling and each.scaling[1:]][name] = each
    found: list[tuple[str, Array | dict[str, Array]]] = list(matrices.items())
    for (parent, *_), family in families.items():
        signals = [name for name in family if role_of(leaf_of(name)) is not Role.TIME]
        numbered = len(signals) > 2 and len({stem_of(leaf_of(name)) for name in signals}) == 1
        size = sum(family[name].values.size for name in signals)
        if signals and all(numbered and size > each.values.size for each in matrices.values()):
            found.append((signals[0] if len(family) == 1 else parent, family))
    likely = [each for each in found if leaf_of(each[0]).lower() == "sweeps"]
    likely = (
        likely or [each for each in found if role_of(leaf_of(each[0])) not in (Role.STIMULUS, Role.SUMMARY)] or found
    )
    if len(likely) != 1 or "" in arrays_in(flat, 1) or (arrays_in(flat, 3) and not matrices):
        raise no_choice(path, flat, "one array of sweeps by samples")
    if len(found) > 1 and leaf_of(likely[0][0]) != "sweeps":
        warnings.warn(
            f"{path}: {likely[0][0] or 'its vectors'} is taken as the sweeps. Choose another with --variable.",
            ReadingWarning,
            stacklevel=4,
        )
    return likely[0]


def _clocks(flat: Flat, samples: int) -> dict[str, Array]:
    """The arrays of times. One with a name such as `stim_times` counts only if it rises evenly for all `samples`."""

    def fits(name: str, values: np.ndarray) -> bool:
        plainly = stem_of(name).partition(" ")[0] in _TIME_WORDS
        if values.ndim == 2:  # a copy for each sweep
            return like_times(values[0]) or like_times(values[:, 0])
        return plainly or (len(values) == samples and like_times(values))

    timed = {name: each for name, each in arrays_in(flat, 1, 2).items() if role_of(leaf_of(name)) is Role.TIME}
    return {name: each for name, each in timed.items() if fits(leaf_of(name), each.values)}


def _beside(flat: Flat, name: str) -> Flat:
    """The variables that could describe `name`, the nearest first: not those within its neighbours, bar settings."""

    def shared(other: str) -> int:
        return next(
            (at for at, (a, b) in enumerate(zip(other.split("."), name.split("."), strict=False)) if a != b), 99
        )

    def applies(other: str) -> bool:
        parent = parent_of(other)
        return (
            f"{name}.".startswith(f"{parent}.")
            or not parent
            or bool(re.search(r"(?i)param|header|info|meta|setting", leaf_of(parent)))
        )

    return {other: flat[other] for other in sorted(filter(applies, flat), key=shared, reverse=True)}


def _from_array(
    source: str, name: str, array: Array, beside: Flat, dt: float | None, sweeps_in: str | None, by_columns: bool
) -> Sweeps:
    values = (
        array.values if array.values.dtype.kind == "f" and array.values.itemsize >= 4 else array.values.astype(float)
    )
    rows, samples = values.shape
    clocks = [each.values.shape[-1] for each in _clocks(beside, max(rows, samples)).values()]
    if sweeps_in is None and not array.in_rows:
        if rows != samples and {rows, samples} & set(clocks):
            sweeps_in = "rows" if samples in clocks else "columns"
        elif rows > samples and like_times(values[:, 0]):
            sweeps_in = "columns"
        elif rows >= (1 if by_columns else _TALL) * samples:
            guess = f"its {rows} rows are taken as the sweeps, of {samples} samples each"
            warnings.warn(
                f"{source}: {guess}. Give --sweeps-in rows or columns to be sure.", ReadingWarning, stacklevel=4
            )
    values = values.T if sweeps_in == "columns" else values
    unit = array.unit or unit_of(leaf_of(name))
    if array.scaling is None and len(values) > 1 and like_times(values[0]) and not clocks:
        return replace(sweeps_of_matrix(source, values, dt), unit=unit)
    times, clock = _times(source, array, beside, dt, values.shape[1])
    return Sweeps(values, *read_clock(source, times, clock, dt), unit, source)


def _times(source: str, array: Array, beside: Flat, dt: float | None, samples: int) -> tuple[np.ndarray | None, str]:
    """The time of each sample, and a name with its unit: from the array's scaling, a vector, a step or a rate."""
    if array.scaling is not None:
        return array.scaling.start + array.scaling.step * np.arange(samples), f"time ({array.scaling.unit})"
    clocks = _clocks(beside, max(array.values.shape))
    for key, each in clocks.items():
        times = each.values if each.values.shape[-1] == samples else each.values.T
        if times.shape[-1] == samples:
            return np.atleast_2d(times)[0].astype(float), leaf_of(key) + f" ({each.unit})" * bool(each.unit)
    for key, each in clocks.items():
        if each.values.ndim == 1 and like_times(each.values):
            raise InputError(
                f"{source} has {samples} samples, but {key} has {each.values.size}. Save one time for each sample."
            )
    for key, each in arrays_in(beside, 0, 1).items():
        name, value = leaf_of(key), float(each.values.flat[0])
        if not 0 < value < np.inf or np.ptp(each.values):
            continue
        if (
            _STEP.match(stem_of(name))
            and (dt is None or seconds_in(name))
            and not stem_of(name).startswith("interval ")
        ):
            return value * np.arange(samples), f"time ({unit_of(name)})"
        if _RATE.match(stem_of(name)) and dt is None and (value >= _SLOWEST or unit_of(name) == "kHz"):
            if not unit_of(name):
                warnings.warn(
                    f"{source}: {key} is taken as the sampling rate, {value:g} Hz. Give --dt to be sure.",
                    ReadingWarning,
                    stacklevel=5,
                )
            return np.arange(samples) / (value * (1e3 if unit_of(name) == "kHz" else 1)), "time (s)"
    return None, ""
