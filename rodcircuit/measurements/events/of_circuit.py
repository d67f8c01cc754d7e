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
from ...units import Value
from .counts import EventCounts
from .detector import Detector, set_up_in_darkness
from .estimates import Estimate, columns, context, estimates, remarks
from .result import Events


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
    client: Any = None,
    out: PathLike | None = None,
    progress: bool = True,
) -> Events:
    """Count a cell's real, thermal and false events in steady light, and the share of photons that it keeps.

    A photon is kept if it causes a detection where there was none. So one that only coincides with a false positive,
    or merges with another photon, is not.

    Parameters
    ----------
    circuit : Circuit
    flux : rate, or list of rates
        Photons that each rod absorbs a second.
    across_criteria : bool, default False
        Whether to give a row for each of about 20 criteria, in place of the discriminator's own.
    duration : time, default "3600 s"
        Light to simulate at each flux.
    photons : int, default 1000
        Trials on which the discriminator is first set up, in darkness.
    discriminator : Discriminator, optional
        By default its criterion misses half of the photons in darkness.
    engine : {"compiled", "brian2"}, optional
        By default it is the compiled one, if that can run the circuit.
    dt : time, optional
        The engine's longest step.
    seed : int, optional
        By default it is the folder's, or else a fresh one.
    jobs, client, out, progress : optional
        Where to run and where to save, as for `sweep`.

    Returns
    -------
    pandas.DataFrame
        A row for each flux, with the seed in `attrs["seed"]`. It is also a `Result`.
    """
    return EventsPlan.called(locals())


class EventsPlan(Plan[Events], function=count_events):
    """Set the discriminator up in darkness, and then count at each level of light."""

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
        (detector,) = yield from side_by_side(
            [set_up_in_darkness(self.setup.seeded(*seed), seconds, self.effort.photons)]
        )
        criteria, missed, notes = _criteria(detector, self.across_criteria)
        rows = yield from side_by_side(
            rows_at(detector, criteria, missed, flux, seconds, notes) for flux in self.levels
        )
        table = Events(pd.concat(rows, ignore_index=True))
        table.attrs["seed"] = seed[0]
        return table


def _criteria(detector: Detector, across_criteria: bool) -> tuple[np.ndarray, np.ndarray, list[str]]:
    """The criteria to count at, the fraction of lone photons that each row's misses, and notes for every row."""
    rates = detector.rates
    criteria, missed = detector.ladder() if across_criteria else (detector.own_criterion(), [rates.fn_fraction])
    if np.isnan(criteria).any():
        raise InputError(f"the discriminator has no criterion: {rates.note}.")
    # A criterion that is not the one asked for says so in every row. The false rate in darkness is not reported.
    notes = [
        note
        for note in rates.note.split("; ")
        if note and not note.startswith("no false positive") and not across_criteria
    ]
    return criteria, np.array(missed), notes


def rows_at(
    detector: Detector, criteria: np.ndarray, missed: np.ndarray, flux: float, seconds: float, notes: list[str]
) -> Procedure[pd.DataFrame]:
    """A row for each of `missed`. Further criteria are the ends of the first one's interval, and widen its row."""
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


def _widened(estimate: Estimate) -> Estimate:
    """Add the error of placing the criterion to that of counting, in quadrature."""
    (value, *moved), (low, *_), (high, *_) = estimate
    if np.isnan(value):  # at most an upper bound
        return np.array([[value], [low], [estimate[2].max()]])
    moved = np.nan_to_num([value, *moved])
    below = np.hypot(value - low, value - moved.min())
    above = np.hypot(high - value, moved.max() - value)
    return np.array([[value], [max(value - below, estimate[1].min())], [min(value + above, estimate[2].max())]])
