"""A fit that is too slow to run with every figure: what it asks for, and the values that it last found."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from rodcircuit import Circuit, Target
from rodcircuit.units import Value

STORE = Path(__file__).parent / "fitted_values"
DIGITS = 3  # of a stored value that goes into a circuit


@dataclass(frozen=True)
class Recipe:
    """The arguments of `fit`. `tied` sets the parameters that follow a free one, as the targets' variants do."""

    name: str
    start: Circuit
    free: Mapping[str, tuple[Value, Value]]
    targets: Sequence[Target]
    generations: int
    tied: Callable[[Circuit], Circuit] = lambda circuit: circuit

    @property
    def path(self) -> Path:
        """The fit's table of parameters, which `python -m analysis.refit` writes."""
        return STORE / f"{self.name}.csv"

    def circuit(self) -> Circuit:
        """The circuit with the stored values."""
        rows = pd.read_csv(self.path, index_col="parameter", keep_default_na=False).iterrows()
        values = {str(name): f"{row['value']:.{DIGITS}g} {row['unit']}".strip() for name, row in rows}
        return self.tied(self.start.with_values(values))
