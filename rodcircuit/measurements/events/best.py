"""The threshold, the criterion and the convergence that serve best at each level of light."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...circuit import Circuit
from ...circuit.rules import why_idle
from ...defaults import DURATION, PHOTONS
from ...detection import Discriminator
from ...errors import InputError
from ...files import PathLike
from ...measuring import Plan, Seed, effort_of, light_levels, settings_of, setup_of
from ...scheduler import Procedure, Session, Together, together
from ...shared_arguments import Cluster, with_shared_arguments
from ...studies.grid import Axis, Grid
from ...studies.search.listed import Tried, Values, least, try_each
from ...units import Value, scalar
from .detector import Detector, set_up_in_darkness
from .estimates import FEWEST, estimates
from .of_circuit import rows_at
from .result import BestSettings

GAINS = (1, 1.5, 2, 3, 4.5, 7, 10, 20)  # from the linear synapse to one that few photons pass


class BestCriterion(NamedTuple):
    """One circuit at its best criterion, in one level of light."""

    efficiency_low: float  # Candidates are ranked by this end of the interval, so that a noisy estimate cannot win.
    efficiency: float
    flux: float
    detector: Detector
    criterion: int  # its index among the detector's


@with_shared_arguments
def best_settings(
    circuit: Circuit,
    flux: Value,
    *,
    rods: Value = None,
    vary: Mapping[str, Value] | None = None,
    loss: float = 0.5,
    duration: Value = DURATION,
    photons: int = PHOTONS,
    discriminator: Discriminator | None = None,
    engine: str | None = None,
    dt: Value = None,
    seed: int | None = None,
    jobs: int | None = None,
    client: Cluster = None,
    out: PathLike | None = None,
    progress: bool = True,
) -> BestSettings:
    """Find the threshold and the criterion that use the light best, for each flux and number of rods.

    The figure of merit is the detective quantum efficiency: the squared signal-to-noise ratio of the cell's
    decisions, for a small change of the light, over that of the photons themselves. Everything is chosen on one
    noise, and reported on fresh noise.

    Parameters
    ----------
    circuit : Circuit
        The circuit whose settings are varied.
    flux : rate, or list of rates
        Photons that each rod absorbs per second.
    rods : int or list of int, optional
        Numbers of rods that converge on the cell. By default it is the circuit's own number.
    vary : dict, optional
        The thresholds to try, as in `sweep`. By default they are eight values of `cascade.gain`.
    loss : float, default 0.5
        Convergence saves cells but cannot raise the efficiency. So the column `best` marks the most rods that give up
        no more than this fraction of the highest.
    duration : time, default "3600 s"
        Light to simulate at each flux.
    photons : int, default 1000
        Trials on which the discriminator is first set up, in darkness.
    discriminator : Discriminator, optional
        It gives the window, the template and the latency.

    Returns
    -------
    pandas.DataFrame
        A row for each `flux_per_s` and number of `rods` has the best value of each varied parameter, and the columns
        of `count_events` there, such as `efficiency`. `best` marks one row at each flux. It is also a `Result`.

    Examples
    --------
    >>> gains = {"cascade.gain": [1, 4]}
    >>> table = best_settings(Circuit(rods=16), "0.02 Hz", vary=gains, duration="1000 s", photons=256, seed=1)
    >>> table["cascade.gain"].tolist()
    [4.0]
    """
    return BestSettingsPlan.called(locals())


class BestSettingsPlan(Plan[BestSettings], function=best_settings):
    """The plan of `best_settings`: try the thresholds at each number of rods, and then count events at the best."""

    what = "search"
    result = BestSettings

    def __init__(
        self,
        circuit: Circuit,
        flux: Value,
        rods: Value,
        vary: Mapping[str, Value] | None,
        loss: float,
        duration: Value,
        photons: int,
        discriminator: Discriminator | None,
        engine: str | None,
        dt: Value,
    ) -> None:
        self.setup = setup_of(circuit, discriminator, engine, dt)
        if vary is None and circuit.counter:
            raise InputError(
                "a counter has no cascade.gain. Give thresholds, as in vary={'counter.threshold': [5, 6, 7]}."
            )
        grid = Grid.of(circuit, rods, None, {"cascade.gain": GAINS} if vary is None else vary)
        self.digest = grid.check()
        grid.refuse_idle(why_idle)
        self.convergence = grid.axes[0]
        self.varied = [axis for axis in grid.swept if axis.name != "rods"]
        self.levels = light_levels(flux, "Hz", "flux", max(self.convergence.labels))
        if not all(self.levels):
            raise InputError("flux is 0, and nothing serves best in darkness. Give a flux above 0.")
        self.effort = effort_of(duration, photons)
        self.loss = scalar(loss, "", "loss", 0, 1)
        lowest_rate = (min(self.levels) + circuit.each("rod.thermal_rate").min()) * min(self.convergence.labels)
        if lowest_rate * self.effort.duration < 2 * FEWEST:
            needed = 2 * FEWEST / lowest_rate + 1
            raise InputError(f"too few photons would fall to choose by. Give a duration of {needed:.0f} s.")
        self.work = len(grid) * len(self.levels) * self.effort.work(int(np.mean(self.convergence.labels)))

    @property
    def settings(self) -> dict[str, Any]:
        own = {"points": self.digest, "flux": self.levels, "loss": self.loss}
        return settings_of(self.setup) | vars(self.effort) | own

    def run(self, session: Session) -> BestSettings:
        return session.in_stages(partial(self.procedure, (session.seed,)), self.work, self.what)

    def procedure(self, seed: Seed, side_by_side: Together = together) -> Procedure[BestSettings]:
        lists = {axis.name: axis.values for axis in self.varied}
        chosen: list[Tried[BestCriterion]] = []
        for rods in self.convergence.labels:
            tried = yield from try_each(lists, partial(self._best_criteria, seed, rods), side_by_side)
            for level in range(len(self.levels)):
                in_this_light = [Tried(each.values, each.indices, each.found[level]) for each in tried]
                chosen.append(least(in_this_light, lambda found: (-found.efficiency_low, -found.efficiency)))
        rows = yield from side_by_side(map(self._row, chosen))
        table = self._with_best(pd.concat(rows, ignore_index=True), [each.found.efficiency for each in chosen])
        table = BestSettings(table.sort_values(["flux_per_s", "rods"], ignore_index=True))
        table.attrs["seed"] = seed[0]
        return table

    def _best_criteria(self, seed: Seed, rods: int, values: Values) -> Procedure[list[BestCriterion]]:
        """Return one circuit's best criterion at each level of light."""
        setup = replace(self.setup, circuit=self.setup.circuit.with_values({"rods": rods} | values), seed=seed)
        seconds = self.effort.duration
        photons = self.effort.photons
        detector = yield from set_up_in_darkness(setup, min(seconds, photons * setup.trial), photons)
        criteria, _ = detector.candidate_criteria()
        counts = yield [detector.in_light(criteria, flux, seconds, round=1) for flux in self.levels]
        found = []
        for flux, groups in zip(self.levels, counts, strict=True):
            efficiency, low, _ = np.nan_to_num(estimates(detector, groups, flux)["efficiency"])
            best = int(np.lexsort((efficiency, low))[-1])  # by the interval's lower end, and then by the value
            found.append(BestCriterion(low[best], efficiency[best], flux, detector, best))
        return found

    def _row(self, choice: Tried[BestCriterion]) -> Procedure[pd.DataFrame]:
        """Count events at the chosen settings, on fresh noise."""
        best = choice.found
        criteria, missed = best.detector.candidate_criteria()
        labels = {axis.name: axis.labels[choice.indices[axis.name]] for axis in self.varied}
        notes = [note for axis in self.varied for note in _at_an_end(axis, labels[axis.name])]
        if best.criterion == len(criteria) - 1:
            notes.append("the criterion is the highest tried")
        only = [best.criterion]
        table = yield from rows_at(best.detector, criteria[only], missed[only], best.flux, self.effort.duration, notes)
        settings = {"rods": best.detector.setup.circuit.rods, **labels}
        for column, (name, label) in enumerate(settings.items(), start=1):
            table.insert(column, name, label)
        return table

    def _with_best(self, table: pd.DataFrame, efficiencies: Sequence[float]) -> pd.DataFrame:
        """Mark the most rods at each flux that lose no more than `loss`, on the noise that the choices were made on."""
        merit = pd.Series(efficiencies)
        highest = merit.groupby(table["flux_per_s"]).transform("max")
        good = table[merit >= (1 - self.loss) * highest]
        most_rods = good.groupby("flux_per_s")["rods"].idxmax()
        table.insert(2, "best", table.index.isin(most_rods))
        for row in table.index[table["best"]]:
            notes = [table.loc[row, "note"], *_at_an_end(self.convergence, table.loc[row, "rods"])]
            table.loc[row, "note"] = "; ".join(filter(None, notes))
        return table


def _at_an_end(axis: Axis, label: float | str) -> list[str]:
    """Return a note if the best value may lie beyond those that were tried."""
    if len(axis.labels) == 1 or isinstance(label, str):
        return []
    ends = {min(axis.labels): "lowest", max(axis.labels): "highest"}
    return [f"{axis.name} is the {ends[label]} tried"] if label in ends else []
