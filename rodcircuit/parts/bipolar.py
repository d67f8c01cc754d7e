"""The rod bipolar cell: a passive cable."""

from typing import Any

import numpy as np

from ..errors import InputError
from ..model import Draft, Stage, Times
from ..morphology import Morphology, ball_and_sticks, parse_swc, read_swc
from ..units import Value
from .parameters import Form, parameter, shared
from .part import Circuit, Part
from .places import wiring_of
from .sources import CHOSEN, OLTEDAL, PAPER

MAX_RODS = 10_000  # on one cell

MEMBRANE = "Im = (leak_reversal - v)/Rm : amp/meter**2"


def _morphology(value: Any, name: str) -> Morphology:
    if isinstance(value, Morphology):
        return value
    if not (isinstance(value, str) or hasattr(value, "__fspath__")):
        raise InputError(f"{name} is {value!r:.60}. Give the path of an SWC file.")
    return parse_swc(value) if isinstance(value, str) and "\n" in value else read_swc(value)


_TRACING = Form(_morphology, lambda cell: cell.swc, lambda cell: cell.name or "reconstructed cell")


class Bipolar(Part):
    """The passive rod bipolar cell: a soma, an axon and a dendrite for each rod, or a reconstructed cell."""

    slot = "bipolar"

    soma_diameter: Value = shared("5 um", "the soma, a sphere", PAPER, 0.5, 100)
    dendrite_diameter: Value = shared("0.2 um", "each dendrite", PAPER, 0.02, 20)
    dendrite_length: Value = shared("10 um", "each dendrite, with the synapse at its tip", CHOSEN, 0.1, 1000)
    axon_diameter: Value = shared("0.8 um", "the axon", PAPER, 0.02, 20)
    axon_length: Value = shared("50 um", "the axon", CHOSEN, 0.1, 5000)
    resistance: Value = shared("14 kohm cm2", "specific membrane resistance", OLTEDAL, 0.1, 1000)
    axial_resistance: Value = shared("160 ohm cm", "resistivity of the cytoplasm", OLTEDAL, 1, 10_000)
    capacitance: Value = shared("1 uF/cm2", "specific membrane capacitance", PAPER, 0.1, 10)
    leak_reversal: Value = shared("-70 mV", "reversal potential of the leak", PAPER, -200, 200)
    morphology: Value = parameter(
        None, "an SWC file, in place of the sizes above", CHOSEN, kind="morphology", form=_TRACING
    )

    def shape(self, rods: int) -> Morphology:
        """The cell's branches, for this many rods."""
        if self.morphology is not None:
            return self.morphology
        dendrite, axon = (self.dendrite_length, self.dendrite_diameter), (self.axon_length, self.axon_diameter)
        return ball_and_sticks(rods, *(1e6 * float(size) for size in (self.soma_diameter, *dendrite, *axon)))

    def build(self, draft: Draft, circuit: Circuit) -> None:
        resistance, capacitance = float(self.resistance), float(self.capacitance)
        draft.population("bipolar", 1)
        draft.stage("membrane", MEMBRANE)
        draft.add("bipolar", "v : volt")
        draft.stage("output", "output = v : volt", "bipolar")
        draft.constants("bipolar", "ohm*meter**2", Rm=resistance)
        draft.constants("bipolar", "volt", leak_reversal=float(self.leak_reversal))
        draft.constants("bipolar", "volt", synapse_reversal=float(circuit.cascade.reversal))
        draft.start("bipolar", v=float(self.leak_reversal))
        draft.cable |= {"design": self, "axial_resistance": float(self.axial_resistance), "capacitance": capacitance}
        draft.cable["contacts"] = [np.arange(circuit.rods)]
        draft.record("dendrite", Stage("mV", "dendritic tip", "bipolar", "v", "tips"))
        draft.record("soma", Stage("mV", "soma", "bipolar", "v", "somata"))
        draft.readouts.append((0, "soma"))
        draft.declare(Times(delay=resistance * capacitance))

    def check(self, circuit: Circuit) -> None:
        most = max(map(len, wiring_of(circuit)))
        if most > MAX_RODS:
            raise InputError(f"a cell has {most} rods. Give it from 1 to {MAX_RODS}, or share them out in a patch.")
        if self.morphology is not None:
            self.morphology.tips(most)

    def idle(self, circuit: Circuit, name: str) -> str:
        is_size = name.startswith("bipolar.") and name.endswith(("diameter", "length"))
        return "bipolar.morphology gives the cell's shape" * (is_size and self.morphology is not None)
