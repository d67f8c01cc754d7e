"""A rod that saturates, and keeps its dim response."""

from typing import TYPE_CHECKING

from ..errors import InputError
from ..model import Model
from ..model.calibration import calibrate
from ..units import brian2
from .measured.measured import Measured
from .parameters import parameter
from .part import Constants, Part
from .rod import RANGE
from .sources import HAYS

if TYPE_CHECKING:
    from ..circuit import Circuit


class Compression(Part):
    """The photocurrent, ours or a measured one, passes through a saturating exponential on its way to the membrane.

    One photon still peaks at `rod.amplitude`, and the noise in darkness still has the SD `rod.noise`. The curve has no
    memory, so the rod does not adapt.
    """

    slot = "compression"
    conflicts = {"saturating": "each makes the rod saturate"}

    largest = parameter(f"{1e3 * RANGE:g} mV", "hyperpolarization with every channel shut", HAYS, 0.1, 200)

    replaces = "rod"
    equations = """
        suppressed = dark_current*(1 - exp(-photocurrent/dark_current)) : amp
        dv/dt = (I_horizontal - suppressed - g_rod*v)/C_rod : volt  # from the dark voltage
    """

    def constants(self, circuit: "Circuit") -> Constants:
        return {"dark_current": circuit.each("compression.largest") * circuit.rod.leak(circuit) * brian2.amp}

    def adjust(self, model: Model, circuit: "Circuit") -> None:
        # Calibration makes up for what the curve takes from one photon. A user's own transduction keeps its own scale.
        calibrates_itself = isinstance(circuit.measured, Measured) and circuit.measured.followed
        if not calibrates_itself and "transduction" not in circuit._replaced_stages():
            calibrate(model, circuit.each("rod.amplitude"), circuit.each("rod.noise"))

    def check(self, circuit: "Circuit") -> None:
        if any(each.stage == "rod" for each in circuit.equations):
            raise InputError("your equations for rod take the place of compression. Put the curve in them instead.")
        if (circuit.each("rod.amplitude") > circuit.each("compression.largest") / 2).any():
            raise InputError(
                "one photon would half saturate the rod. Lower rod.amplitude, or raise compression.largest."
            )
