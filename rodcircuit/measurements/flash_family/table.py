"""Reading a table of flash strengths and amplitudes: long, or with a column for each cell."""

import warnings
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...errors import InputError, ReadingWarning
from ...recordings.matching import ID, SPREADS, Matched, find, is_numbering, match, several, unclear
from ...recordings.names import Role, role_of, stem_of
from ...recordings.strengths import FLASHES, check_flashes
from ...recordings.table import PADDING, Columns, DataTable
from ...recordings.wanted import ANY_NAME, Wanted

MOST_STRENGTHS = 100  # a column with more different values holds times
MOST_RUNS = 20  # through the same strengths. More are one cell's sweeps.

_FIX = "Choose the strengths and then the amplitudes with --columns"
_SIZE = r"ampl|\bamps?\b|peak|respon|\bresp\b|current|\bsize\b"
_NO_AMPLITUDE = (
    rf"{SPREADS}|\b(time|latency|ttp|m?s|m?sec|duration|background|age|rs|holding|temp\w*|variance|noise|baseline)\b"
    r"|^(n|count|trials|sweeps|cells|repeats)$|number of"
)
_MEAN = r"\b(mean|average|avg|median)\b"
_AMPLITUDES = Wanted(
    "the amplitudes",
    names=(rf"^(?!.*{_MEAN}).*({_SIZE})", _SIZE, rf"^(?!.*{_MEAN})", ANY_NAME),
    never=_NO_AMPLITUDE,
    width=None,
)
_CELLS = Wanted(
    "the cells",
    names=(rf"^(cell|neuron|recording|rod|rbc){ID}$", r"^(id|name|run|file(name)?)$"),
    holds="labels",
    required=False,
    by_position=False,
)
_ERRORS = Wanted(
    "the standard errors", names=(r"\b(se|sem|s e m?|stderr|standard error)\b",), required=False, by_position=False
)


class CellRows(NamedTuple):
    """One cell's rows. A strength may come more than once. `errors` is NaN where the table gives none."""

    strengths: np.ndarray
    amplitudes: np.ndarray
    errors: np.ndarray


class FlashTable(NamedTuple):
    """The cells by name, the amplitudes' unit, and the name of the column of strengths."""

    cells: dict[str, CellRows]
    unit: str
    flash_name: str


def read_flash_table(table: DataTable, columns: Columns | None) -> FlashTable:
    """Find the strengths and each cell's amplitudes in a table."""
    flash_column, *amplitude_columns = _columns(table, columns)
    table, is_gap = _with_gaps_filled(table, amplitude_columns)
    amplitudes = replace(_AMPLITUDES, width=len(amplitude_columns))
    is_long = len(amplitude_columns) == 1
    found = match(
        table,
        [FLASHES, amplitudes, _CELLS, _ERRORS] if is_long else [FLASHES, amplitudes],
        fix=_FIX,
        chosen=[1 + column for column in (flash_column, *amplitude_columns)],
        rows_in_any_order=True,
        harmless=r"^n$|time|latency" if is_long else f"{SPREADS}|{_MEAN}",
    )
    check_flashes(found, FLASHES, _FIX, was_chosen=columns is not None)
    strengths = found.values[FLASHES]
    if len(set(strengths)) > MOST_STRENGTHS:
        raise InputError(f"{table.path}: column {found.label(FLASHES)} has too many values to be flash strengths.")
    values = np.where(is_gap[: len(strengths)], np.nan, found.values[amplitudes].reshape(len(strengths), -1))
    errors = found.values.get(_ERRORS, np.full(len(strengths), np.nan))
    found.refuse(_ERRORS, errors < 0, "A standard error cannot be negative")

    if is_long:
        labels = _cell_of_each_row(found)
        cells = {name: _usable_rows(labels == name, strengths, values[:, 0], errors) for name in dict.fromkeys(labels)}
    else:
        every_row = np.ones(len(values), bool)
        by_name = zip(_cell_names(table, amplitude_columns), values.T, strict=True)
        cells = {name: _usable_rows(every_row, strengths, own, errors) for name, own in by_name}
    found.tell()
    unit = next(filter(None, map(table.unit, amplitude_columns)), "")
    return FlashTable(cells, unit, table.names[flash_column])


def _cell_names(table: DataTable, columns: list[int]) -> list[str]:
    """Return the columns' names, or their numbers if a name is missing or comes twice."""
    names = [table.names[column] for column in columns]
    if len(set(filter(None, names))) < len(names):
        return [f"column {column + 1}" for column in columns]
    return names


def _usable_rows(rows: np.ndarray, strengths: np.ndarray, amplitudes: np.ndarray, errors: np.ndarray) -> CellRows:
    """Return those of a cell's `rows` that have a flash and an amplitude."""
    used = rows & (strengths > 0) & ~np.isnan(amplitudes)
    return CellRows(strengths[used], amplitudes[used], errors[used])


def _columns(table: DataTable, chosen: Columns | None) -> list[int]:
    """Return the column of the strengths, and then those of the amplitudes."""
    if chosen is not None:
        columns = table.choose(chosen, range(2, 1002), "the strengths, and then one or more columns of amplitudes")
    elif flashes := find(table, FLASHES, _FIX):
        labels = find(table, _CELLS, _FIX, flashes)
        columns = flashes + find(table, _AMPLITUDES, _FIX, flashes + labels)
        _check_are_cells(table, columns[1:], has_labels=bool(labels))
    else:
        columns = [column for column in table.filled() if not is_numbering(table, column)]
        if len(columns) < 2 or table.names[columns[0]] or len(table.values) > 10 * MOST_STRENGTHS:
            raise unclear(table, [FLASHES, _AMPLITUDES], _FIX)
        _warn(f"{table.path}: it takes column {columns[0] + 1} as the flashes, and the rest as amplitudes. {_FIX}.")
    if len(columns) < 2:
        raise unclear(table, [_AMPLITUDES], _FIX)
    if len(set(filter(None, map(table.unit, columns[1:])))) > 1:
        raise InputError(f"{table.path}: the amplitudes in {table.listed(columns[1:])} differ in unit. {_FIX}.")
    return columns


def _check_are_cells(table: DataTable, columns: list[int], has_labels: bool) -> None:
    """Refuse several columns that seem to be different measures, and warn if they may be different kinds of cell."""
    stems = {stem_of(table.names[column]) for column in columns}
    if len(columns) < 2 or (len(stems) == 1 and not has_labels):
        return
    are_measures = table.named(_SIZE, columns) or any(role_of(table.names[column]) is Role.OTHER for column in columns)
    if has_labels or are_measures:
        raise several(table, _AMPLITUDES, columns, _FIX)
    _warn(f"{table.path}: {table.listed(columns)} are taken as cells of one kind, and are averaged. {_FIX}.")


def _with_gaps_filled(table: DataTable, columns: list[int]) -> tuple[DataTable, np.ndarray]:
    """Return the table with 0 where a cell was not given a flash, and where those gaps are."""
    is_gap = np.isnan(table.values[:, columns]) & np.isfinite(table.values).any(axis=1, keepdims=True)
    for row, index in np.argwhere(is_gap):
        is_gap[row, index] = table.words.get((row, columns[index]), "nan").lower() in PADDING
    if not is_gap.any():
        return table, is_gap
    _warn(f"{table.path}: {is_gap.sum()} amplitudes are empty, and are left out.")
    values = table.values.copy()
    values[:, columns] = np.where(is_gap, 0, values[:, columns])
    return replace(table, values=values), is_gap


def _cell_of_each_row(found: Matched) -> np.ndarray:
    """Return the table's own labels. Without any, each run through the same rising strengths is a cell."""
    if _CELLS in found.values:
        return found.values[_CELLS]
    strengths = found.values[FLASHES]
    length = len(set(strengths))
    runs = len(strengths) // length
    has_sweeps = found.table.named(r"^(sweep|trial|trace|episode|repeat)", found.table.occupied())
    if has_sweeps or not 1 < runs <= MOST_RUNS or not np.array_equal(strengths, np.tile(strengths[:length], runs)):
        return np.full(len(strengths), "1", dtype=object)
    _warn(
        f"{found.table.path}: its rows run {runs} times through the same {length} flashes, and each run is taken as "
        "a cell. To say otherwise, add a column named 'cell'."
    )
    return np.repeat(np.arange(1, runs + 1), length).astype(str).astype(object)


def _warn(message: str) -> None:
    warnings.warn(message, ReadingWarning, stacklevel=5)
