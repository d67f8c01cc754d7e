"""Release that follows the calcium channels."""

from collections.abc import Mapping

import numpy as np

from ..units import Value
from .parameters import parameter
from .part import Circuit
from .release import ShapesRelease
from .sources import SCHEIN_2005


class Boltzmann(ShapesRelease):
    """Release follows the open fraction of calcium channels (Schein & Ahmad 2005, eq. 2).

    `release.efold` is the slope factor, and the rate at the dark voltage stays `release.rate`.
    """

    slot = "boltzmann"

    half_voltage: Value = parameter("-27 mV", "half of the calcium channels are open", SCHEIN_2005, -100, 50)
    dark_voltage: Value = parameter("-37 mV", "the rod's voltage in the dark", SCHEIN_2005, -100, 50)

    replaces = "release"
    equations = "drive = 1/(dark_open + (1 - dark_open)*exp(-v_filtered/efold)) : 1"

    def constants(self, circuit: Circuit) -> Mapping[str, np.ndarray]:
        distance = circuit.each("boltzmann.dark_voltage") - circuit.each("boltzmann.half_voltage")
        return {"dark_open": 0.5 * (1 + np.tanh(distance / (2 * circuit.each("release.efold"))))}

    def drive_factor(self, circuit: Circuit, drive: np.ndarray) -> np.ndarray:
        dark_open = self.constants(circuit)["dark_open"]
        return 1 / (dark_open * drive + 1 - dark_open)
