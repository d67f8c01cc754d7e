"""Voltage clamp of the soma."""

from typing import TYPE_CHECKING

from ..model import Draft, Stage
from .parameters import shared
from .part import Part
from .sources import CHOSEN

if TYPE_CHECKING:
    from ..circuit import Circuit


class Clamp(Part):
    """An amplifier holds the soma at `voltage`, through `series_resistance`. The tips escape it, as real ones do.

    The stage `current` is all that the amplifier passes, with the leak, and inward is negative. It is the readout.
    """

    slot = "clamp"
    conflicts = {"soma": "a clamped soma has no voltage to threshold"}

    voltage = shared("-60 mV", "command voltage", CHOSEN, -200, 200)
    series_resistance = shared("0 Mohm", "between the amplifier and the soma", CHOSEN, 0, 10_000)

    def build(self, draft: Draft, circuit: "Circuit") -> None:
        draft.cable["clamp"] = (float(self.voltage), float(self.series_resistance))
        draft.start("bipolar", v=float(self.voltage))
        draft.record("current", Stage("pA", "clamp current", "bipolar", "_current", "somata"))
        draft.readouts.append((1, "current"))  # which outranks the soma
