"""A fit that is too slow to run with every figure: what it asks for, and the values that it last found."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from rodcircuit import Circuit, FitResult, Target, fit
from rodcircuit.units import Value

STORE = Path(__file__).parent / "fitted_values"
SEED = 1
REPEATS = 3
DIGITS = 3  # of a stored value that goes into a circuit


@dataclass(frozen=True)
class Recipe:
    """A recipe holds the arguments of `fit`. `tied` sets the parameters that follow a free one.

    The stored values of a recipe that `is_released` are those of a preset, which must keep them.
    """

    name: str
    start: Circuit
    free: Mapping[str, tuple[Value, Value]]
    targets: Sequence[Target] | Mapping[str, Sequence[Target]]
    generations: int
    tied: Callable[[Circuit], Circuit] = lambda circuit: circuit
    separate: Sequence[str] = ()
    is_released: bool = False

    @property
    def path(self) -> Path:
        """The file of fitted parameters, which `python -m analysis.refit` writes."""
        return STORE / f"{self.name}.csv"

    @property
    def targets_path(self) -> Path:
        """The file that says how near the fit came to each target."""
        return STORE / f"{self.name}-targets.csv"

    def fit(self, cells: Path | None, **options: Any) -> FitResult:
        """Fit afresh. Only a recipe for recorded cells reads their file."""
        return fit(self.start, self.free, self.targets, generations=self.generations, separate=self.separate, **options)

    def refit(self, cells: Path | None, jobs: int | None, out: Path | None) -> None:
        """Fit afresh, print the result, and store it unless a preset must keep the old one."""
        found = self.fit(cells, repeats=REPEATS, seed=SEED, jobs=jobs, out=out)
        print(f"{found}\n", flush=True)
        if self.is_released:
            print(f"The preset keeps its values:\n{self.stored()[['value', 'unit']]}\n", flush=True)
        else:
            self.store(found, jobs=jobs)

    def store(self, found: FitResult, **options: Any) -> None:
        """Keep what a fit has found. `options` say where any further simulations run."""
        found.parameters.to_csv(self.path, float_format="%.6g")
        found.targets.to_csv(self.targets_path, float_format="%.4g")

    def stored_targets(self) -> pd.DataFrame:
        """Return how near the stored circuit came to each target, on fresh noise."""
        return pd.read_csv(self.targets_path, index_col="target")

    def chi_squared(self) -> float:
        """Return the sum of the stored circuit's squared residuals."""
        return float(sum(self.stored_targets()["residual"] ** 2))

    def stored(self) -> pd.DataFrame:
        """Return the stored table of parameters."""
        return pd.read_csv(self.path, index_col="parameter", keep_default_na=False)

    def circuit(self, condition: str | None = None) -> Circuit:
        """Return the circuit with the stored values, for one condition if the fit is joint."""
        stored = self.stored()
        rows = [f"{name} [{condition}]" if name in self.separate else name for name in self.free]
        return self.with_values(stored.loc[rows, "value"], stored.loc[rows, "unit"])

    def with_values(self, values: Iterable[float], units: Iterable[str]) -> Circuit:
        """Return the circuit with these values, in the order of `free`."""
        texts = [f"{value:.{DIGITS}g} {unit}".strip() for value, unit in zip(values, units, strict=True)]
        return self.tied(self.start.with_values(dict(zip(self.free, texts, strict=True))))
