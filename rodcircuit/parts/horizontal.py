"""The horizontal cell, held still."""

from typing import TYPE_CHECKING

import numpy as np

from ..model import Connections, Draft
from .parameters import parameter
from .part import Part
from .sources import PAPER

if TYPE_CHECKING:
    from ..circuit import Circuit

HELD_AT = 30e-3  # volts above the rod's dark voltage. Only its product with the conductance matters.


class Horizontal(Part):
    """The horizontal cell, held at a constant voltage. Its conductance moves each rod's resting voltage."""

    slot = "horizontal"

    offset = parameter("0 mV", "shift of the rod's resting voltage", PAPER, -30, 30)

    def build(self, draft: Draft, circuit: "Circuit") -> None:
        # The rod is so near its dark voltage that the driving force is taken from there.
        conductance = circuit.each("horizontal.offset") * circuit.rod.leak(circuit) / HELD_AT
        synapses = Connections(np.zeros(circuit.rods, int), np.arange(circuit.rods), conductance)
        draft.population("horizontal", 1)
        draft.add("horizontal", "v : volt")
        draft.start("horizontal", v=HELD_AT)
        draft.link("rods", "I_horizontal", "amp", "horizontal.v", synapses)
