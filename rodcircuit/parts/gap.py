"""Gap junctions between rods."""

from typing import TYPE_CHECKING

import numpy as np

from ..errors import InputError
from ..model import Connections, Draft, Junctions, Model, Times
from .pairs import PAIRS
from .parameters import parameter, shared
from .part import Part
from .places import rod_positions, tile
from .sources import CHOSEN, LI

if TYPE_CHECKING:
    from ..circuit import Circuit


class Gap(Part):
    """Gap junctions join every two rods within each pool, or the given pairs.

    `rod.amplitude` and `rod.noise` stay those of a lone rod.
    """

    slot = "gap"

    conductance = shared("350 pS", "between two rods", f"{LI}, guinea pig", 0, 1e5)
    pool = shared(2, "neighbouring rods that are all joined", CHOSEN, 1, 1000, kind="whole")
    pairs = parameter(None, "rods that are joined, in place of pools", CHOSEN, kind="table", form=PAIRS)

    def pools(self, circuit: "Circuit") -> np.ndarray:
        """Return the pool that each rod is in.

        Parameters
        ----------
        circuit : Circuit
            The circuit that the part is in.

        Returns
        -------
        numpy.ndarray
            The number of each rod's pool, from 0. A pool is a run of consecutive rods. With `patch.contacts`, whose
            numbers say nothing of who neighbours whom, it is a group of rods that lie together.
        """
        rods = np.arange(circuit.rods)
        pools = rods // self.pool
        if circuit.patch and circuit.patch.contacts is not None:
            count = pools[-1] + 1
            for number, members in enumerate(tile(rod_positions(circuit), rods, count)):
                pools[members] = number
        return pools

    def joined(self, circuit: "Circuit") -> np.ndarray:
        """Return enough pairs of rods to show which are coupled.

        Parameters
        ----------
        circuit : Circuit
            The circuit that the part is in.

        Returns
        -------
        numpy.ndarray
            Rows of two rods: each of `pairs` once, or else a chain through each pool.
        """
        if self.pairs is not None:
            return np.unique(np.sort(self.pairs, axis=1), axis=0)
        pools = self.pools(circuit)
        chain = np.argsort(pools, kind="stable")
        links = np.column_stack([chain[:-1], chain[1:]])
        is_within_a_pool = np.diff(pools[chain]) == 0
        return links[is_within_a_pool]

    def junctions(self, circuit: "Circuit") -> Junctions:
        """Return the junctions as the engines simulate them.

        Joining n rods all to all by g is the same as joining each by n·g to a hub, which takes n junctions and not n².

        Parameters
        ----------
        circuit : Circuit
            The circuit that the part is in.

        Returns
        -------
        Junctions
            Pairs of nodes with their conductances in siemens. The nodes are the rods, and then a hub for each pool.
        """
        conductance = float(self.conductance)
        rods = circuit.rods
        if self.pairs is not None:
            first, second = self.joined(circuit).T
            return Junctions(Connections(first, second, np.full(len(first), conductance)), rods)
        pools = self.pools(circuit)
        hubs = rods + pools
        to_hubs = Connections(np.arange(rods), hubs, conductance * np.bincount(pools)[pools])
        return Junctions(to_hubs, hubs.max() + 1)

    def build(self, draft: Draft, circuit: "Circuit") -> None:
        if float(self.conductance):
            junctions = self.junctions(circuit)
            draft.fields["junctions"] = junctions
            draft.declare(Times(brian_step=_stable_step(junctions, circuit)))

    def adjust(self, model: Model, circuit: "Circuit") -> None:
        if model.junctions and model.populations["rods"].equations["v"].kind != "differential":
            raise InputError("gap junctions carry a current into the rod's v. Give v a differential equation.")

    def check(self, circuit: "Circuit") -> None:
        if self.pairs is not None and self.pairs.max() >= circuit.rods:
            raise InputError(f"gap.pairs names rod {self.pairs.max()}, but the rods are 0 to {circuit.rods - 1}.")
        if self.pairs is not None and (self.pairs[:, 0] == self.pairs[:, 1]).any():
            raise InputError("gap.pairs joins a rod to itself. Give two different rods in each pair.")

    def idle(self, circuit: "Circuit", name: str) -> str:
        if name == "gap.pool" and self.pairs is not None:
            return "gap.pairs gives the junctions"
        return ""


def _stable_step(junctions: Junctions, circuit: "Circuit") -> float:
    """Return a step in seconds at which Euler's method is stable for these junctions."""
    pairs = junctions.pairs
    ends = np.concatenate([pairs.sources, pairs.targets])
    conductance_of_rod = np.bincount(ends, np.tile(pairs.weights, 2), junctions.nodes)[: circuit.rods]
    capacitance = np.pi * circuit.each("rod.diameter") ** 2 * circuit.each("rod.capacitance")
    return 1 / (2 * conductance_of_rod / capacitance).max()
