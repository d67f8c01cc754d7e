"""The cells that follow the rod bipolar cell."""

from typing import ClassVar

import numpy as np

from ..equations import parse
from ..equations.dimensions import shown_unit
from ..equations.grammar import unit_dimensions
from ..errors import InputError
from ..model import Connections, Draft, Stage
from ..units import Value
from .pairs import table_form, weights
from .parameters import parameter, shared
from .part import Circuit, Part
from .places import wiring_of
from .sources import CHOSEN

ASSUMED = "assumed: no measurement"


class LaterCell(Part):
    """A layer of cells. Its `equations` read `pooled`, a weighted sum over the layer `source`, and define `output`.

    >>> class Amacrine(LaterCell):
    ...     slot = "amacrine"
    ...     tau = parameter("10 ms")
    ...     equations = "doutput/dt = (pooled + 70*mV - output)/tau : volt"

    The output is recorded under the slot's name, and that of the last layer is the circuit's readout. If `spiking`,
    the output is a rate, and the stage `spikes` has Poisson spikes a second.
    """

    source: ClassVar[str] = "bipolar"
    spiking: ClassVar[bool] = False

    cells: Value = shared(1, "cells, each with the mean of an equal share", CHOSEN, 1, 10_000, kind="whole")
    weights: Value = parameter(
        None, "a row for each cell and a column for each input", CHOSEN, kind="table", form=table_form(weights)
    )

    @classmethod
    def _where(cls) -> str:
        return cls.slot

    @property
    def size(self) -> int:
        """The number of cells."""
        return self.cells if self.weights is None else len(self.weights)

    def layers_before(self, circuit: Circuit) -> list["LaterCell"]:
        """The later cells that a signal passes on its way here, the nearest first."""
        found: list[LaterCell] = []
        while (name := (found[-1] if found else self).source) != "bipolar":
            before = getattr(circuit, name, None)
            if not isinstance(before, LaterCell) or before in found:
                raise InputError(f"{self.slot} pools {name}, which must come before it. Add it, as in {name}=on.")
            found.append(before)
        return found

    def passed_on(self, draft: Draft) -> str:
        """The variable of the layer before that is pooled. It has the unit of that layer's output."""
        return "output"

    def build(self, draft: Draft, circuit: Circuit) -> None:
        before, unit = self.layers_before(circuit), shown_unit(unit_dimensions(self._unit()))
        draft.population(self.slot, self.size)
        super().build(draft, circuit)
        pooled = before[0]._unit() if before else "volt"
        source = f"{self.source}.{self.passed_on(draft)}"
        draft.link(self.slot, "pooled", pooled, source, self._connections(self._inputs(circuit)))
        draft.record(self.slot, Stage(unit, self.slot, self.slot, "output"))
        if self.spiking:
            draft.record("spikes", Stage(unit, "spikes", self.slot, "output", spiking=True))
        draft.readouts.append((2 + len(before), "spikes" if self.spiking else self.slot))

    def check(self, circuit: Circuit) -> None:
        inputs = self._inputs(circuit)
        if circuit.clamp:
            raise InputError(f"a clamped bipolar cell passes nothing on to {self.slot}. Set clamp=off.")
        if self.weights is None and self.cells > inputs:
            raise InputError(f"{self.slot} has {self.cells} cells for {inputs} inputs. Give fewer, or give weights.")
        if self.weights is not None and self.weights.shape[1] != inputs:
            raise InputError(f"{self.slot}.weights has {self.weights.shape[1]} columns. Give {inputs}, one an input.")
        if self.spiking and unit_dimensions(self._unit()) is not unit_dimensions("Hz"):
            raise InputError(f"{self.slot} spikes, so its output is a rate. Give it the unit Hz.")
        for name, about, value in self.items():
            if not about.form and np.ndim(value):
                raise InputError(f"{self.slot}.{name} takes one value.")

    def idle(self, circuit: Circuit, name: str) -> str:
        return f"{self.slot}.weights gives the cells" * (name == f"{self.slot}.cells" and self.weights is not None)

    def _unit(self) -> str:
        for each in parse(self.equations):
            if each.name == "output":
                return each.unit
        raise InputError(f"the equations of {self.slot} must define output, which the next layer reads.")

    def _inputs(self, circuit: Circuit) -> int:
        before = self.layers_before(circuit)
        return before[0].size if before else len(wiring_of(circuit))

    def _connections(self, inputs: int) -> Connections:
        if self.weights is not None:
            targets, sources = np.nonzero(self.weights)
            return Connections(sources, targets, self.weights[targets, sources])
        targets = np.arange(inputs) * self.cells // inputs
        return Connections(np.arange(inputs), targets, 1 / np.bincount(targets)[targets])
