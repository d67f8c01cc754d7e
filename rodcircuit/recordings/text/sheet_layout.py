"""What a worksheet shows that its cells do not hold: which of them are merged, and which are hidden."""

import re
import warnings
from typing import NamedTuple

from ...errors import InputError, ReadingWarning
from ..names import unit_of
from ..table import DataTable, check_cells
from .splitting import Row, is_number

MOST_SHEET_CELLS = 8_000_000  # that hold something. Each takes up to 350 bytes to read.

_MERGED = re.compile(rb"""<(?:\w+:)?mergeCell\s[^<>]*?ref=["']([A-Z]{1,3})(\d{1,7}):([A-Z]{1,3})(\d{1,7})""")
_HIDDEN = re.compile(rb"""<(?:\w+:)?(row|col)(\s[^<>]*?\bhidden=["'](?:1|true)[^<>]*)>""")
_NUMBER_ATTRIBUTE = re.compile(rb"""\s(r|min|max)=["'](\d{1,7})""")
_FAR_CELL = re.compile(rb"""\sr=["']([A-Z]{3})(\d+)""")
_LAST_COLUMN = 16_384


class SheetLayout(NamedTuple):
    """The merged and the hidden cells of a sheet. Rows count from 1, as a sheet shows them, and columns from 0."""

    merged: list[tuple[range, range]]  # the rows and the columns of each block
    hidden_rows: set[int]
    hidden_columns: set[int]


def layout_of_xml(path: str, xml: bytes) -> SheetLayout:
    """Return the layout of a sheet of an .xlsx file. One with too many cells to read is refused."""
    if xml.count(b"</c>") + xml.count(b":c>") > MOST_SHEET_CELLS:
        raise InputError(
            f"{path} has more than {MOST_SHEET_CELLS:,} cells. Write the part that you need to a new file."
        )
    ends = {row: column for column, row in _FAR_CELL.findall(xml)}  # the empty cells before each are filled in
    check_cells(path, sum(map(_column_number, ends.values())))

    merged = [
        (range(int(top), int(bottom) + 1), range(_column_number(left), _column_number(right) + 1))
        for left, top, right, bottom in _MERGED.findall(xml)
    ]
    layout = SheetLayout(merged, set(), set())
    if b"hidden" not in xml:  # which is much quicker to see than the pattern
        return layout
    for tag, attributes in _HIDDEN.findall(xml):
        numbers = {key: int(value) for key, value in _NUMBER_ATTRIBUTE.findall(attributes)}
        if tag == b"row":
            layout.hidden_rows.add(numbers.get(b"r", 0))
        else:
            first = numbers.get(b"min", 1)
            last = min(numbers.get(b"max", 0), _LAST_COLUMN)
            layout.hidden_columns.update(range(first - 1, last))
    return layout


def _column_number(letters: bytes) -> int:
    """Return the number from 0 of a column such as AB."""
    number = 0
    for letter in letters:
        number = 26 * number + letter - ord("A") + 1
    return number - 1


def unmerged(path: str, rows: list[Row], layout: SheetLayout) -> list[Row]:
    """Copy each merged cell to the others that it covers. A title stays one cell, and a number stays in its column."""
    if not layout.merged or not rows:
        return rows
    width = max(len(cells) for _, cells in rows)
    last_line = rows[-1].line
    check_cells(path, sum(min(len(lines), last_line) * min(len(columns), width) for lines, columns in layout.merged))
    first_column = min(next(column for column, cell in enumerate(cells) if cell) for _, cells in rows)
    cells_of = dict(rows)
    for lines, columns in layout.merged:
        top_left = "".join(cells_of.get(lines.start, [])[columns.start : columns.start + 1])
        spans_all = columns.start <= first_column and columns.stop >= width
        if not top_left or (spans_all and not unit_of(top_left)):
            continue
        covered = columns[:1] if is_number(top_left) else range(columns.start, min(columns.stop, width))
        for line in range(lines.start, min(lines.stop, last_line + 1)):
            if cells := cells_of.get(line):
                cells += [""] * (covered.stop - len(cells))
                cells[covered.start : covered.stop] = [top_left] * len(covered)
    return rows


def warn_of_hidden(table: DataTable, layout: SheetLayout) -> None:
    """Warn of data that a filter or a user has hidden, which may have been meant to be left out."""
    rows = sorted(layout.hidden_rows.intersection(table.lines.tolist()))
    columns = [column for column in table.filled() if column in layout.hidden_columns]
    hidden = []
    if rows:
        hidden.append(f"row {rows[0]}" if len(rows) == 1 else f"row {rows[0]}, with {len(rows) - 1} more,")
    if columns:
        hidden.append(f"column {table.listed(columns)}")
    for each in hidden:
        warnings.warn(
            f"{table.path}: {each} is hidden, but is read. To leave it out, copy what is visible to a new sheet.",
            ReadingWarning,
            stacklevel=3,
        )
