"""The points of an SWC text: one a line, as id, type, x, y, z, radius and parent."""

import re
from collections.abc import Iterator
from decimal import Decimal
from typing import Any

from .tracing import TracedPoint

PointsById = dict[int, TracedPoint]  # by id. Here `parent` is still an id.

COLUMNS = ("id", "type", "x", "y", "z", "radius", "parent")
MAX_POINTS = 200_000

_NUMBER = re.compile(r"[+-]?(\d+(\.\d*)?|\.\d+)([eE][+-]?\d{1,3})?", re.ASCII)
_MISSING = ("", "na", "nan", "none", "null")
_IF_MISSING = {"type": "0", "radius": "0", "parent": "-1"}


class LineError(Exception):
    """A line number, and what is wrong on that line."""


def rows_of(text: str) -> Iterator[tuple[int, list[str]]]:
    """Yield the line number and the values of each line that has any."""
    for line, content in enumerate(re.split(r"\r\n?|\n", text.lstrip("\ufeff")), start=1):
        if line > 4 * MAX_POINTS:
            raise LineError(line, f"there are more than {MAX_POINTS} points. Resample the tracing")
        if cells := _cells(content):
            yield line, cells


def swc_nodes(text: str, mended: list[str]) -> PointsById:
    """Return the points of an SWC text. A radius that is missing is 0."""
    nodes: PointsById = {}
    repeated_lines = []
    has_diameters = re.search(r"(?im)^.*\bx\W+y\W+z\W+(?:d|dia|diam|diameter)\b\W+\w", text[:5000])
    for line, cells in rows_of(text):
        is_heading = not nodes and not is_number(cells[0]) and sum(map(is_number, cells)) < 4
        if is_heading:
            _check_heading(line, cells)
            continue
        id_, node = _point(line, cells)
        if has_diameters:
            node = node._replace(radius=node.radius / 2)
        if id_ in nodes and nodes[id_]._replace(line=line) == node:
            repeated_lines.append(line)
        else:
            add(nodes, id_, node)
    if has_diameters:
        mended.append("its header names a column of diameters, so they are halved")
    if repeated_lines:
        mended.append(f"{lines_named(repeated_lines)}: a point that is listed twice is read once")
    return nodes


def _point(line: int, cells: list[str]) -> tuple[int, TracedPoint]:
    """Return the id and the point that one line's values give. Any values after the seventh are passed over."""
    if len(cells) < len(COLUMNS):
        raise LineError(
            line, f"a point needs 7 values ({', '.join(COLUMNS)}), not {len(cells)}. Start a comment with #"
        )
    values = []
    for cell, column in zip(cells, COLUMNS, strict=False):
        if cell.lower() in _MISSING:
            cell = _IF_MISSING.get(column, cell)
        values.append(number(cell, column, line))
    id_, type_, x, y, z, radius, parent = values
    return id_, TracedPoint((x, y, z), radius, type_, parent, line)


def _check_heading(line: int, cells: list[str]) -> None:
    """Refuse a heading that names the columns in an unusual order. Any other title may stand above the points."""
    names = [cell.lower() for cell in cells]
    if {"x", "y", "z"} <= set(names) and (names[2:5] != ["x", "y", "z"] or "parent" in "".join(names[:6])):
        raise LineError(line, f"the columns are in another order. Give them as {', '.join(COLUMNS)}")


def add(nodes: PointsById, id_: int, node: TracedPoint) -> None:
    """Add a point, and refuse it if its id is taken or there are too many."""
    if id_ in nodes:
        raise LineError(node.line, f"id {id_} is on line {nodes[id_].line} too. Give each point its own id")
    if len(nodes) == MAX_POINTS:
        raise LineError(node.line, f"there are more than {MAX_POINTS} points. Resample the tracing")
    nodes[id_] = node


def lines_named(lines: list[int]) -> str:
    """Return words that name the first of some lines, and how many more there are."""
    more = len(set(lines)) - 1
    if more:
        return f"line {min(lines)} and {more} more"
    return f"line {min(lines)}"


def _cells(line: str) -> list[str]:
    """Return the values on a line, parted by semicolons, commas or blanks. Any other comma is a decimal one."""
    line = line.replace('"', " ").replace("−", "-").partition("#")[0].strip()
    if not line.strip(",; \t"):  # a spreadsheet's empty row too
        return []
    if ";" in line:
        return [cell.strip().replace(",", ".") for cell in line.split(";")]
    if re.match(r"[^\s,]*\s*,", line):
        return [cell.strip() for cell in line.split(",")]
    return line.replace(",", ".").split()


def is_number(cell: str) -> bool:
    """Return whether a value on a line is written as a number."""
    return len(cell) <= 100 and _NUMBER.fullmatch(cell) is not None


def number(cell: str, column: str, line: int) -> Any:
    """Return a value on a line as an int in the columns id, type and parent, and otherwise as a float."""
    if not is_number(cell) or not abs(float(cell)) < 1e20:
        raise LineError(line, f"{column} is {cell[:30]!r}. Give a number, or start a comment with #")
    if column not in ("id", "type", "parent"):
        return float(cell) + 0.0  # -0.0 becomes 0.0
    if Decimal(cell) != int(Decimal(cell)):
        raise LineError(line, f"{column} is {cell}. Give a whole number, in the order {', '.join(COLUMNS)}")
    return int(Decimal(cell))  # 64-bit ids lose digits as floats
