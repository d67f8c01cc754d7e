"""Sweeps from any format, or from Neo's objects."""

from dataclasses import replace
from typing import Any

import numpy as np

from ...errors import InputError
from ...files import PathLike
from ...units import Value, scalar, whole
from ..clock import agreed
from ..columns import check_channel
from ..contents import Channel, Variables
from ..formats import path_text, read_contents
from ..neo_objects import channels_of, is_neo
from ..table import Columns, Table
from .from_arrays import sweeps_of_variables
from .from_tables import sweeps_of_table
from .sweeps import Sweeps


def read_sweeps(
    path: PathLike | Any,
    *,
    channel: int = 0,
    dt: Value = None,
    sweeps_in: str | None = None,
    columns: Columns | None = None,
    sheet: str | int | None = None,
    variable: str | None = None,
) -> Sweeps:
    """Read sweeps from a file of any format that docs/recordings.md lists, or from a Neo block, segment or signals.

    `channel` counts from 0. `dt`, such as "0.05ms", is the sample interval of a file that has no times.
    `sweeps_in` is "rows" or "columns", for a table or array whose times or header do not show which.
    `columns` are those of a table that hold the sweeps, by name or by number from 1.
    `sheet` and `variable` choose within a file that holds several sets of sweeps.
    """
    channel = whole(channel, "channel", 0, 1023)
    interval = None if dt is None else scalar(dt, "ms", "dt", 1e-9, 1e3)
    if sweeps_in not in (None, "rows", "columns"):
        raise InputError(f"sweeps_in is {sweeps_in!r:.40}. Give 'rows' or 'columns'.")
    source = "the Neo object" if is_neo(path) else path_text(path)
    contents = channels_of(path, source) if is_neo(path) else read_contents(source, sheet, variable)
    if isinstance(contents, Table):
        sweeps = sweeps_of_table(contents, channel, interval, sweeps_in, columns)
    elif isinstance(contents, Variables):
        sweeps = sweeps_of_variables(source, contents, variable, channel, interval, sweeps_in, columns)
    elif columns is not None:
        raise InputError(f"{source} has channels, not columns. Choose with --channel.")
    else:
        sweeps = _of_channel(source, contents, channel, interval)
    if not np.isfinite(sweeps.values).all():
        sweep, sample = np.argwhere(~np.isfinite(sweeps.values))[0] + 1
        raise InputError(f"{source}: sample {sample} of sweep {sweep} is not a finite number. Leave that sweep out.")
    return replace(sweeps, channel=channel) if channel else sweeps


def _of_channel(source: str, channels: list[Channel], index: int, dt: float | None) -> Sweeps:
    check_channel(source, index, [each.unit for each in channels])
    channel = channels[index]
    if len({len(sweep) for sweep in channel.sweeps}) > 1:
        raise InputError(f"{source} has sweeps of different lengths. Export sweeps of one length.")
    values = np.asarray(channel.sweeps)
    values = values if values.dtype.kind == "f" else values.astype(float)
    return Sweeps(values, agreed(source, channel.dt, dt), channel.start, channel.unit, source)
