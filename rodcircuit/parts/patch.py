"""A patch of retina: many bipolar cells that share rods."""

from functools import cached_property, lru_cache

import numpy as np

from ..errors import InputError
from ..model import Draft
from ..units import Value
from .pairs import contacts, table_form
from .parameters import parameter, shared
from .part import Circuit, Part
from .places import spiral, tile
from .sources import CHOSEN

MAX_SYNAPSES = 200_000
STERLING = "Sterling, Freed & Smith 1988, cat"


class Patch(Part):
    """Bipolar cells that share the circuit's rods. Dendrites under one rod see the same vesicles.

    `contacts` has a row for each synapse: a cell's label and a rod's. Both are numbered in the order of their labels.
    """

    slot = "patch"
    references = (STERLING,)

    convergence: Value = shared(30, "rods on each bipolar cell", f"from {STERLING}", 1, 10_000, kind="whole")
    divergence: Value = shared(2, "bipolar cells under each rod", STERLING, 1, 10, kind="whole")
    contacts: Value = parameter(
        None, "rows of cell and rod, in place of those two", CHOSEN, kind="table", form=table_form(contacts)
    )

    @cached_property
    def _listed(self) -> list[np.ndarray]:
        cells, rods = (np.unique(column, return_inverse=True)[1] for column in self.contacts.T)
        order = np.lexsort((rods, cells))
        return np.split(rods[order], np.flatnonzero(np.diff(cells[order])) + 1)

    @property
    def needed_rods(self) -> int | None:
        return None if self.contacts is None else len(np.unique(self.contacts[:, 1]))

    def wiring(self, rods: int) -> list[np.ndarray]:
        """The rods of each bipolar cell."""
        return _mosaic(rods, self.convergence, self.divergence) if self.contacts is None else self._listed

    def build(self, draft: Draft, circuit: Circuit) -> None:
        wiring = self.wiring(circuit.rods)
        owners = np.concatenate(wiring)
        draft.population("cascade", len(owners), rods=owners)
        draft.population("bipolar", len(wiring))
        draft.cable["contacts"] = np.split(np.arange(len(owners)), np.cumsum([len(each) for each in wiring])[:-1])

    def check(self, circuit: Circuit) -> None:
        synapses = circuit.rods * self.divergence if self.contacts is None else len(self.contacts)
        if synapses > MAX_SYNAPSES:
            raise InputError(f"the patch has {synapses:,} synapses. Give it at most {MAX_SYNAPSES:,}.")
        if self.needed_rods not in (None, circuit.rods):
            raise InputError(f"patch.contacts has {self.needed_rods} rods, not {circuit.rods}. Leave out rods.")
        if circuit.cascade.pool > 1:
            raise InputError("in a patch each dendrite has its own cascade. Set cascade.pool to 1.")

    def idle(self, circuit: Circuit, name: str) -> str:
        stated = name in ("patch.convergence", "patch.divergence")
        if stated and self.contacts is not None:
            return "patch.contacts gives the wiring"
        return ""


@lru_cache(maxsize=16)
def _mosaic(rods: int, convergence: int, divergence: int) -> list[np.ndarray]:
    """As many tilings of the patch as the divergence, each turned against the last. Cells are in order of angle."""
    places = spiral(rods)
    counts = map(len, np.array_split(range(max(divergence, round(rods * divergence / convergence))), divergence))
    turned = (places * np.exp(0.5j * np.pi * layer / divergence) for layer in range(divergence))
    cells = [cell for each, count in zip(turned, counts, strict=True) for cell in tile(each, np.arange(rods), count)]
    return sorted(cells, key=lambda cell: np.angle(places[cell].mean()))
