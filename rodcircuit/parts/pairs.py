"""Tables of numbers as the value of a parameter: pairs of cells, and weights. Each is an array or a file."""

import math
import os
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from ..errors import InputError
from .parameters import Form

if TYPE_CHECKING:
    from ..recordings.table import Columns, DataTable

MAX_ROWS = 1_000_000


def contacts(value: object, name: str) -> np.ndarray:
    """Return rows of a bipolar cell's label and a rod's."""
    if _has_text_or_long_labels(value):
        import pandas as pd

        value = pd.DataFrame(np.array(value, object), columns=["bipolar", "rod"])
    if _is_table(value):
        from ..recordings.wiring import contacts_in

        value = _read(value, name, partial(contacts_in, most=MAX_ROWS), several_columns=True)
    return _whole_pairs(value, name)


def pairs(value: object, name: str) -> np.ndarray:
    """Return rows of two rods."""
    if _is_table(value):
        from ..recordings.wiring import pairs_in

        value = _read(value, name, pairs_in, several_columns=True)
    return _whole_pairs(value, name)


def weights(value: object, name: str) -> np.ndarray:
    """Return a row for each cell and a column for each of its inputs."""
    if _is_table(value):
        from ..recordings.wiring import weights_in

        value = _read(value, name, weights_in, several_columns=False)
    return _matrix(value, name, "[[0.5, 0.5]] for one cell that takes the mean of two")


def table_form(read: Callable[[object, str], np.ndarray]) -> Form:
    """Return the form of a table that `read` checks. A saved circuit holds the numbers, and needs no other file."""
    return Form(read, written=np.ndarray.tolist, shown=lambda rows: "1 row" if len(rows) == 1 else f"{len(rows)} rows")


CONTACTS = table_form(contacts)
PAIRS = table_form(pairs)
WEIGHTS = table_form(weights)


def _is_table(value: object) -> bool:
    """Return whether a value is a file or a data frame, whose columns may have names."""
    return isinstance(value, str | os.PathLike) or (hasattr(value, "columns") and hasattr(value, "iloc"))


def _has_text_or_long_labels(value: object) -> bool:
    """Return whether rows of two labels hold text, or whole numbers that are too long for a float."""
    if not isinstance(value, list | tuple | np.ndarray):
        return False
    try:
        rows = np.asarray(value)
    except ValueError:
        return False
    if rows.shape[1:] != (2,) or not len(rows) or None in rows.ravel().tolist():
        return False
    return rows.dtype.kind in "UO" or (rows.dtype.kind in "iuf" and rows.max() >= 2**53)


def _read(
    value: Any, name: str, read: Callable[["DataTable", "Columns | None"], np.ndarray], several_columns: bool
) -> np.ndarray:
    """Return the numbers in a data frame, in FILE, or in FILE:COLUMN,COLUMN by name or from 1."""
    from ..recordings.opening import open_table, path_and_columns

    chosen = None
    if isinstance(value, str | os.PathLike):
        value, chosen = path_and_columns(str(value))
    try:
        return read(open_table(value, several_columns=several_columns), chosen)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None


def _matrix(value: Any, name: str, example: str) -> np.ndarray:
    """Return rows of finite numbers, which cannot be changed."""
    if math.prod(getattr(value, "shape", ())) > 2 * MAX_ROWS:  # before a sparse matrix is filled in
        raise InputError(f"{name} has more than {2 * MAX_ROWS:,} numbers. Give a smaller table.")
    try:
        rows = np.array(value.toarray() if hasattr(value, "toarray") else value, float)
    except (TypeError, ValueError):
        rows = np.empty(0)
    if rows.ndim != 2 or not 0 < rows.size <= 2 * MAX_ROWS or not np.isfinite(rows).all():
        raise InputError(f"{name} is {value!r:.40}. Give a file, or rows of numbers, as in {example}.")
    rows.flags.writeable = False
    return rows


def _whole_pairs(value: object, name: str) -> np.ndarray:
    """Return rows of two whole numbers from 0, which cannot be changed."""
    rows = _matrix(value, name, "[[0, 1], [1, 2]]")
    if rows.shape[1] != 2 or (rows % 1).any() or rows.min() < 0 or rows.max() >= 2**53:
        raise InputError(f"{name} takes rows of two whole numbers from 0, as in [[0, 1], [1, 2]].")
    whole = rows.astype(np.int64)
    whole.flags.writeable = False
    return whole
