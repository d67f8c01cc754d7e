"""Sweeps from a table: one in each column, one in each row, or one below the other."""

import re
import warnings
from dataclasses import replace

import numpy as np

from ...errors import InputError, ReadingWarning
from ..clock import first_out_of_step, like_times, read_clock
from ..columns import Roles, check_channel, clock_columns, having, roles_of, sweep_columns
from ..matching import tell_reading, warn_of_groups
from ..names import SECONDS, Role, role_of, unit_of
from ..numbering import numbers_in, sorted_as_text, warn_if_out_of_order
from ..repeats import by_label, restarts
from ..table import Columns, DataTable
from .sweeps import Sweeps

_OUT_OF_STEP = "the time is out of step with the others. Is a row missing or repeated?"
_SWEEP_WORDS = r"\b(sweep|trace|trial|episode|epoch|record)\b"


def sweeps_of_table(
    table: DataTable, channel: int, dt: float | None, sweeps_in: str | None, columns: Columns | None
) -> Sweeps:
    """Return the sweeps in a table of any layout. The options are those of `read_sweeps`, with `dt` in s."""
    if columns is None:
        table = _with_merged_headings(table)
    roles = roles_of(table)
    clocks, numbering = clock_columns(table, roles)
    numbering += having(roles, Role.INDEX, Role.SWEEP)
    if columns is None:
        not_signals = {*clocks, *numbering}
        signals = {column: role for column, role in roles.items() if column not in not_signals}
    else:
        chosen = table.choose(columns, range(1, len(roles) + 1), "the columns of the sweeps")
        signals = {column: roles[column] for column in chosen if column not in clocks}
    if not signals:
        raise InputError(f"{table.path} holds times but no sweeps. Put one sweep in each further column.")
    values = table.take([*clocks[:1], *signals])

    if sweeps_in != "rows" and (rows := _rows_of_stacked_sweeps(table, roles, clocks, len(values))) is not None:
        return _from_stack(table, rows, signals, clocks, channel, dt)
    if sweeps_in is None:
        has_names = any(re.search(r"[^\W\d]", table.names[column]) for column in signals)
        sweeps_in = "columns" if clocks or has_names else _guess_layout(table.path, values, dt)
    if sweeps_in == "rows":
        samples = values[:, 1:] if clocks else values
        return _from_rows(table, samples, list(signals), channel, dt)
    possible_clocks = clocks + [column for column in numbering if like_times(table.values[:, column])]
    clock = possible_clocks[0] if possible_clocks else None
    return _from_columns(table, len(values), signals, clock, channel, dt, were_chosen=columns is not None)


def _from_rows(table: DataTable, samples: np.ndarray, signals: list[int], channel: int, dt: float | None) -> Sweeps:
    """Return the sweeps of a table that has one in each row. `samples` are the numbers in its columns of `signals`."""
    check_channel(table.path, channel, [""])
    sweeps = sweeps_of_matrix(table.path, samples, dt)
    rows = np.arange(len(samples))[-len(sweeps.values) :]  # without a first row of times
    tell_reading(table, {"the samples": signals}, len(samples), f"a sweep in each of {len(rows)} rows")
    return replace(sweeps, numbers=_sweep_numbers(table, rows, signals))


def _from_columns(
    table: DataTable, rows: int, signals: Roles, clock: int | None, channel: int, dt: float | None, were_chosen: bool
) -> Sweeps:
    """Return the sweeps of a table that has one in each column. `were_chosen` is whether the user chose `signals`."""
    times = None
    time_name = ""
    if clock is not None:
        times = table.values[:rows, clock]
        time_name = table.names[clock]
        if rows > 1 and (row := first_out_of_step(times)) is not None:
            raise table.error(row, _OUT_OF_STEP)

    if not were_chosen:
        columns, channel = sweep_columns(table, signals, channel)
    elif len({table.unit(column) for column in signals}) > 1 or channel:
        raise InputError(
            f"{table.path}: choose columns of one unit, and leave out --channel: {table.listed(table.filled())}."
        )
    else:
        columns = list(signals)
    interval, start = read_clock(table.path, times, time_name, dt)
    numbers = numbers_in([table.names[column] for column in columns])
    if not were_chosen and (sorted_as_text(numbers) or table.named(_SWEEP_WORDS, columns[:1])):
        warn_if_out_of_order(table.path, numbers, "the sweeps")
    tell_reading(table, {"the times": [] if clock is None else [clock], "the sweeps": columns}, rows)
    return Sweeps(table.values[:rows, columns].T, interval, start, table.unit(columns[0]), table.path, channel, numbers)


def _with_merged_headings(table: DataTable) -> DataTable:
    """Give columns with no name that of the signal to their left, whose heading will have been merged over them."""
    filled = set(table.filled())
    names = list(table.names)
    for column in sorted(filled):
        if column - 1 in filled and not names[column] and unit_of(names[column - 1]) not in ("", *SECONDS):
            names[column] = names[column - 1]
    if renamed := [column for column in sorted(filled) if names[column] != table.names[column]]:
        warnings.warn(
            f"{table.path}: column {table.listed(renamed)} has no name, and is taken to share the one to its left.",
            ReadingWarning,
            stacklevel=4,
        )
    return replace(table, names=names)


def _sweep_numbers(table: DataTable, first_rows: np.ndarray, signals: list[int]) -> tuple[int, ...]:
    """Return the numbers of sweeps that start in these rows, if a column labels them. Warn if they are out of order."""
    labelled = [
        column for column in table.occupied() if role_of(table.names[column]) is Role.SWEEP and column not in signals
    ]
    if not labelled:
        return ()
    numbers = numbers_in(table.only(first_rows).texts(labelled[0]))
    warn_if_out_of_order(table.path, numbers, "the sweeps")
    return numbers


def sweeps_of_matrix(path: str, values: np.ndarray, dt: float | None, name: str = "") -> Sweeps:
    """Return the sweeps of a matrix that has one in each row, below a row of times if there is one."""
    times = None
    if len(values) > 1 and like_times(values[0]):
        times = values[0]
        values = values[1:]
    interval, start = read_clock(path, times, "", dt)
    return Sweeps(values, interval, start, unit_of(name), path)


def _guess_layout(path: str, values: np.ndarray, dt: float | None) -> str:
    """Return whether the sweeps lie in "rows" or in "columns".

    They lie in rows if the first row holds times. With no times at all, they run the longer way.
    """
    if like_times(values[0]):
        return "rows"
    layout = "columns" if len(values) > values.shape[1] else "rows"
    if dt is not None:  # or else the file is about to be refused
        warnings.warn(
            f"{path}: its {layout} are taken as the sweeps. Give --sweeps-in to be sure.", ReadingWarning, stacklevel=4
        )
    return layout


def _rows_of_stacked_sweeps(table: DataTable, roles: Roles, clocks: list[int], count: int) -> np.ndarray | None:
    """Return the rows of each sweep if the sweeps lie one below the other in the first `count` rows, or else None.

    That is so where a column labels the sweeps, or where the times start again.
    """
    label_columns = [
        column
        for column, name in enumerate(table.names)
        if role_of(name) is Role.SWEEP and roles.get(column) is not Role.UNKNOWN
    ]
    counters = _mostly_rising(table, clocks[:1] + having(roles, Role.INDEX), count)
    sweep_of_row = _sweeps_by_restarts(table, counters, count)
    if label_columns:
        labels = table.texts(label_columns[0])[:count]
        if len(set(labels)) == count:
            return None
        if sweep_of_row is None:
            return by_label(table, labels, "sweep")
        return by_label(table, list(zip(labels, sweep_of_row, strict=True)), "sweep")
    if sweep_of_row is None:
        return None

    # One time that was mistyped is no second sweep.
    first_rows = np.flatnonzero(np.diff(sweep_of_row, prepend=-1))
    start_alike = np.ptp(table.values[first_rows, counters[0]]) == 0
    have_one_length = np.ptp(np.bincount(sweep_of_row)) == 0
    if start_alike or have_one_length:
        return by_label(table, sweep_of_row, "sweep")
    return None


def _mostly_rising(table: DataTable, columns: list[int], count: int) -> list[int]:
    """Return those of `columns` that rise from most of the first `count` rows to the next, as times do."""
    if count <= 3:
        return []
    return [column for column in columns if np.mean(np.diff(table.values[:count, column]) > 0) > 0.6]


def _sweeps_by_restarts(table: DataTable, counters: list[int], count: int) -> np.ndarray | None:
    """Return each row's sweep, counted by the first of `counters` that ever starts again, or None if none does."""
    for column in counters:
        sweep_of_row = restarts(table.values[:count, column])
        if sweep_of_row[-1] > 0:
            return sweep_of_row
    return None


def _from_stack(
    table: DataTable, rows: np.ndarray, signals: Roles, clocks: list[int], channel: int, dt: float | None
) -> Sweeps:
    """Return the sweeps of a table that has them one below the other. Each column of `signals` is a channel."""
    channels = _responses_first(table, rows, signals)
    check_channel(table.path, channel, [table.names[column] for column in channels])
    column = channels[channel]
    if len(channels) > 1 and not channel:
        choice = f"Choose another with --columns: {table.listed(channels[1:])}"
        warnings.warn(
            f"{table.path}: column {table.label(column)} is taken as the signal. {choice}.",
            ReadingWarning,
            stacklevel=4,
        )
    times = _times_of_stack(table, rows, clocks[0]) if clocks else None
    time_name = table.names[clocks[0]] if clocks else ""
    interval, start = read_clock(table.path, times, time_name, dt)
    numbers = _sweep_numbers(table, rows[:, 0], [column])
    warn_of_groups(table, [column, *table.named("strength|intensity")], rows.size)
    roles = {"the times": clocks[:1], "the signal": [column]}
    tell_reading(table, roles, rows.size, f"{len(rows)} sweeps, one below the other")
    return Sweeps(table.values[rows, column], interval, start, table.unit(column), table.path, numbers=numbers)


def _responses_first(table: DataTable, rows: np.ndarray, signals: Roles) -> list[int]:
    """Return the columns in order: responses, then the stimulus and the like, then those that only label a sweep."""

    def rank(column: int) -> tuple[bool, bool]:
        varies_within_sweeps = np.ptp(table.values[rows, column], axis=1).any()
        could_be_response = signals[column] in (Role.SIGNAL, Role.PEAK, Role.UNKNOWN)
        return not varies_within_sweeps, not could_be_response

    return sorted(signals, key=rank)


def _times_of_stack(table: DataTable, rows: np.ndarray, clock: int) -> np.ndarray:
    """Return the times that stacked sweeps share, and refuse a sweep whose times rise unlike those of the first."""
    all_times = table.values[rows, clock]  # sweeps by samples
    times = all_times[0]
    if len(times) < 2:
        raise InputError(f"{table.path}: each of its sweeps has only one row. Check the column that numbers them.")
    if (row := first_out_of_step(times)) is not None:
        raise table.error(rows[0, row], _OUT_OF_STEP)
    step = np.ptp(times) / (len(times) - 1)
    rounding = np.ptp(np.diff(times))
    since_start = all_times - all_times[:, :1]
    stray_rows = rows[np.abs(since_start - since_start[0]) > max(0.6 * step, 1.01 * rounding)]
    if len(stray_rows):
        raise table.error(stray_rows[0], _OUT_OF_STEP)
    if np.ptp(all_times[:, 0]) > 0.6 * step:
        warnings.warn(
            f"{table.path}: its sweeps start at different times. Each is timed from its start.",
            ReadingWarning,
            stacklevel=5,
        )
        return since_start[0]
    return times
