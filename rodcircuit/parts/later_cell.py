"""The cells that follow the rod bipolar cell."""

from typing import TYPE_CHECKING, ClassVar

import numpy as np

from ..equations import parse
from ..equations.dimensions import shown_unit
from ..equations.grammar import unit_dimensions
from ..errors import InputError
from ..model import Connections, Draft, Stage
from .pairs import WEIGHTS
from .parameters import parameter, shared
from .part import Part
from .places import wiring_of
from .sources import CHOSEN

if TYPE_CHECKING:
    from ..circuit import Circuit

ASSUMED = "assumed: no measurement"


class LaterCell(Part):
    """A layer of cells after the bipolar cells. To add one, subclass it as you would a `Part`.

    Its `equations` read `pooled`, a weighted sum over the layer before, and define `output`. The output is recorded
    under the slot's name, and that of the last layer is the circuit's readout.

    Attributes
    ----------
    source : str
        The slot of the layer that it pools. By default it is "bipolar", whose output is the somatic voltage.
    spiking : bool
        Whether the output is a rate of firing. The stage `spikes` then has Poisson spikes per second.

    Examples
    --------
    >>> class Amacrine(LaterCell):
    ...     slot = "amacrine"
    ...     tau = parameter("10 ms")
    ...     equations = "doutput/dt = (pooled + 70*mV - output)/tau : volt"
    >>> Circuit(rods=4).with_parts(Amacrine())
    Circuit(rods=4, amacrine=on)
    """

    source: ClassVar[str] = "bipolar"
    spiking: ClassVar[bool] = False

    cells = shared(1, "cells, each with the mean of an equal share", CHOSEN, 1, 10_000, kind="whole")
    weights = parameter(None, "a row for each cell and a column for each input", CHOSEN, kind="table", form=WEIGHTS)

    @classmethod
    def _population(cls) -> str:
        return cls.slot

    @property
    def size(self) -> int:
        """The number of cells."""
        return self.cells if self.weights is None else len(self.weights)

    def layers_before(self, circuit: "Circuit") -> list["LaterCell"]:
        """Return the layers that a signal passes between the bipolar cells and this one.

        Parameters
        ----------
        circuit : Circuit
            The circuit that the part is in.

        Returns
        -------
        list of LaterCell
            The nearest comes first. The list is empty if this layer pools the bipolar cells.
        """
        layers: list[LaterCell] = []
        source = self.source
        while source != "bipolar":
            layer = getattr(circuit, source, None)
            if not isinstance(layer, LaterCell) or layer in layers:
                raise InputError(f"{self.slot} pools {source}, which must come before it. Add it, as in {source}=on.")
            layers.append(layer)
            source = layer.source
        return layers

    def passed_on(self, draft: Draft) -> str:
        """Return the variable of the layer before that is pooled. Override it to transform each input before the sum.

        Parameters
        ----------
        draft : Draft
            The model so far, in which this method may add that variable to the layer before.

        Returns
        -------
        str
            The variable's name, by default "output". It must have the unit of that layer's output.
        """
        return "output"

    def build(self, draft: Draft, circuit: "Circuit") -> None:
        before = self.layers_before(circuit)
        unit = shown_unit(unit_dimensions(self._output_unit()))
        draft.population(self.slot, self.size)
        super().build(draft, circuit)

        input_unit = before[0]._output_unit() if before else "volt"
        source = f"{self.source}.{self.passed_on(draft)}"
        draft.link(self.slot, "pooled", input_unit, source, self._connections(self._inputs(circuit)))

        draft.record(self.slot, Stage(unit, self.slot, self.slot, "output"))
        if self.spiking:
            draft.record("spikes", Stage(unit, "spikes", self.slot, "output", spiking=True))
        rank = 2 + len(before)  # above the soma, the clamp and every layer before
        draft.readouts.append((rank, "spikes" if self.spiking else self.slot))

    def check(self, circuit: "Circuit") -> None:
        inputs = self._inputs(circuit)
        if circuit.clamp:
            raise InputError(f"a clamped bipolar cell passes nothing on to {self.slot}. Set clamp=off.")
        if self.weights is None and self.cells > inputs:
            raise InputError(f"{self.slot} has {self.cells} cells for {inputs} inputs. Give fewer, or give weights.")
        if self.weights is not None and self.weights.shape[1] != inputs:
            raise InputError(f"{self.slot}.weights has {self.weights.shape[1]} columns. Give {inputs}, one an input.")
        if self.spiking and unit_dimensions(self._output_unit()) is not unit_dimensions("Hz"):
            raise InputError(f"{self.slot} spikes, so its output is a rate. Give it the unit Hz.")
        for name, about, value in self.items():
            if not about.form and np.ndim(value):
                raise InputError(f"{self.slot}.{name} takes one value.")

    def idle(self, circuit: "Circuit", name: str) -> str:
        if name == f"{self.slot}.cells" and self.weights is not None:
            return f"{self.slot}.weights gives the cells"
        return ""

    def _output_unit(self) -> str:
        for each in parse(self.equations):
            if each.name == "output":
                return each.unit
        raise InputError(f"the equations of {self.slot} must define output, which the next layer reads.")

    def _inputs(self, circuit: "Circuit") -> int:
        """Return the number of cells in the layer that it pools."""
        before = self.layers_before(circuit)
        return before[0].size if before else len(wiring_of(circuit))

    def _connections(self, inputs: int) -> Connections:
        """Return the given weights, or else those by which each cell takes the mean of an equal run of inputs."""
        if self.weights is not None:
            targets, sources = np.nonzero(self.weights)
            return Connections(sources, targets, self.weights[targets, sources])
        targets = np.arange(inputs) * self.cells // inputs
        return Connections(np.arange(inputs), targets, 1 / np.bincount(targets)[targets])
