"""Amplitudes along repeated trains of stimuli, with a row for each stimulus or for each repeat."""

import warnings
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from ..errors import InputError, ReadingWarning, unknown
from ..shared_arguments import with_shared_arguments
from ..units import Value, scalar, to_si
from .columns import Roles, amplitude_column, having, interval_column, roles_of
from .converting import warn_of_logarithms
from .matching import tell_reading, warn_of_groups
from .names import SECONDS, Role, role_of, seconds_in, stem_of, unit_of
from .numbering import numbers_in, warn_if_out_of_order
from .opening import Source, open_table
from .repeats import by_label, by_pauses, check_alike, intervals_of_times
from .table import Columns, DataTable

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_WANTED = "two columns: the amplitude, and the time since the previous stimulus"
_NONE_BEFORE = ("-", "nan", "na", "n/a", "inf", "not found")  # what stands for the interval before the first stimulus
_STIMULUS_NUMBER = r"^(pulse|stim|stimulus)( (no|nr|num|number|id|idx|index))?$"
_GIVE_INTERVAL = "If it holds only amplitudes, give the time between stimuli, as in --interval 20ms"


@dataclass(frozen=True, eq=False)
class Trains:
    """The responses to repeats of one train of stimuli, as `read_trains` found them.

    Attributes
    ----------
    amplitudes : ndarray
        The amplitude of each response in `unit`, with a row for each repeat and a column for each stimulus.
    times : ndarray
        The time of each stimulus in s, counted from the first.
    unit : str
        The unit that the file gives, such as "pA", or "" if it gives none.
    source : str
        The file, columns and lines that were read.
    """

    amplitudes: np.ndarray = field(repr=False)
    times: np.ndarray = field(repr=False)
    unit: str
    source: str

    @with_shared_arguments
    def plot(self, ax: "Axes | None" = None, **look: Any) -> "Axes":
        """Draw the amplitudes along each repeat of the train, and their mean.

        Parameters
        ----------
        **look
            Matplotlib's keywords for the curve of the mean, such as `color` or `linewidth`.

        Returns
        -------
        matplotlib.axes.Axes
            The axes that were drawn on, with time in ms.
        """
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

    Parameters
    ----------
    path : str, path or DataFrame
        A text table, a workbook, a MATLAB, NumPy or Igor file, or a data frame.
    columns : int, str or list of them, optional
        The columns of the amplitude and of the time since the previous stimulus, by name or by number from 1.
        With `interval` they are all amplitudes. By default their names and numbers decide.
    pause : time, optional
        An interval of at least this starts a repeat, as does one of 0. By default it is half of the longest
        interval, or of the first row's if that is a shorter pause.
    time_unit : str, optional
        The unit of the table's intervals, such as "ms". By default it is that of their header, or else s.
    interval : time or list of times, optional
        The time between stimuli, such as "20ms", which a table with no times needs. A list has one time for each
        stimulus after the first.
    repeats_in : {"rows", "columns"}, optional
        Which way the repeats lie in a table with no times, if its header does not show it.
    sheet : str or int, optional
        The sheet of a workbook, by name or by number from 1. By default it is the only one with data.
    variable : str, optional
        The array or wave to read, in a file that holds several.

    Returns
    -------
    Trains
        The amplitudes in the file's unit, as repeats by stimuli, and the times of the stimuli in s.

    Examples
    --------
    >>> import pandas as pd
    >>> table = pd.DataFrame({"EPSC (pA)": [-90, -55, -80, -60], "interval (ms)": [9000, 20, 9000, 20]})
    >>> trains = read_trains(table)
    >>> trains.amplitudes.tolist(), trains.times.tolist()
    ([[-90.0, -55.0], [-80.0, -60.0]], [0.0, 0.02])
    """
    shortest_pause = None if pause is None else scalar(pause, "s", "pause", 1e-6, 1e6)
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
        intervals = np.atleast_1d(to_si(interval, "ms", "interval"))
        return _trains_without_times(table, columns, intervals, repeats_in)
    chosen = _amplitude_and_timing_columns(table) if columns is None else table.choose(columns, (2,), _WANTED)
    return _trains_with_times(table, chosen, shortest_pause, time_unit)


def _amplitude_and_timing_columns(table: DataTable) -> list[int]:
    """Return the column of amplitudes, and the column that times the stimuli."""
    roles = roles_of(table)
    timing = interval_column(table, roles)
    if timing is None:
        raise InputError(f"{table.path} has no column of intervals. {_GIVE_INTERVAL}. Or else give {_WANTED}.")
    if roles.pop(timing) in (Role.TIME, Role.INTERVAL):
        return [amplitude_column(table, roles), timing]
    data = [column for column, role in roles.items() if role not in (Role.INDEX, Role.SWEEP)]
    responses = having(roles, Role.PEAK, Role.SIGNAL) or data
    chosen = [responses[0], timing]
    if len(data) > 1:
        guess = f"columns {table.listed(chosen)} are taken as the amplitudes and the intervals"
        warnings.warn(
            f"{table.path}: {guess}. Choose others with --columns. {_GIVE_INTERVAL}.", ReadingWarning, stacklevel=3
        )
    return chosen


def _trains_with_times(table: DataTable, chosen: list[int], pause: float | None, time_unit: str | None) -> Trains:
    """Return the trains in a table with a row for each stimulus. `chosen` are its amplitudes and its intervals."""
    amplitude, timing = chosen
    name = table.names[timing]
    if np.isnan(table.values[0, timing]) and table.words.get((0, timing), "-").lower() in _NONE_BEFORE:
        table.values[0, timing] = 0
    amplitudes, intervals = table.take(chosen).T
    unit = seconds_in(name if time_unit is None else f"time ({time_unit})")
    if unit is None and unit_of(name):
        raise InputError(f"{table.path}: column {table.label(timing)} is not in a unit of time. Give {_WANTED}.")
    intervals = _checked_intervals(table, timing, intervals * (unit or 1))
    try:
        pattern = by_pauses(table, intervals, pause)
        check_alike(table, pattern)
    except InputError as error:
        if role_of(name) in (Role.TIME, Role.INTERVAL):
            raise
        raise InputError(f"{error} {_GIVE_INTERVAL}.") from None
    within_trains = pattern[:, 1:]  # the first interval of each repeat is its pause
    source = table.source(chosen, len(amplitudes))
    if unit is None and within_trains.min() >= 1:  # or else, as ms, they would be closer than any cell follows
        guess = f"the intervals have no unit, and are taken as s: the shortest is {within_trains.min():g} s"
        warnings.warn(f"{table.path}: {guess}. Give --time-unit ms or s to be sure.", ReadingWarning, stacklevel=3)
    times = np.append(0, within_trains.mean(axis=0).cumsum())
    warn_of_logarithms(table, chosen)
    warn_of_groups(table, chosen, len(amplitudes))
    tell_reading(table, {"the amplitudes": [amplitude], "the timing of the stimuli": [timing]}, len(amplitudes))
    return Trains(amplitudes.reshape(pattern.shape), times, table.unit(amplitude), source)


def _checked_intervals(table: DataTable, timing: int, seconds: np.ndarray) -> np.ndarray:
    """Return the interval before each stimulus, from a column that holds either those or the times of the stimuli."""
    intervals = seconds
    if role_of(table.names[timing]) is Role.TIME and (steps := intervals_of_times(seconds)) is not None:
        guess = f"column {table.label(timing)} is taken as the times of the stimuli"
        warnings.warn(
            f"{table.path}: {guess}. If it holds intervals, name it 'interval'.", ReadingWarning, stacklevel=4
        )
        intervals = steps
    if (intervals < 0).any():
        row = int(np.argmax(intervals < 0))
        raise table.error(row, f"the interval in column {timing + 1} is negative. Give {_WANTED}. {_GIVE_INTERVAL}.")
    if len(intervals) > 3 and (np.diff(intervals) > 0).all():
        raise InputError(f"{table.path}: column {timing + 1} only rises, like a clock. Give {_WANTED}.")
    return intervals


def _trains_without_times(
    table: DataTable, columns: Columns | None, intervals: np.ndarray, repeats_in: str | None
) -> Trains:
    """Return the trains in a table that holds only amplitudes, given the `intervals` between stimuli in s."""
    roles = roles_of(table)
    chosen = _amplitude_columns(table, roles, columns)
    values = table.take(chosen)
    rows = len(values)
    label_columns = [
        column for column, name in enumerate(table.names) if role_of(name) is Role.SWEEP and column not in chosen
    ]
    labels = table.texts(label_columns[0])[:rows] if label_columns else []
    if len(set(labels)) < len(labels):  # several rows belong to one repeat
        if len(chosen) > 1:
            chosen = [amplitude_column(table, {column: roles[column] for column in chosen})]
        rows_of_repeats = _sorted_by_stimulus(table, by_label(table, labels, "repeat"), chosen)
        values = table.values[rows_of_repeats, chosen[0]]
        layout = f"the repeats as column {table.label(label_columns[0])} labels them"
    elif (repeats_in or _layout(table, chosen, bool(label_columns))) == "columns":
        (order,) = _sorted_by_stimulus(table, np.arange(rows)[None], chosen)
        values = values[order].T
        layout = "a repeat in each column"
    else:
        if columns is None:
            warn_if_out_of_order(table.path, numbers_in([table.names[column] for column in chosen]), "the stimuli")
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


def _amplitude_columns(table: DataTable, roles: Roles, columns: Columns | None) -> list[int]:
    """Return the columns of amplitudes in a table with no times: the user's, or else all that could hold them."""
    if columns is not None:
        chosen = table.choose(columns, range(1, len(roles) + 1), "the columns of amplitudes")
    elif timing := having(roles, Role.INTERVAL):
        raise InputError(f"{table.path} has its intervals in column {table.label(timing[0])}. Leave out --interval.")
    else:
        chosen = [column for column, role in roles.items() if role not in (Role.INDEX, Role.SWEEP, Role.TIME)]
        if other_measures := having(roles, Role.SUMMARY, Role.OTHER):
            warnings.warn(
                f"{table.path}: column {table.listed(other_measures)} is left out. Choose with --columns.",
                ReadingWarning,
                stacklevel=4,
            )
            chosen = [column for column in chosen if column not in other_measures]
    units = {table.unit(column) for column in chosen} - {""}
    if not chosen or len(units) > 1:
        raise InputError(f"{table.path}: choose amplitudes of one unit with --columns: {table.listed(list(roles))}.")
    return chosen


def _sorted_by_stimulus(table: DataTable, rows: np.ndarray, amplitudes: list[int]) -> np.ndarray:
    """Sort the rows of each repeat by the number of their stimulus, if a column gives it."""
    numbered = [column for column in table.named(_STIMULUS_NUMBER) if column not in amplitudes]
    if not numbered:
        return rows
    numbers = table.values[rows, numbered[0]]
    if not (np.diff(np.sort(numbers, axis=1), axis=1) == 1).all():
        return rows
    return np.take_along_axis(rows, np.argsort(numbers, axis=1), axis=1)


def _layout(table: DataTable, chosen: list[int], numbered_repeats: bool) -> str:
    """Return whether the repeats of a grid are its "rows" or its "columns"."""
    heading = stem_of(table.names[chosen[0]]).split()
    other_names = [stem_of(name) for column, name in enumerate(table.names) if column not in chosen]
    columns_are_repeats = any(role_of(word) is Role.SWEEP for word in heading)
    rows_are_stimuli = any(name.startswith(("stim", "pulse")) for name in other_names)
    if columns_are_repeats or rows_are_stimuli:
        return "columns"
    columns_are_stimuli = bool(heading) and heading[0] in ("p", "s", "pulse", "stim", "stimulus")
    if not numbered_repeats and not columns_are_stimuli:
        warnings.warn(
            f"{table.path}: its rows are taken as the repeats. Give --repeats-in to be sure.",
            ReadingWarning,
            stacklevel=4,
        )
    return "rows"
