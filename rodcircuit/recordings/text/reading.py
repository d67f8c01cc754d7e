"""Text tables as people save them: finding where the numbers start, and that none is lost."""

import math
import re
from dataclasses import replace

import numpy as np

from ...errors import InputError
from ..table import EXACT_DIGITS, DataTable, check_cells
from .heading import SPREADSHEET_ERROR, column_names, first_data_row
from .labels import are_labels, separator_of_labels, table_of_labels
from .short_rows import align_short_rows
from .size import check_size
from .splitting import (
    SPACES,
    Row,
    TextLine,
    find_decimal,
    find_separator,
    is_number,
    number,
    sample,
    split,
)

_COMMENT = re.compile(rf"\s*(?:(?!{SPREADSHEET_ERROR})#|%|//|```)+")
_END_COMMENT = re.compile(r"\s#\s[^\t;,]*$")
# A quoted cell may run over a few lines, but never over one of nothing but numbers.
_QUOTED = r"""(?<![^\t;,\n ])"(?:[^"\n]|"")*+(?:\n(?=[^\n]*[^\W\deE])(?:[^"\n]|"")*+){0,5}"(?![^\t;,\n ])"""
_ROW_WITH_QUOTES = re.compile(rf'^(?:[^"\n]*+{_QUOTED})++[^"\n]*$', re.M)
_PLAIN = re.compile(r"[-+.,\deE]*", re.ASCII)


def table_of_text(path: str, text: str, several_columns: bool = False) -> DataTable:
    """Return the cells of delimited text, or of an Axon text file. `path` is what messages call it."""
    check_size(path, text)
    lines, comments = _lines_and_comments(text)
    if separator := separator_of_labels(lines):
        return table_of_labels(path, _rows(lines, separator), "line")
    separator = find_separator(path, lines, several_columns)
    rows = _rows(lines, separator)
    start = first_data_row(path, rows)
    heading = rows[:start]
    rows = rows[start:]
    comments_above = [Row(line, split(comment, separator)) for line, comment in comments if line < rows[0].line]
    if separator == SPACES:
        rows = align_short_rows(path, rows, dict(lines))
    if not text.endswith("\n") and rows[-1].line == text.count("\n") + 1:
        _check_last_row(path, rows)
    _check_widths(path, rows, len(heading[-1].cells) if heading else 0)
    table = _unnamed_table(path, rows)
    names = column_names(heading or comments_above[-1:], table.values.shape[1], separator)
    signals = _axon_signals(lines[:start])
    blank_lines = np.setdiff1d(_blank_lines(table, heading), [line for line, _ in comments])
    return replace(table, names=names, signals=signals, blank_lines=blank_lines.tolist())


def _axon_signals(heading: list[TextLine]) -> list[str]:
    """Return the channel of each column, which the heading of an Axon text file lists, or else []."""
    for _, text in heading:
        if text.startswith('"Signals='):
            return split(text, "\t")
    return []


def table_of_rows(path: str, rows: list[Row]) -> DataTable:
    """Return the table in a worksheet's rows, which are split into cells already."""
    width = max((len(cells) for _, cells in rows), default=0)
    check_cells(path, len(rows) * width)
    rows = [Row(line, cells + [""] * (width - len(cells))) for line, cells in rows]
    if are_labels([cells for _, cells in sample(rows)]):
        return table_of_labels(path, rows, "row")
    start = first_data_row(path, rows)
    table = _unnamed_table(path, rows[start:])
    names = column_names(rows[:start], width, "\t")
    return replace(table, names=names, row_word="row", blank_lines=_blank_lines(table, rows[:start]).tolist())


def _rows(lines: list[TextLine], separator: str) -> list[Row]:
    """Split lines into cells, and leave out those whose cells are all empty."""
    rows = (Row(line, split(text, separator)) for line, text in lines)
    return [row for row in rows if any(row.cells)]


def _blank_lines(table: DataTable, heading: list[Row]) -> np.ndarray:
    """Return the lines without a number from the header to the last row. A value may be missing from each."""
    first = 1
    if heading:
        line, cells = heading[-1]
        names_numbers = any(cells[column] for column in table.filled() if column < len(cells))
        first = line + 1 if names_numbers or len(heading) == 1 else line
    return np.setdiff1d(np.arange(first, table.lines[-1]), table.lines, assume_unique=True)


def _lines_and_comments(text: str) -> tuple[list[TextLine], list[TextLine]]:
    """Return the lines that hold something, and the comments without their marks."""
    lines = []
    comments = []
    if '"' in text:
        text = _ROW_WITH_QUOTES.sub(_on_one_line, text)
    numbered = list(enumerate(text.split("\n"), 1))
    if re.match(r"ATF\s", text):
        del numbered[:2]  # the format's version, and the size of its header
    for line, each in numbered:
        if mark := _COMMENT.match(each):
            comments.append(TextLine(line, each[mark.end() :]))
        elif each.strip():
            without_comment = _END_COMMENT.sub("", each) if "#" in each else each
            lines.append(TextLine(line, without_comment))
    return lines, comments


def _on_one_line(match: re.Match[str]) -> str:
    """Return a row without the line breaks in its quoted cells. They follow it, to keep the lines' numbers."""
    return match[0].replace("\n", " ") + "\n" * match[0].count("\n")


def _check_last_row(path: str, rows: list[Row]) -> None:
    """Refuse a last line that has no line end and stops short of the form that all the others share."""
    line, last = rows[-1]
    others = [cells for _, cells in rows[-201:-1]]
    if len(others) < 5:
        return
    if len(last) < min(map(len, others)) or _has_lost_digits(last, others):
        raise InputError(
            f"{path}, line {line}: the file stops in the middle of this line, so it seems cut short. "
            "Copy it again, or add a line end if it is whole."
        )


def _has_lost_digits(last: list[str], others: list[list[str]]) -> bool:
    """Return whether the last row's last number has fewer digits after its whole part than all of those above it."""

    def tail_length(cell: str) -> int:
        return len(re.sub(r"^[-+]?\d*", "", cell))

    previous = others[-1]
    tail_lengths = {tail_length(cells[-1]) for cells in others}
    if len(tail_lengths) > 1 or not is_number(previous[-1]) or not last[-1] or len(last) != len(previous):
        return False
    lost = tail_lengths.pop() - tail_length(last[-1])
    has_exponent = "e" in previous[-1].lower()
    return lost >= (1 if has_exponent else 3)


def _check_widths(path: str, rows: list[Row], header_width: int) -> None:
    """Refuse a number to the right of the table: a stray separator has shifted its row."""
    widths = [len(cells) for _, cells in rows]
    widest_below_first = max(widths[1:], default=widths[0])
    width = max(header_width, min(widths[0], widest_below_first))
    for line, cells in rows:
        if len(cells) > width and any(map(is_number, cells[width:])):
            raise InputError(
                f"{path}, line {line}: {len(cells)} cells, where the table has {width}. "
                "Look for a stray separator or decimal comma."
            )


def _unnamed_table(path: str, rows: list[Row]) -> DataTable:
    """Return the table of these rows, as yet without names."""
    decimal = find_decimal(path, rows)
    width = max(len(cells) for _, cells in rows)
    check_cells(path, len(rows) * width)
    values = np.full((len(rows), width), np.nan)
    words: dict[tuple[int, int], str] = {}
    for row, (_, cells) in enumerate(rows):
        numbers = _read_plain_row(cells, decimal)
        if numbers is None:
            numbers = [number(cell, decimal) for cell in cells]
            words |= {(row, column): cell for column, cell in enumerate(cells) if cell and math.isnan(numbers[column])}
        values[row, : len(cells)] = numbers
    long_ids = {}
    for row, column in np.argwhere(values >= 10**EXACT_DIGITS).tolist():
        cell = rows[row].cells[column]
        if cell.isdigit():
            long_ids[row, column] = cell
    return DataTable(path, values, np.array([line for line, _ in rows]), [""] * width, words, long_ids=long_ids)


def _read_plain_row(cells: list[str], decimal: str) -> list[float] | None:
    """Return the numbers of a row that holds nothing else, or else None. This is faster than cell by cell."""
    joined = "".join(cells)
    if not _PLAIN.fullmatch(joined) or (decimal == "," and "." in joined):
        return None
    if decimal == ",":
        cells = [cell.replace(",", ".") for cell in cells]
    try:
        numbers = list(map(float, cells))
    except ValueError:
        return None
    return numbers if math.isfinite(sum(numbers)) else None
