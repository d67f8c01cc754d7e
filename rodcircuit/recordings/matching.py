"""Matching the columns that a reader declares against any table.

A column is taken by its name, or else by its position. Two that fit one role are refused. One that is left over, and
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
    usual_order : bool, default False
        Whether columns with no names are taken in the declared order without a warning.
    rows_in_any_order : bool, default False
        Whether the order of the rows has no bearing on the answer, so that their own numbers have none either.
    harmless : str, optional
        A regular expression for the names of further columns that cannot change this reader's answer.
    unpool : str, optional
        A sentence that tells how to keep observers, cells or conditions apart.

    Returns
    -------
    Matched
        The columns and the converted values of each role that was found.
    """
    if not any(each.holds == "labels" and each.required for each in declared):
        table.check_numbers()
    if len(table.names) > 1 and len(set(table.names)) == 1 and is_unit(table.names[0]):  # a matrix with one unit
        table = replace(table, names=[""] * len(table.names))

    named = _chosen_or_named(table, declared, chosen, fix)
    guessed = _guess_by_position(table, declared, named, harmless, fix) if chosen is None else {}
    settled = named | guessed
    columns = {wanted: settled[wanted] for wanted in declared if wanted in settled}
    used = _all_columns(columns)

    rows = _count_rows(table, used)
    values = {}
    roles = {}
    for wanted, found in columns.items():
        values[wanted], conversion = _converted(table, found, rows, wanted)
        role = f"{wanted.role} ({conversion})" if conversion else wanted.role
        roles[role] = found

    if guessed and (not usual_order or any(table.names[column] for column in _all_columns(guessed))):
        guess = _describe_roles(table, {wanted.role: found for wanted, found in guessed.items()})
        _warn(f"{table.path}: it takes {guess}. {fix}.")
    groups = warn_of_groups(table, used, rows, unpool)
    left_over = sorted(set(table.occupied()) - used - set(groups))
    others = [column for column in left_over if _could_matter(table, column, rows, harmless, rows_in_any_order)]
    if others:
        _warn(
            f"{table.path}: column {table.listed(others)} is not used, but could change the answer. "
            "Check that it does not, and remove it."
        )
    return Matched(table, columns, values, groups + others, reading_of(table, roles, rows))


def _chosen_or_named(
    table: DataTable, declared: Sequence[Wanted], chosen: Columns | None, fix: str
) -> dict[Wanted, list[int]]:
    """Return the columns that the user chose for each role, and those that a name gives to the other roles."""
    columns = {} if chosen is None else _as_chosen(table, declared, chosen)
    for wanted in declared:
        is_sought = chosen is None or not wanted.by_position
        if is_sought and (found := find(table, wanted, fix, _all_columns(columns))):
            columns[wanted] = found
    return columns


def find(table: DataTable, wanted: Wanted, fix: str, taken: Collection[int] = ()) -> list[int]:
    """Return the columns that are named for a role, or [] if none is. Too many are refused."""
    free = [column for column in table.occupied() if column not in taken and not table.named(wanted.never, [column])]
    for names in wanted.names:
        found = [column for column in table.named(names, free) if converting.can_hold(table, column, wanted)]
        if wanted.width is None:
            found = [column for column in found if not is_numbering(table, column)]
        if wanted.width is not None and len(found) > wanted.width:
            raise several(table, wanted, found, fix)
        if found and wanted.width in (None, len(found)):
            return found
    return []


def reading_of(table: DataTable, roles: Mapping[str, Sequence[int]], rows: int) -> str:
    """Return the line that says which columns of a table were read as what."""
    return f"read {table.path}, {table.span(rows)}: {_describe_roles(table, roles)}"


def tell_reading(table: DataTable, roles: Mapping[str, Sequence[int]], rows: int, *remarks: str) -> None:
    """Log how a table was read, for a reader that has found its columns by their numbers too."""
    LOG.info("%s", "; ".join([reading_of(table, roles, rows), *remarks]))


def warn_of_groups(table: DataTable, used: Collection[int], rows: int, fix: str = _KEEP_ROWS) -> list[int]:
    """Warn of each unused column that tells observers, cells or conditions apart, and return those columns."""
    found = []
    for column in table.named(_GROUPS, [each for each in table.occupied() if each not in used]):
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


def _all_columns(columns: Mapping[Wanted, list[int]]) -> set[int]:
    return {column for found in columns.values() for column in found}


def _describe_roles(table: DataTable, roles: Mapping[str, Sequence[int]]) -> str:
    """Return words such as "column 1 ('flash') as the flashes, 2 as what was seen"."""
    phrases = []
    for role, columns in roles.items():
        if len(columns) > 2:
            phrases.append(f"{table.numbered(columns)} as {role}")
        elif columns:
            phrases.append(f"{' and '.join(map(table.label, columns))} as {role}")
    text = ", ".join(phrases)
    return text if text.startswith("column") else f"column {text}"


def _role_at_each_position(declared: Sequence[Wanted], columns: int) -> list[Wanted]:
    """Return the roles in the declared order, once for each column that they take. One of any width takes `columns`."""
    roles = []
    for wanted in declared:
        if wanted.by_position:
            roles += [wanted] * (wanted.width or columns)
    return roles


def _assign_in_order(roles: Sequence[Wanted], columns: Sequence[int]) -> dict[Wanted, list[int]]:
    """Give each column the role at its position, and return the columns of each role."""
    found: dict[Wanted, list[int]] = {}
    for wanted, column in zip(roles, columns, strict=False):
        found.setdefault(wanted, []).append(column)
    return found


def _as_chosen(table: DataTable, declared: Sequence[Wanted], chosen: Columns) -> dict[Wanted, list[int]]:
    """Return the columns of each role, from a user's choice of them in the declared order."""
    roles = _role_at_each_position(declared, np.size(chosen))
    fewest = max(1, sum(wanted.required for wanted in roles))
    phrases = [each.role if each.required else f"perhaps {each.role}" for each in dict.fromkeys(roles)]
    described = f"a column each for {', '.join(phrases)}"
    columns = table.choose(chosen, range(fewest, len(roles) + 1), described, words=True)
    return _assign_in_order(roles, columns)


def _guess_by_position(
    table: DataTable, declared: Sequence[Wanted], named: Mapping[Wanted, list[int]], harmless: str, fix: str
) -> dict[Wanted, list[int]]:
    """Give the required roles that no name has settled to the columns that are left, if there are just enough."""
    missing = [wanted for wanted in declared if wanted not in named]
    required = [wanted for wanted in missing if wanted.required]
    if not required:
        return {}
    taken = _all_columns(named)

    def is_candidate(column: int) -> bool:
        if column in taken or _holds_something_else(table, column, harmless):
            return False
        return any(
            converting.can_hold(table, column, each) and not table.named(each.never, [column]) for each in required
        )

    def columns_needed(available: int) -> int:
        return len(_role_at_each_position(required, available))

    candidates = [column for column in table.occupied() if is_candidate(column)]
    if len(candidates) > columns_needed(len(candidates)):  # words with no heading are then notes
        not_notes = [
            column for column in candidates if table.names[column] or np.isfinite(table.values[:, column]).any()
        ]
        candidates = not_notes or candidates
    has_names = any(table.names[column] for column in candidates)
    roles = _role_at_each_position(required if has_names else missing, len(candidates))
    fewest = max(1, columns_needed(len(candidates)))
    if not fewest <= len(candidates) <= len(roles):
        raise unclear(table, required, fix)
    return _assign_in_order(roles, candidates)


def several(table: DataTable, wanted: Wanted, columns: Sequence[int], fix: str) -> InputError:
    """Return the error for columns that all fit one role."""
    return InputError(f"{table.path} has several columns that could be {wanted.role}: {table.listed(columns)}. {fix}.")


def unclear(table: DataTable, roles: Sequence[Wanted], fix: str) -> InputError:
    """Return the error for a table whose columns do not show which of them have these roles."""
    wanted = " and ".join(each.role for each in roles)
    return InputError(
        f"{table.path} does not show which of its columns are {wanted}. It has {table.listed(table.occupied())}. {fix}."
    )


def _holds_something_else(table: DataTable, column: int, harmless: str) -> bool:
    """Return whether a column is known to hold something that no reader takes by its position."""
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
    return bool(others) and all(table.names[each] for each in others) and len(set(values)) == len(values)


def _count_rows(table: DataTable, columns: Collection[int]) -> int:
    """Return the number of rows down to the last in which these columns hold anything but padding."""
    is_filled = np.isfinite(table.values[:, sorted(columns)]).any(axis=1)
    beside_numbers = np.isfinite(table.values).any(axis=1)
    for (row, column), word in table.words.items():
        if column in columns and not (word.lower() in PADDING and beside_numbers[row]):
            is_filled[row] = True
    return int(np.flatnonzero(is_filled).max(initial=0)) + 1


def _converted(table: DataTable, columns: list[int], rows: int, wanted: Wanted) -> tuple[np.ndarray, str]:
    """Return the values of a role, and how they were converted."""
    if wanted.holds == "labels":
        converted = [(converting.labels(table, column, rows), "") for column in columns]
    else:
        converted = [converting.numbers(table, column, rows, wanted) for column in columns]
    vectors, conversions = zip(*converted, strict=True)
    values = vectors[0] if wanted.width == 1 else np.column_stack(vectors)
    return values, conversions[0]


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
    """Return whether cells count up in ones from 0 or from 1."""
    return any(cells == [str(first + row) for row in range(len(cells))] for first in (0, 1))
