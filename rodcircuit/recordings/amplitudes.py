"""Response amplitudes: one for each trial, or a histogram."""

import warnings
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from ..errors import InputError, ReadingWarning
from ..shared_arguments import with_shared_arguments
from .clock import like_times
from .columns import having, histogram_columns, roles_of
from .converting import warn_of_logarithms
from .matching import tell_reading, warn_of_groups
from .names import Role
from .opening import Source, open_table
from .table import Columns, DataTable

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False)
class Amplitudes:
    """The response amplitudes that `read_amplitudes` found: one for each trial, or a histogram.

    Attributes
    ----------
    amplitudes : ndarray
        The amplitude of each trial or, if there are `counts`, the centre of each bin, in `unit`.
    counts : ndarray or None
        The number of trials in each bin. It is None if the file lists single trials.
    unit : str
        The unit that the file gives, such as "pA", or "" if it gives none.
    source : str
        The file, columns and lines that were read.
    """

    amplitudes: np.ndarray = field(repr=False)
    counts: np.ndarray | None = field(repr=False)
    unit: str
    source: str

    @with_shared_arguments
    def plot(self, ax: "Axes | None" = None, **look: Any) -> "Axes":
        """Draw a histogram of the amplitudes, in the file's own bins if it has them.

        Parameters
        ----------
        **look
            Matplotlib's keywords for the bars, such as `color` or `alpha`.

        Returns
        -------
        matplotlib.axes.Axes
            The axes that were drawn on.
        """
        from .plots import draw_amplitudes  # late, since Matplotlib is slow to load

        return draw_amplitudes(self, ax, look)


def read_amplitudes(
    path: Source, *, columns: Columns | None = None, sheet: str | int | None = None, variable: str | None = None
) -> Amplitudes:
    """Read response amplitudes, either one for each trial or as a histogram.

    Parameters
    ----------
    path : str, path or DataFrame
        A text table, a workbook, a MATLAB, NumPy or Igor file, or a data frame.
    columns : int, str or list of them, optional
        The columns to read, by name or by number from 1. One column holds an amplitude for each trial. Two hold the
        centres of a histogram's bins and the trials in each. By default their names decide, or else they are the
        first two.
    sheet : str or int, optional
        The sheet of a workbook, by name or by number from 1. By default it is the only one with data.
    variable : str, optional
        The array or wave to read, in a file that holds several.

    Returns
    -------
    Amplitudes
        The amplitudes in the file's unit, the counts if it is a histogram, and the cells that were read.

    Examples
    --------
    >>> import pandas as pd
    >>> data = read_amplitudes(pd.DataFrame({"trial": [1, 2, 3], "peak (pA)": [1.4, 0.1, 2.9]}))
    >>> data.amplitudes.tolist(), data.unit
    ([1.4, 0.1, 2.9], 'pA')
    """
    table = open_table(path, sheet, variable)
    if columns is None:
        chosen = histogram_columns(table)
    else:
        chosen = table.choose(columns, (1, 2), "one column of amplitudes, or two of bin centres and counts")
    values = table.take(chosen)
    amplitudes = values[:, 0]
    counts = values[:, 1] if len(chosen) == 2 else None
    if counts is not None:
        _check_histogram(table, chosen, amplitudes, counts)
    elif like_times(amplitudes) or like_times(amplitudes[::-1]):
        raise InputError(
            f"{table.path}: column {chosen[0] + 1} is evenly spaced, like bin centres or row numbers. "
            "Choose a column of amplitudes, or bin centres and counts, with --columns."
        )
    warn_of_logarithms(table, chosen)
    _warn_of_unused(table, chosen, len(values))
    if counts is None:
        roles = {"the amplitudes": chosen}
    else:
        roles = {"the centres of bins": chosen[:1], "their counts": chosen[1:]}
    tell_reading(table, roles, len(values))
    return Amplitudes(amplitudes, counts, table.unit(chosen[0]), table.source(chosen, len(values)))


def _check_histogram(table: DataTable, columns: list[int], centres: np.ndarray, counts: np.ndarray) -> None:
    """Refuse counts that are negative or fractional, and bins that are out of order."""
    fix = "Choose the columns of bin centres and counts, or one column of raw amplitudes, with --columns."
    bad_counts = np.flatnonzero((counts < 0) | (counts != np.round(counts)))
    if len(bad_counts):
        row = bad_counts[0]
        raise table.error(row, f"{counts[row]:g} in column {columns[1] + 1} is not a count of trials. {fix}")
    direction = centres[-1] - centres[0]  # bins may rise or fall
    out_of_order = np.flatnonzero(np.diff(centres) * direction <= 0) + 1
    if len(out_of_order):
        row = out_of_order[0]
        raise table.error(row, f"the bin at {centres[row]:g} is out of order or repeated. {fix}")


def _warn_of_unused(table: DataTable, chosen: list[int], rows: int) -> None:
    """Warn of unused columns that tell cells or conditions apart, or that hold counts."""
    warn_of_groups(table, chosen, rows)
    counts = [column for column in having(roles_of(table), Role.COUNT) if column not in chosen]
    if counts and len(chosen) == 1:
        warnings.warn(
            f"{table.path}: each row is taken as one trial, and the counts in column {table.label(counts[0])} are "
            "not used. For a histogram, choose the bin centres and their counts with --columns.",
            ReadingWarning,
            stacklevel=3,
        )
