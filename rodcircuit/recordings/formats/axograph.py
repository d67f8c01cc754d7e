"""AxoGraph's files: which columns are the sweeps of one channel, and which column times them."""

import re
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from ...errors import InputError
from ..clock import first_uneven
from ..contents import MOST_BYTES, Channel, Scaling, check_unpacked, listed, warn
from ..names import SECONDS, is_unit, seconds_in, unit_of
from .axograph_layout import AxographColumn, AxographFile, AxographTrace, read_graph


class _Signal(NamedTuple):
    """What the sweeps of one channel have in common."""

    title: str
    scaling: Scaling
    group: int


def read(path: str) -> list[Channel]:
    """Return every channel of the file."""
    graph = read_graph(path)
    traces = sorted(set(graph.traces), key=lambda trace: trace.y) or _traces_by_position(graph.columns)
    if not traces:
        raise InputError(f"{path} has no column of samples. Is it the right file?")
    signals = _signals(path, graph, traces)
    channels = []
    for signal, numbers in signals.items():
        name, unit = _name_and_unit(signal.title)
        description = f"the columns titled {name}" if name else "the columns with no title"
        channels.append(Channel(partial(_load, path, graph, numbers), signal.scaling, unit, description))
    _warn_of_lone_sweeps(path, signals)
    _warn_of_undrawn_columns(path, graph, traces)
    if graph.masked:
        warn(path, f"episodes {listed(graph.masked)} are masked, but are read. Delete them from a copy in AxoGraph.")
    return channels


def _name_and_unit(title: str) -> tuple[str, str]:
    """Split a title such as "Current (pA)" into its name and its unit, which is "" if it has none."""
    parts = re.fullmatch(r"(.*?)\s*\(([^()]*)\)", title.strip()[:200], re.S)
    if parts is None:
        return title.strip()[:200], ""
    name = parts[1]
    unit = parts[2].strip()
    if is_unit(unit):
        unit = unit_of(f"({unit})")
    return name, unit


def _unit_of_title(title: str) -> str:
    _, unit = _name_and_unit(title)
    return unit


def _traces_by_position(columns: list[AxographColumn]) -> list[AxographTrace]:
    """Pair each column with the last column of times before it. The first column is always one."""
    traces = []
    clock = 0
    for number, column in enumerate(columns[1:], 1):
        is_titled_like_first = column.title != "" and column.title == columns[0].title
        if _unit_of_title(column.title) in SECONDS or is_titled_like_first:
            clock = number
        else:
            traces.append(AxographTrace(clock, number, 0))
    return traces


def _signals(path: str, graph: AxographFile, traces: list[AxographTrace]) -> dict[_Signal, list[int]]:
    """Return the columns of each channel. AxoGraph often gives a title only to the first column of a group."""
    groups = {trace.group for trace in traces}
    grouped = bool(graph.traces) and len(groups) < len(traces)  # traces that are all drawn apart tell nothing
    scaling_of = cache(lambda number: _scaling(path, graph.columns[number]))
    signals: dict[_Signal, list[int]] = {}
    last_titles: dict[int, str] = {}
    for trace in traces:
        group = trace.group if grouped else 0
        title = graph.columns[trace.y].title.strip() or last_titles.get(group, "")
        last_titles[group] = title
        signal = _Signal(title, scaling_of(trace.x), group)
        signals.setdefault(signal, []).append(trace.y)
    if not grouped:
        _check_titles(path, [graph.columns[trace.y].title.strip() for trace in traces])
    if not grouped and len(groups) > len(signals):
        warn(path, "traces of one title are taken as sweeps of one channel. If they are not, rename them in AxoGraph.")
    return signals


def _check_titles(path: str, titles: list[str]) -> None:
    """Say what is guessed of columns with no title, and refuse them if the channels could take turns."""
    untitled = titles.count("")
    if untitled in (0, len(titles)):
        return
    leading = titles[: titles.index("")]
    if len(set(leading)) == len(leading) > 1 and len(leading) + untitled == len(titles):
        fix = "Give them titles in AxoGraph"
        raise InputError(f"{path} has {untitled} columns with no title, which could be of {listed(leading)}. {fix}.")
    guess = f"{untitled} columns with no title are taken as more sweeps of the column before them"
    warn(path, f"{guess}. If they are not, give them titles in AxoGraph.")


def _scaling(path: str, column: AxographColumn) -> Scaling:
    """Return the times that an x column gives, in the unit of its title."""
    unit = unit_of(column.title) if seconds_in(column.title) else _unit_of_title(column.title)
    if column.stored is None:
        return Scaling(column.offset, column.scale, unit)
    times = column.values()
    with np.errstate(all="ignore"):
        uneven = len(times) < 2 or not np.isfinite(times).all() or first_uneven(times) is not None
    if uneven:
        raise InputError(f"{path}: {column.title[:40]!r} is not evenly spaced times. Export evenly spaced samples.")
    step = (float(times[-1]) - float(times[0])) / (len(times) - 1)
    if column.stored.dtype.itemsize < 8:
        step = float(f"{step:.7g}")
    return Scaling(float(times[0]), step, unit)


def _warn_of_lone_sweeps(path: str, signals: dict[_Signal, list[int]]) -> None:
    """Warn where titles such as "Trace 1 (pA)" and "Trace 2 (pA)" may have made a channel of each sweep."""
    units = {_unit_of_title(signal.title) for signal in signals}
    if len(units) < len(signals) and any(len(numbers) == 1 for numbers in signals.values()):
        titles = listed((signal.title[:40] for signal in signals), most=4)
        fix = "Choose with --channel, or give sweeps one title in AxoGraph"
        warn(path, f"{titles} are taken as different channels. {fix}.")


def _warn_of_undrawn_columns(path: str, graph: AxographFile, traces: list[AxographTrace]) -> None:
    drawn = {trace.x for trace in traces} | {trace.y for trace in traces}
    undrawn = [number + 1 for number in range(len(graph.columns)) if number not in drawn]
    if undrawn:
        warn(path, f"column {listed(undrawn)} is not drawn as a trace, and is left out.")


def _load(path: str, graph: AxographFile, numbers: list[int]) -> np.ndarray:
    """Return the columns of one channel as sweeps by samples."""
    columns = [graph.columns[number] for number in numbers]
    points = columns[0].points
    if any(column.points != points for column in columns):
        raise InputError(f"{path} has sweeps of different lengths. Export sweeps of one length.")
    check_unpacked(path, 8 * points * (len(columns) + 1), MOST_BYTES)
    values = np.empty((len(columns), points))
    for row, column in enumerate(columns):
        values[row] = column.values()
    return values
