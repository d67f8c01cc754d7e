"""Release that follows the calcium channels."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from .parameters import parameter
from .release import ShapesRelease
from .sources import SCHEIN_2005

if TYPE_CHECKING:
    from ..circuit import Circuit


class Boltzmann(ShapesRelease):
    """Release follows the open fraction of calcium channels (Schein & Ahmad 2005, eq. 2).

    `release.efold` is the slope factor, and the rate at the dark voltage stays `release.rate`.
    """

    slot = "boltzmann"

    half_voltage = parameter("-27 mV", "half of the calcium channels are open", SCHEIN_2005, -100, 50)
    dark_voltage = parameter("-37 mV", "the rod's voltage in the dark", SCHEIN_2005, -100, 50)

    replaces = "release"
    equations = "drive = 1/(dark_open + (1 - dark_open)*exp(-v_filtered/efold)) : 1"

    def constants(self, circuit: "Circuit") -> Mapping[str, np.ndarray]:
        above_half = circuit.each("boltzmann.dark_voltage") - circuit.each("boltzmann.half_voltage")
        # The open fraction in darkness. This is the Boltzmann function, in a form that cannot overflow.
        return {"dark_open": 0.5 * (1 + np.tanh(above_half / (2 * circuit.each("release.efold"))))}

    def drive_factor(self, circuit: "Circuit", drive: np.ndarray) -> np.ndarray:
        dark_open = self.constants(circuit)["dark_open"]
        return 1 / (dark_open * drive + 1 - dark_open)
