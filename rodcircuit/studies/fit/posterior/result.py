"""The circuits that fit: the result of `FitResult.posterior`."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ....circuit import Circuit
from ....circuit.provenance import FIT
from ....errors import InputError
from ....files import PathLike
from ....measuring.measurement import Measurement, checked_measurement
from ....results import Estimate, Number, Numbers
from ....results.report import Report, Rows
from ....results.saving import save_table
from ....results.stored import FILE
from ....units import Value, whole
from ..space import Space, chosen_condition
from .prediction import Prediction, predicted

ENDS = (0.025, 0.5, 0.975)
LOOSE = 0.8  # of its range: an interval this wide is little narrower than the range itself
AT_AN_END = 0.02  # of its range


@dataclass(frozen=True, eq=False, repr=False)
class Posterior(Report):
    """Circuits that are drawn in proportion to how well they fit.

    Attributes
    ----------
    draws : pandas.DataFrame
        A row for each circuit, and a column for each free parameter, in its own unit.
    parameters : pandas.DataFrame
        Each parameter's median `value`, its 95% interval from `low` to `high`, its range and its `unit`.
    changes : pandas.DataFrame
        For a joint fit, how each separate parameter differs from its value in the first condition. That is a ratio
        for a range above 0, and otherwise a difference. `differs` says whether the interval excludes no change.
    notes : tuple of str
        What the targets leave open, and any doubt about the draws.
    """

    draws: pd.DataFrame
    parameters: pd.DataFrame
    notes: tuple[str, ...]
    seed: int
    measurements: int  # circuits that were simulated
    start: Circuit  # these five give the circuits back
    free: Sequence[str]
    conditions: Sequence[str]
    separate: Sequence[str]
    points: np.ndarray  # the draws in the unit cube

    FILES = ("parameters.csv", "draws.csv", "summary.txt", "pairs.png", FILE)

    @classmethod
    def of(cls, space: Space, points: np.ndarray, notes: list[str], seed: int, measurements: int) -> "Posterior":
        """Make it from draws in the unit cube."""
        names = pd.Index([each.name for each in space.coordinates], name="parameter")
        low, middle, high = np.quantile(points, ENDS, axis=0)
        columns = {"value": middle, "low": low, "high": high, "range_low": 0 * low, "range_high": 0 * low + 1}
        parameters = pd.DataFrame({name: space.in_units(point) for name, point in columns.items()}, names, dtype=float)
        parameters["unit"] = [each.unit for each in space.coordinates]
        return cls(
            draws=pd.DataFrame([space.in_units(each) for each in points], columns=list(names), dtype=float),
            parameters=parameters,
            notes=(*notes, *_notes_on_ranges(list(names), low, high)),
            seed=seed,
            measurements=measurements,
            start=space.circuit,
            free=[each.text for each in space.free],
            conditions=space.conditions,
            separate=space.separate,
            points=points,
        )

    @cached_property
    def _space(self) -> Space:
        return Space(self.start, list(self.free), self.conditions, self.separate)

    def circuits(self, n: int = 100, *, condition: str | None = None) -> list[Circuit]:
        """Return the first `n` of the draws as circuits.

        Parameters
        ----------
        n : int, default 100
        condition : str, optional
            For a joint fit, the condition whose circuits they are.

        Returns
        -------
        list of Circuit
        """
        count = whole(n, "n", 1, len(self.points))
        chosen = chosen_condition(self.conditions, condition)
        source = f"{FIT}: drawn from the circuits that fit, seed {self.seed}"
        sources = dict.fromkeys((each.name for each in self._space.free), source)
        circuits = []
        for point in self.points:
            try:
                circuits.append(self._space.circuit_at(point, chosen)._with_sources(sources))
            except InputError:  # it lies just beyond the values that a circuit can have
                continue
            if len(circuits) == count:
                break
        return circuits

    def predict(
        self,
        measurement: Measurement | Callable[..., Any] | str,
        *,
        circuits: int = 100,
        condition: str | None = None,
        variant: Mapping[str, Value] | Callable[[Circuit], Circuit] | None = None,
        seed: int | None = None,
        jobs: int | None = None,
        client: Any = None,
        out: PathLike | None = None,
        progress: bool = True,
    ) -> Prediction:
        """Measure circuits that fit, and give each result with an interval that includes the fit's uncertainty.

        Parameters
        ----------
        measurement : Measurement, function or str
            As for `sweep`.
        circuits : int, default 100
            How many to measure, each on its own noise. A 95% interval needs at least 39.
        condition : str, optional
            For a joint fit, the condition whose circuits are measured.
        variant : dict or function, optional
            Values to change in each circuit first, or a function that changes it, as for a `Target`.
        seed : int, optional
            By default it is the posterior's.
        jobs, client, out, progress : optional
            Where to run and where to save, as for `sweep`.

        Returns
        -------
        Prediction
        """
        checked = checked_measurement(measurement)
        drawn = self.circuits(whole(circuits, "circuits", 39, len(self.points)), condition=condition)
        if variant is not None:
            drawn = [variant(each) if callable(variant) else each.with_values(variant) for each in drawn]
        where = {"jobs": jobs, "client": client, "out": out, "progress": progress}
        return predicted(drawn, checked, self.seed if seed is None else seed, where)

    @property
    def changes(self) -> pd.DataFrame:
        """How each separate parameter differs from its value in the first condition."""
        rows = {}
        for name in self.separate:
            first = f"{name} [{self.conditions[0]}]"
            by_ratio = self.parameters.loc[first, "range_low"] > 0
            for condition in self.conditions[1:]:
                other = f"{name} [{condition}]"
                change = self.draws[other] / self.draws[first] if by_ratio else self.draws[other] - self.draws[first]
                low, value, high = np.quantile(change, ENDS)
                no_change = 1 if by_ratio else 0
                unit = "times" if by_ratio else self.parameters.loc[first, "unit"]
                rows[other] = (value, low, high, unit, not low <= no_change <= high)
        columns = ["value", "low", "high", "unit", "differs"]
        return pd.DataFrame.from_dict(rows, "index", columns=columns).rename_axis("parameter")

    def plot(self, ax: Any = None, **look: Any) -> Any:
        """Draw each parameter's interval within its range, and return the axes."""
        from ..plots import plot_parameters  # late, since Matplotlib is slow to load

        return plot_parameters(self.parameters, ax, **look)

    def plot_pairs(self, axes: Any = None, **look: Any) -> Any:
        """Draw each parameter's histogram, and the draws against each pair of parameters.

        Parameters
        ----------
        axes : array of Axes, optional
            A square grid with a row for each parameter. By default it is a new figure.
        **look
            Keywords for the points.

        Returns
        -------
        numpy.ndarray
            The grid of axes.
        """
        from .plots import plot_pairs

        return plot_pairs(self.draws, self.parameters, axes, look)

    def _numbers(self) -> Numbers:
        return {
            str(name): Number(row["value"], row["unit"], "the median of the circuits that fit", row["low"], row["high"])
            for name, row in self.parameters.iterrows()
        }

    def _tables(self) -> list[Rows]:
        def cells(name: Any, row: Any) -> list[str]:
            estimate = Estimate(row["value"], row["low"], row["high"])
            return [name, f"{estimate:.4g} {row['unit']}", estimate.interval_text]

        parameters = [
            [*cells(name, row), f"{row['range_low']:g} to {row['range_high']:g}"]
            for name, row in self.parameters.iterrows()
        ]
        tables: list[Rows] = [(("parameter", "median", "95% interval", "range"), parameters)]
        if self.separate:
            changes = [[*cells(name, row), "yes" if row["differs"] else "no"] for name, row in self.changes.iterrows()]
            tables.append(((f"against {self.conditions[0]}", "change", "95% interval", "differs"), changes))
        return tables

    def _caption(self) -> str:
        return f"{len(self.draws)} circuits that fit, from {self.measurements} measurements, seed {self.seed}"

    def _save_figure(self, path: Path) -> None:
        from .plots import save_pairs

        save_pairs(self.draws, self.parameters, path)

    def _write_file(self, path: Path) -> None:
        if path.name == "parameters.csv":
            save_table(self.parameters, path)
        elif path.name == "draws.csv":
            save_table(self.draws, path)
        else:
            super()._write_file(path)


def _notes_on_ranges(names: list[str], lows: np.ndarray, highs: np.ndarray) -> list[str]:
    """Name the parameters whose intervals are set by their ranges, in part or in whole."""
    loose = [name for name, width in zip(names, highs - lows, strict=True) if width > LOOSE]
    at_an_end = [
        name
        for name, low, high in zip(names, lows, highs, strict=True)
        if name not in loose and min(low, 1 - high) < AT_AN_END
    ]
    notes = []
    if loose:
        notes.append(f"With the others free, most of its range fits for each of {', '.join(loose)}.")
    if at_an_end:
        notes.append(f"The range cuts off the interval of {', '.join(at_an_end)}.")
    return notes
