"""What a rod bipolar cell passes on in steady light."""

import numpy as np
import pandas as pd

from ..circuit import Circuit
from ..defaults import DURATION, PHOTONS
from ..detection import Discriminator
from ..errors import InputError
from ..measuring.arguments import MAX_SECONDS
from ..measuring.arguments import MAX_TRIALS as MAX_PHOTONS
from ..units import Value, scalar, whole
from .counts import count
from .detector import Detector
from .estimates import Estimate, columns, context, estimates, remarks
from .stretches import bench_of, light_levels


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
) -> pd.DataFrame:
    """Real, thermal and false events a second, and the share of photons kept, with a row for each `flux`.

    `flux` is the photons that each rod absorbs a second, and each is simulated for `duration`. The discriminator
    is first set up in darkness, on `photons` trials. `across_criteria` gives a row for each of about 20 criteria
    in place of its own. A photon is kept if it turns the discriminator's no into a yes, so one that only
    coincides with a false positive, or merges with another photon, is not. `attrs["seed"]` repeats the table.
    """
    bench = bench_of(circuit, discriminator, engine, dt, seed)
    levels, (seconds, trials) = light_levels(flux, "Hz", "flux", circuit.rods), effort(duration, photons)
    detector = Detector.of(bench, seconds, trials)
    rates = detector.rates
    criteria, missed = detector.ladder() if across_criteria else (detector.own_criterion(), [rates.fn_fraction])
    if np.isnan(criteria).any():
        raise InputError(f"the discriminator has no criterion: {rates.note}.")
    # A criterion that is not the one asked for says so in every row. The false rate in darkness is not reported.
    notes = [note for note in rates.note.split("; ") if note and "fp_high" not in note and not across_criteria]

    tables = [table_at(detector, criteria, np.array(missed), level, seconds, notes) for level in levels]
    table = pd.concat(tables, ignore_index=True)
    table.attrs["seed"] = bench.seed[0]
    return table


def effort(duration: Value, photons: int) -> tuple[float, int]:
    """The seconds of light and the photon trials, checked."""
    return scalar(duration, "s", "duration", 1, MAX_SECONDS), whole(photons, "photons", 1, MAX_PHOTONS)


def table_at(
    detector: Detector, criteria: np.ndarray, missed: np.ndarray, flux: float, seconds: float, notes: list[str]
) -> pd.DataFrame:
    """A row for each of `missed`. Further criteria are the ends of the first one's interval, and widen its row."""
    groups, rows = count(detector, criteria, flux, seconds, noise=0), len(missed)
    found = estimates(detector, groups, flux)
    if len(criteria) > rows:
        found = {name: _widened(estimate) for name, estimate in found.items()}
    data = {"criterion_mv": 1e3 * criteria, "missed_in_dark": missed} | columns(found) | context(groups)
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
