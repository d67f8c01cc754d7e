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
    if columns is None:
        table = _with_merged_headings(table)
    roles = roles_of(table)
    clocks, numbering = clock_columns(table, roles)
    numbering += having(roles, Role.INDEX, Role.SWEEP)
    chosen = None if columns is None else table.choose(columns, range(1, len(roles) + 1), "the columns of the sweeps")
    others = {*clocks, *numbering}
    if chosen is None:
        signals = {at: role for at, role in roles.items() if at not in others}
    else:
        signals = {at: roles[at] for at in chosen if at not in clocks}
    if not signals:
        raise InputError(f"{table.path} holds times but no sweeps. Put one sweep in each further column.")
    values = table.take([*clocks[:1], *signals])
    if sweeps_in != "rows" and (rows := _stacked(table, roles, clocks, len(values))) is not None:
        return _from_stack(table, rows, signals, clocks, channel, dt)
    if sweeps_in is None:
        named = any(re.search(r"[^\W\d]", table.names[at]) for at in signals)
        sweeps_in = "columns" if clocks or named else _guess_layout(table.path, values, dt)
    if sweeps_in == "rows":
        check_channel(table.path, channel, [""])
        sweeps = sweeps_of_matrix(table.path, values[:, len(clocks[:1]) :], dt)
        first_rows = np.arange(len(values))[-len(sweeps.values) :]
        tell_reading(table, {"the samples": list(signals)}, len(values), f"a sweep in each of {len(first_rows)} rows")
        return replace(sweeps, numbers=_numbers_at(table, first_rows, list(signals)))
    clock = next(iter(clocks + [at for at in numbering if like_times(table.values[:, at])]), None)
    times, name = (None, "") if clock is None else (table.values[: len(values), clock], table.names[clock])
    if times is not None and len(times) > 1 and (row := first_out_of_step(times)) is not None:
        raise table.error(row, _OUT_OF_STEP)
    if chosen is None:
        chosen, channel = sweep_columns(table, signals, channel)
    elif len({table.unit(at) for at in signals}) > 1 or channel:
        raise InputError(
            f"{table.path}: choose columns of one unit, and leave out --channel: {table.listed(list(roles))}."
        )
    chosen = [at for at in chosen if at in signals]
    timing = read_clock(table.path, times, name, dt)
    numbers = numbers_in([table.names[at] for at in chosen])
    if columns is None and (sorted_as_text(numbers) or table.named(_SWEEP_WORDS, chosen[:1])):
        warn_if_out_of_order(table.path, numbers, "the sweeps")
    tell_reading(table, {"the times": [] if clock is None else [clock], "the sweeps": chosen}, len(values))
    return Sweeps(table.values[: len(values), chosen].T, *timing, table.unit(chosen[0]), table.path, channel, numbers)


def _with_merged_headings(table: DataTable) -> DataTable:
    """Give columns with no name that of the signal to their left, whose heading will have been merged over them."""
    filled = set(table.filled())
    names = list(table.names)
    for column in sorted(filled):
        if column - 1 in filled and not names[column] and unit_of(names[column - 1]) not in ("", *SECONDS):
            names[column] = names[column - 1]
    if renamed := [at for at in sorted(filled) if names[at] != table.names[at]]:
        warnings.warn(
            f"{table.path}: column {table.listed(renamed)} has no name, and is taken to share the one to its left.",
            ReadingWarning,
            stacklevel=4,
        )
    return replace(table, names=names)


def _numbers_at(table: DataTable, first_rows: np.ndarray, signals: list[int]) -> tuple[int, ...]:
    """Return the numbers of sweeps that start in these rows, if a column labels them. Warn if they are out of order."""
    labelled = [at for at in table.occupied() if role_of(table.names[at]) is Role.SWEEP and at not in signals]
    if not labelled:
        return ()
    numbers = numbers_in(table.only(first_rows).texts(labelled[0]))
    warn_if_out_of_order(table.path, numbers, "the sweeps")
    return numbers


def sweeps_of_matrix(path: str, values: np.ndarray, dt: float | None, name: str = "") -> Sweeps:
    """Sweeps in rows, below a row of times if there is one."""
    timed = len(values) > 1 and like_times(values[0])
    return Sweeps(values[timed:], *read_clock(path, values[0] if timed else None, "", dt), unit_of(name), path)


def _guess_layout(path: str, values: np.ndarray, dt: float | None) -> str:
    """Sweeps lie in rows below a row of times. With no times at all, they run the longer way."""
    if like_times(values[0]):
        return "rows"
    layout = "columns" if len(values) > values.shape[1] else "rows"
    if dt is not None:  # or else the file is about to be refused
        warnings.warn(
            f"{path}: its {layout} are taken as the sweeps. Give --sweeps-in to be sure.", ReadingWarning, stacklevel=4
        )
    return layout


def _stacked(table: DataTable, roles: Roles, clocks: list[int], count: int) -> np.ndarray | None:
    """The rows of each sweep, where a column labels the sweeps or the times start again."""
    labelled = [
        at for at, name in enumerate(table.names) if role_of(name) is Role.SWEEP and roles.get(at) is not Role.UNKNOWN
    ]
    counters = (
        [at for at in clocks[:1] + having(roles, Role.INDEX) if np.mean(np.diff(table.values[:count, at]) > 0) > 0.6]
        if count > 3
        else []
    )
    again = next((each for at in counters if (each := restarts(table.values[:count, at]))[-1]), None)
    if again is not None and not labelled:
        # One time that was mistyped is no second sweep.
        return (
            by_label(table, again, "sweep")
            if np.ptp(table.values[np.flatnonzero(np.diff(again, prepend=-1)), counters[0]]) == 0
            or not np.ptp(np.bincount(again))
            else None
        )
    if labelled and len(set(labels := table.texts(labelled[0])[:count])) < count:
        return by_label(table, labels if again is None else list(zip(labels, again, strict=True)), "sweep")
    return None


def _from_stack(
    table: DataTable, rows: np.ndarray, signals: Roles, clocks: list[int], channel: int, dt: float | None
) -> Sweeps:
    """Each column that is left is a channel, with the stimulus and the like last."""
    channels = sorted(signals, key=lambda at: signals[at] not in (Role.SIGNAL, Role.PEAK, Role.UNKNOWN))
    channels.sort(key=lambda at: not np.ptp(table.values[rows, at], axis=1).any())  # and what only labels a sweep
    check_channel(table.path, channel, [table.names[at] for at in channels])
    column = channels[channel]
    if len(channels) > 1 and not channel:
        choice = f"Choose another with --columns: {table.listed(channels[1:])}"
        warnings.warn(
            f"{table.path}: column {table.label(column)} is taken as the signal. {choice}.",
            ReadingWarning,
            stacklevel=4,
        )
    times, name = None, ""
    if clocks:
        each, name = table.values[rows, clocks[0]], table.names[clocks[0]]
        times = each[0]
        if (row := first_out_of_step(times)) is not None:
            raise table.error(rows[0, row], _OUT_OF_STEP)
        step = np.ptp(times) / (len(times) - 1)
        rounding = np.ptp(np.diff(times))
        stray = rows[np.abs(each - each[:, :1] - (times - times[0])) > max(0.6 * step, 1.01 * rounding)]
        if len(stray):
            raise table.error(stray[0], _OUT_OF_STEP)
        if np.ptp(each[:, 0]) > 0.6 * step:
            warnings.warn(
                f"{table.path}: its sweeps start at different times. Each is timed from its start.",
                ReadingWarning,
                stacklevel=4,
            )
            times = times - times[0]
    timing = read_clock(table.path, times, name, dt)
    numbers = _numbers_at(table, rows[:, 0], [column])
    warn_of_groups(table, [column, *table.named("strength|intensity")], rows.size)
    roles = {"the times": clocks[:1], "the signal": [column]}
    tell_reading(table, roles, rows.size, f"{len(rows)} sweeps, one below the other")
    return Sweeps(table.values[rows, column], *timing, table.unit(column), table.path, numbers=numbers)
