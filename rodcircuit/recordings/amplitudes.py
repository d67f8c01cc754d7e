"""Response amplitudes: one for each trial, or a histogram."""

import warnings
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..errors import InputError, ReadingWarning
from .clock import like_times
from .columns import having, histogram_columns, roles_of
from .converting import warn_of_logarithms
from .matching import tell_reading, warn_of_groups
from .names import Role
from .opening import Source, open_table
from .table import Columns, DataTable


@dataclass(frozen=True, eq=False)
class Amplitudes:
    """One amplitude for each trial or, with `counts`, the centres of a histogram's bins."""

    amplitudes: np.ndarray = field(repr=False)
    counts: np.ndarray | None = field(repr=False)
    unit: str  # "" where the file gives none
    source: str  # the file, columns and lines that were read

    def plot(self, ax: Any = None, **look: Any) -> Any:
        """Draw their histogram, and return the axes."""
        from .plots import draw_amplitudes  # late, since Matplotlib is slow to load

        return draw_amplitudes(self, ax, look)


def read_amplitudes(
    path: Source, *, columns: Columns | None = None, sheet: str | int | None = None, variable: str | None = None
) -> Amplitudes:
    """Read amplitudes from a text table, a workbook, or a MATLAB, NumPy or Igor file, or a data frame.

    `columns` are names, or numbers from 1. One column holds an amplitude for each trial. Two hold the centres of a
    histogram's bins and the trials in each. By default their names decide, or else they are the first two.
    `sheet` and `variable` choose within a file that holds several tables.
    """
    table = open_table(path, sheet, variable)
    if columns is None:
        chosen = histogram_columns(table)
    else:
        chosen = table.choose(columns, (1, 2), "one column of amplitudes, or two of bin centres and counts")
    values = table.take(chosen)
    counts = values[:, 1] if len(chosen) == 2 else None
    if counts is not None:
        _check_histogram(table, chosen, *values.T)
    elif like_times(values[:, 0]) or like_times(values[::-1, 0]):
        raise InputError(
            f"{table.path}: column {chosen[0] + 1} is evenly spaced, like bin centres or row numbers. "
            "Choose a column of amplitudes, or bin centres and counts, with --columns."
        )
    warn_of_logarithms(table, chosen)
    _warn_of_unused(table, chosen, len(values))
    roles = ["the amplitudes"] if counts is None else ["the centres of bins", "their counts"]
    tell_reading(table, {role: [column] for role, column in zip(roles, chosen, strict=True)}, len(values))
    return Amplitudes(values[:, 0], counts, table.unit(chosen[0]), table.source(chosen, len(values)))


def _check_histogram(table: DataTable, columns: list[int], centres: np.ndarray, counts: np.ndarray) -> None:
    fix = "Choose the columns of bin centres and counts, or one column of raw amplitudes, with --columns."
    no_counts = np.flatnonzero((counts < 0) | (counts != np.round(counts)))
    if len(no_counts):
        row = no_counts[0]
        raise table.error(row, f"{counts[row]:g} in column {columns[1] + 1} is not a count of trials. {fix}")
    out_of_order = np.flatnonzero(np.diff(centres) * (centres[-1] - centres[0]) <= 0) + 1
    if len(out_of_order):
        row = out_of_order[0]
        raise table.error(row, f"the bin at {centres[row]:g} is out of order or repeated. {fix}")


def _warn_of_unused(table: DataTable, chosen: list[int], rows: int) -> None:
    """Name columns that tell cells or conditions apart, and counts beside amplitudes that are read one to a row."""
    warn_of_groups(table, chosen, rows)
    counts = [at for at in having(roles_of(table), Role.COUNT) if at not in chosen]
    if counts and len(chosen) == 1:
        warnings.warn(
            f"{table.path}: each row is taken as one trial, and the counts in column {table.label(counts[0])} are "
            "not used. For a histogram, choose the bin centres and their counts with --columns.",
            ReadingWarning,
            stacklevel=3,
        )
