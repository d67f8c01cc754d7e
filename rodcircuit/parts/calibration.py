"""Keeping the photon's size and the noise, whatever equations the rod has."""

from ..model import Model
from ..model.calibration import calibrate
from .part import Circuit, Part


class Calibration(Part):
    """Sets `photon_current` and `noise_current` for your own `transduction` and `rod` equations.

    One photon in darkness then peaks at `rod.amplitude`, and small noise has the SD `rod.noise`, in a lone rod.
    """

    slot = "calibration"

    def adjust(self, model: Model, circuit: Circuit) -> None:
        calibrate(model, circuit.each("rod.amplitude"), circuit.each("rod.noise"))
