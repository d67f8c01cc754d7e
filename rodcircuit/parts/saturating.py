"""A rod that saturates and adapts. Equation numbers are those of Chen et al. (2024)."""

from typing import TYPE_CHECKING

import numpy as np

from ..errors import InputError, unknown
from ..model import Model
from ..model.calibration import calibrate
from ..units import brian2
from .parameters import Form, parameter
from .part import Constants, Part
from .rod import RANGE, TAUS
from .sources import CHEN, HAYS

if TYPE_CHECKING:
    from ..circuit import Circuit

# Table 1: σ = φ (/s), η (/s) and K_GC over the calcium in darkness.
SPECIES = {
    "mouse": {"decay": 7.66, "dark_activation": 1.62, "affinity": 0.4},
    "primate": {"decay": 7.07, "dark_activation": 2.53, "affinity": 0.5},
}


def _species(value: object, name: str) -> str:
    if not isinstance(value, str) or value.strip().lower() not in SPECIES:
        raise unknown(name, value, SPECIES)
    return value.strip().lower()


class Saturating(Part):
    """Transduction through cGMP, with calcium's feedback on its synthesis (Chen et al. 2024, eqs. 1-6).

    `pde`, `cyclic` and `calcium` are changes, as fractions of their values in darkness. In place of the paper's gain,
    one photon is calibrated to `rod.amplitude`, so it shuts about `rod.amplitude` / `largest` of the channels. The
    noise is ours: it enters where photons do, and has the SD `rod.noise` in darkness. The membrane stays passive.
    """

    slot = "saturating"
    references = (CHEN,)
    conflicts = {"measured": "each gives the rod's transduction"}

    species = parameter("mouse", "mouse or primate", CHEN, kind="text", unit="", form=Form(_species, str, str))
    largest = parameter(f"{1e3 * RANGE:g} mV", "hyperpolarization with every channel shut", HAYS, 0.1, 200)
    decay = parameter(None, "σ and φ, of opsin and PDE, if not the species'", CHEN, 0.5, 100, unit="Hz")
    dark_activation = parameter(None, "η, of PDE, if not the species'", CHEN, 0.1, 100, unit="Hz")
    affinity = parameter(None, "K_GC over the dark calcium, if not the species'", CHEN, 0.2, 10)
    extrusion = parameter("25 Hz", "β, the rate of calcium's removal", CHEN, 0.5, 200)

    replaces = "transduction"
    # Hydrolysis is capped where it has shut the channels anyway, so that no flash is too bright for the step.
    # The variables rest at 0, since near 1 single precision would round their last return to nothing.
    equations = """
        dstage1/dt = -decay*stage1 + noise_current*xi : amp  # eq. 1, active opsin
        dpde/dt = decay*(stage1/dark_current - pde) : 1  # eq. 2
        dcyclic/dt = turnover*synthesis - clip(turnover*(1 + pde), -inf*Hz, 250*Hz)*(1 + cyclic) : 1  # eq. 3, cGMP
        shut = 1 - (1 + cyclic)**3 : 1  # eq. 4
        dcalcium/dt = -extrusion*(shut + calcium) : 1  # eq. 5
        synthesis = (affinity**4 + 1)/(affinity**4 + (1 + calcium)**4) : 1  # eq. 6
        photocurrent = dark_current*shut : amp
    """

    def constants(self, circuit: "Circuit") -> Constants:
        decay = self._given_or_of_species(circuit, "decay")
        dark_activation = self._given_or_of_species(circuit, "dark_activation")
        return {
            "decay": decay * brian2.hertz,
            "turnover": dark_activation / decay * brian2.hertz,  # of cGMP in darkness
            "affinity": self._given_or_of_species(circuit, "affinity"),
            "dark_current": circuit.each("saturating.largest") * circuit.rod.leak(circuit) * brian2.amp,
        }

    def _given_or_of_species(self, circuit: "Circuit", name: str) -> float | np.ndarray:
        """Return a parameter in SI if it is set, and otherwise the species' value."""
        if getattr(self, name) is None:
            return SPECIES[self.species][name]
        return circuit.each(f"saturating.{name}")

    def adjust(self, model: Model, circuit: "Circuit") -> None:
        calibrate(model, circuit.each("rod.amplitude"), circuit.each("rod.noise"))

    def check(self, circuit: "Circuit") -> None:
        if (circuit.each("rod.amplitude") > circuit.each("saturating.largest") / 2).any():
            raise InputError(
                "one photon would half saturate the rod. Lower rod.amplitude, or raise saturating.largest."
            )

    def idle(self, circuit: "Circuit", name: str) -> str:
        if name in TAUS:
            return "the saturating rod has its own time course"
        return ""
