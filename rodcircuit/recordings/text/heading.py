"""What stands above a table's numbers: where it ends, and the names that it gives the columns."""

import re
import warnings
from collections import Counter
from typing import NamedTuple

from ...errors import InputError, ReadingWarning
from ..names import Role, is_unit, role_of, stem_of, unit_of
from ..table import FORMULA, PADDING
from .splitting import SPACES, Row, is_number, sample, with_width

SPREADSHEET_ERROR = r"#(?:N/A|NV|[A-Z/0]+[!?])"

_NAME_WITH_SPACES = re.compile(r"\S+(?: #?\d+)?(?: [(\[]\S*)?")  # "Sweep 1 (pA)" is one name
# At the top of a table these are bad cells, and no heading.
_BAD_NUMBER = re.compile(
    "|".join(
        [
            r"(?=.*\d)[-+.,\d]+[^\d\s]?[.,\d]*(?:e[-+]?\d*)?",  # a slip of the hand
            r"(?:[a-z]+ )?\W{0,2}\d*[.,]\d+(?:e[-+]?\d+)?(?: ?[^\d\s]{1,3})?",  # "about 1.2", "1.2 pA"
            rf"[-+]?inf|[-?]|none|null|missing|fail(?:ed|ure)?|{SPREADSHEET_ERROR}",
            FORMULA,
            *PADDING,
        ]
    ),
    re.I,
)


def first_data_row(path: str, rows: list[Row]) -> int:
    """Return the index of the first row below the title and the header.

    A doubtful row counts as data, so that its fault is reported.
    """
    with_numbers = [index for index, row in enumerate(rows) if any(map(is_number, row.cells))]
    if not with_numbers:
        found = f": line {rows[-1].line} is {' '.join(rows[-1].cells)[:60]!r}" if rows else ""
        raise InputError(f"{path} holds no numbers{found}. Give a table with a plain number in each cell.")
    notes = _columns_of_words([rows[index].cells for index in sample(with_numbers)])
    start = next((index for index in with_numbers if _is_surely_data(rows, index, notes)), with_numbers[0])
    if _numbers_the_columns(rows[start].cells, rows[start + 1 :]):
        warnings.warn(
            f"{path}, line {rows[start].line}: taken as the columns' labels, not as data.", ReadingWarning, stacklevel=2
        )
        return start + 1
    width = len(rows[start].cells)
    while start > 0 and not _is_heading(rows[start - 1].cells, rows[start:], width, notes):
        start -= 1
    return start


class _CellCounts(NamedTuple):
    """How many of a row's cells are meant as numbers, and how many are words."""

    numbers: int
    words: int


def _count_cells(cells: list[str], notes: set[int]) -> _CellCounts:
    """Count a row's numbers and words, outside the columns of `notes`."""
    filled = [cell for column, cell in enumerate(cells) if cell and column not in notes]
    numbers = sum(bool(is_number(cell) or _BAD_NUMBER.fullmatch(cell[:100])) for cell in filled)
    return _CellCounts(numbers, words=len(filled) - numbers)


def _is_surely_data(rows: list[Row], index: int, notes: set[int]) -> bool:
    """Return whether a row holds only numbers, and is not a lone year or cell number above a wider header."""
    cells = rows[index].cells
    if _count_cells(cells, notes).words:
        return False
    below = rows[min(index + 1, len(rows) - 1)].cells
    is_lone_above_header = len(cells) == 1 and len(below) > 1 and _count_cells(below, notes).numbers == 0
    return not is_lone_above_header


def _is_heading(cells: list[str], below: list[Row], width: int, notes: set[int]) -> bool:
    """Return whether the row just above data of this `width` is a title or a header, and not faulty data."""
    if width == 1 and _BAD_NUMBER.fullmatch(" ".join(cells)[:100]):
        return False
    if _lacks_its_numbers(cells, below[0].cells, notes):
        return False
    numbers, words = _count_cells(cells, notes)
    if numbers == 0 or words > numbers:
        return True
    gives_units = any(map(is_unit, cells)) and not any(map(is_number, cells))  # with a dash where there is none
    is_prose = words > 0 and (len(cells) != width or _labels_a_number(cells, below[:50]))
    return gives_units or is_prose or _numbers_the_columns(cells, below)


def _lacks_its_numbers(cells: list[str], below: list[str], notes: set[int]) -> bool:
    """Return whether a row is such as "sweep1," above "sweep2,15": a row of data whose numbers are missing."""
    filled = [column for column, cell in enumerate(cells) if cell]
    if len(cells) != len(below) or not notes.issuperset(filled):
        return False
    return all(
        re.search(r"\d", cells[column]) and stem_of(cells[column]) == stem_of(below[column]) for column in filled
    )


def _labels_a_number(cells: list[str], below: list[Row]) -> bool:
    """Return whether a row is such as "Rate: 2.5", or "Cell 2" above a column that has no whole number."""
    if cells[0].endswith((":", "=")):
        return True
    if not cells[0].isalpha() or not any(map(is_number, cells)):
        return False
    with_whole_numbers = {
        column for row in below for column, cell in enumerate(row.cells) if cell.lstrip("-").isdigit()
    }
    return all(
        cell.isdigit() and column not in with_whole_numbers for column, cell in enumerate(cells) if is_number(cell)
    )


def _columns_of_words(rows: list[list[str]]) -> set[int]:
    """Return the columns that hold more words than numbers: notes, dates and labels."""
    votes: Counter[int] = Counter()
    for cells in rows:
        votes.update({column: 1 if is_number(cell) else -1 for column, cell in enumerate(cells) if cell})
    return {column for column, vote in votes.items() if vote < 0}


def _numbers_the_columns(cells: list[str], below: list[Row]) -> bool:
    """Return whether a row is a header such as "time,1,2,3" or pandas' ",0,1,2", above columns of other numbers."""
    first = 0 if is_number(cells[0]) else 1
    labels = cells[first:]
    counts_up = any(labels == [str(origin + step) for step in range(len(labels))] for origin in (0, 1))
    if not counts_up or not below or (len(labels) < 2 and cells != ["", "0"]):
        return False
    if first == 1 and len(labels) > 2:
        return True
    with_fractions = {
        column for row in below[:50] for column, cell in enumerate(row.cells) if "." in cell or "," in cell
    }
    return with_fractions.issuperset(range(first, len(cells)))


def _with_unit(name: str, unit: str) -> str:
    return f"{name} ({unit.strip('()[]')})".strip() if unit.strip("-") else name


def column_names(heading: list[Row], width: int, separator: str) -> list[str]:
    """Return the name of each column, from the last row of the heading. The row above may add names or groups."""
    if not heading:
        return [""] * width
    rows = [row.cells for row in heading[-2:]]
    if width == 1:
        return [_name_of_only_column(rows)]
    if separator == SPACES:
        rows = [cells if len(cells) == width else _NAME_WITH_SPACES.findall(" ".join(cells)) for cells in rows]
    last = rows[-1]
    fewest_names = width if separator == SPACES else 2
    if any(last[width:]) or len(last) < fewest_names:
        return [""] * width  # it is a title
    names = with_width(last, width)
    if len(rows) == 1:
        return names
    above = rows[0]
    are_units = any(map(is_unit, names)) and all(is_unit(name) or len(name.strip("()[]")) <= 3 for name in names)
    if are_units and len(above) == len(last) >= width:
        return [_with_unit(name, unit) for name, unit in zip(above, names, strict=False)]
    if separator != SPACES and _heads_groups(above, len(last)):
        return _under_groups(with_width(above, width), names)
    return names


def _name_of_only_column(rows: list[list[str]]) -> str:
    """Return the name that the last one or two rows of a heading give to a table of one column."""
    if len(rows) == 2 and is_unit(" ".join(rows[1])):
        name, unit = rows
        return _with_unit(" ".join(name), unit[0])
    return ", ".join(rows[-1])


def _heads_groups(cells: list[str], width: int) -> bool:
    """Return whether a row above the names could head groups of columns, and is no title and no setting."""
    if len(cells) > width or not any(cells[1:]):
        return False
    return not any(re.match(r"[-+.]?\d", cell) or cell.endswith((":", "=")) for cell in cells)


def _under_groups(headings: list[str], names: list[str]) -> list[str]:
    """Add a heading such as "Current (pA)" to the names below it, where they need it to be understood.

    A heading that was merged stands above the first of its columns only. It reaches as far as their names are alike.
    """
    uses = Counter(names)
    joined = []
    group = ""
    for column, (heading, name) in enumerate(zip(headings, names, strict=True)):
        if heading or not name or stem_of(name) != stem_of(names[column - 1]):
            group = heading
        if not name:
            joined.append(group if unit_of(group) or role_of(group) is not Role.UNKNOWN else "")
        elif _needs_group(name, group, uses[name]):
            joined.append(f"{name}, {group}")
        else:
            joined.append(name)
    return joined


def _needs_group(name: str, group: str, uses: int) -> bool:
    """Return whether a signal's name lacks the unit that its heading has, or is numbered anew under each heading."""
    signals = (Role.SIGNAL, Role.PEAK, Role.UNKNOWN)
    if not group or role_of(name) not in signals or role_of(group) not in (*signals, Role.STIMULUS):
        return False
    gives_unit = unit_of(group) and not unit_of(name)
    return bool(gives_unit or (uses > 1 and re.search(r"\d", name)))
