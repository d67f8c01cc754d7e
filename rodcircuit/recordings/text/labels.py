"""Tables that hold no numbers at all, such as a list of contacts between cells that are called RB701 and R12."""

import re
from collections import Counter

import numpy as np

from ..names import stem_of
from ..table import DataTable, check_cells
from .splitting import SEPARATORS, Row, TextLine, is_number, sample, split, with_width

_WITHOUT_SEPARATORS = re.compile(r"[^\t;,|]+")


def are_labels(rows: list[list[str]]) -> bool:
    """Return whether, below any title, these rows each hold two or more labels and no number."""
    widths = [sum(map(bool, cells)) for cells in rows]
    if len(rows) < 2 or widths[-1] < 2:
        return False
    body = rows[len(rows) // 2 :]
    if 2 * widths.count(widths[-1]) <= len(rows):
        return False
    return all(_is_label(cell) for cells in body for cell in cells if cell)


def _is_label(cell: str) -> bool:
    """Return whether a cell could be a label such as "RB701" or "cell 2", in which only a last word is a number."""
    words = cell.split(" ")
    return bool(_WITHOUT_SEPARATORS.fullmatch(cell[:200])) and not any(map(is_number, words[:-1] or words))


def separator_of_labels(lines: list[TextLine]) -> str:
    """Return the separator of a table of labels, or "" if these lines are no such table."""
    texts = [text[:2000] for _, text in sample(lines)]
    for separator in SEPARATORS:
        rows = [cells for text in texts if any(cells := split(text, separator))]
        widest = max((sum(map(bool, cells)) for cells in rows), default=0)
        has_numbers = any(is_number(cell) for cells in rows[1:] if sum(map(bool, cells)) == widest for cell in cells)
        if are_labels(rows) and not has_numbers:
            return separator
    return ""


def table_of_labels(path: str, rows: list[Row], row_word: str) -> DataTable:
    """Return the table of rows of labels. Its header, if it has one, is the first row that is as full as most are."""
    filled = [sum(map(bool, cells)) for _, cells in rows]
    usual = Counter(filled).most_common(1)[0][0]

    def is_data(index: int) -> bool:
        return _is_like_rows_below(rows[index].cells, rows[index + 1 :])

    start = next(index for index in range(len(rows)) if filled[index] >= usual or is_data(index))
    header: list[str] = []
    if start < len(rows) - 1 and not is_data(start):
        header = rows[start].cells
        start += 1
    rows = rows[start:]
    width = max(len(cells) for _, cells in rows)
    check_cells(path, len(rows) * width)
    words = {(row, column): cell for row, (_, cells) in enumerate(rows) for column, cell in enumerate(cells) if cell}
    names = with_width(header, width)
    lines = np.array([line for line, _ in rows])
    return DataTable(path, np.full((len(rows), width), np.nan), lines, names, words, row_word=row_word)


def _is_like_rows_below(cells: list[str], below: list[Row]) -> bool:
    """Return whether a row has a label that comes again below it, or one that is numbered as those below it are."""
    for _, others in below[:200]:
        for cell, other in zip(cells, others, strict=False):
            numbered_alike = re.search(r"\d", cell) and stem_of(cell) == stem_of(other)
            if cell and (cell == other or numbered_alike):
                return True
    return False
