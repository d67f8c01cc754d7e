"""Both synapses at their best for seeing: one sweep that tunes each over the same parameters and ranges."""

from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from rodcircuit import Circuit, Measurement, preset, seeing, sweep
from rodcircuit.units import Value

from ..recipes import SEED, STORE

RODS = 120
TRIALS = 1500
RANGES: dict[str, tuple[Value, Value]] = {
    "cascade.k1": (1e-5, 30),
    "cascade.k2": (0.02, 50),
    "release.efold": ("0.1 mV", "3 mV"),
}


def bipolar_cells(pathway: Circuit, rods: int) -> Circuit:
    """Return so many of a pathway's rods, read as the mean voltage of their bipolar cells."""
    values: dict[str, Value] = {"rods": rods, "aii": "off", "ganglion": "off"}
    if rods <= pathway["patch.convergence"]:
        values["patch"] = "off"
    return pathway.with_values(values)


@dataclass(frozen=True)
class Tuning:
    """A tuning is a sweep that is too slow to run with every figure, with the values that it last found."""

    name: str
    synapses: tuple[str, ...]
    ranges: dict[str, tuple[Value, Value]]

    @property
    def path(self) -> Path:
        """The sweep's table, which `python -m analysis.refit` writes."""
        return STORE / f"{self.name}.csv"

    def refit(self, cells: Path | None, jobs: int | None, out: Path | None) -> None:
        """Tune afresh, and store the best values. It reads no `cells`."""
        result = sweep(
            bipolar_cells(preset("cat-pathway"), RODS),
            synapse=list(self.synapses),
            measurement=Measurement(seeing, trials=TRIALS),
            tune=self.ranges,
            minimize="threshold_photons",
            seed=SEED,
            jobs=jobs,
            out=out,
        )
        print(f"{result}\n", flush=True)
        columns = ["synapse", *self.ranges, "threshold_photons", "threshold_photons_low", "threshold_photons_high"]
        result.table()[columns].to_csv(self.path, index=False, float_format="%.3g")

    def values(self, synapse: str) -> dict[str, Value]:
        """Return a synapse's stored values, for `Circuit.with_values`."""
        best = pd.read_csv(self.path, index_col="synapse").loc[synapse]
        values: dict[str, Value] = {"synapse": synapse}
        for name, (low, _) in self.ranges.items():
            unit = low.split()[1] if isinstance(low, str) else ""
            values[name] = f"{best[name]} {unit}".strip()
        return values


SEEING = Tuning("seeing", ("linear", "threshold"), RANGES)
# The loser of that comparison gets one more freedom: how long glutamate stays in the cleft.
SLOW_CLEFT = Tuning("seeing-slow-cleft", ("linear",), RANGES | {"cascade.filter2_tau": ("1 ms", "30 ms")})
