"""Gap junctions between rods."""

import numpy as np

from ..errors import InputError
from ..model import Connections, Draft, Junctions, Model, Times
from ..units import Value
from .pairs import pairs, table_form
from .parameters import parameter, shared
from .part import Circuit, Part
from .places import rod_places, tile
from .sources import CHOSEN, LI


class Gap(Part):
    """Gap junctions join every two rods within each pool, or the given pairs.

    `rod.amplitude` and `rod.noise` stay those of a lone rod.
    """

    slot = "gap"

    conductance: Value = shared("350 pS", "between two rods", f"{LI}, guinea pig", 0, 1e5)
    pool: Value = shared(2, "neighbouring rods that are all joined", CHOSEN, 1, 1000, kind="whole")
    pairs: Value = parameter(
        None, "rods that are joined, in place of pools", CHOSEN, kind="table", form=table_form(pairs)
    )

    def pools(self, circuit: Circuit) -> np.ndarray:
        """Each rod's pool. A table of contacts does not number neighbours in a row, so its pools go by place."""
        rods = np.arange(circuit.rods)
        pools = rods // self.pool
        if circuit.patch and circuit.patch.contacts is not None:
            for number, members in enumerate(tile(rod_places(circuit), rods, pools[-1] + 1)):
                pools[members] = number
        return pools

    def joined(self, circuit: Circuit) -> np.ndarray:
        """Rows of two rods, enough to show which are coupled: the pairs, or else a chain through each pool."""
        if self.pairs is not None:
            return np.unique(np.sort(self.pairs, axis=1), axis=0)
        pools = self.pools(circuit)
        chain = np.argsort(pools, kind="stable")
        return np.column_stack([chain[:-1], chain[1:]])[np.diff(pools[chain]) == 0]

    def junctions(self, circuit: Circuit) -> Junctions:
        """Joining n rods all to all by g is joining each by n·g to a hub, which takes n junctions and not n²."""
        conductance, rods = float(self.conductance), circuit.rods
        if self.pairs is not None:
            joined = self.joined(circuit)
            return Junctions(Connections(joined[:, 0], joined[:, 1], np.full(len(joined), conductance)), rods)
        pools = self.pools(circuit)
        to_hubs = Connections(np.arange(rods), rods + pools, conductance * np.bincount(pools)[pools])
        return Junctions(to_hubs, rods + pools.max() + 1)

    def build(self, draft: Draft, circuit: Circuit) -> None:
        if not float(self.conductance):
            return
        junctions = draft.fields["junctions"] = self.junctions(circuit)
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
