"""A fit's result."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ...circuit import Circuit
from ...engines.run import checked_seed
from ...errors import InputError
from ...files import PathLike, as_path
from ...measuring.measurement import Measurement, checked_measurement
from ...results import Number, Numbers
from ...results.decoding import UnstoredError, decoded_arguments
from ...results.named_files import stored_circuit
from ...results.report import Report, Rows
from ...results.saving import save_figure, save_table
from ...results.stored import FILE
from ...shared_arguments import Cluster, with_shared_arguments
from ...units import whole
from .posterior import DRAWS, Posterior, Prediction, posterior_of
from .space import ONLY, chosen_condition

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from .run import Fit

# For each public function that fits, what checks its arguments. A loaded result gets its targets back by this.
CHECKED_BY: dict[str, Callable[..., "Fit"]] = {}


@dataclass(frozen=True, eq=False, repr=False)
class FitResult(Report):
    """The best circuit of a fit, how well its parameters are pinned down, and how near it comes to the targets.

    The intervals take the results as linear near the best circuit. `posterior` assumes no such thing, and `circuits`
    and `predict` rest on it.

    Attributes
    ----------
    circuit : Circuit
        The best circuit. For a joint fit it is that of the first condition.
    parameters : pandas.DataFrame
        Each parameter's `value`, its 95% interval from `low` to `high`, and the range that was searched, from
        `range_low` to `range_high`, all in its `unit`. Of values for each rod, these are the mean.
    targets : pandas.DataFrame
        What each target `wanted`, and what was `simulated` on fresh noise, with its `standard_error` and `unit`. The
        `residual` and its `residual_error` are in units of the target's uncertainty.
    met : bool
        Whether the residuals are as small as the uncertainties allow.
    notes : tuple of str
        Trade-offs between parameters, conflicts between targets, and other doubts.
    seed : int
        The seed that repeats the fit.
    measurements : int
        How many circuits were measured, counting each repeat.
    conditions : dict of Circuit
        For a joint fit, the best circuit of each condition, by name. Otherwise it is empty.
    """

    circuit: Circuit
    parameters: pd.DataFrame
    targets: pd.DataFrame
    met: bool
    notes: tuple[str, ...]
    seed: int
    measurements: int
    conditions: dict[str, Circuit] = field(default_factory=dict)

    FILES = ("parameters.csv", "targets.csv", "circuit.toml", "summary.txt", "fit.png", FILE)

    @property
    def chi_squared(self) -> float:
        """The sum of the squared residuals."""
        return float(np.sum(self.targets["residual"].to_numpy() ** 2))

    @with_shared_arguments
    def plot(self, ax: "Axes | None" = None, **look: Any) -> "Axes":
        """Draw each target's residual, with the 95% interval of the simulation's noise.

        Returns
        -------
        matplotlib.axes.Axes
            The axes that were drawn on.
        """
        from .plots import plot_residuals  # late, since Matplotlib is slow to load

        return plot_residuals(self.targets, ax, **look)

    @with_shared_arguments
    def plot_parameters(self, ax: "Axes | None" = None, **look: Any) -> "Axes":
        """Draw each parameter's value and 95% interval, within the range that was searched.

        Returns
        -------
        matplotlib.axes.Axes
            The axes that were drawn on.
        """
        from .plots import plot_parameters

        return plot_parameters(self.parameters, ax, **look)

    def posterior(
        self,
        *,
        seed: int | None = None,
        jobs: int | None = None,
        client: Cluster = None,
        out: PathLike | None = None,
        progress: bool | None = None,
    ) -> Posterior:
        """Find all the circuits that fit, each in proportion to how well it does.

        Before the data, every value within a range counts as equally likely, by ratios if the range lies above 0.
        This simulates a few hundred circuits, which takes minutes. It is done once, and then remembered.

        Parameters
        ----------
        seed : int, optional
            By default it is the fit's.
        jobs : int, optional
            How many cores to use. By default it is as for the fit.
        client : dask.distributed.Client or str, optional
            A cluster to run on, or the address of its scheduler. By default it is the fit's.
        progress : bool, optional
            Whether to show a progress bar on a terminal. By default it is as for the fit.
        out : path, optional
            A folder to save the result in, and to go on from after an interruption. If the fit had a folder, the
            default is `posterior` within that.

        Returns
        -------
        Posterior
            2000 draws of the free parameters, with their medians and 95% intervals.
        """
        seed = self.seed if seed is None else checked_seed(seed)
        known = vars(self).setdefault("_posteriors", {})
        if seed not in known or out is not None:
            where = self._where_for_posterior(seed)
            given = {"jobs": jobs, "client": client, "out": out, "progress": progress}
            where |= {name: value for name, value in given.items() if value is not None}
            checked = self._checked_fit()
            known[seed] = posterior_of(checked.space, checked.targets, self.parameters, self.met, seed, where)
        return known[seed]

    def circuits(self, n: int = 100, *, condition: str | None = None) -> list[Circuit]:
        """Draw circuits in proportion to how well they fit. The first call works out the `posterior`.

        Parameters
        ----------
        n : int, default 100
            How many to draw, up to 2000.
        condition : str, optional
            For a joint fit, the condition whose circuits they are.

        Returns
        -------
        list of Circuit
            Circuits whose scatter shows what the targets leave open.

        Examples
        --------
        >>> target = Target(lambda circuit: circuit.si("release.rate"), value=80, uncertainty=5)
        >>> found = fit(Circuit(1), {"release.rate": ("20 Hz", "200 Hz")}, target, seed=1, jobs=1)
        >>> [50 < circuit.si("release.rate") < 110 for circuit in found.circuits(3)]
        [True, True, True]
        """
        whole(n, "n", 1, DRAWS)
        chosen_condition(list(self.conditions) or [ONLY], condition)
        return self.posterior().circuits(n, condition=condition)

    def predict(self, measurement: Measurement | Callable[..., Any] | str, **options: Any) -> Prediction:
        """Measure circuits that fit, and give each result with an interval that includes the fit's uncertainty.

        The first call works out the `posterior`.

        Parameters
        ----------
        measurement : Measurement, function or str
            What to measure on each circuit, as for `sweep`.
        **options
            Those of `Posterior.predict`, such as `circuits`, `condition`, `variant` and `out`.

        Returns
        -------
        Prediction
            Each number's median over the circuits, with the interval that holds 95% of them.

        Examples
        --------
        >>> target = Target(lambda circuit: circuit.si("release.rate"), value=80, uncertainty=5)
        >>> found = fit(Circuit(1), {"release.rate": ("20 Hz", "200 Hz")}, target, seed=1, jobs=1)
        >>> def interval_ms(circuit):
        ...     return 1000 / circuit.si("release.rate")
        >>> predicted = found.predict(interval_ms)["interval_ms"]
        >>> 10 < predicted.low < 12.5 < predicted.high < 16
        True
        """
        checked = checked_measurement(measurement)
        chosen_condition(list(self.conditions) or [ONLY], options.get("condition"))
        where = {name: value for name, value in vars(self).get("_where", {}).items() if name != "out"}
        return self.posterior().predict(checked, **where | options)

    def plot_pairs(self, axes: np.ndarray | None = None, **look: Any) -> np.ndarray:
        """Draw the circuits that fit against each pair of parameters. The first call works out the `posterior`.

        Parameters
        ----------
        axes : array of Axes, optional
            A square grid with a row for each parameter. By default it is that of a new figure.
        **look
            Matplotlib's keywords for the points, such as `color`.

        Returns
        -------
        numpy.ndarray
            The grid of axes.
        """
        return self.posterior().plot_pairs(axes, **look)

    def _where_for_posterior(self, seed: int) -> dict[str, Any]:
        """Return the fit's `jobs`, `client` and `progress`, and as `out` a folder within the fit's, if it had one."""
        where = {"jobs": None, "client": None, "progress": True} | vars(self).get("_where", {})
        if where.get("out") is not None:
            name = "posterior" if seed == self.seed else f"posterior-{seed}"
            where["out"] = as_path(where["out"]) / name
        return where

    def _remember(self, checked: "Fit", where: Mapping[str, Any]) -> None:
        """Keep the checked arguments and where the fit ran, which the posterior needs and a file cannot always hold."""
        vars(self).update(_fit=checked, _where=dict(where))

    def __getstate__(self) -> dict[str, Any]:
        """Leave out the call, whose functions and cluster may not be picklable."""
        return {name: value for name, value in vars(self).items() if name not in ("_fit", "_where")}

    def _checked_fit(self) -> "Fit":
        """Return the fit's arguments, from the call or else from the file that it was loaded from."""
        if "_fit" in vars(self):
            return vars(self)["_fit"]
        try:
            arguments = decoded_arguments(self._origin["arguments"])
        except (KeyError, UnstoredError):
            raise InputError(
                "this fit's targets hold code of your own, which a file cannot. Repeat the call of fit with out= its "
                "folder: that opens the result without fitting again."
            ) from None
        return CHECKED_BY[self._origin["function"]](stored_circuit(self._origin["circuit"]), **arguments)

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
                f"{row['value']:.4g} {row['unit']}",
                f"{row['low']:.4g} to {row['high']:.4g}",
                f"{row['range_low']:g} to {row['range_high']:g}",
            ]
            for name, row in self.parameters.iterrows()
        ]
        targets = [
            [
                name,
                row["wanted"],
                f"{row['simulated']:.4g} ± {row['standard_error']:.2g} {row['unit']}",
                f"{row['residual']:+.1f}",
            ]
            for name, row in self.targets.iterrows()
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
            for number, circuit in enumerate(self.conditions.values(), 1):  # a condition's name may not suit a file
                circuit.save(path.with_name(f"circuit-{number}.toml"), overwrite=True)
        else:
            super()._write_file(path)
