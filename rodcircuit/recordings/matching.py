"""Matching the columns that a reader declares against any table.

A column is taken by its name, or else by its place. Two that fit one role are refused. One that is left over, and
that could change the answer, is named in a warning.
"""

import logging
import re
import warnings
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..errors import InputError, ReadingWarning
from . import converting
from .names import is_unit
from .numbering import natural_key
from .table import PADDING, Columns, DataTable
from .wanted import NO_NAME, Wanted

LOG = logging.getLogger("rodcircuit.recordings")  # gets a line for each table that is read

ID = r"(?: (?:ids?|index|idx|label|name|number|num|no|nr|n|code))?"  # may follow the name of what a column identifies
OBSERVERS = rf"^(?:observer|obs|subject|subj|sub|participant|animal|mouse|initials)s?{ID}$"
SPREADS = r"\b(?:sd|s d|se|sem|std|stdev|err|errors?|ci)\b"

# The columns that could change an answer.
_GROUPS = (
    rf"{OBSERVERS}|^(?:cell|rod|neuron|retina|eye|experiment|group|category|state|status|channel){ID}$"
    r"|\b(?:condition|genotype|drug|treatment|background|strength|intensity|(?:ex|in)clude\w*|accept\w*|reject\w*)\b"
)
_NUMBERING = (
    rf"^(?:sweep|trial|trace|episode|epoch|record|repeat|repetition|rep|run|row|index|idx|id|no|nr|number|event){ID}$"
    r"|^unnamed 0$|\bthis (?:trial |rep )?(?:n|index)$|\b(?:number|no|nr|index)$"
)
_COUNTS = r"\b(?:counts?|n?trials|repeats|reps|number of)\b|^n( [a-z]|$)"
_CONDUCTANCES = r"conductance|^gj?\b|\b[pn]s$"
# And those that could not.
_REMARKS = r"\b(?:notes?|comments?|remarks?|date|timestamp|file(?:name)?)\b"

_KEEP_ROWS = "Keep only the rows that belong together"


@dataclass(frozen=True)
class Matched:
    """The columns that a table has of those that were declared."""

    table: DataTable
    columns: Mapping[Wanted, list[int]]
    values: Mapping[Wanted, np.ndarray]  # converted: a vector, or rows by columns where a role has several
    unused: list[int]  # the columns that were named in a warning
    reading: str  # one line that says how the table was read

    def label(self, wanted: Wanted) -> str:
        """Return the column of a role as messages give it."""
        return self.table.listed(self.columns[wanted])

    def refuse(self, wanted: Wanted, faulty: np.ndarray, fix: str) -> None:
        """Raise an error that names the first of the `faulty` rows of a role, if there is one."""
        if faulty.any():
            row = int(faulty.argmax())
            cell = self.table.texts(self.columns[wanted][0])[row]
            raise self.table.error(row, f"column {self.label(wanted)} holds {cell[:40]}. {fix}.")

    def tell(self, *remarks: str) -> None:
        """Log how the table was read, with what the reader has made of it."""
        LOG.info("%s", "; ".join([self.reading, *remarks]))


def match(
    table: DataTable,
    declared: Sequence[Wanted],
    *,
    fix: str,
    chosen: Columns | None = None,
    usual_order: bool = False,
    rows_in_any_order: bool = False,
    harmless: str = NO_NAME,
    unpool: str = _KEEP_ROWS,
) -> Matched:
    """Find the declared columns in a table, and convert them.

    Parameters
    ----------
    table : DataTable
        From any file or data frame.
    declared : sequence of Wanted
        The columns, in the order in which a user chooses them.
    fix : str
        A sentence, without its full stop, that tells how to choose columns.
    chosen : int, str or sequence of them, optional
        The user's choice, by name or by number from 1.
    usual_order : bool
        Whether columns with no names are taken in the declared order without a warning.
    rows_in_any_order : bool
        Whether the order of the rows has no bearing on the answer, so that their own numbers have none either.
    harmless : str
        The names of further columns that cannot change this reader's answer.
    unpool : str
        A sentence that tells how to keep observers, cells or conditions apart.
    """
    if not any(each.holds == "labels" and each.required for each in declared):
        table.check_numbers()
    if len(table.names) > 1 and len(set(table.names)) == 1 and is_unit(table.names[0]):  # a matrix with one unit
        table = replace(table, names=[""] * len(table.names))

    columns = {} if chosen is None else _as_chosen(table, declared, chosen)
    for wanted in declared:
        is_sought = chosen is None or not wanted.by_place
        if is_sought and (found := find(table, wanted, fix, _taken(columns))):
            columns[wanted] = found
    guessed = {} if chosen is not None else _by_place(table, declared, columns, harmless, fix)
    columns |= guessed
    columns = {wanted: columns[wanted] for wanted in declared if wanted in columns}

    rows = _count_rows(table, _taken(columns))
    values, roles = {}, {}
    for wanted, found in columns.items():
        values[wanted], conversion = _converted(table, found, rows, wanted)
        roles[f"{wanted.role} ({conversion})" if conversion else wanted.role] = found

    if guessed and (not usual_order or any(table.names[at] for at in _taken(guessed))):
        told = _as_roles(table, {wanted.role: found for wanted, found in guessed.items()})
        _warn(f"{table.path}: it takes {told}. {fix}.")
    groups = warn_of_groups(table, _taken(columns), rows, unpool)
    left = sorted(set(table.occupied()) - _taken(columns) - set(groups))
    others = [at for at in left if _could_matter(table, at, rows, harmless, rows_in_any_order)]
    if others:
        _warn(
            f"{table.path}: column {table.listed(others)} is not used, but could change the answer. "
            "Check that it does not, and remove it."
        )
    return Matched(table, columns, values, groups + others, reading_of(table, roles, rows))


def find(table: DataTable, wanted: Wanted, fix: str, taken: Collection[int] = ()) -> list[int]:
    """Return the columns that are named for a role, or [] if none is. Too many are refused."""
    free = [at for at in table.occupied() if at not in taken and not table.named(wanted.never, [at])]
    for names in wanted.names:
        found = [at for at in table.named(names, free) if converting.can_hold(table, at, wanted)]
        if wanted.width is None:
            found = [at for at in found if not is_numbering(table, at)]
        if wanted.width is not None and len(found) > wanted.width:
            raise several(table, wanted, found, fix)
        if found and wanted.width in (None, len(found)):
            return found
    return []


def reading_of(table: DataTable, roles: Mapping[str, Sequence[int]], rows: int) -> str:
    """Return the line that says which columns of a table were read as what."""
    return f"read {table.path}, {table.span(rows)}: {_as_roles(table, roles)}"


def tell_reading(table: DataTable, roles: Mapping[str, Sequence[int]], rows: int, *remarks: str) -> None:
    """Log how a table was read, for a reader that has found its columns by their numbers too."""
    LOG.info("%s", "; ".join([reading_of(table, roles, rows), *remarks]))


def warn_of_groups(table: DataTable, used: Collection[int], rows: int, fix: str = _KEEP_ROWS) -> list[int]:
    """Warn of each unused column that tells observers, cells or conditions apart, and return those columns."""
    found = []
    for column in table.named(_GROUPS, [at for at in table.occupied() if at not in used]):
        groups = list(dict.fromkeys(table.texts(column)[:rows]))
        if 1 < len(groups) < rows:
            shown = ", ".join(repr(each[:20]) for each in groups[:6])
            _warn(
                f"{table.path}: column {table.label(column)} has {len(groups)} values, such as {shown}, "
                f"and their rows are pooled. {fix}."
            )
            found.append(column)
    return found


def _warn(message: str) -> None:
    warnings.warn(message, ReadingWarning, stacklevel=4)


def _taken(columns: Mapping[Wanted, list[int]]) -> set[int]:
    return {at for found in columns.values() for at in found}


def _as_roles(table: DataTable, roles: Mapping[str, Sequence[int]]) -> str:
    """Return words such as "column 1 ('flash') as the flashes, 2 as what was seen"."""
    told = []
    for role, columns in roles.items():
        if len(columns) > 2:
            told.append(f"{table.numbered(columns)} as {role}")
        elif columns:
            told.append(f"{' and '.join(map(table.label, columns))} as {role}")
    text = ", ".join(told)
    return text if text.startswith("column") else f"column {text}"


def _places(declared: Sequence[Wanted], columns: int) -> list[Wanted]:
    """Return the role at each place in the declared order. One of any width fills all of `columns`."""
    return [wanted for wanted in declared if wanted.by_place for _ in range(wanted.width or columns)]


def _in_order(places: Sequence[Wanted], columns: Sequence[int]) -> dict[Wanted, list[int]]:
    found: dict[Wanted, list[int]] = {}
    for wanted, column in zip(places, columns, strict=False):
        found.setdefault(wanted, []).append(column)
    return found


def _as_chosen(table: DataTable, declared: Sequence[Wanted], chosen: Columns) -> dict[Wanted, list[int]]:
    places = _places(declared, np.size(chosen))
    fewest = max(1, sum(wanted.required for wanted in places))
    roles = [each.role if each.required else f"perhaps {each.role}" for each in dict.fromkeys(places)]
    described = f"a column each for {', '.join(roles)}"
    return _in_order(places, table.choose(chosen, range(fewest, len(places) + 1), described, words=True))


def _by_place(
    table: DataTable, declared: Sequence[Wanted], named: Mapping[Wanted, list[int]], harmless: str, fix: str
) -> dict[Wanted, list[int]]:
    """Give the required roles that no name has settled to the columns that are left, if there are just enough."""
    missing = [wanted for wanted in declared if wanted not in named]
    required = [wanted for wanted in missing if wanted.required]
    if not required:
        return {}
    taken = _taken(named)
    left = [
        at
        for at in table.occupied()
        if at not in taken
        and not _is_understood(table, at, harmless)
        and any(converting.can_hold(table, at, each) and not table.named(each.never, [at]) for each in required)
    ]
    if len(left) > len(_places(required, len(left))):  # words are then notes
        left = [at for at in left if table.names[at] or np.isfinite(table.values[:, at]).any()] or left
    has_names = any(table.names[at] for at in left)
    places = _places(required if has_names else missing, len(left))
    if not max(1, len(_places(required, len(left)))) <= len(left) <= len(places):
        raise unclear(table, required, fix)
    return _in_order(places, left)


def several(table: DataTable, wanted: Wanted, columns: Sequence[int], fix: str) -> InputError:
    """Return the error for columns that all fit one role."""
    return InputError(f"{table.path} has several columns that could be {wanted.role}: {table.listed(columns)}. {fix}.")


def unclear(table: DataTable, roles: Sequence[Wanted], fix: str) -> InputError:
    """Return the error for a table whose columns do not show which of them have these roles."""
    wanted = " and ".join(each.role for each in roles)
    return InputError(
        f"{table.path} does not show which of its columns are {wanted}. It has {table.listed(table.occupied())}. {fix}."
    )


def _is_understood(table: DataTable, column: int, harmless: str) -> bool:
    """Return whether a column is known to hold something that no reader takes by its place."""
    known = "|".join([OBSERVERS, _COUNTS, _CONDUCTANCES, _REMARKS, harmless])
    return bool(table.named(known, [column])) or is_numbering(table, column)


def is_numbering(table: DataTable, column: int) -> bool:
    """Return whether a column numbers the rows, by its name or as the index of pandas and R, which has none."""
    values = table.values[:, column]
    if (np.nan_to_num(values) % 1).any():
        return False
    if table.names[column]:
        return bool(table.named(_NUMBERING, [column]))
    if column > 0:
        return False
    others = table.occupied()[1:]
    return bool(others) and all(table.names[at] for at in others) and len(set(values)) == len(values)


def _count_rows(table: DataTable, columns: Collection[int]) -> int:
    """Return the number of rows down to the last in which these columns hold anything but padding."""
    held = np.isfinite(table.values[:, sorted(columns)]).any(axis=1)
    beside_numbers = np.isfinite(table.values).any(axis=1)
    for (row, column), word in table.words.items():
        if column in columns and not (word.lower() in PADDING and beside_numbers[row]):
            held[row] = True
    return int(np.flatnonzero(held).max(initial=0)) + 1


def _converted(table: DataTable, columns: list[int], rows: int, wanted: Wanted) -> tuple[np.ndarray, str]:
    """Return the values of a role, and how they were converted."""
    if wanted.holds == "labels":
        found = [(converting.labels(table, at, rows), "") for at in columns]
    else:
        found = [converting.numbers(table, at, rows, wanted) for at in columns]
    if wanted.width == 1:
        return found[0]
    return np.column_stack([values for values, _ in found]), found[0][1]


def _could_matter(table: DataTable, column: int, rows: int, harmless: str, rows_in_any_order: bool) -> bool:
    """Return whether a column that is not used could change the answer."""
    if table.named(f"{_REMARKS}|{harmless}", [column]):
        return False
    if table.named(f"{_COUNTS}|{_CONDUCTANCES}", [column]) and not (table.values[:rows, column] == 1).all():
        return True  # even where every row has the same
    cells = table.texts(column)[:rows]
    if len(set(cells)) == 1:
        return False
    if len(set(cells)) < rows or table.named(OBSERVERS, [column]):
        return True
    labels_the_rows = np.isnan(table.values[:, column]).all() or is_numbering(table, column) or _counts_up(cells)
    if not labels_the_rows:
        return True
    are_numbered = all(re.search(r"\d", cell) for cell in cells)
    return not rows_in_any_order and are_numbered and cells != sorted(cells, key=natural_key)


def _counts_up(cells: list[str]) -> bool:
    return any(cells == [str(first + row) for row in range(len(cells))] for first in (0, 1))
