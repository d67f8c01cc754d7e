"""Gap junctions between rods."""

import numpy as np

from ..errors import InputError
from ..model import Connections, Draft, Junctions, Model, Times
from ..units import Value
from .pairs import pairs, table_form
from .parameter import parameter, shared
from .part import Circuit, Part
from .sources import CHOSEN, LI


class Gap(Part):
    """Gap junctions join every two rods within each pool, or the given pairs.

    `rod.amplitude` and `rod.noise` stay those of a lone rod.
    """

    slot = "gap"

    conductance: Value = shared("350 pS", "between two rods", f"{LI}, guinea pig", 0, 1e5)
    pool: Value = shared(2, "rods in a row that are all joined", CHOSEN, 1, 1000, kind="whole")
    pairs: Value = parameter(
        None, "rods that are joined, in place of pools", CHOSEN, kind="table", form=table_form(pairs)
    )

    def junctions(self, rods: int) -> Junctions:
        """Joining n rods all to all by g is joining each by n·g to a hub, which takes n junctions and not n²."""
        conductance = float(self.conductance)
        if self.pairs is not None:
            joined = np.unique(np.sort(self.pairs, axis=1), axis=0)
            return Junctions(Connections(joined[:, 0], joined[:, 1], np.full(len(joined), conductance)), rods)
        pools = np.arange(rods) // self.pool
        to_hubs = Connections(np.arange(rods), rods + pools, conductance * np.bincount(pools)[pools])
        return Junctions(to_hubs, rods + pools[-1] + 1)

    def build(self, draft: Draft, circuit: Circuit) -> None:
        if not float(self.conductance):
            return
        junctions = draft.fields["junctions"] = self.junctions(circuit.rods)
        ends = np.concatenate(junctions.pairs[:2])
        joined = np.bincount(ends, np.tile(junctions.pairs.weights, 2), junctions.nodes)[: circuit.rods]
        capacitance = np.pi * circuit.each("rod.diameter") ** 2 * circuit.each("rod.capacitance")
        draft.declare(Times(brian_step=1 / (2 * joined / capacitance).max()))  # where Euler's method is stable

    def adjust(self, model: Model, circuit: Circuit) -> None:
        if model.junctions and model.populations["rods"].equations["v"].kind != "differential":
            raise InputError("gap junctions carry a current into the rod's v. Give v a differential equation.")

    def check(self, circuit: Circuit) -> None:
        if self.pairs is not None and self.pairs.max() >= circuit.rods:
            raise InputError(f"gap.pairs names rod {self.pairs.max()}, but the rods are 0 to {circuit.rods - 1}.")
        if self.pairs is not None and (self.pairs[:, 0] == self.pairs[:, 1]).any():
            raise InputError("gap.pairs joins a rod to itself. Give two different rods in each pair.")

    def idle(self, circuit: Circuit, name: str) -> str:
        return "gap.pairs gives the junctions" * (name == "gap.pool" and self.pairs is not None)
