"""How a result in the readout's unit is named and scaled."""

from dataclasses import dataclass
from typing import Any

from ..circuit import Circuit
from ..engines.run import readout
from ..units import in_unit


@dataclass(frozen=True)
class Readout:
    """A column ends in its unit, so that no name changes its meaning when the readout does.

    >>> Readout("pA").column("response"), Readout("pA").scaled(2e-12), Readout("").column("response")
    ('response_pa', 2.0, 'response')
    """

    unit: str

    @classmethod
    def of(cls, circuit: Circuit) -> "Readout":
        """That of the stage which the circuit's measurements read."""
        return cls(readout(circuit).unit)

    def column(self, stem: str) -> str:
        """The name of a result in this unit. The ends of its interval are `stem_low` and `stem_high`."""
        return f"{stem}_{self.unit.lower()}" if self.unit else stem

    def scaled(self, si: Any) -> Any:
        """SI numbers in this unit."""
        return si * in_unit(1.0, self.unit)
