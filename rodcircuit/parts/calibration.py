"""Keeping the photon's size and the noise, whatever equations the rod has."""

from typing import TYPE_CHECKING

from ..model import Model
from ..model.calibration import calibrate
from .part import Part

if TYPE_CHECKING:
    from ..circuit import Circuit


class Calibration(Part):
    """This part scales `photon_current` and `noise_current` to suit your own `transduction` and `rod` equations.

    One photon in darkness then peaks at `rod.amplitude`, and small noise has the SD `rod.noise`, in a lone rod.
    """

    slot = "calibration"

    def adjust(self, model: Model, circuit: "Circuit") -> None:
        calibrate(model, circuit.each("rod.amplitude"), circuit.each("rod.noise"))
