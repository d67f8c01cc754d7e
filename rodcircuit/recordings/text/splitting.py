"""Splitting lines into cells: what parts them, which mark is the decimal one, and what number each holds."""

import csv
import math
import re
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple, TypeVar

from ...errors import InputError
from ..names import is_unit

Item = TypeVar("Item")
SPACES = " "  # as a separator, any run of them
SEPARATORS = ("\t", ";", ",", "|", SPACES)
_NUMBER = re.compile(r"[-+]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][-+]?\d+)?", re.ASCII)
_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")
# Minus signs, invisible marks and full-width digits, as word processors and keyboards make them.
TYPESET = {0x2212: "-", 0x2013: "-", 0xFEFF: "", 0x200B: ""} | {0xFEE0 + c: chr(c) for c in range(33, 127)}
_WORDLESS = re.compile(r'(?=.*\d)[-+.,;|"\s\deE]+')
WORD = re.compile(r'"[^"]*"|\S+')


class TextLine(NamedTuple):
    """A line of a file, with its number from 1."""

    line: int
    text: str


class Row(NamedTuple):
    """The cells of a line of text or of a worksheet's row, with its number from 1."""

    line: int
    cells: list[str]


class _NumberCell(NamedTuple):
    line: int
    column: int
    text: str


def is_number(cell: str) -> bool:
    """Return whether a cell is a number, with either decimal mark."""
    return _NUMBER.fullmatch(cell) is not None


def number(cell: str, decimal: str) -> float:
    """Return the value of a cell, or NaN unless it is a finite number written with this decimal mark."""
    other_mark = "," if decimal == "." else "."
    if not is_number(cell) or other_mark in cell:
        return math.nan
    value = float(cell.replace(",", "."))
    return value if math.isfinite(value) else math.nan


def split(text: str, separator: str) -> list[str]:
    """Return the cells of one line, without their quotes and the spaces around them."""
    if not text.isascii():
        text = text.translate(TYPESET)
    if separator == SPACES:
        return [word.strip('"') for word in WORD.findall(text)] if '"' in text else text.split()
    if '"' in text and len(text) < csv.field_size_limit():
        return [cell.strip() for cell in next(csv.reader([text], delimiter=separator, skipinitialspace=True))]
    return [cell.strip().strip('"') for cell in text.split(separator)]


def with_width(cells: list[str], width: int) -> list[str]:
    """Return cells that are cut, or filled up with empty ones, to this width."""
    return (cells + [""] * width)[:width]


def sample(rows: Sequence[Item], most: int = 200) -> Sequence[Item]:
    """Return at most `most` rows from all through a table, which are enough to tell its form."""
    return rows[:: len(rows) // most + 1]


def find_separator(path: str, lines: list[TextLine], several_columns: bool = False) -> str:
    """Return the separator that turns the most text into numbers.

    Where the table is known to have `several_columns`, a line such as "1,25" holds two numbers.
    """
    # A title has no say, so the count starts at the first line without words, if there is one.
    start = next((index for index, (_, text) in enumerate(lines[:100]) if _WORDLESS.fullmatch(text)), 0)
    texts = [text[:2000] for _, text in sample(lines[start:])]

    def digits_in_numbers(separator: str) -> int:
        # Counting digits, not cells, keeps "1,5;2,5" from being read as 1, "5;2" and 5.
        cells = [cell for text in texts for cell in _without_percent(split(text, separator)) if is_number(cell)]
        return sum(len(re.sub(r"\D", "", cell)) for cell in cells)

    scores = {separator: digits_in_numbers(separator) for separator in SEPARATORS}
    best = max(scores, key=scores.__getitem__)
    rows = [text for text in texts if any(map(is_number, split(text, best)))]
    if not rows:
        return best
    if best not in "".join(rows) and best != SPACES:  # one column
        if not any("," in text for text in rows):
            return ";"
        return "," if several_columns else _one_column_or_two(path, lines)
    if best == SPACES:
        return _spaces_or_another(texts, rows, scores)
    return best


def _spaces_or_another(texts: list[str], rows: list[str], scores: dict[str, int]) -> str:
    """Return the separator where spaces score best. They win wrongly where cells hold several words, as "0.5 pA,3" do.

    `rows` are those of `texts` that hold a number.
    """
    without_numbers = ["".join(word for word in text.split(" ") if not is_number(word)) for text in rows]
    for separator in ("\t", ";", ","):
        is_in_every_row = all(separator in text for text in without_numbers)
        score_to_beat = 0.8 * scores[SPACES] if separator == "\t" else 0
        if is_in_every_row and scores[separator] > score_to_beat:
            return separator
    if scores[","] and _header_has_commas(texts, rows):
        return ","
    return SPACES


def _header_has_commas(texts: list[str], rows: list[str]) -> bool:
    """Return whether rows such as "1,5 pA" lie below a header with as many cells between its commas as they have."""
    above = texts[: texts.index(rows[0])]
    names = split(above[-1], ",") if above else []
    if len(names) < 2 or is_unit(names[1]):
        return False
    return all(len(split(text, ",")) == len(names) and not all(map(is_number, text.split())) for text in rows)


def _without_percent(cells: list[str]) -> list[str]:
    """Take the sign off cells such as "30 %". A lone "40,30%" keeps it, since it is no percentage."""
    if len(cells) == 1:
        return cells
    return [cell.removesuffix("%").rstrip() for cell in cells]


def _one_column_or_two(path: str, lines: list[TextLine]) -> str:
    """Return the separator of lines such as "1,25": "," if each holds two numbers, and ";" if it holds one."""
    first_cells = [TextLine(line, split(text, ";")[0]) for line, text in lines]
    numbers = [cell for cell in first_cells if is_number(cell.text)]
    with_commas = [cell for cell in numbers if "," in cell.text]
    if not with_commas:
        return ";"
    first_line = numbers[0].line
    is_quoted = any(text.lstrip().startswith('"') for line, text in lines if line == first_line)
    if is_quoted:
        return ";"
    pairs = [cell.text.split(",") for cell in with_commas]
    if any(left == "-0" or re.match(r"0\d", right) for left, right in pairs):
        return ";"  # nobody writes whole numbers like these

    above = [split(text, ",") for line, text in lines if line < first_line]
    header = above[-1] if above else []
    lefts = [float(left + ".0") for left, _ in pairs]
    rises_like_bins = len(pairs) > 3 and all(earlier < later for earlier, later in pairwise(lefts))
    names_two_columns = len(header) == 2 and not is_unit(header[1])
    if rises_like_bins or names_two_columns:
        return ","
    if header:
        return ";"
    line, cell = with_commas[0]
    raise InputError(
        f"{path}, line {line}: {cell!r} could be one number with a decimal comma, or two. "
        "Add a first line that names each column."
    )


def find_decimal(path: str, rows: list[Row]) -> str:
    """Return the decimal mark of most of the numbers. Commas that could mark thousands are refused."""
    cells = [
        _NumberCell(row.line, column, text)
        for row in sample(rows)
        for column, text in enumerate(row.cells[:50])
        if is_number(text)
    ]
    with_commas = [cell for cell in cells if "," in cell.text]
    if len(with_commas) <= sum("." in cell.text for cell in cells):
        return "."
    columns = {cell.column for cell in with_commas}
    some_lack_commas = any(cell.column in columns and "," not in cell.text for cell in cells)
    if some_lack_commas and all(_THOUSANDS.fullmatch(cell.text) for cell in with_commas):
        first = with_commas[0]
        raise InputError(
            f"{path}, line {first.line}: the comma in {first.text!r} could mark decimals or thousands. "
            "Save the numbers with decimal points and no thousands separator."
        )
    return ","
