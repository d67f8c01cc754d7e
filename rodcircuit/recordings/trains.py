"""Amplitudes along repeated trains of stimuli, with a row for each stimulus or for each repeat."""

import warnings
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..errors import InputError, ReadingWarning, unknown
from ..units import Value, scalar, to_si
from .columns import amplitude_column, having, interval_column, roles_of
from .converting import warn_of_logarithms
from .matching import tell_reading, warn_of_groups
from .names import SECONDS, Role, role_of, seconds_in, stem_of, unit_of
from .numbering import numbers_in, warn_if_out_of_order
from .opening import Source, open_table
from .repeats import by_label, by_pauses, check_alike, of_clock
from .table import Columns, DataTable

_WANTED = "two columns: the amplitude, and the time since the previous stimulus"
_NONE_BEFORE = ("-", "nan", "na", "n/a", "inf", "not found")  # what stands for the interval before the first stimulus
_STIMULUS_NUMBER = r"^(pulse|stim|stimulus)( (no|nr|num|number|id|idx|index))?$"
_GIVE_INTERVAL = "If it holds only amplitudes, give the time between stimuli, as in --interval 20ms"


@dataclass(frozen=True, eq=False)
class Trains:
    """The responses to repeats of one train of stimuli."""

    amplitudes: np.ndarray = field(repr=False)  # repeats by stimuli
    times: np.ndarray = field(repr=False)  # s, of each stimulus after the first
    unit: str
    source: str

    def plot(self, ax: Any = None, **look: Any) -> Any:
        """Draw each repeat and their mean, and return the axes."""
        from .plots import draw_trains  # late, since Matplotlib is slow to load

        return draw_trains(self, ax, look)


def read_trains(
    path: Source,
    *,
    columns: Columns | None = None,
    pause: Value = None,
    time_unit: str | None = None,
    interval: Value = None,
    repeats_in: str | None = None,
    sheet: str | int | None = None,
    variable: str | None = None,
) -> Trains:
    """Read repeated trains from a table with a row for each stimulus, or from a grid of amplitudes.

    `columns`, by name or by number from 1, hold the amplitude and the time since the previous stimulus, in s unless
    the header or `time_unit` says otherwise. An interval of at least `pause` starts a repeat. By default that is
    half of the longest interval, or of the first row's if that is a shorter pause.

    A table with no times needs `interval`: one time between stimuli, or a list of them. Its `columns` are then all
    amplitudes, and `repeats_in` is "rows" or "columns" where the header does not show which.
    `sheet` and `variable` choose within a file that holds several tables.
    """
    least = None if pause is None else scalar(pause, "s", "pause", 1e-6, 1e6)
    if time_unit is not None and seconds_in(f"time ({time_unit})") is None:
        raise unknown("time_unit", time_unit, SECONDS)
    if repeats_in not in (None, "rows", "columns"):
        raise InputError(f"repeats_in is {repeats_in!r:.40}. Give 'rows' or 'columns'.")
    if interval is None and repeats_in is not None:
        raise InputError("--repeats-in is for a table with no times. Give --interval too.")
    if interval is not None and (pause is not None or time_unit is not None):
        raise InputError("--interval is for a table with no times. Leave out --pause and --time-unit.")
    table = open_table(path, sheet, variable)
    if interval is not None:
        return _untimed(table, columns, np.atleast_1d(to_si(interval, "ms", "interval")), repeats_in)
    return _timed(table, _columns(table) if columns is None else table.choose(columns, (2,), _WANTED), least, time_unit)


def _columns(table: DataTable) -> list[int]:
    roles = roles_of(table)
    timing = interval_column(table, roles)
    if timing is None:
        raise InputError(f"{table.path} has no column of intervals. {_GIVE_INTERVAL}. Or else give {_WANTED}.")
    if roles.pop(timing) in (Role.TIME, Role.INTERVAL):
        return [amplitude_column(table, roles), timing]
    data = [at for at, role in roles.items() if role not in (Role.INDEX, Role.SWEEP)]
    chosen = [(having(roles, Role.PEAK, Role.SIGNAL) or data)[0], timing]
    if len(data) > 1:
        guess = f"columns {table.listed(chosen)} are taken as the amplitudes and the intervals"
        warnings.warn(
            f"{table.path}: {guess}. Choose others with --columns. {_GIVE_INTERVAL}.", ReadingWarning, stacklevel=3
        )
    return chosen


def _timed(table: DataTable, chosen: list[int], pause: float | None, time_unit: str | None) -> Trains:
    timing, name = chosen[1], table.names[chosen[1]]
    if np.isnan(table.values[0, timing]) and table.words.get((0, timing), "-").lower() in _NONE_BEFORE:
        table.values[0, timing] = 0
    amplitudes, intervals = table.take(chosen).T
    unit = seconds_in(name if time_unit is None else f"time ({time_unit})")
    if unit is None and unit_of(name):
        raise InputError(f"{table.path}: column {table.label(timing)} is not in a unit of time. Give {_WANTED}.")
    intervals = intervals * (unit or 1)
    if role_of(name) is Role.TIME and (steps := of_clock(intervals)) is not None:
        guess = f"column {table.label(timing)} is taken as the times of the stimuli"
        warnings.warn(
            f"{table.path}: {guess}. If it holds intervals, name it 'interval'.", ReadingWarning, stacklevel=3
        )
        intervals = steps
    if (intervals < 0).any():
        row = int(np.argmax(intervals < 0))
        raise table.error(row, f"the interval in column {timing + 1} is negative. Give {_WANTED}. {_GIVE_INTERVAL}.")
    if len(intervals) > 3 and (np.diff(intervals) > 0).all():
        raise InputError(f"{table.path}: column {timing + 1} only rises, like a clock. Give {_WANTED}.")
    try:
        check_alike(table, pattern := by_pauses(table, intervals, pause))
    except InputError as error:
        if role_of(name) in (Role.TIME, Role.INTERVAL):
            raise
        raise InputError(f"{error} {_GIVE_INTERVAL}.") from None
    source = table.source(chosen, len(amplitudes))
    if unit is None and pattern[:, 1:].min() >= 1:  # or else, as ms, they would be closer than any cell follows
        guess = f"the intervals have no unit, and are taken as s: the shortest is {pattern[:, 1:].min():g} s"
        warnings.warn(f"{table.path}: {guess}. Give --time-unit ms or s to be sure.", ReadingWarning, stacklevel=3)
    times = np.append(0, pattern[:, 1:].mean(axis=0).cumsum())
    warn_of_logarithms(table, chosen)
    warn_of_groups(table, chosen, len(amplitudes))
    tell_reading(table, {"the amplitudes": chosen[:1], "the timing of the stimuli": [timing]}, len(amplitudes))
    return Trains(amplitudes.reshape(pattern.shape), times, table.unit(chosen[0]), source)


def _untimed(table: DataTable, columns: Columns | None, intervals: np.ndarray, repeats_in: str | None) -> Trains:
    roles = roles_of(table)
    if columns is not None:
        chosen = table.choose(columns, range(1, len(roles) + 1), "the columns of amplitudes")
    elif timing := having(roles, Role.INTERVAL):
        raise InputError(f"{table.path} has its intervals in column {table.label(timing[0])}. Leave out --interval.")
    else:
        chosen = [at for at, role in roles.items() if role not in (Role.INDEX, Role.SWEEP, Role.TIME)]
        if extra := [at for at in chosen if roles[at] in (Role.SUMMARY, Role.OTHER)]:
            warnings.warn(
                f"{table.path}: column {table.listed(extra)} is left out. Choose with --columns.",
                ReadingWarning,
                stacklevel=3,
            )
            chosen = [at for at in chosen if at not in extra]
    if not chosen or len({table.unit(at) for at in chosen} - {""}) > 1:
        raise InputError(f"{table.path}: choose amplitudes of one unit with --columns: {table.listed(list(roles))}.")
    values = table.take(chosen)
    rows = len(values)
    labels = [at for at, name in enumerate(table.names) if role_of(name) is Role.SWEEP and at not in chosen]
    if labels and len(set(repeat := table.texts(labels[0])[: len(values)])) < len(values):
        column = chosen[0] if len(chosen) == 1 else amplitude_column(table, {at: roles[at] for at in chosen})
        chosen = [column]
        values = table.values[_by_stimulus(table, by_label(table, repeat, "repeat"), chosen), column]
        layout = f"the repeats as column {table.label(labels[0])} labels them"
    elif (repeats_in or _layout(table, chosen, bool(labels))) == "columns":
        values = values[_by_stimulus(table, np.arange(rows)[None], chosen)[0]].T
        layout = "a repeat in each column"
    else:
        if columns is None:
            warn_if_out_of_order(table.path, numbers_in([table.names[at] for at in chosen]), "the stimuli")
        layout = "a repeat in each row"
    repeats, stimuli = values.shape
    if min(repeats, stimuli) < 2:
        raise InputError(f"{table.path} does not hold two or more repeats of a train. Give a row for each repeat.")
    if intervals.shape not in ((1,), (stimuli - 1,)) or not (np.isfinite(intervals) & (intervals > 0)).all():
        raise InputError(
            f"interval must be one time above 0, or {stimuli - 1} for the {stimuli} stimuli of {table.path}."
        )
    warn_of_logarithms(table, chosen)
    warn_of_groups(table, chosen, rows)
    tell_reading(table, {"the amplitudes": chosen}, rows, layout)
    times = np.append(0, np.broadcast_to(intervals, stimuli - 1).cumsum())
    return Trains(values, times, table.unit(chosen[0]), table.source(chosen, rows))


def _by_stimulus(table: DataTable, rows: np.ndarray, amplitudes: list[int]) -> np.ndarray:
    """Sort the rows of each repeat by the number of their stimulus, if a column gives it."""
    numbered = [at for at in table.named(_STIMULUS_NUMBER) if at not in amplitudes]
    if not numbered:
        return rows
    numbers = table.values[rows, numbered[0]]
    if not (np.diff(np.sort(numbers, axis=1), axis=1) == 1).all():
        return rows
    return np.take_along_axis(rows, np.argsort(numbers, axis=1), axis=1)


def _layout(table: DataTable, chosen: list[int], numbered_repeats: bool) -> str:
    """Whether the repeats of a grid are its rows or its columns."""
    heading = stem_of(table.names[chosen[0]]).split()
    sides = [stem_of(name) for at, name in enumerate(table.names) if at not in chosen]
    if any(role_of(word) is Role.SWEEP for word in heading) or any(
        side.startswith(("stim", "pulse")) for side in sides
    ):
        return "columns"
    if not numbered_repeats and not (heading and heading[0] in ("p", "s", "pulse", "stim", "stimulus")):
        warnings.warn(
            f"{table.path}: its rows are taken as the repeats. Give --repeats-in to be sure.",
            ReadingWarning,
            stacklevel=4,
        )
    return "rows"
