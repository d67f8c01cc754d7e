"""Text tables as people save them: finding where the numbers start, and that none is lost."""

import math
import re
from dataclasses import replace

import numpy as np

from ...errors import InputError
from ..table import EXACT_DIGITS, DataTable, check_cells
from .heading import SPREADSHEET_ERROR, column_names, first_data_row
from .labels import are_labels, separator_of_labels, table_of_labels
from .size import check_size
from .splitting import (
    SPACES,
    Line,
    Row,
    find_decimal,
    find_separator,
    is_number,
    number,
    place_short_rows,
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
    lines, comments = _lines(text)
    if separator := separator_of_labels(lines):
        return table_of_labels(path, _rows(lines, separator), "line")
    separator = find_separator(path, lines, several_columns)
    rows = _rows(lines, separator)
    start = first_data_row(path, rows)
    heading, rows = rows[:start], rows[start:]
    remarks = [(line, split(each, separator)) for line, each in comments if line < rows[0][0]]
    if separator == SPACES:
        rows = place_short_rows(path, rows, dict(lines))
    if not text.endswith("\n") and rows[-1][0] == text.count("\n") + 1:
        _check_last_row(path, rows)
    _check_widths(path, rows, len(heading[-1][1]) if heading else 0)
    table = _table(path, rows)
    names = column_names(heading or remarks[-1:], table.values.shape[1], separator)
    signals = next((split(each, "\t") for _, each in lines[:start] if each.startswith('"Signals=')), [])
    blank_lines = np.setdiff1d(_blank_lines(table, heading), [line for line, _ in comments])
    return replace(table, names=names, signals=signals, blank_lines=blank_lines.tolist())


def table_of_rows(path: str, rows: list[Row]) -> DataTable:
    """Return the cells of a worksheet, which are apart already."""
    width = max((len(cells) for _, cells in rows), default=0)
    check_cells(path, len(rows) * width)
    rows = [(line, cells + [""] * (width - len(cells))) for line, cells in rows]
    if are_labels([cells for _, cells in sample(rows)]):
        return table_of_labels(path, rows, "row")
    start = first_data_row(path, rows)
    table = _table(path, rows[start:])
    names = column_names(rows[:start], width, "\t")
    return replace(table, names=names, row_word="row", blank_lines=_blank_lines(table, rows[:start]).tolist())


def _rows(lines: list[Line], separator: str) -> list[Row]:
    return [(line, cells) for line, each in lines if any(cells := split(each, separator))]


def _blank_lines(table: DataTable, heading: list[Row]) -> np.ndarray:
    """Return the lines without a number from the header to the last row. A value may be missing from each."""
    first = 1
    if heading:
        line, cells = heading[-1]
        names_numbers = any(cells[at] for at in table.filled() if at < len(cells))
        first = line + 1 if names_numbers or len(heading) == 1 else line
    return np.setdiff1d(np.arange(first, table.lines[-1]), table.lines, assume_unique=True)


def _lines(text: str) -> tuple[list[Line], list[Line]]:
    """The lines that hold something, and the comments."""
    lines, comments = [], []
    if '"' in text:
        text = _ROW_WITH_QUOTES.sub(_on_one_line, text)
    numbered = list(enumerate(text.split("\n"), 1))
    if re.match(r"ATF\s", text):
        del numbered[:2]  # the format's version, and the size of its header
    for line, each in numbered:
        if mark := _COMMENT.match(each):
            comments.append((line, each[mark.end() :]))
        elif each.strip():
            lines.append((line, _END_COMMENT.sub("", each) if "#" in each else each))
    return lines, comments


def _on_one_line(match: re.Match[str]) -> str:
    """A row whose quoted cells hold line breaks, followed by as many empty lines to keep the numbering."""
    return match[0].replace("\n", " ") + "\n" * match[0].count("\n")


def _check_last_row(path: str, rows: list[Row]) -> None:
    """Refuse a last line that has no line end and stops short of the form that all the others share."""
    line, last = rows[-1]
    others = [cells for _, cells in rows[-201:-1]]
    if len(others) < 5:
        return
    short = len(last) < min(map(len, others))
    tails = {len(re.sub(r"^[-+]?\d*", "", cells[-1])) for cells in others}
    if len(tails) == 1 and is_number(others[-1][-1]) and last[-1] and len(last) == len(others[-1]):
        lost = tails.pop() - len(re.sub(r"^[-+]?\d*", "", last[-1]))
        short = lost >= (1 if "e" in others[-1][-1].lower() else 3)
    if short:
        raise InputError(
            f"{path}, line {line}: the file stops in the middle of this line, so it seems cut short. "
            "Copy it again, or add a line end if it is whole."
        )


def _check_widths(path: str, rows: list[Row], named: int) -> None:
    """Refuse a number to the right of the table: a stray separator has shifted its row."""
    widths = [len(cells) for _, cells in rows]
    width = max(named, min(widths[0], max(widths[1:], default=widths[0])))
    for line, cells in rows:
        if len(cells) > width and any(map(is_number, cells[width:])):
            raise InputError(
                f"{path}, line {line}: {len(cells)} cells, where the table has {width}. "
                "Look for a stray separator or decimal comma."
            )


def _table(path: str, rows: list[Row]) -> DataTable:
    """Return the table of these rows, as yet without names."""
    decimal = find_decimal(path, rows)
    width = max(len(cells) for _, cells in rows)
    check_cells(path, len(rows) * width)
    values = np.full((len(rows), width), np.nan)
    words: dict[tuple[int, int], str] = {}
    for row, (_, cells) in enumerate(rows):
        numbers = _plain_row(cells, decimal)
        if numbers is None:
            numbers = [number(cell, decimal) for cell in cells]
            words |= {(row, at): cell for at, cell in enumerate(cells) if cell and math.isnan(numbers[at])}
        values[row, : len(cells)] = numbers
    long = ((int(row), int(at)) for row, at in np.argwhere(values >= 10**EXACT_DIGITS))
    long_ids = {(row, at): rows[row][1][at] for row, at in long if rows[row][1][at].isdigit()}
    return DataTable(path, values, np.array([line for line, _ in rows]), [""] * width, words, long_ids=long_ids)


def _plain_row(cells: list[str], decimal: str) -> list[float] | None:
    """A row of nothing but good numbers, read several times faster than cell by cell."""
    joined = "".join(cells)
    if not _PLAIN.fullmatch(joined) or (decimal == "," and "." in joined):
        return None
    try:
        numbers = list(map(float, cells if decimal == "." else [cell.replace(",", ".") for cell in cells]))
    except ValueError:
        return None
    return numbers if math.isfinite(sum(numbers)) else None
