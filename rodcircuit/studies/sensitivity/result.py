"""A sensitivity's result."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ...results import Number, Numbers
from ...results.report import Report, Rows
from ...results.saving import save_figure
from ...results.stored import FILE
from ...shared_arguments import with_shared_arguments

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False)
class Sensitivity(Report):
    """A circuit's parameters, ranked by how much they move one result.

    Attributes
    ----------
    table : pandas.DataFrame
        A row for each parameter, the steepest first, with its `value` in its `unit`, its log-log `slope`, that slope's
        95% interval from `low` to `high`, and a `note`. A slope of 2 means that 1% more of the parameter gives 2% more
        of the result.
    result : str
        The result's name.
    value : float
        The result at the circuit's own values, in the result's unit.
    notes : tuple of str
        Which parameters were left out, and how many slopes are lost in noise.
    seed : int
        The seed that repeats these numbers.
    """

    table: pd.DataFrame
    result: str
    value: float
    notes: tuple[str, ...]
    seed: int

    FILES = ("sensitivity.csv", "summary.txt", "sensitivity.png", FILE)

    @with_shared_arguments
    def plot(self, ax: "Axes | None" = None, **look: Any) -> "Axes":
        """Draw the slopes with their 95% intervals, the steepest at the top.

        Returns
        -------
        matplotlib.axes.Axes
            The axes that were drawn on.
        """
        from .plots import plot_slopes  # late, since Matplotlib is slow to load

        return plot_slopes(self.table, self.result, ax, **look)

    def to_frame(self) -> pd.DataFrame:
        """Return a copy of `table`."""
        return self.table.copy()

    def _numbers(self) -> Numbers:
        return {
            f"slope_{name}": Number(row["slope"], "", f"log-log slope of {self.result}", row["low"], row["high"])
            for name, row in self.table.iterrows()
        }

    def _save_figure(self, path: Path) -> None:
        save_figure(self.plot, path, (6, 1.2 + 0.2 * len(self.table)))

    def _tables(self) -> list[Rows]:
        rows = [
            [
                name,
                f"{row['value']:.4g} {row['unit']}",
                "-" if np.isnan(row["slope"]) else f"{row['slope']:+.3g}",
                "-" if np.isnan(row["low"]) else f"{row['low']:.3g} to {row['high']:.3g}",
                row["note"],
            ]
            for name, row in self.table.iterrows()
        ]
        header = ("parameter", "value", "slope", "95% interval", "note" if any(self.table["note"]) else "")
        return [(header, rows)]

    def _caption(self) -> str:
        return f"Log-log slopes of {self.result}, which is {self.value:.3g}; seed {self.seed}"
