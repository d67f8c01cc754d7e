"""Finding the columns of a short row's cells, in a table that only spaces separate."""

import re
import warnings
from itertools import pairwise

from ...errors import InputError, ReadingWarning
from .splitting import WORD, Row, is_number

_Span = tuple[int, int]  # the first character of a cell or a column, and the one after its last


def align_short_rows(path: str, rows: list[Row], texts: dict[int, str]) -> list[Row]:
    """Return the rows with each cell in its column. `texts` are the file's lines, by their numbers."""
    if not _has_short_rows(rows):
        return rows
    if evenly_split := _split_at_equal_gaps(rows, texts):
        return evenly_split

    width = len(rows[0].cells)
    spans = {row.line: [word.span() for word in WORD.finditer(texts[row.line])] for row in rows}
    column_spans = _column_spans([each for each in spans.values() if len(each) == width], width)
    aligned = []
    guessed_lines = []
    for line, cells in rows:
        if len(cells) < width:
            if by_position := _cells_by_position(cells, spans[line], column_spans):
                cells = by_position
            elif "  " in texts[line].rstrip() or texts[line].startswith(" "):
                raise InputError(
                    f"{path}, line {line}: {len(cells)} of {width} cells are filled, and spaces do not show "
                    "which. Save the table with tabs or commas."
                )
            else:
                guessed_lines.append(line)
        aligned.append(Row(line, cells))
    if guessed_lines:
        warnings.warn(
            f"{path}, line {guessed_lines[0]}: rows with few cells are taken to fill the first columns.",
            ReadingWarning,
            stacklevel=2,
        )
    return aligned


def _has_short_rows(rows: list[Row]) -> bool:
    """Return whether some rows have fewer numbers than the first, and none has more."""
    if len({len(row.cells) for row in rows}) == 1:
        return False
    counts = [sum(map(is_number, row.cells)) for row in rows]
    return min(counts) < max(counts) == counts[0]


def _split_at_equal_gaps(rows: list[Row], texts: dict[int, str]) -> list[Row] | None:
    """Return the rows if the same run of spaces stands for every separator, even beside an empty cell, or else None."""
    gap = min(re.findall(" +", texts[rows[0].line].strip()), default=" ")
    split_rows = [Row(row.line, texts[row.line].split(gap)) for row in rows]
    spaces_are_left = any(" " in cell for row in split_rows for cell in row.cells)
    if spaces_are_left or len({len(row.cells) for row in split_rows}) > 1:
        return None
    return split_rows


def _column_spans(full_rows: list[list[_Span]], width: int) -> list[_Span]:
    """Return the characters that each column covers, from the spans of the cells in the rows that are full."""
    spans = []
    for column in range(width):
        cells = [row[column] for row in full_rows]
        spans.append((min(start for start, _ in cells), max(end for _, end in cells)))
    return spans


def _cells_by_position(cells: list[str], spans: list[_Span], column_spans: list[_Span]) -> list[str] | None:
    """Return a full row with each cell in the column that it lies under, or None if the positions do not show that."""
    columns_overlap = any(end > next_start for (_, end), (next_start, _) in pairwise(column_spans))
    if columns_overlap:
        return None
    columns = []
    for start, end in spans:
        above = [column for column, (left, right) in enumerate(column_spans) if left < end and start < right]
        if len(above) != 1:
            return None
        columns += above
    if len(set(columns)) != len(cells):
        return None
    cell_in = dict(zip(columns, cells, strict=True))
    return [cell_in.get(column, "") for column in range(len(column_spans))]
