"""Several vesicles in each release event."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from ..errors import InputError
from .parameters import parameter
from .release import ShapesRelease
from .sources import CHOSEN

if TYPE_CHECKING:
    from ..circuit import Circuit


class Multivesicular(ShapesRelease):
    """Each event releases several vesicles. Events are that much rarer, to keep `release.rate`."""

    slot = "multivesicular"

    size = parameter(2.0, "mean number of vesicles in an event", CHOSEN, 1, 50)
    variable = parameter(False, "on: one vesicle plus a Poisson number; off: always size", CHOSEN)

    on_event = "vesicles *= least_size + poisson(extra_size)"

    def constants(self, circuit: "Circuit") -> Mapping[str, np.ndarray]:
        size = self.event_size(circuit)
        least = np.ones(circuit.rods) if self.variable else size
        return {"least_size": least, "extra_size": size - least}

    def event_size(self, circuit: "Circuit") -> np.ndarray:
        return circuit.each("multivesicular.size")

    def check(self, circuit: "Circuit") -> None:
        if not self.variable and (self.event_size(circuit) % 1).any():
            raise InputError("multivesicular.size must be a whole number, unless multivesicular.variable is on.")
