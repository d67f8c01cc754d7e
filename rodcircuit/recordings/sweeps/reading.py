"""Sweeps from any format, or from Neo's objects."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, TypeAlias, cast

import numpy as np

from ...errors import InputError
from ...files import PathLike
from ...units import Value, scalar, whole
from ..columns import check_channel
from ..contents import Channel, Variables, enough_memory
from ..formats import path_text, read_contents
from ..neo_objects import channels_of, is_neo
from ..scalings import interval_and_start
from ..table import Columns, DataTable
from .from_arrays import sweeps_of_variables
from .from_tables import sweeps_of_table
from .sweeps import Sweeps

if TYPE_CHECKING:
    import neo

NeoRecording: TypeAlias = "neo.Block | neo.Segment | neo.AnalogSignal | Sequence[neo.Segment | neo.AnalogSignal]"


def read_sweeps(
    path: "PathLike | NeoRecording",
    *,
    channel: int = 0,
    dt: Value = None,
    sweeps_in: str | None = None,
    columns: Columns | None = None,
    sheet: str | int | None = None,
    variable: str | None = None,
) -> Sweeps:
    """Read sweeps from a file of any format that docs/recordings.md lists, or from Neo's objects.

    Parameters
    ----------
    path : str, path, or a Neo block, segment or signals
        The recording.
    channel : int, default 0
        The channel to read, counted from 0. Where only the units of a table's columns tell its channels apart,
        0 reads the first that is not a stimulus.
    dt : time, optional
        The sample interval of a file that has no times, such as "0.05ms".
    sweeps_in : {"rows", "columns"}, optional
        Which way the sweeps lie, in a table or an array whose times or header do not show it.
    columns : list of str or int, optional
        The columns of a table that hold the sweeps, by name or by number from 1.
    sheet : str or int, optional
        The sheet of a workbook, by name or by number from 1.
    variable : str, optional
        The array, wave, series or type of record to read, in a file that holds several.

    Returns
    -------
    Sweeps
        The samples in the file's unit, their times, and a `source` that says how the file was read.

    Examples
    --------
    >>> np.savez("cell.npz", sweeps_pA=[[0.1, -3.2, -1.4, 0.2], [0.0, -2.7, -1.1, -0.1]], time_ms=[0, 2, 4, 6])
    >>> sweeps = read_sweeps("cell.npz")
    >>> sweeps.values.shape, sweeps.dt, sweeps.unit
    ((2, 4), 0.002, 'pA')
    """
    channel = whole(channel, "channel", 0, 1023)
    interval = None if dt is None else scalar(dt, "ms", "dt", 1e-9, 1e3)
    if sweeps_in not in (None, "rows", "columns"):
        raise InputError(f"sweeps_in is {sweeps_in!r:.40}. Give 'rows' or 'columns'.")
    source = "the Neo object" if is_neo(path) else path_text(cast(PathLike, path))
    with enough_memory(source):
        contents = channels_of(path, source) if is_neo(path) else read_contents(source, sheet, variable)
        if isinstance(contents, DataTable):
            sweeps = sweeps_of_table(contents, channel, interval, sweeps_in, columns)
        elif isinstance(contents, Variables):
            sweeps = sweeps_of_variables(source, contents, variable, channel, interval, sweeps_in, columns)
        elif columns is not None:
            raise InputError(f"{source} has channels, not columns. Choose with --channel.")
        else:
            sweeps = _sweeps_of_channel(source, contents, channel, interval)
        _check_samples(source, sweeps.values)
    return replace(sweeps, channel=channel) if channel else sweeps


def _sweeps_of_channel(source: str, channels: list[Channel], index: int, dt: float | None) -> Sweeps:
    """Load one of a recording's channels, and return its sweeps."""
    check_channel(source, index, [each.unit for each in channels])
    channel = channels[index]
    interval, start = interval_and_start(source, channel.scaling, dt)
    values = channel.load()
    if values.dtype.kind != "f":
        values = values.astype(float)
    description = f"{source}, {channel.description}" if channel.description else source
    if len(channels) > 1:
        description += f" (one of {len(channels)} channels)"
    return Sweeps(values, interval, start, channel.unit, description)


def _check_samples(source: str, values: np.ndarray) -> None:
    """Refuse sweeps that have no samples, or a sample that is not finite."""
    if not values.size:
        raise InputError(f"{source} holds no samples. Is it the right file?")
    finite = np.isfinite(values)
    if not finite.all():
        sweep, sample = np.unravel_index(finite.argmin(), finite.shape)
        fault = f"sample {sample + 1} of sweep {sweep + 1} is not a finite number"
        raise InputError(f"{source}: {fault}. Leave that sweep out.")
