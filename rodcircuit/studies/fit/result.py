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
from ...units import whole
from .posterior import DRAWS, Posterior, Prediction, posterior_of
from .space import ONLY, chosen_condition

if TYPE_CHECKING:
    from .run import Fit

# For each public function that fits, what checks its arguments. A loaded result gets its targets back by this.
CHECKED_BY: dict[str, Callable[..., "Fit"]] = {}


@dataclass(frozen=True, eq=False, repr=False)
class FitResult(Report):
    """The best `circuit`, how well its `parameters` are pinned down, and how near it comes to the `targets`.

    `parameters` has each one's `value`, its 95% interval from `low` to `high`, and the range that was searched, in
    `unit`. Of values for each rod, that is the mean. `targets` has what was `simulated` on fresh noise, with its
    `standard_error`, and the `residual` in units of the target's uncertainty, with its `residual_error`.

    These intervals take the results as linear near the best circuit. `posterior` assumes no such thing, and `circuits`
    and `predict` rest on it. A joint fit has the best circuit of each condition in `conditions`, and `circuit` is
    that of the first.
    """

    circuit: Circuit
    parameters: pd.DataFrame
    targets: pd.DataFrame
    met: bool  # whether the residuals are as small as the uncertainties allow
    notes: tuple[str, ...]  # trade-offs, conflicts and doubts
    seed: int
    measurements: int  # circuits that were measured, counting each repeat
    conditions: dict[str, Circuit] = field(default_factory=dict)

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

    def posterior(
        self,
        *,
        seed: int | None = None,
        jobs: int | None = None,
        client: Any = None,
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
        jobs, client, progress : optional
            Where to run, by default as the fit did.
        out : path, optional
            A folder to save the result in, and to go on from after an interruption. If the fit had a folder, the
            default is `posterior` within that.

        Returns
        -------
        Posterior
        """
        seed = self.seed if seed is None else checked_seed(seed)
        known = vars(self).setdefault("_posteriors", {})
        if seed not in known or out is not None:
            where = {"jobs": None, "client": None, "progress": True} | vars(self).get("_where", {})
            if where.get("out") is not None:
                where["out"] = as_path(where["out"]) / ("posterior" if seed == self.seed else f"posterior-{seed}")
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
            As for `sweep`.
        **options
            Those of `Posterior.predict`, such as `circuits`, `condition`, `variant` and `out`.

        Returns
        -------
        Prediction
        """
        checked = checked_measurement(measurement)
        chosen_condition(list(self.conditions) or [ONLY], options.get("condition"))
        where = {name: value for name, value in vars(self).get("_where", {}).items() if name != "out"}
        return self.posterior().predict(checked, **where | options)

    def plot_pairs(self, axes: Any = None, **look: Any) -> Any:
        """Draw the circuits that fit against each pair of parameters, and return the grid of axes."""
        return self.posterior().plot_pairs(axes, **look)

    def _remember(self, checked: "Fit", where: Mapping[str, Any]) -> None:
        """Keep what the posterior needs, and a file cannot always hold."""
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
            for number, circuit in enumerate(self.conditions.values(), 1):  # a name may be no name of a file
                circuit.save(path.with_name(f"circuit-{number}.toml"), overwrite=True)
        else:
            super()._write_file(path)
