"""The strengths of flashes, from a table with a row for each sweep or for each strength."""

import re
import warnings
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..errors import InputError, ReadingWarning
from .converting import LOGARITHM
from .matching import ID, SPREADS, Matched, match, several, unclear
from .numbering import numbers_in, sorted_as_text
from .opening import Source, open_table, path_and_columns
from .sweeps.sweeps import Sweeps
from .table import DataTable
from .wanted import Wanted

_LIGHT = (
    r"strength|intensit|photon|quanta|isomeri|energy|irradiance|luminance|troland|\brh? ?star\b|^rh?( rod)?$|\bcd\b"
)
_NOT_LIGHT = r"duration|\b(dur|time|onset|start|width|length|delay|interval|isi|wavelength|size|diameter|position)\b"

# Readers of other tables of flashes share this declaration.
FLASHES = Wanted(
    "the flashes",
    names=(r"^(flash )?strengths?$", _LIGHT, rf"flash|stimul|\b(stim|light|level)\b|{LOGARITHM}"),
    never=rf"^(?!.*({_LIGHT})).*({_NOT_LIGHT}|trials|\b(number|num|no|nr|id|index|idx|m?s|m?sec)$)|{SPREADS}"
    r"|\b(seen|shown|correct|detected|background|adapting|respon\w*|pa)\b"
    r"|(strength|intensity) (number|no|id|index|idx)$"
    r"|^(n|num|number of|no of) (flashes|stimuli|trials)\b",
    logarithmic=True,
)
_STRENGTHS = replace(FLASHES, role="the strengths")
_SWEEPS = Wanted(
    "the sweeps' numbers",
    names=(rf"^(sweep|trace|episode)s?{ID}$", rf"^(epoch|record|trial){ID}$"),
    never="^(sweep|trace|episode)s$",
    holds="labels",
    required=False,
    by_position=False,
)
_REPEATS = Wanted(
    "the numbers of sweeps",
    names=(r"^(n |num |number of )?(sweeps|traces|episodes|trials|repeats|repetitions|reps)$|^(n|count)$",),
    required=False,
    by_position=False,
)
_PER_SECOND = r"(?i)/ ?s(ec)?\b|\bs ?\^?[-⁻][1¹]|per[ _]s(ec|econd)?\b|irradiance|flux|\brate\b"
_FIX = "Name one column 'strength', or add it to the file's name, as in strengths.csv:2"


def read_strengths(path: Source, sweeps: Sweeps | None = None) -> np.ndarray:
    """Read the strengths of flashes from a table, for `flash_family` or `flashes`.

    Parameters
    ----------
    path : str, path or DataFrame
        One column or one row of strengths, or a table in which a column is named for them. A column's name or
        number may follow the path, as in "flashes.csv:photons". Logarithms are undone.
    sweeps : Sweeps, optional
        The recording. If the table numbers its sweeps, each gets the strength that has its number.

    Returns
    -------
    ndarray
        The strengths in the table's unit, on a linear scale and in the order of the sweeps.

    Examples
    --------
    >>> import pandas as pd
    >>> read_strengths(pd.DataFrame({"sweep": [2, 1, 3], "log10 R*": [1, 0, 2]})).tolist()
    [1.0, 10.0, 100.0]
    """
    chosen = None
    if isinstance(path, str):
        path, chosen = path_and_columns(path)
    table = open_table(path)
    if chosen is None and _lies_in_a_row(table):
        table = _row_as_column(table)
    found = match(table, [_STRENGTHS, _SWEEPS, _REPEATS], fix=_FIX, chosen=chosen, usual_order=True)
    check_flashes(found, _STRENGTHS, _FIX, was_chosen=chosen is not None)

    if _REPEATS in found.values and (found.values[_REPEATS] != 1).any():
        strengths = _repeated(found, sweeps)
    elif numbers := _sweep_numbers(found):
        strengths = _by_number(found, numbers, sweeps)
    else:
        strengths = _in_order(found, sweeps)
    found.tell()
    return strengths


def check_flashes(found: Matched, wanted: Wanted, fix: str, was_chosen: bool) -> None:
    """Refuse a column of flashes whose values, or whose neighbours, put it in doubt."""
    found.refuse(wanted, found.values[wanted] < 0, "If these are logarithms, put log10 or ln in the column's name")
    _check_durations(found, wanted)
    is_named_strength = found.table.named(wanted.names[0], found.columns[wanted])
    if not was_chosen and not is_named_strength:
        _check_rivals(found, wanted, fix)
        _check_numbering(found, wanted, fix)


def _check_durations(found: Matched, wanted: Wanted) -> None:
    """Refuse light per second beside durations that differ, since a flash's strength is their product."""
    table = found.table
    durations = table.named(r"duration|\b(dur|width|length)\b", found.unused)
    if durations and re.search(_PER_SECOND, table.names[found.columns[wanted][0]]):
        raise InputError(
            f"{table.path}: column {found.label(wanted)} is light per second, and the durations in column "
            f"{table.label(durations[0])} differ. Add a column of their product, and name it 'strength'."
        )


def _check_rivals(found: Matched, wanted: Wanted, fix: str) -> None:
    """Refuse a second column that is named for the flashes, unless it only numbers them."""
    table = found.table
    named = [
        column for column in table.named("flash") if column in found.unused and not table.named(wanted.never, [column])
    ]
    if rivals := [column for column in named if not _like_numbering(table.values[:, column])]:
        raise several(table, wanted, sorted(found.columns[wanted] + rivals), fix)


def _check_numbering(found: Matched, wanted: Wanted, fix: str) -> None:
    """Doubt a column such as "flash" that holds 1, 2, 3. It is refused if another could hold the strengths."""
    table = found.table
    levels = np.unique(found.values[wanted])
    if len(levels) < 3 or not _like_numbering(levels) or table.named(_LIGHT, found.columns[wanted]):
        return
    if set(found.unused) & set(table.filled()):
        raise unclear(table, [wanted], fix)
    if len(levels) > 4:
        _warn(f"{table.path}: column {found.label(wanted)} counts up in ones, but is taken as {wanted.role}.")


def _like_numbering(values: np.ndarray) -> bool:
    """Return whether values are all the whole numbers from 0 or 1 to their largest, in any order."""
    levels = np.unique(values)
    return bool(levels[0] in (0, 1) and (np.diff(levels) == 1).all())


def _warn(message: str) -> None:
    warnings.warn(message, ReadingWarning, stacklevel=4)


def _lies_in_a_row(table: DataTable) -> bool:
    """Return whether a table is one row of strengths, and not a single row of several named measures."""
    filled = table.filled()
    if len(table.values) > 1 or len(filled) < 2:
        return False
    named_as_strengths = table.named("|".join(_STRENGTHS.names))
    all_have_names = all(table.names[column] for column in filled)
    return len(named_as_strengths) != 1 or not all_have_names


def _row_as_column(table: DataTable) -> DataTable:
    """Return a table of one row as a column. A label before the row is its name, and an empty cell is left out."""
    filled = table.filled()
    label_columns = [column for column in range(filled[0]) if (0, column) in table.words]
    labels = [table.words[0, column] for column in label_columns]
    start = max(label_columns, default=-1) + 1
    for column in range(filled[0], table.values.shape[1]):
        is_gap = column not in filled and column < filled[-1]
        if is_gap or (0, column) in table.words:
            raise table.bad_cell(0, column)

    logarithmic = [table.names[column] for column in table.named(LOGARITHM, table.occupied())]
    names = [" ".join(labels or logarithmic[:1])]
    columns = [table.values[0, filled]]
    numbered_columns = table.named(r"^(sweep|trace|episode) \d|^\d+$")
    if numbers := numbers_in([table.names[column] for column in numbered_columns]):
        names.append("sweep")
        columns.append(np.array(numbers))
    turned = DataTable.of_columns(table.path, names, columns)
    blanks = list(range(start + 1, filled[0] + 1))
    return replace(turned, lines=np.array(filled) + 1, row_word="cell", blank_lines=blanks)


def _sweep_numbers(found: Matched) -> tuple[int, ...]:
    """Return the number of each row's sweep, or () if the table gives none that tell the rows apart."""
    if _SWEEPS not in found.values or len(found.values[_SWEEPS]) == 1:
        return ()
    numbers = numbers_in(found.values[_SWEEPS].tolist())
    if not numbers:
        _warn(
            f"{found.table.path}: column {found.label(_SWEEPS)} does not give each row a number of its own, "
            "so the rows are taken in the order of the sweeps. Number the sweeps to be sure."
        )
    return numbers


def _in_order(found: Matched, sweeps: Sweeps | None) -> np.ndarray:
    """Return strengths that have no numbers, unless the order of the rows or of the sweeps is in doubt."""
    table = found.table
    strengths = found.values[_STRENGTHS]
    if sweeps is not None and sorted_as_text(sweeps.numbers):
        raise InputError(
            f"the sweeps of {sweeps.source} are sorted as text, with 10 before 2, and {table.path} does not say "
            "which strength belongs to which. Give it a column 'sweep' with each sweep's number."
        )
    blanks = [*table.blank_lines, *table.lines[len(strengths) :]]
    double_spaced = len(strengths) > 2 and (np.diff(table.lines) > 1).all()
    if not blanks or (double_spaced and len(strengths) == len(table.lines)):
        return strengths
    doubt = f"{table.path}, {table.row_word} {blanks[0]}: a strength may be missing here. Give 0 for no flash"
    if sweeps is None:
        _warn(f"{doubt}, or remove the {table.row_word}.")
        return strengths
    count = len(sweeps.values)
    lengths_with_blanks = np.arange(len(strengths) + 1, len(strengths) + len(blanks) + 1)
    if (count % lengths_with_blanks == 0).any():  # the list would fit the sweeps if it were longer
        raise InputError(f"{doubt}, or remove the {table.row_word}.")
    return strengths


def _by_number(found: Matched, numbers: Sequence[int], sweeps: Sweeps | None) -> np.ndarray:
    """Return the strength that has each sweep's number."""
    path = found.table.path
    strength_of = dict(sorted(zip(numbers, found.values[_STRENGTHS], strict=True)))
    listed = list(strength_of)
    in_numbered_order = np.array(list(strength_of.values()))
    if sweeps is None:
        return in_numbered_order
    count = len(sweeps.values)
    recorded = list(sweeps.numbers) or list(range(1, count + 1))
    are_whole_runs = _is_whole_run(listed) and _is_whole_run(recorded)
    if are_whole_runs and len(listed) == count:  # either may count from 0
        return in_numbered_order[np.array(recorded) - min(recorded)]
    if not sweeps.numbers and len(listed) == count:
        _warn(f"{path}: its sweeps {listed[0]} to {listed[-1]} are taken as those of the recording, in that order.")
        return in_numbered_order
    if sweeps.numbers and strength_of.keys() >= set(recorded):
        if extra := sorted(strength_of.keys() - set(recorded)):
            _warn(f"{path}: the recording has no sweep {extra[0]}. The rows of {len(extra)} such sweeps are left out.")
        return np.array([strength_of[number] for number in recorded])
    if len(listed) < count and are_whole_runs and recorded == sorted(recorded):
        return in_numbered_order  # one run of strengths, which repeats
    if len(listed) > count and not sweeps.numbers:
        raise InputError(f"{path} lists {len(listed)} sweeps, and the recording has {count}. Give a row for each.")
    missing = min(set(recorded) - strength_of.keys())
    raise InputError(f"{path} has no strength for sweep {missing}. Give a row for each sweep of the recording.")


def _is_whole_run(numbers: Sequence[int]) -> bool:
    """Return whether different numbers are all of those from 0 or 1 up to the largest."""
    return min(numbers) in (0, 1) and max(numbers) - min(numbers) == len(numbers) - 1


def _repeated(found: Matched, sweeps: Sweeps | None) -> np.ndarray:
    """Return strengths that each come with their number of sweeps. If all have as many, they stay a short list."""
    path = found.table.path
    strengths = found.values[_STRENGTHS]
    repeats = found.values[_REPEATS]
    found.refuse(_REPEATS, (repeats < 0) | (repeats % 1 != 0), "Give a whole number of sweeps")
    if sweeps is None or len(strengths) == len(sweeps.values):
        _warn(f"{path}: column {found.label(_REPEATS)} is not used, and each row is taken as one flash.")
        return strengths
    if repeats.sum() != len(sweeps.values):
        raise InputError(
            f"{path}: column {found.label(_REPEATS)} adds up to {repeats.sum():g} sweeps, and the recording has "
            f"{len(sweeps.values)}. Give a row for each sweep."
        )
    if np.ptp(repeats) == 0:
        return _in_order(found, sweeps)
    _warn(f"{path}: the sweeps of each strength are taken to follow one another. Give a row for each to be sure.")
    return np.repeat(_in_order(found, sweeps), repeats.astype(int))
