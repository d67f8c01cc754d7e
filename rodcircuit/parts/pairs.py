"""Tables of numbers as the value of a parameter: pairs of cells, and weights."""

from typing import Any

import numpy as np

from ..errors import InputError
from .parameter import Form

MAX_ROWS = 1_000_000


def matrix(value: Any, name: str, example: str) -> np.ndarray:
    """Rows of finite numbers, which cannot be changed."""
    try:
        rows = np.array(value.toarray() if hasattr(value, "toarray") else value, float)
    except (TypeError, ValueError):
        rows = np.empty(0)
    if rows.ndim != 2 or not 0 < rows.size <= 2 * MAX_ROWS or not np.isfinite(rows).all():
        raise InputError(f"{name} is {value!r:.40}. Give rows of numbers, as in {example}.")
    rows.flags.writeable = False
    return rows


def pairs(value: Any, name: str) -> np.ndarray:
    """Rows of two whole numbers."""
    rows = matrix(value, name, "[[0, 1], [1, 2]]")
    if rows.shape[1] != 2 or (rows % 1).any() or rows.min() < 0 or rows.max() > 2**53:
        raise InputError(f"{name} takes rows of two whole numbers from 0, as in [[0, 1], [1, 2]].")
    whole = rows.astype(np.int64)
    whole.flags.writeable = False
    return whole


def table_form(read: Any) -> Form:
    """The form of a table that `read` checks."""
    return Form(read, np.ndarray.tolist, lambda rows: f"{len(rows)} rows")
