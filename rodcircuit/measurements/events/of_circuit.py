"""What a rod bipolar cell passes on in steady light."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ...circuit import Circuit
from ...defaults import DURATION, PHOTONS
from ...detection import Discriminator
from ...errors import InputError
from ...files import PathLike
from ...measuring import Plan, Readout, Seed, effort_of, light_levels, settings_of, setup_of
from ...scheduler import Procedure, Session, Together, together
from ...shared_arguments import Cluster, with_shared_arguments
from ...units import Value
from .counts import EventCounts
from .detector import Detector, set_up_in_darkness
from .estimates import ByCriterion, columns, context, estimates, remarks
from .result import Events


@with_shared_arguments
def count_events(
    circuit: Circuit,
    flux: Value,
    *,
    across_criteria: bool = False,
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
) -> Events:
    """Count a cell's real, thermal and false events in steady light, and the fraction of photons that it keeps.

    A photon is kept if it causes a detection where there was none. So one that only coincides with a false positive,
    or merges with another photon, is not.

    Parameters
    ----------
    circuit : Circuit
        The circuit to measure.
    flux : rate, or list of rates
        Photons that each rod absorbs per second.
    across_criteria : bool, default False
        Whether to give a row for each of about 20 criteria, in place of the discriminator's own.
    duration : time, default "3600 s"
        Light to simulate at each flux.
    photons : int, default 1000
        Trials on which the discriminator is first set up, in darkness.
    discriminator : Discriminator, optional
        The rule that decides whether a photon came. By default its criterion misses half of the photons in darkness.

    Returns
    -------
    pandas.DataFrame
        A row for each `flux_per_s` has the events per second that are `real_per_s`, `thermal_per_s` and `false_per_s`,
        the fraction of photons `kept` and the detective quantum `efficiency`, each with its 95% interval. `help` on the
        result lists every column, and `attrs["seed"]` has the seed. It is also a `Result`.

    Examples
    --------
    >>> events = count_events(Circuit(rods=4), ["0.05 Hz", "10 Hz"], duration="256 s", photons=128, seed=1)
    >>> dim, bright = events["kept"]
    >>> dim > bright  # in bright light, photons merge
    True
    """
    return EventsPlan.called(locals())


class EventsPlan(Plan[Events], function=count_events):
    """The plan of `count_events`: set the discriminator up in darkness, and then count at each level of light."""

    what = "count of events"
    result = Events

    def __init__(
        self,
        circuit: Circuit,
        flux: Value,
        across_criteria: bool,
        duration: Value,
        photons: int,
        discriminator: Discriminator | None,
        engine: str | None,
        dt: Value,
    ) -> None:
        self.setup = setup_of(circuit, discriminator, engine, dt)
        self.effort = effort_of(duration, photons)
        self.levels = light_levels(flux, "Hz", "flux", circuit.rods)
        self.across_criteria = bool(across_criteria)
        self.work = self.effort.work(circuit.rods) * len(self.levels)

    @property
    def settings(self) -> dict[str, Any]:
        own = {"flux": self.levels, "across_criteria": self.across_criteria}
        return settings_of(self.setup) | vars(self.effort) | own

    def run(self, session: Session) -> Events:
        return session.in_stages(partial(self.procedure, (session.seed,)), self.work, self.what)

    def procedure(self, seed: Seed, side_by_side: Together = together) -> Procedure[Events]:
        seconds = self.effort.duration
        in_darkness = set_up_in_darkness(self.setup.seeded(*seed), seconds, self.effort.photons)
        (detector,) = yield from side_by_side([in_darkness])
        criteria, missed, notes = _criteria(detector, self.across_criteria)
        rows = yield from side_by_side(
            rows_at(detector, criteria, missed, flux, seconds, notes) for flux in self.levels
        )
        table = Events(pd.concat(rows, ignore_index=True))
        table.attrs["seed"] = seed[0]
        return table


def _criteria(detector: Detector, across_criteria: bool) -> tuple[np.ndarray, np.ndarray, list[str]]:
    """Return the criteria to count at, the fraction of lone photons missed in each row, and notes for every row."""
    rates = detector.rates
    if across_criteria:
        criteria, missed = detector.candidate_criteria()
        notes = []
    else:
        criteria = detector.own_criterion()
        missed = np.array([rates.fn_fraction])
        # A criterion that is not the one asked for says so in every row. The false rate in darkness is not reported.
        notes = [note for note in rates.note.split("; ") if note and not note.startswith("no false positive")]
    if np.isnan(criteria).any():
        raise InputError(f"the discriminator has no criterion: {rates.note}.")
    return criteria, missed, notes


def rows_at(
    detector: Detector, criteria: np.ndarray, missed: np.ndarray, flux: float, seconds: float, notes: list[str]
) -> Procedure[pd.DataFrame]:
    """Count events at one flux, and return a row for each value of `missed`.

    Any further criteria are the ends of the first one's interval, and widen the intervals of its row.
    """
    groups: EventCounts
    (groups,) = yield [detector.in_light(criteria, flux, seconds)]
    rows = len(missed)
    readout = Readout.of(detector.setup.circuit)
    found = estimates(detector, groups, flux)
    if len(criteria) > rows:
        found = {name: _widened(estimate) for name, estimate in found.items()}
    data = {readout.column("criterion"): readout.scaled(criteria), "missed_in_dark": missed}
    data |= columns(found) | context(groups)
    return pd.DataFrame(
        {"flux_per_s": flux}
        | {name: values[:rows] for name, values in data.items()}
        | {"note": ["; ".join(notes + remarks(groups, row)) for row in range(rows)]}
    )


def _widened(estimate: ByCriterion) -> ByCriterion:
    """Return the estimate at the first criterion, with the error of placing that criterion added in quadrature."""
    values, lows, highs = estimate
    value = values[0]
    if np.isnan(value):  # at most an upper bound
        return np.array([[value], [lows[0]], [highs.max()]])
    values = np.nan_to_num(values)
    below = np.hypot(value - lows[0], value - values.min())
    above = np.hypot(highs[0] - value, values.max() - value)
    return np.array([[value], [max(value - below, lows.min())], [min(value + above, highs.max())]])
