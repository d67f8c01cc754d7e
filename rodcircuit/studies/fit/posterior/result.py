"""The circuits that fit: the result of `FitResult.posterior`."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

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
from ....shared_arguments import Cluster, with_shared_arguments
from ....units import Value, whole
from ..space import Space, chosen_condition
from .prediction import Prediction, predicted

if TYPE_CHECKING:
    from matplotlib.axes import Axes

QUANTILES = (0.025, 0.5, 0.975)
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
    seed : int
        The seed that repeats the draws.
    measurements : int
        How many circuits were simulated.
    start : Circuit
        The circuit whose free parameters the draws replace.
    free : list of str
        Each free parameter with its range, as "NAME=LOW:HIGH".
    conditions : tuple of str
        The names of a joint fit's conditions. Any other fit has one, whose name is empty.
    separate : tuple of str
        The free parameters that have a value for each condition.
    points : numpy.ndarray
        The draws as [draw, parameter], each from 0 at the bottom of its range to 1 at the top.
    """

    draws: pd.DataFrame
    parameters: pd.DataFrame
    notes: tuple[str, ...]
    seed: int
    measurements: int
    start: Circuit
    free: Sequence[str]
    conditions: Sequence[str]
    separate: Sequence[str]
    points: np.ndarray

    FILES = ("parameters.csv", "draws.csv", "summary.txt", "pairs.png", FILE)

    @classmethod
    def of(cls, space: Space, points: np.ndarray, notes: list[str], seed: int, measurements: int) -> "Posterior":
        """Make the result from the sampler's draws. Users get one from `FitResult.posterior`.

        Parameters
        ----------
        space : Space
            The fit's circuit, free parameters and conditions.
        points : numpy.ndarray
            The draws in the unit cube, as [draw, parameter].
        notes : list of str
            Doubts about the draws. Notes on the ranges are added.
        seed : int
            The seed that gave the draws.
        measurements : int
            How many circuits were simulated.

        Returns
        -------
        Posterior
            The draws in each parameter's own unit, with their medians and 95% intervals.
        """
        low, median, high = np.quantile(points, QUANTILES, axis=0)
        parameters = space.table(median, low, high)
        names = list(parameters.index)
        return cls(
            draws=pd.DataFrame([space.in_units(each) for each in points], columns=names, dtype=float),
            parameters=parameters,
            notes=(*notes, *_notes_on_ranges(names, low, high)),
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
            How many to return, up to the number of draws.
        condition : str, optional
            For a joint fit, the condition whose circuits they are.

        Returns
        -------
        list of Circuit
            A draw that lies beyond the values that a circuit can have is passed over.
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

    @with_shared_arguments
    def predict(
        self,
        measurement: Measurement | Callable[..., Any] | str,
        *,
        circuits: int = 100,
        condition: str | None = None,
        variant: Mapping[str, Value] | Callable[[Circuit], Circuit] | None = None,
        seed: int | None = None,
        jobs: int | None = None,
        client: Cluster = None,
        out: PathLike | None = None,
        progress: bool = True,
    ) -> Prediction:
        """Measure circuits that fit, and give each result with an interval that includes the fit's uncertainty.

        Parameters
        ----------
        measurement : Measurement, function or str
            What to measure on each circuit, as for `sweep`.
        circuits : int, default 100
            How many to measure, each on its own seed. A 95% interval needs at least 39.
        condition : str, optional
            For a joint fit, the condition whose circuits are measured.
        variant : dict or function, optional
            Values to change in each circuit first, or a function that changes it, as for a `Target`.
        seed : int, optional
            By default it is the posterior's.

        Returns
        -------
        Prediction
            Each number's median over the circuits, with the interval that holds 95% of them.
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
                low, value, high = np.quantile(change, QUANTILES)
                no_change = 1 if by_ratio else 0
                unit = "times" if by_ratio else self.parameters.loc[first, "unit"]
                rows[other] = (value, low, high, unit, not low <= no_change <= high)
        columns = ["value", "low", "high", "unit", "differs"]
        return pd.DataFrame.from_dict(rows, "index", columns=columns).rename_axis("parameter")

    @with_shared_arguments
    def plot(self, ax: "Axes | None" = None, **look: Any) -> "Axes":
        """Draw each parameter's median and 95% interval, within its range.

        Returns
        -------
        matplotlib.axes.Axes
            The axes that were drawn on.
        """
        from ..plots import plot_parameters  # late, since Matplotlib is slow to load

        return plot_parameters(self.parameters, ax, **look)

    def plot_pairs(self, axes: np.ndarray | None = None, **look: Any) -> np.ndarray:
        """Draw each parameter's histogram, and the draws against each pair of parameters.

        Parameters
        ----------
        axes : array of Axes, optional
            A square grid with a row for each parameter. By default it is a new figure.
        **look
            Matplotlib's keywords for the points, such as `color`.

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
        def cells(name: Hashable, row: pd.Series) -> list[str]:
            estimate = Estimate(row["value"], row["low"], row["high"])
            return [str(name), f"{estimate:.4g} {row['unit']}", estimate.interval_text]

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
    """Return notes on the parameters whose intervals are set by their ranges, in part or in whole."""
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
