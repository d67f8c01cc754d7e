"""The bipolar cells as one SpatialNeuron. In a patch, they hang together by paths that carry nothing."""

from typing import Any, NamedTuple

import numpy as np

from ...errors import InputError
from ...model import Model
from ...units import brian2
from ..compartments import Cable, Cell
from .layout import Layout

MOST_CABLES = 3000  # Brian2 takes a time that grows as the square of their number, or faster
LEAST_SERIES = 1e3  # ohms: what stands for a perfect clamp
_APART = 1e30  # ∫ dx / cross-section between two cells


class Forest(NamedTuple):
    """All cells as one, and the compartment of each soma and of each synapse."""

    cell: Cell
    somata: np.ndarray
    tips: np.ndarray

    @classmethod
    def of(cls, model: Model) -> "Forest":
        cells = [Cell.of(model.cable.design, len(contacts)) for contacts in model.cable.contacts]
        cables, somata, tips = list(cells[0].cables), [], list(cells[0].tips)
        for each in cells[1:]:
            somata.append(root := len(cables))
            cables.append(Cable(-1, *np.array([[1e-6], [each.soma_area], [_APART], [1.0]])))
            cables += [Cable(root + 1 + c.parent, c.length, c.area, c.near, c.far) for c in each.cables]
            tips += [root + 1 + tip for tip in each.tips]
        if len(cells) > 1 and len(cables) > MOST_CABLES:
            raise InputError(f"the patch has more than {MOST_CABLES} branches. Run it on the compiled engine.")
        whole = Cell(cells[0].soma_area, tuple(cables), tuple(tips))
        order = whole.depth_first()
        last = dict(zip(order, np.cumsum([len(cables[k].area) for k in order]), strict=True))
        by_synapse = np.array([last[k] for k in tips])[np.argsort(np.concatenate(model.cable.contacts))]
        return cls(whole, np.array([0, *(last[k] for k in somata)]), by_synapse)

    def add_to(self, layout: Layout) -> str:
        """Add the cable's numbers, its synapses and any clamp. Return the name of the clamp's current."""
        cable, group = layout.model.cable, layout.groups["bipolar"]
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
        access = np.isin(np.arange(len(group.numbers["area"])), self.somata) / max(cable.clamp[1], LEAST_SERIES)
        command, pipette = (
            group.constant("command", "volt", cable.clamp[0]),
            group.constant("g_clamp", "siemens", access),
        )
        return group.add("current", f" = {pipette}*({command} - v) : amp (point current)")

    def morphology(self) -> Any:
        """Brian2's own description of the tree."""
        metre = brian2.metre
        sections, depth = {-1: brian2.Soma(diameter=np.sqrt(self.cell.soma_area / np.pi) * metre)}, {-1: 0}
        for index, cable in enumerate(self.cell.cables):
            depth[index] = depth[cable.parent] + 1
            if depth[index] > 300:  # Brian2 walks the tree by recursion
                raise InputError("the cell has more than 300 branches in a row. Run it on the compiled engine.")
            diameter = np.full(len(cable.area) + 1, cable.area.sum() / (np.pi * cable.length.sum()))
            sections[index] = brian2.Section(n=len(cable.area), length=cable.length * metre, diameter=diameter * metre)
            sections[cable.parent][f"branch{index}"] = sections[index]
        return sections[-1]
