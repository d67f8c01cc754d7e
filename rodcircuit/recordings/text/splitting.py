"""Splitting lines into cells: what parts them, which mark is the decimal one, and what number each holds."""

import csv
import math
import re
import warnings
from collections.abc import Sequence
from itertools import pairwise

from ...errors import InputError, ReadingWarning
from ..names import is_unit

Line = tuple[int, str]  # its number in the file, from 1, and its text
Row = tuple[int, list[str]]

SPACES = " "  # as a separator, any run of them
SEPARATORS = ("\t", ";", ",", "|", SPACES)
_NUMBER = re.compile(r"[-+]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][-+]?\d+)?", re.ASCII)
_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")
# Minus signs, invisible marks and full-width digits, as word processors and keyboards make them.
TYPESET = {0x2212: "-", 0x2013: "-", 0xFEFF: "", 0x200B: ""} | {0xFEE0 + c: chr(c) for c in range(33, 127)}
_WORDLESS = re.compile(r'(?=.*\d)[-+.,;|"\s\deE]+')
_WORD = re.compile(r'"[^"]*"|\S+')


def is_number(cell: str) -> bool:
    """Whether a cell is a number, with either decimal mark."""
    return _NUMBER.fullmatch(cell) is not None


def number(cell: str, decimal: str) -> float:
    """The value of a cell, or NaN unless it is a finite number written with this decimal mark."""
    if not is_number(cell) or ("," if decimal == "." else ".") in cell:
        return math.nan
    value = float(cell.replace(",", "."))
    return value if math.isfinite(value) else math.nan


def split(text: str, separator: str) -> list[str]:
    """The cells of one line, without their quotes and the spaces around them."""
    if not text.isascii():
        text = text.translate(TYPESET)
    if separator == SPACES:
        return [word.strip('"') for word in _WORD.findall(text)] if '"' in text else text.split()
    if '"' in text and len(text) < csv.field_size_limit():
        return [cell.strip() for cell in next(csv.reader([text], delimiter=separator, skipinitialspace=True))]
    return [cell.strip().strip('"') for cell in text.split(separator)]


def sample(rows: Sequence, most: int = 200) -> Sequence:
    """Some `most` rows from all through the table: enough to tell its form."""
    return rows[:: len(rows) // most + 1]


def find_separator(path: str, lines: list[Line], several_columns: bool = False) -> str:
    """Return the separator that turns the most text into numbers.

    Where the table is known to have `several_columns`, a line such as "1,25" holds two numbers.
    """
    # A title has no say, so the count starts at the first line without words, if there is one.
    start = next((at for at, (_, text) in enumerate(lines[:100]) if _WORDLESS.fullmatch(text)), 0)
    texts = [text[:2000] for _, text in sample(lines[start:])]

    def score(separator: str) -> int:
        # Counting digits, not cells, keeps "1,5;2,5" from being read as 1, "5;2" and 5.
        cells = [cell for text in texts for cell in _without_percent(split(text, separator)) if is_number(cell)]
        return sum(len(re.sub(r"\D", "", cell)) for cell in cells)

    scores = {separator: score(separator) for separator in SEPARATORS}
    best = max(scores, key=scores.__getitem__)
    rows = [text for text in texts if any(map(is_number, split(text, best)))]
    if not rows:
        return best
    if best not in "".join(rows) and best != SPACES:  # one column
        if not any("," in text for text in rows):
            return ";"
        return "," if several_columns else _one_column_or_two(path, lines)
    if best == SPACES:  # which wins wrongly where cells hold several words, as in "0.5 pA,3"
        for separator in SEPARATORS[:3]:
            words = [[word for word in text.split(" ") if not is_number(word)] for text in rows]
            everywhere = all(separator in "".join(each) for each in words)
            if everywhere and scores[separator] > (0.8 * scores[best] if separator == "\t" else 0):
                return separator
        if scores[","] and _header_has_commas(texts, rows):
            return ","
    return best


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


def _one_column_or_two(path: str, lines: list[Line]) -> str:
    """Settle whether lines such as "1,25" hold one number or two."""
    numbers = [(line, cells[0]) for line, text in lines if is_number((cells := split(text, ";"))[0])]
    pairs = [cell.split(",") for _, cell in numbers if "," in cell]
    if not pairs or any(text.lstrip().startswith('"') for line, text in lines if line == numbers[0][0]):
        return ";"
    if any(left == "-0" or re.match(r"0\d", right) for left, right in pairs):
        return ";"  # nobody writes whole numbers like these
    above = [split(text, ",") for line, text in lines if line < numbers[0][0]]
    named = above[-1] if above else []
    firsts = [float(left + ".0") for left, _ in pairs]
    rising = len(pairs) > 3 and all(a < b for a, b in pairwise(firsts))
    if rising or (len(named) == 2 and not is_unit(named[1])):
        return ","
    if named:
        return ";"
    line, cell = next(each for each in numbers if "," in each[1])
    raise InputError(
        f"{path}, line {line}: {cell!r} could be one number with a decimal comma, or two. "
        "Add a first line that names each column."
    )


def find_decimal(path: str, rows: list[Row]) -> str:
    """The decimal mark of most of the numbers."""
    cells = [(line, at, cell) for line, row in sample(rows) for at, cell in enumerate(row[:50]) if is_number(cell)]
    commas = [each for each in cells if "," in each[2]]
    if len(commas) <= sum("." in cell for *_, cell in cells):
        return "."
    columns = {at for _, at, _ in commas}
    mixed = any(at in columns and "," not in cell for _, at, cell in cells)
    if mixed and all(_THOUSANDS.fullmatch(cell) for *_, cell in commas):
        line, _, cell = commas[0]
        raise InputError(
            f"{path}, line {line}: the comma in {cell!r} could mark decimals or thousands. "
            "Save the numbers with decimal points and no thousands separator."
        )
    return ","


def place_short_rows(path: str, rows: list[Row], texts: dict[int, str]) -> list[Row]:
    """Put the cells of a space-separated table in their columns, where some rows are short."""
    counts = [sum(map(is_number, cells)) for _, cells in rows] if len({len(c) for _, c in rows}) > 1 else [0]
    if min(counts) == max(counts) or max(counts) > counts[0]:
        return rows
    gap = min(re.findall(" +", texts[rows[0][0]].strip()), default=" ")
    strict = [(line, texts[line].split(gap)) for line, _ in rows]
    regular = not any(" " in cell for _, cells in strict for cell in cells)
    if regular and len({len(cells) for _, cells in strict}) == 1:  # the same spaces for each separator
        return strict
    width = len(rows[0][1])
    spans = {line: [word.span() for word in _WORD.finditer(texts[line])] for line, _ in rows}
    full = [each for each in spans.values() if len(each) == width]
    limits = [(min(s[at][0] for s in full), max(s[at][1] for s in full)) for at in range(width)]
    aligned = all(left[1] <= right[0] for left, right in pairwise(limits))
    placed, guessed = [], []
    for line, cells in rows:
        if len(cells) < width:
            under = [[at for at, (a, b) in enumerate(limits) if a < end and start < b] for start, end in spans[line]]
            if aligned and all(len(each) == 1 for each in under) and len({e[0] for e in under}) == len(cells):
                found = {each[0]: cell for each, cell in zip(under, cells, strict=True)}
                cells = [found.get(at, "") for at in range(width)]
            elif "  " in texts[line].rstrip() or texts[line][0] == " ":
                raise InputError(
                    f"{path}, line {line}: {len(cells)} of {width} cells are filled, and spaces do not show "
                    "which. Save the table with tabs or commas."
                )
            else:
                guessed.append(line)
        placed.append((line, cells))
    if guessed:
        warnings.warn(
            f"{path}, line {guessed[0]}: rows with few cells are taken to fill the first columns.",
            ReadingWarning,
            stacklevel=2,
        )
    return placed
