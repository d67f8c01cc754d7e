"""The columns and traces of an AxoGraph file, by the layout in its maker's AxoGraph_ReadWrite.h."""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from ...errors import InputError
from ...files import read_bytes
from ..contents import MOST_BYTES, check_unpacked
from .cursor import Cursor

_PLAIN_TYPES = {4: "i2", 5: "i4", 6: "f4", 7: "f8"}
_SERIES = 9
_SCALED_SHORT = 10
_COLUMN_BYTES = 4096  # of memory for a column, besides its numbers
_TRACE_STYLE_BYTES = 140  # the end of a trace's header, from whether it is shown to the width of its error bars


class AxographColumn(NamedTuple):
    """A column's numbers are `stored * scale + offset`. A series stores none, and counts from 0 in their place."""

    title: str
    points: int
    stored: np.ndarray | None
    scale: float = 1.0
    offset: float = 0.0

    def values(self) -> np.ndarray:
        """Return the column's numbers as float64."""
        with np.errstate(all="ignore"):
            values = np.arange(self.points, dtype=float) if self.stored is None else self.stored.astype(float)
            values *= self.scale
            values += self.offset
        return values


class AxographTrace(NamedTuple):
    """The numbers of two columns that are drawn against each other, and of the group that they are drawn in."""

    x: int
    y: int
    group: int


class AxographFile(NamedTuple):
    """A file's content. Only AxoGraph X itself writes the traces, and other programs stop after the columns."""

    columns: list[AxographColumn]
    traces: list[AxographTrace]
    masked: list[int]  # episodes, counted from 1


def read_graph(path: str) -> AxographFile:
    """Return the columns of a file of any version, and what can be read of the settings that follow them."""
    cursor = Cursor(path, read_bytes(path, MOST_BYTES), ">")
    is_x = cursor.take(4) == b"axgx"
    version, count = cursor.fields("ii" if is_x else "hh")
    is_known_version = version >= 3 if is_x else version in (1, 2)
    if not is_known_version:
        raise InputError(f"{path} is of AxoGraph's format {version}, which is not known. Export it as text.")
    check_unpacked(path, min(count, len(cursor.data) // 12) * _COLUMN_BYTES, MOST_BYTES)
    columns = [_axograph_x_column(cursor) if is_x else _early_column(cursor, version, index) for index in range(count)]
    traces: list[AxographTrace] = []
    masked: list[int] = []
    if is_x:
        with suppress(InputError):  # the settings are optional, and the columns are whole without them
            traces = _traces(cursor, version, count)
            masked = _masked_episodes(cursor, version)
    return AxographFile(columns, traces, masked)


def _early_column(cursor: Cursor, version: int, index: int) -> AxographColumn:
    """Read the next column of a file from before AxoGraph X. In version 2 the first is a series of times."""
    points, stored_title = cursor.fields("i80p")
    title = stored_title.decode("mac_roman").replace("¬µ", "µ")  # as programs that write UTF-8 store it
    if version == 1:
        return AxographColumn(title, points, cursor.array("f4", points))
    if index == 0:
        first, step = (float(f"{each:.7g}") for each in cursor.fields("ff"))
        return AxographColumn(title, points, None, step, first)
    scale = cursor.field("f")
    return AxographColumn(title, points, cursor.array("i2", points), scale)


def _axograph_x_column(cursor: Cursor) -> AxographColumn:
    """Read the next column of an AxoGraph X file."""
    points, kind = cursor.fields("ii")
    title = _read_text(cursor)
    if kind in _PLAIN_TYPES:
        return AxographColumn(title, points, cursor.array(_PLAIN_TYPES[kind], points))
    if kind == _SERIES:
        first, step = cursor.fields("dd")
        return AxographColumn(title, max(points, 0), None, step, first)
    if kind == _SCALED_SHORT:
        scale, offset = cursor.fields("dd")
        return AxographColumn(title, points, cursor.array("i2", points), scale, offset)
    raise InputError(f"{cursor.path} has a column of type {kind}, which is not known. Export it from AxoGraph as text.")


def _read_text(cursor: Cursor) -> str:
    size = cursor.field("i")  # -1 where there is no text
    return bytes(cursor.take(max(size, 0))).decode("utf-16-be", "replace").strip("\0 ")


def _traces(cursor: Cursor, version: int, columns: int) -> list[AxographTrace]:
    """Return the traces, or none if their headers are of a kind that is not known."""
    _read_text(cursor)  # the comment
    _read_text(cursor)  # the notes
    traces = []
    for _ in range(cursor.field("i")):
        header_version = cursor.field("i") if version >= 6 else 1
        x, y = cursor.fields("ii")
        if header_version not in (1, 2) or x == y or not (0 <= x < columns and 0 <= y < columns):
            return []
        cursor.take(4 * header_version)  # the numbers of one or two columns of error bars
        traces.append(AxographTrace(x, y, cursor.field("i")))
        cursor.take(_TRACE_STYLE_BYTES)
    return traces


def _masked_episodes(cursor: Cursor, version: int) -> list[int]:
    """Return the episodes that the user has masked. The maker does not document this part, so it follows Neo."""
    for _ in range(cursor.field("i")):  # the groups
        if version >= 6:
            cursor.take(4)
        _read_text(cursor)
        cursor.take(2)
        _read_text(cursor)
        cursor.take(10)
    cursor.take(36)
    flags = [cursor.array("i4", cursor.field("i")) for _ in range(4 if version == 5 else 3)]
    if len(flags[0]) != len(flags[-1]):
        return []
    return [int(episode) + 1 for episode in np.flatnonzero(flags[-1])]
