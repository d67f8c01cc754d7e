"""A sensitivity's result."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ...results import Number, Numbers
from ...results.report import Report, Rows
from ...results.saving import save_figure
from ...results.stored import FILE


@dataclass(frozen=True, eq=False, repr=False)
class Sensitivity(Report):
    """`table` ranks the parameters by the size of their `slope`, which has a 95% interval from `low` to `high`.

    A slope of 2 means that 1% more of the parameter gives 2% more of the result.
    """

    table: pd.DataFrame
    result: str  # its name
    value: float  # at the circuit's own values
    notes: tuple[str, ...]
    seed: int

    FILES = ("sensitivity.csv", "summary.txt", "sensitivity.png", FILE)

    def plot(self, ax: Any = None, **look: Any) -> Any:
        """Draw the slopes, and return the axes."""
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
        return [(("parameter", "value", "slope", "95% interval", "note" if any(self.table["note"]) else ""), rows)]

    def _caption(self) -> str:
        return f"Log-log slopes of {self.result}, which is {self.value:.3g}; seed {self.seed}"
