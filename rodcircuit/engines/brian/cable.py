"""The bipolar cells as one SpatialNeuron. In a patch, they hang together by paths that carry nothing."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...errors import InputError
from ...model import Model
from ...units import brian2
from ..compartments import CutBranch, CutCell
from .layout import Layout

MOST_CABLES = 3000  # Brian2 takes a time that grows as the square of their number, or faster
MOST_IN_A_ROW = 300  # branches between the soma and a tip, which Brian2 walks by recursion
LEAST_SERIES = 1e3  # ohms: what stands for a perfect clamp
_APART = 1e30  # ∫ dx / cross-section between two cells


class Forest(NamedTuple):
    """All cells as one, and the compartment of each soma and of each synapse."""

    cell: CutCell
    somata: np.ndarray
    tips: np.ndarray

    @classmethod
    def of(cls, model: Model) -> "Forest":
        """Return the model's bipolar cells as one tree, whose root is the soma of the first."""
        first, *others = (CutCell.of(model.cable.design, len(contacts)) for contacts in model.cable.contacts)
        cables = list(first.cables)
        tips = list(first.tips)
        somata = []
        for cell in others:
            soma = len(cables)
            somata.append(soma)
            cables.append(_detached_soma(cell.soma_area))
            cables += [replace(cable, parent=soma + 1 + cable.parent) for cable in cell.cables]
            tips += [soma + 1 + tip for tip in cell.tips]
        if others and len(cables) > MOST_CABLES:
            raise InputError(f"the patch has more than {MOST_CABLES} branches. Run it on the compiled engine.")

        whole = CutCell(first.soma_area, tuple(cables), tuple(tips))
        order = whole.depth_first()
        last_compartment = dict(zip(order, np.cumsum([len(cables[k].area) for k in order]), strict=True))
        by_tip = np.array([last_compartment[k] for k in tips])
        by_synapse = by_tip[np.argsort(np.concatenate(model.cable.contacts))]
        return cls(whole, np.array([0, *(last_compartment[k] for k in somata)]), by_synapse)

    def add_to(self, layout: Layout) -> str:
        """Add the cable's numbers, its synapses and any clamp. Return the name of the clamp's current, if any."""
        cable = layout.model.cable
        group = layout.groups["bipolar"]
        group.lines["v"] = ""  # a SpatialNeuron has it already
        conductance = group.add("g_synapse", " : siemens")
        group.add("I_synapse", f" = {conductance}*(synapse_reversal - v) : amp (point current)")
        # Areas and axial paths are the traced cell's own, which Brian2's cylinders could only come near.
        cables = [self.cell.cables[index] for index in self.cell.depth_first()]
        group.numbers |= {
            "Cm": np.array([cable.capacitance]),
            "Ri": np.array([cable.axial_resistance]),
            "area": np.concatenate([[self.cell.soma_area], *(each.area for each in cables)]),
            "r_length_1": np.concatenate([[1.0], *(1 / each.near for each in cables)]),
            "r_length_2": np.concatenate([[1.0], *(1 / each.far for each in cables)]),
        }
        synapses = layout.connect("synapses", "cascade", "bipolar", range(len(self.tips)), self.tips)
        synapses.add(f"{conductance}_post", " = g_pre : siemens (summed)")
        if cable.clamp is None:
            return ""
        voltage, series = cable.clamp
        is_soma = np.isin(np.arange(len(group.numbers["area"])), self.somata)
        command = group.constant("command", "volt", voltage)
        pipette = group.constant("g_clamp", "siemens", is_soma / max(series, LEAST_SERIES))
        return group.add("current", f" = {pipette}*({command} - v) : amp (point current)")

    def morphology(self) -> brian2.Morphology:
        """Return Brian2's own description of the tree."""
        metre = brian2.metre
        sections = {-1: brian2.Soma(diameter=np.sqrt(self.cell.soma_area / np.pi) * metre)}
        depth = {-1: 0}
        for index, cable in enumerate(self.cell.cables):
            depth[index] = depth[cable.parent] + 1
            if depth[index] > MOST_IN_A_ROW:
                raise InputError(
                    f"the cell has more than {MOST_IN_A_ROW} branches in a row. Run it on the compiled engine."
                )
            diameter = np.full(len(cable.area) + 1, cable.area.sum() / (np.pi * cable.length.sum()))
            sections[index] = brian2.Section(n=len(cable.area), length=cable.length * metre, diameter=diameter * metre)
            sections[cable.parent][f"branch{index}"] = sections[index]
        return sections[-1]


def _detached_soma(area: float) -> CutBranch:
    """Return a further cell's soma as one compartment, which hangs on the first soma by a path that carries nothing."""
    return CutBranch(-1, length=np.array([1e-6]), area=np.array([area]), near=np.array([_APART]), far=np.array([1.0]))
