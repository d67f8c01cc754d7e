"""The threshold, the criterion and the convergence that serve best at each level of light."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import cycle, product
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..circuit import Circuit
from ..defaults import DURATION, PHOTONS
from ..detection import Discriminator
from ..errors import InputError
from ..files import PathLike
from ..measuring import Effort, Setup, effort_of, light_levels, settings_of, setup_of
from ..measuring.calls import Call
from ..scheduler import Procedure
from ..sweeps.points import Axis, Points
from ..units import Value, scalar
from .detector import Detector, set_up_in_darkness
from .estimates import FEWEST, estimates
from .events import rows_at
from .results import TABLE_FILES, Table, finished

GAINS = (1, 1.5, 2, 3, 4.5, 7, 10, 20)  # from the linear synapse to one that few photons pass


class Choice(NamedTuple):
    """One circuit at its best criterion."""

    assured: float  # the lower end of the efficiency's interval, which a wild estimate cannot win by
    efficiency: float
    flux: float
    labels: tuple[Any, ...]
    detector: Detector
    rung: int  # of the detector's ladder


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
    client: Any = None,
    out: PathLike | None = None,
    progress: bool = True,
) -> Table:
    """For each `flux` and number of `rods`, the threshold and criterion that use the light best.

    The figure of merit is the detective quantum efficiency: the squared signal-to-noise ratio of the cell's
    decisions, for a small change of the light, over that of the photons themselves. Convergence saves cells
    but cannot raise it, so `best` marks the most rods that give up no more than the share `loss` of the highest.

    `vary` gives the thresholds to try, as in `sweep`: by default eight values of `cascade.gain`. The discriminator
    gives the window, template and latency. Everything is chosen on one noise, and reported on fresh noise.
    """
    call = Call.of(best_settings, locals())
    setup = setup_of(circuit, discriminator, engine, dt)
    if vary is None and circuit.counter:
        raise InputError("a counter has no cascade.gain. Give thresholds, as in vary={'counter.threshold': [5, 6, 7]}.")
    points = Points.of(circuit, rods, None, {"cascade.gain": GAINS} if vary is None else vary)
    digest = points.check()
    convergence, varied = points.axes[0], [axis for axis in points.axes[1:] if axis.values]
    levels = light_levels(flux, "Hz", "flux", max(convergence.labels))
    if not all(levels):
        raise InputError("flux is 0, and nothing serves best in darkness. Give a flux above 0.")
    effort, loss = effort_of(duration, photons), scalar(loss, "", "loss", 0, 1)
    fewest = (min(levels) + circuit.each("rod.thermal_rate").min()) * min(convergence.labels)
    if fewest * effort.duration < 2 * FEWEST:
        raise InputError(
            f"too few photons would fall to choose by. Give a duration of {2 * FEWEST / fewest + 1:.0f} s."
        )

    labels = list(product(*(axis.labels for axis in varied)))
    settings = settings_of(setup) | vars(effort) | {"points": digest, "flux": levels, "loss": loss}
    with call.scheduled("search", settings, TABLE_FILES) as session:
        # All settings get the same light and noise, so that their differences are not chance.
        setups = (replace(setup.seeded(session.seed), circuit=each) for each in points)
        work = [effort.work(number) * len(levels) for number in convergence.labels for _ in labels]
        trying = (_best_criteria(*each, levels, effort) for each in zip(setups, cycle(labels)))
        tried = session.run(trying, work, "settings")
        chosen = [
            max(at_one_flux, key=lambda choice: (choice.assured, choice.efficiency))
            for first in range(0, len(tried), len(labels))
            for at_one_flux in zip(*tried[first : first + len(labels)], strict=True)
        ]
        rows = session.run((_report(each, varied, effort.duration) for each in chosen), label="fresh noise")
        table = _with_best(pd.concat(rows, ignore_index=True), chosen, convergence, loss)
        return finished(Table(table.sort_values(["flux_per_s", "rods"], ignore_index=True)), call, session)


def _best_criteria(
    setup: Setup, labels: tuple[Any, ...], levels: Sequence[float], effort: Effort
) -> Procedure[list[Choice]]:
    """One circuit's best criterion at each level of light."""
    darkness = min(effort.duration, effort.photons * setup.trial)
    detector = yield from set_up_in_darkness(setup, darkness, effort.photons)
    counts = yield [detector.in_light(detector.ladder()[0], flux, effort.duration, round=1) for flux in levels]
    choices = []
    for flux, groups in zip(levels, counts, strict=True):
        efficiency, assured, _ = np.nan_to_num(estimates(detector, groups, flux)["efficiency"])
        rung = int(np.lexsort((efficiency, assured))[-1])
        choices.append(Choice(assured[rung], efficiency[rung], flux, labels, detector, rung))
    return choices


def _report(choice: Choice, varied: Sequence[Axis], seconds: float) -> Procedure[pd.DataFrame]:
    (criteria, missed), rung = choice.detector.ladder(), [choice.rung]
    notes = [note for axis, label in zip(varied, choice.labels, strict=True) for note in _at_an_end(axis, label)]
    notes += ["the criterion is the highest tried"] * (choice.rung == len(criteria) - 1)
    table = yield from rows_at(choice.detector, criteria[rung], missed[rung], choice.flux, seconds, notes)
    table.insert(1, "rods", choice.detector.setup.circuit.rods)
    for place, (axis, label) in enumerate(zip(varied, choice.labels, strict=True), start=2):
        table.insert(place, axis.name, label)
    return table


def _with_best(table: pd.DataFrame, chosen: Sequence[Choice], convergence: Axis, loss: float) -> pd.DataFrame:
    """Mark the most rods at each flux that lose no more than `loss`, on the noise that the choices were made on."""
    merit = pd.Series([choice.efficiency for choice in chosen])
    good = table[merit >= (1 - loss) * merit.groupby(table["flux_per_s"]).transform("max")]
    table.insert(2, "best", table.index.isin(good.groupby("flux_per_s")["rods"].idxmax()))
    for row in table.index[table["best"]]:
        notes = [table.loc[row, "note"], *_at_an_end(convergence, table.loc[row, "rods"])]
        table.loc[row, "note"] = "; ".join(filter(None, notes))
    return table


def _at_an_end(axis: Axis, label: Any) -> list[str]:
    """A note if the best value may lie beyond those that were tried."""
    if len(axis.labels) == 1 or isinstance(label, str):
        return []
    ends = {min(axis.labels): "lowest", max(axis.labels): "highest"}
    return [f"{axis.name} is the {ends[label]} tried"] if label in ends else []
