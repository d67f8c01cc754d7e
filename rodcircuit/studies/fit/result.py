"""A fit's result."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ...circuit import Circuit
from ...results import Number, Numbers
from ...results.report import Report, Rows
from ...results.saving import save_figure, save_table
from ...results.stored import FILE


@dataclass(frozen=True, eq=False, repr=False)
class FitResult(Report):
    """The best `circuit`, how well its `parameters` are pinned down, and how near it comes to the `targets`.

    `parameters` has each one's `value`, its 95% interval from `low` to `high`, and the range that was searched, in
    `unit`. Of values for each rod, that is the mean. `targets` has what was `simulated` on fresh noise, with its
    `standard_error`, and the `residual` in units of the target's uncertainty, with its `residual_error`.
    """

    circuit: Circuit
    parameters: pd.DataFrame
    targets: pd.DataFrame
    met: bool  # whether the residuals are as small as the uncertainties allow
    notes: tuple[str, ...]  # trade-offs, conflicts and doubts
    seed: int
    measurements: int  # circuits that were measured, counting each repeat

    FILES = ("parameters.csv", "targets.csv", "circuit.toml", "summary.txt", "fit.png", FILE)

    @property
    def chi_squared(self) -> float:
        """The sum of the squared residuals."""
        return float(np.sum(self.targets["residual"].to_numpy() ** 2))

    def plot(self, ax: Any = None, **look: Any) -> Any:
        """Draw each target's residual, and return the axes."""
        from .plots import plot_residuals  # late, since Matplotlib is slow to load

        return plot_residuals(self.targets, ax, **look)

    def plot_parameters(self, ax: Any = None, **look: Any) -> Any:
        """Draw each parameter's interval within its range, and return the axes."""
        from .plots import plot_parameters

        return plot_parameters(self.parameters, ax, **look)

    def _numbers(self) -> Numbers:
        numbers = {
            str(name): Number(row["value"], row["unit"], "the fitted value", row["low"], row["high"])
            for name, row in self.parameters.iterrows()
        }
        return numbers | {"chi_squared": Number(self.chi_squared, "", "sum of the squared residuals")}

    def _save_figure(self, path: Path) -> None:
        save_figure(self.plot, path, (6, 1.2 + 0.3 * len(self.targets)))

    def _tables(self) -> list[Rows]:
        parameters = [
            [
                name,
                f"{p['value']:.4g} {p['unit']}",
                f"{p['low']:.4g} to {p['high']:.4g}",
                f"{p['range_low']:g} to {p['range_high']:g}",
            ]
            for name, p in self.parameters.iterrows()
        ]
        targets = [
            [
                name,
                t["wanted"],
                f"{t['simulated']:.4g} ± {t['standard_error']:.2g} {t['unit']}",
                f"{t['residual']:+.1f}",
            ]
            for name, t in self.targets.iterrows()
        ]
        return [
            (("parameter", "fitted", "95% interval", "range"), parameters),
            (("target", "wanted", "on fresh noise", "residual"), targets),
        ]

    def _caption(self) -> str:
        verdict = "The targets are met" if self.met else "The targets are not met"
        return f"{verdict}: χ² {self.chi_squared:.3g}, from {self.measurements} measurements, seed {self.seed}"

    def _write_file(self, path: Path) -> None:
        if path.name == "parameters.csv":
            save_table(self.parameters, path)
        elif path.name == "targets.csv":
            save_table(self.targets, path)
        elif path.name == "circuit.toml":
            self.circuit.save(path, overwrite=True)
        else:
            super()._write_file(path)
