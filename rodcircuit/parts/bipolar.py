"""The rod bipolar cell: a passive cable."""

import os
from typing import TYPE_CHECKING

import numpy as np

from ..errors import InputError
from ..model import Draft, Stage, Times
from ..morphology import Morphology, ball_and_sticks, parse_swc, read_swc
from .parameters import Form, parameter, shared
from .part import Part
from .places import wiring_of
from .sources import CHOSEN, OLTEDAL, PAPER

if TYPE_CHECKING:
    from ..circuit import Circuit

MAX_RODS = 10_000  # on one cell

MEMBRANE = "Im = (leak_reversal - v)/Rm : amp/meter**2"


def _morphology(value: object, name: str) -> Morphology:
    """Return a cell's shape, given as a `Morphology`, as the path of an SWC file, or as the text of one."""
    if isinstance(value, Morphology):
        return value
    if isinstance(value, str) and "\n" in value:
        return parse_swc(value)
    if isinstance(value, str | os.PathLike):
        return read_swc(value)
    raise InputError(f"{name} is {value!r:.60}. Give the path of an SWC file.")


_TRACING = Form(read=_morphology, written=lambda cell: cell.swc, shown=lambda cell: cell.name or "reconstructed cell")


class Bipolar(Part):
    """The passive rod bipolar cell: a soma, an axon and a dendrite for each rod, or a reconstructed cell."""

    slot = "bipolar"

    soma_diameter = shared("5 um", "the soma, a sphere", PAPER, 0.5, 100)
    dendrite_diameter = shared("0.2 um", "each dendrite", PAPER, 0.02, 20)
    dendrite_length = shared("10 um", "each dendrite, with the synapse at its tip", CHOSEN, 0.1, 1000)
    axon_diameter = shared("0.8 um", "the axon", PAPER, 0.02, 20)
    axon_length = shared("50 um", "the axon", CHOSEN, 0.1, 5000)
    resistance = shared("14 kohm cm2", "specific membrane resistance", OLTEDAL, 0.1, 1000)
    axial_resistance = shared("160 ohm cm", "resistivity of the cytoplasm", OLTEDAL, 1, 10_000)
    capacitance = shared("1 uF/cm2", "specific membrane capacitance", PAPER, 0.1, 10)
    leak_reversal = shared("-70 mV", "reversal potential of the leak", PAPER, -200, 200)
    morphology = parameter(None, "an SWC file, in place of the sizes above", CHOSEN, kind="morphology", form=_TRACING)

    def shape(self, rods: int) -> Morphology:
        """Return the cell's branches.

        Parameters
        ----------
        rods : int
            The number of rods on the cell. Each gets a dendrite, unless the cell is a reconstructed one.

        Returns
        -------
        Morphology
        """
        if self.morphology is not None:
            return self.morphology
        sizes = (self.soma_diameter, self.dendrite_length, self.dendrite_diameter, self.axon_length, self.axon_diameter)
        micrometres = [1e6 * float(size) for size in sizes]
        return ball_and_sticks(rods, *micrometres)

    def build(self, draft: Draft, circuit: "Circuit") -> None:

        draft.population("bipolar", 1)
        draft.stage("membrane", MEMBRANE)
        draft.add("bipolar", "v : volt")
        draft.stage("output", "output = v : volt", "bipolar")
        draft.constants("bipolar", "ohm*meter**2", Rm=float(self.resistance))
        draft.constants("bipolar", "volt", leak_reversal=float(self.leak_reversal))
        draft.constants("bipolar", "volt", synapse_reversal=float(circuit.cascade.reversal))
        draft.start("bipolar", v=float(self.leak_reversal))

        draft.cable["design"] = self
        draft.cable["axial_resistance"] = float(self.axial_resistance)
        draft.cable["capacitance"] = float(self.capacitance)
        draft.cable["contacts"] = [np.arange(circuit.rods)]

        draft.record("dendrite", Stage("mV", "dendritic tip", "bipolar", "v", "tips"))
        draft.record("soma", Stage("mV", "soma", "bipolar", "v", "somata"))
        draft.readouts.append((0, "soma"))
        draft.declare(self.time_scales(circuit))

    def time_scales(self, circuit: "Circuit") -> Times:
        return Times(delay=float(self.resistance) * float(self.capacitance))

    def check(self, circuit: "Circuit") -> None:
        rods = max(map(len, wiring_of(circuit)))  # on the cell that has the most
        if rods > MAX_RODS:
            raise InputError(f"a cell has {rods} rods. Give it from 1 to {MAX_RODS}, or share them out in a patch.")
        if self.morphology is not None:
            self.morphology.tips(rods)  # which refuses a cell that cannot take them

    def idle(self, circuit: "Circuit", name: str) -> str:
        is_size = name.startswith("bipolar.") and name.endswith(("diameter", "length"))
        if is_size and self.morphology is not None:
            return "bipolar.morphology gives the cell's shape"
        return ""
