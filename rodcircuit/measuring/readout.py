"""How a result in the readout's unit is named and scaled."""

from dataclasses import dataclass
from typing import Any

from ..circuit import Circuit
from ..engines.run import readout
from ..units import in_unit


@dataclass(frozen=True)
class Readout:
    """The unit of the stage that a circuit's measurements read, such as mV or pA.

    A column's name ends in this unit, so that no name changes its meaning when the readout does.

    >>> Readout("pA").column("response"), Readout("pA").scaled(2e-12), Readout("").column("response")
    ('response_pa', 2.0, 'response')
    """

    unit: str

    @classmethod
    def of(cls, circuit: Circuit) -> "Readout":
        """Return the readout of a circuit."""
        return cls(readout(circuit).unit)

    def column(self, stem: str) -> str:
        """Return the name of a result in this unit. The ends of its interval are `stem_low` and `stem_high`."""
        return f"{stem}_{self.unit.lower()}" if self.unit else stem

    def scaled(self, si: Any) -> Any:
        """Return an SI number, or an array of them, in this unit."""
        return si * in_unit(1.0, self.unit)
