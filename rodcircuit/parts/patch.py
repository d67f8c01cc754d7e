"""A patch of retina: many bipolar cells that share rods."""

from functools import cached_property, lru_cache
from typing import TYPE_CHECKING

import numpy as np

from ..errors import InputError
from ..model import Draft
from .pairs import CONTACTS
from .parameters import parameter, shared
from .part import Part
from .places import spiral, tile
from .sources import CHOSEN

if TYPE_CHECKING:
    from ..circuit import Circuit

MAX_SYNAPSES = 200_000
STERLING = "Sterling, Freed & Smith 1988, cat"


class Patch(Part):
    """Bipolar cells that share the circuit's rods. Dendrites under one rod see the same vesicles.

    `contacts` has a row for each synapse: a cell's label and a rod's. Both are numbered in the order of their labels.
    """

    slot = "patch"
    references = (STERLING,)

    convergence = shared(30, "rods on each bipolar cell", f"from {STERLING}", 1, 10_000, kind="whole")
    divergence = shared(2, "bipolar cells under each rod", STERLING, 1, 10, kind="whole")
    contacts = parameter(None, "rows of cell and rod, in place of those two", CHOSEN, kind="table", form=CONTACTS)

    @cached_property
    def _wiring_in_contacts(self) -> list[np.ndarray]:
        """The rods of each cell in `contacts`, with both numbered from 0 in the order of their labels."""
        _, cells = np.unique(self.contacts[:, 0], return_inverse=True)
        _, rods = np.unique(self.contacts[:, 1], return_inverse=True)
        by_cell = np.lexsort((rods, cells))
        starts_of_cells = np.flatnonzero(np.diff(cells[by_cell])) + 1
        return np.split(rods[by_cell], starts_of_cells)

    @property
    def needed_rods(self) -> int | None:
        """The number of rods in `contacts`, or None if that is not given."""
        return None if self.contacts is None else len(np.unique(self.contacts[:, 1]))

    def wiring(self, rods: int) -> list[np.ndarray]:
        """Return the rods of each bipolar cell.

        Parameters
        ----------
        rods : int
            The number of rods in the patch. It is not used if `contacts` gives the wiring.

        Returns
        -------
        list of numpy.ndarray
            For each cell, the numbers of its rods, from 0.

        Examples
        --------
        >>> [cell.tolist() for cell in Patch(contacts=[[7, 40], [7, 41], [9, 41]]).wiring(2)]
        [[0, 1], [1]]
        """
        if self.contacts is not None:
            return self._wiring_in_contacts
        return _mosaic(rods, self.convergence, self.divergence)

    def build(self, draft: Draft, circuit: "Circuit") -> None:
        wiring = self.wiring(circuit.rods)
        rod_of_synapse = np.concatenate(wiring)
        synapses = np.arange(len(rod_of_synapse))
        ends_of_cells = np.cumsum([len(rods) for rods in wiring])
        draft.population("cascade", len(synapses), rods=rod_of_synapse)
        draft.population("bipolar", len(wiring))
        draft.cable["contacts"] = np.split(synapses, ends_of_cells[:-1])

    def check(self, circuit: "Circuit") -> None:
        synapses = circuit.rods * self.divergence if self.contacts is None else len(self.contacts)
        if synapses > MAX_SYNAPSES:
            raise InputError(f"the patch has {synapses:,} synapses. Give it at most {MAX_SYNAPSES:,}.")
        if self.needed_rods not in (None, circuit.rods):
            raise InputError(f"patch.contacts has {self.needed_rods} rods, not {circuit.rods}. Leave out rods.")
        if circuit.cascade.pool > 1:
            raise InputError("in a patch each dendrite has its own cascade. Set cascade.pool to 1.")

    def idle(self, circuit: "Circuit", name: str) -> str:
        if name in ("patch.convergence", "patch.divergence") and self.contacts is not None:
            return "patch.contacts gives the wiring"
        return ""


@lru_cache(maxsize=16)
def _mosaic(rods: int, convergence: int, divergence: int) -> list[np.ndarray]:
    """Return the rods of each cell in a round patch, with the cells in order of their angle about its middle.

    The cells tile the patch `divergence` times over, and each tiling is turned against the last.
    """
    positions = spiral(rods)
    cell_count = max(divergence, round(rods * divergence / convergence))
    cells = []
    for layer, cells_in_layer in enumerate(np.array_split(range(cell_count), divergence)):
        turned = positions * np.exp(0.5j * np.pi * layer / divergence)
        cells += tile(turned, np.arange(rods), len(cells_in_layer))
    return sorted(cells, key=lambda cell: np.angle(positions[cell].mean()))
