"""What a rod bipolar cell passes on in steady light."""

from typing import Any

import numpy as np
import pandas as pd

from ..circuit import Circuit
from ..defaults import DURATION, PHOTONS
from ..detection import Discriminator
from ..errors import InputError
from ..files import PathLike
from ..measuring import Readout, effort_of, light_levels, settings_of, setup_of
from ..measuring.calls import Call
from ..scheduler import Procedure
from ..units import Value
from .counts import EventCounts
from .detector import Detector, set_up_in_darkness
from .estimates import Estimate, columns, context, estimates, remarks
from .results import TABLE_FILES, Table, finished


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
) -> Table:
    """Real, thermal and false events a second, and the share of photons kept, with a row for each `flux`.

    `flux` is the photons that each rod absorbs a second, and each is simulated for `duration`. The discriminator
    is first set up in darkness, on `photons` trials. `across_criteria` gives a row for each of about 20 criteria
    in place of its own. A photon is kept if it causes a detection where there was none, so one that only
    coincides with a false positive, or merges with another photon, is not. `attrs["seed"]` repeats the table.
    """
    call = Call.of(count_events, locals())
    setup, effort = setup_of(circuit, discriminator, engine, dt), effort_of(duration, photons)
    levels = light_levels(flux, "Hz", "flux", circuit.rods)
    settings = settings_of(setup) | vars(effort) | {"flux": levels, "across_criteria": bool(across_criteria)}
    with call.scheduled("count of events", settings, TABLE_FILES) as session:
        setting_up = set_up_in_darkness(setup.seeded(session.seed), effort.duration, effort.photons)
        (detector,) = session.run([setting_up], label="darkness")
        criteria, missed, notes = _criteria(detector, across_criteria)
        rows = (rows_at(detector, criteria, missed, level, effort.duration, notes) for level in levels)
        tables = session.run(rows, [effort.work(circuit.rods)] * len(levels), "levels of light")
        return finished(Table(pd.concat(tables, ignore_index=True)), call, session)


def _criteria(detector: Detector, across_criteria: bool) -> tuple[np.ndarray, np.ndarray, list[str]]:
    """The criteria to count at, the fraction of lone photons that each row's misses, and notes for every row."""
    rates = detector.rates
    criteria, missed = detector.ladder() if across_criteria else (detector.own_criterion(), [rates.fn_fraction])
    if np.isnan(criteria).any():
        raise InputError(f"the discriminator has no criterion: {rates.note}.")
    # A criterion that is not the one asked for says so in every row. The false rate in darkness is not reported.
    notes = [note for note in rates.note.split("; ") if note and "fp_high" not in note and not across_criteria]
    return criteria, np.array(missed), notes


def rows_at(
    detector: Detector, criteria: np.ndarray, missed: np.ndarray, flux: float, seconds: float, notes: list[str]
) -> Procedure[pd.DataFrame]:
    """A row for each of `missed`. Further criteria are the ends of the first one's interval, and widen its row."""
    groups: EventCounts
    (groups,) = yield [detector.in_light(criteria, flux, seconds)]
    rows, readout = len(missed), Readout.of(detector.setup.circuit)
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
    below, above = np.hypot(value - low, value - moved.min()), np.hypot(high - value, moved.max() - value)
    return np.array([[value], [max(value - below, estimate[1].min())], [min(value + above, estimate[2].max())]])
