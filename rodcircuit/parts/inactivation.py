"""Inactivation of the dendrite's channels by calcium."""

from typing import TYPE_CHECKING

from ..errors import InputError
from .parameters import parameter
from .part import Part
from .sources import BERNTSON

if TYPE_CHECKING:
    from ..circuit import Circuit


class Inactivation(Part):
    """Calcium that enters an open tip closes its channels (Berntson et al. 2004).

    The abstract gives an onset of 60 to 70 ms and a recovery of about 375 ms, and the equations are ours. A tip
    that is driven fully open relaxes with `onset`, to onset / recovery of its first conductance.
    """

    slot = "inactivation"

    onset = parameter("65 ms", "time for an open tip to inactivate", BERNTSON, 1, 10_000)
    recovery = parameter("375 ms", "time to recover once it has shut", BERNTSON, 1, 10_000)

    equations = "dinactive/dt = open_fraction*(1/onset - 1/recovery) - inactive/recovery : 1"
    scales = {"open_fraction": "1 - inactive"}

    def check(self, circuit: "Circuit") -> None:
        if (circuit.each("inactivation.onset") > circuit.each("inactivation.recovery")).any():
            raise InputError(
                "inactivation.onset is longer than inactivation.recovery, so nothing inactivates. Shorten it."
            )
