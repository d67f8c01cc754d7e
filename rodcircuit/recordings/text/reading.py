"""Text tables as people save them: finding where the numbers start, and that none is lost."""

import math
import re

import numpy as np

from ...errors import InputError
from ..table import Table, check_cells
from .heading import SPREADSHEET_ERROR, column_names, first_data_row
from .splitting import (
    SPACES,
    Line,
    Row,
    find_decimal,
    find_separator,
    is_number,
    number,
    place_short_rows,
    split,
)

_COMMENT = re.compile(rf"\s*(?:(?!{SPREADSHEET_ERROR})#|%|//|```)+")
_END_COMMENT = re.compile(r"\s#\s[^\t;,]*$")
# A quoted cell may run over a few lines, but never over one of nothing but numbers.
_QUOTED = r"""(?<![^\t;,\n ])"(?:[^"\n]|"")*+(?:\n(?=[^\n]*[^\W\deE])(?:[^"\n]|"")*+){0,5}"(?![^\t;,\n ])"""
_ROW_WITH_QUOTES = re.compile(rf'^(?:[^"\n]*+{_QUOTED})++[^"\n]*$', re.M)
_PLAIN = re.compile(r"[-+.,\deE]*", re.ASCII)


def table_of_text(path: str, text: str) -> Table:
    """The numbers of delimited text, or of an Axon text file. `path` is what messages call it."""
    lines, comments = _lines(text)
    separator = find_separator(path, lines)
    rows = [(line, cells) for line, each in lines if any(cells := split(each, separator))]
    start = first_data_row(path, rows)
    heading, rows = rows[:start], rows[start:]
    remarks = [(line, split(each, separator)) for line, each in comments if line < rows[0][0]]
    if separator == SPACES:
        rows = place_short_rows(path, rows, dict(lines))
    if not text.endswith("\n") and rows[-1][0] == text.count("\n") + 1:
        _check_last_row(path, rows)
    _check_widths(path, rows, len(heading[-1][1]) if heading else 0)
    values, words = _numbers(path, rows, find_decimal(path, rows))
    names = column_names(heading or remarks[-1:], values.shape[1], separator)
    signals = next((split(each, "\t") for _, each in lines[:start] if each.startswith('"Signals=')), [])
    return Table(path, values, np.array([line for line, _ in rows]), names, words, signals)


def table_of_rows(path: str, rows: list[Row]) -> Table:
    """The numbers of a worksheet, whose cells are apart already."""
    width = max((len(cells) for _, cells in rows), default=0)
    check_cells(path, len(rows) * width)
    rows = [(line, cells + [""] * (width - len(cells))) for line, cells in rows]
    start = first_data_row(path, rows)
    values, words = _numbers(path, rows[start:], find_decimal(path, rows[start:]))
    lines = np.array([line for line, _ in rows[start:]])
    return Table(path, values, lines, column_names(rows[:start], width, "\t"), words, row_word="row")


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


def _numbers(path: str, rows: list[Row], decimal: str) -> tuple[np.ndarray, dict[tuple[int, int], str]]:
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
    return values, words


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
