"""What stands above a table's numbers: where it ends, and the names that it gives the columns."""

import re
import warnings
from collections import Counter

from ...errors import InputError, ReadingWarning
from ..names import Role, is_unit, role_of, stem_of, unit_of
from ..table import FORMULA, PADDING
from .splitting import SPACES, Row, is_number, sample

SPREADSHEET_ERROR = r"#(?:N/A|NV|[A-Z/0]+[!?])"

# At the top of a table these are bad cells, and no heading.
_SPOILT = re.compile(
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
    """Where the title and the header end. A doubtful row counts as data, so that its fault is reported."""
    numbered = [at for at, (_, cells) in enumerate(rows) if any(map(is_number, cells))]
    if not numbered:
        found = f": line {rows[-1][0]} is {' '.join(rows[-1][1])[:60]!r}" if rows else ""
        raise InputError(f"{path} holds no numbers{found}. Give a table with a plain number in each cell.")
    notes = _columns_of_words([rows[at][1] for at in sample(numbered)])

    def tally(cells: list[str]) -> tuple[int, int]:
        """How many cells are meant as numbers, and how many are words."""
        held = [cell for at, cell in enumerate(cells) if cell and at not in notes]
        numbers = sum(bool(is_number(cell) or _SPOILT.fullmatch(cell[:100])) for cell in held)
        return numbers, len(held) - numbers

    def is_data(at: int) -> bool:
        """All numbers, and not a lone year or cell number above a wider header."""
        cells, below = rows[at][1], rows[min(at + 1, len(rows) - 1)][1]
        return not tally(cells)[1] and not (len(cells) == 1 < len(below) and not tally(below)[0])

    start = next(filter(is_data, numbered), numbered[0])
    if _numbers_the_columns(rows[start][1], rows[start + 1 :]):
        warnings.warn(
            f"{path}, line {rows[start][0]}: taken as the columns' labels, not as data.", ReadingWarning, stacklevel=2
        )
        return start + 1
    width = len(rows[start][1])
    while start:
        cells = rows[start - 1][1]
        numbers, words = tally(cells)
        prose = words and (len(cells) != width or _labels_a_number(cells, rows[start : start + 50]))
        units = any(map(is_unit, cells)) and not any(map(is_number, cells))  # with a dash where there is none
        heading = not numbers or units or words > numbers or prose or _numbers_the_columns(cells, rows[start:])
        spoilt = width == 1 and _SPOILT.fullmatch(" ".join(cells)[:100])
        if heading and not spoilt and not _lacks_its_numbers(cells, rows[start][1], notes):
            break
        start -= 1
    return start


def _lacks_its_numbers(cells: list[str], below: list[str], notes: set[int]) -> bool:
    """Return whether a row is such as "sweep1," above "sweep2,15": a row of data whose numbers are missing."""
    held = [at for at, cell in enumerate(cells) if cell]
    if len(cells) != len(below) or not notes.issuperset(held):
        return False
    return all(re.search(r"\d", cells[at]) and stem_of(cells[at]) == stem_of(below[at]) for at in held)


def _labels_a_number(cells: list[str], below: list[Row]) -> bool:
    """Whether a row is such as "Rate: 2.5", or "Cell 2" above a column that has no whole number."""
    whole = {at for _, row in below for at, cell in enumerate(row) if cell.lstrip("-").isdigit()}
    unlike = all(cell.isdigit() and at not in whole for at, cell in enumerate(cells) if is_number(cell))
    return cells[0].endswith((":", "=")) or (unlike and any(map(is_number, cells)) and cells[0].isalpha())


def _columns_of_words(rows: list[list[str]]) -> set[int]:
    """The columns that hold more words than numbers: notes, dates and labels."""
    votes: Counter[int] = Counter()
    for cells in rows:
        votes.update({at: 1 if is_number(cell) else -1 for at, cell in enumerate(cells) if cell})
    return {at for at, vote in votes.items() if vote < 0}


def _numbers_the_columns(cells: list[str], below: list[Row]) -> bool:
    """Whether a row is a header such as "time,1,2,3" or pandas' ",0,1,2", above columns of other numbers."""
    first = int(not is_number(cells[0]))
    labels = cells[first:]
    counting = any(labels == [str(n + origin) for n in range(len(labels))] for origin in (0, 1))
    if not counting or (len(labels) < 2 and cells != ["", "0"]):
        return False
    fractions = {at for _, row in below[:50] for at, cell in enumerate(row) if "." in cell or "," in cell}
    return bool(below) and ((first == 1 and len(labels) > 2) or fractions >= set(range(first, len(cells))))


def _with_unit(name: str, unit: str) -> str:
    return f"{name} ({unit.strip('()[]')})".strip() if unit.strip("-") else name


def column_names(heading: list[Row], width: int, separator: str) -> list[str]:
    """The name of each column, from the last row of the heading, or the last two if that one gives units."""
    rows = [cells for _, cells in heading[-2:]]
    if width == 1 and len(rows) == 2 and is_unit(" ".join(rows[1])):
        return [_with_unit(" ".join(rows[0]), rows[1][0])]
    if not rows or width == 1:
        return [", ".join(rows[-1]) if rows else ""] * width
    if separator == SPACES:  # "Sweep 1 (pA)" is one name
        name = re.compile(r"\S+(?: #?\d+)?(?: [(\[]\S*)?")
        rows = [cells if len(cells) == width else name.findall(" ".join(cells)) for cells in rows]
    if any(rows[-1][width:]) or len(rows[-1]) < (width if separator == SPACES else 2):
        return [""] * width  # a title
    names = (rows[-1] + [""] * width)[:width]
    units = any(map(is_unit, names)) and all(is_unit(name) or len(name.strip("()[]")) <= 3 for name in names)
    if units and len(rows) == 2 and len(rows[0]) == len(rows[1]) >= width:
        return [_with_unit(above, name) for above, name in zip(rows[0], names, strict=False)]
    if len(rows) == 2 and separator != SPACES and _heads_groups(rows[0], len(rows[1])):
        return _under_groups((rows[0] + [""] * width)[:width], names)
    return names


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
    for at, (heading, name) in enumerate(zip(headings, names, strict=True)):
        if heading or not name or stem_of(name) != stem_of(names[at - 1]):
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
