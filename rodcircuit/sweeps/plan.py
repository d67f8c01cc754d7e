"""Everything that decides a sweep's numbers, and the procedure that gives each point's row."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..circuit import Circuit
from ..circuit.names import PARAMETERS
from ..detection import Discriminator, ErrorRates
from ..measuring import Effort, Setup, identity, measure
from ..scheduler import Procedure
from ..units import in_unit
from .points import Points
from .tuning import tunable, tune

# Each column of a result: its unit and its meaning.
COLUMNS = {
    "fp_per_s": ("1/s", "false positives, by the window rule"),
    "fp_low": ("1/s", "lower end of their 95% interval"),
    "fp_high": ("1/s", "upper end of their 95% interval"),
    "event_fp_per_s": ("1/s", "false positives, by the event rule"),
    "fn_fraction": ("", "fraction of photons missed"),
    "fn_low": ("", "lower end of its 95% interval"),
    "fn_high": ("", "upper end of its 95% interval"),
    "silent_fraction": ("", "fraction of photons that gave no response at all"),
    "thermal_per_s": ("1/s", "detections that thermal isomerizations would add to fp_per_s"),
    "criterion_mv": ("mV", "the criterion, from the median dark voltage"),
    "response_mv": ("mV", "peak of the mean response to a photon"),
    "latency_s": ("s", "from the photon to the start of the window"),
    "dark_s": ("s", "darkness measured"),
    "photons": ("", "photon trials measured"),
}


@dataclass(frozen=True)
class Plan:
    """A sweep, apart from where it runs."""

    points: Points
    digest: str
    discriminator: Discriminator
    effort: Effort
    engine: str
    dt: float | None
    tuned: str | None
    seed: int

    def settings(self) -> dict[str, Any]:
        """Plain data that two sweeps share exactly if their numbers are the same."""
        chosen = {k: v if v is None or isinstance(v, str) else float(v) for k, v in vars(self.discriminator).items()}
        axes = [[axis.name, *map(str, axis.labels)] for axis in self.points.axes]
        own = {"engine": self.engine, "dt": self.dt, "tune": self.tuned, "seed": self.seed}
        return {"points": axes, "circuit": self.digest, **chosen, **vars(self.effort), **own}

    def procedures(self) -> Iterator[Procedure[dict[str, Any]]]:
        """One for each point, made as they are asked for."""
        return map(self._row, self.points)

    def _row(self, circuit: Circuit) -> Procedure[dict[str, Any]]:
        seed = (self.seed % 2**32, self.seed >> 32, *divmod(identity(circuit), 2**32))
        setup, tuned, remark = Setup(circuit, self.discriminator, self.engine, self.dt, (*seed, 0)), {}, ""
        if self.tuned:  # on noise of its own, so that the measurement is on fresh noise
            trial = replace(setup, circuit=tunable(circuit, self.tuned), seed=(*seed, 1))
            circuit, remark = yield from tune(trial, self.tuned, self.effort)
            tuned[self.tuned] = in_unit(circuit.each(self.tuned).mean(), PARAMETERS[self.tuned].unit)
        rates = (yield from measure(replace(setup, circuit=circuit), self.effort))._noting(remark)
        # A window says yes now and then by noise alone, so that much is not the thermal events' doing.
        kept = max(1 - rates.fn_fraction - np.nan_to_num(rates.fp_per_s) * float(self.discriminator.window), 0)
        return row_of(rates, float(kept * circuit.each("rod.thermal_rate").sum())) | tuned


def row_of(rates: ErrorRates, thermal_per_s: float = np.nan) -> dict[str, Any]:
    """Error rates as plain data, by column."""
    own = {
        "thermal_per_s": thermal_per_s,
        "criterion_mv": 1e3 * rates.criterion,
        "response_mv": 1e3 * rates.response,
    }
    row = {name: own[name] if name in own else getattr(rates, name) for name in COLUMNS}
    return row | {"note": rates.note, "roc_fp_per_s": rates.roc_fp_per_s.tolist()}
