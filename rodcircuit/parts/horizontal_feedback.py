"""A live horizontal cell."""

from typing import TYPE_CHECKING

import numpy as np

from ..model import Connections, Draft, Stage, Times
from ..units import brian2
from .later_cell import ASSUMED
from .parameters import shared
from .part import Constants, Part
from .sources import PAPER

if TYPE_CHECKING:
    from ..circuit import Circuit


class HorizontalFeedback(Part):
    """A horizontal cell pools all terminals and shifts the voltage that they sense (van Rossum & Smith 1998).

    The paper gives the idea, and the equations are ours. The cell reads the mean release rate, without the
    vesicles' own noise. `excess` is how far that lies from where rod noise alone puts it, as a rod voltage. So a
    small shift of all rods falls by 1 + `gain`, and a gain of 0 holds the cell still.
    """

    slot = "horizontal_feedback"
    references = (PAPER,)

    gain = shared(10.0, "gain around the loop", ASSUMED, 0, 1000)
    tau = shared("5 s", "the cell's time constant; the loop is 1 + gain times faster", ASSUMED, 0.001, 1000)

    population = "horizontal_feedback"
    equations = """
        excess = efold*log(mean_drive/set_point) : volt
        dshift/dt = (-gain*excess - shift)/tau : volt
    """

    def constants(self, circuit: "Circuit") -> Constants:
        efold = circuit.each("release.efold")
        drive_by_noise = np.exp((circuit.each("rod.noise") / efold) ** 2 / 2)  # the mean of a lognormal
        return {"efold": efold.mean() * brian2.volt, "set_point": drive_by_noise.mean()}

    def time_scales(self, circuit: "Circuit") -> Times:
        loop_tau = float(self.tau) / (1 + self.gain)
        return Times(
            step=loop_tau / 12, brian_step=loop_tau / 20, recovery=min(5 * loop_tau, 120.0), adaptation=5 * loop_tau
        )

    def build(self, draft: Draft, circuit: "Circuit") -> None:
        terminals = np.arange(circuit.rods)
        the_cell = np.zeros(circuit.rods, int)
        from_terminals = Connections(terminals, the_cell, np.full(circuit.rods, 1 / circuit.rods))
        to_terminals = Connections(the_cell, terminals, np.ones(circuit.rods))
        draft.population(self.population, 1)
        super().build(draft, circuit)
        draft.link(self.population, "mean_drive", "1", "terminals.drive", from_terminals)
        draft.link("terminals", "shift", "volt", f"{self.population}.shift", to_terminals, delayed=True)
        draft.change("terminals", "v_rod", "+", "shift")
        draft.record("horizontal", Stage("mV", "horizontal feedback", self.population, "shift"))
        draft.declare(Times(), self.population, ["shift"])  # `time_scales` speaks for it
