"""A `DataTable` from whatever a user gives: a file, a file with columns after its name, or a data frame."""

import os
import re
from typing import TYPE_CHECKING, TypeAlias, TypeGuard

import numpy as np

from ..errors import InputError
from ..files import PathLike
from .formats import read_table
from .table import EXACT_DIGITS, DataTable, check_cells
from .text.splitting import number

if TYPE_CHECKING:
    import pandas as pd

Source: TypeAlias = "PathLike | pd.DataFrame"


def is_frame(value: object) -> "TypeGuard[pd.DataFrame]":
    """Return whether a value is a data frame, without importing pandas."""
    return hasattr(value, "columns") and hasattr(value, "iloc")


def open_table(
    source: Source, sheet: str | int | None = None, variable: str | None = None, several_columns: bool = False
) -> DataTable:
    """Return the table in a file or a data frame. A recording of sweeps is refused."""
    if isinstance(source, str | os.PathLike) or not is_frame(source):
        return read_table(source, sheet=sheet, variable=variable, sweeps=False, several_columns=several_columns)
    if sheet is not None or variable is not None:
        raise InputError("a data frame has no sheets and no variables. Leave out sheet and variable.")
    return table_of_frame(source)


def path_and_columns(text: str) -> tuple[str, list[int | str] | None]:
    """Split FILE:COLUMN,COLUMN into the path and the columns, which are names or numbers from 1."""
    found = re.fullmatch(r"(.+?\.\w+):(.+)", text)
    if found is None or os.path.exists(os.path.expanduser(text)):
        return text, None
    path, columns = found.groups()
    typed = [each.strip() for each in columns.split(",")]
    return path, [int(each) if re.fullmatch(r"[0-9]{1,9}", each) else each for each in typed]


def table_of_frame(frame: "pd.DataFrame") -> DataTable:
    """Return a data frame as a table. An index that has a name becomes the last column."""
    if frame.empty:
        raise InputError("the data frame is empty. Give one with rows and columns.")
    check_cells("the data frame", frame.size)
    names = [_name(each) for each in frame.columns]
    if list(frame.columns) == list(range(len(names))):  # what pandas calls columns that have no names
        names = [""] * len(names)
    columns = [frame.iloc[:, index] for index in range(len(names))]
    for level, name in enumerate(frame.index.names):
        if name is not None and _name(name) not in names:
            names.append(_name(name))
            columns.append(frame.index.get_level_values(level).to_series())

    values = np.full((len(frame), len(columns)), np.nan)
    table = DataTable("the data frame", values, np.arange(1, len(frame) + 1), names, row_word="row")
    for index, series in enumerate(columns):
        _fill(table, index, series)
    return table


def _name(label: object) -> str:
    """Return a data frame's label as text, with the levels of a MultiIndex joined by spaces."""
    parts = label if isinstance(label, tuple) else (label,)
    return " ".join(map(str, parts)).strip()


def _fill(table: DataTable, column: int, series: "pd.Series") -> None:
    """Put one column's numbers, words and long identifiers into a table."""
    read_as_text = ~series.isna().to_numpy()
    if series.dtype.kind in "iuf":
        table.values[:, column] = series.to_numpy(float, na_value=np.nan)
        read_as_text &= ~(np.abs(table.values[:, column]) < 10**EXACT_DIGITS)
    for row, cell in zip(np.flatnonzero(read_as_text).tolist(), series[read_as_text].tolist(), strict=True):
        text = str(cell).strip()
        table.values[row, column] = number(text, ".")
        if text and np.isnan(table.values[row, column]):
            table.words[row, column] = text
        elif text.isdigit() and len(text) > EXACT_DIGITS:
            table.long_ids[row, column] = text
