"""A live horizontal cell."""

import numpy as np

from ..model import Connections, Draft, Stage, Times
from ..units import Value
from .later_cell import ASSUMED
from .parameters import shared
from .part import Circuit, Part
from .sources import PAPER


class HorizontalFeedback(Part):
    """A horizontal cell pools all terminals and shifts the voltage that they sense (van Rossum & Smith 1998).

    The paper gives the idea, and the equations are ours. The cell reads the mean release rate, without the
    vesicles' own noise. `excess` is how far that lies from where rod noise alone puts it, as a rod voltage. So a
    small shift of all rods falls by 1 + `gain`, and a gain of 0 holds the cell still.
    """

    slot = "horizontal_feedback"
    references = (PAPER,)

    gain: Value = shared(10.0, "gain around the loop", ASSUMED, 0, 1000)
    tau: Value = shared("5 s", "the cell's time constant; the loop is 1 + gain times faster", ASSUMED, 0.001, 1000)

    population = "horizontal_feedback"
    equations = """
        excess = efold*log(mean_drive/set_point) : volt
        dshift/dt = (-gain*excess - shift)/tau : volt
    """

    def build(self, draft: Draft, circuit: Circuit) -> None:
        rods, cell, efold = np.arange(circuit.rods), np.zeros(circuit.rods, int), circuit.each("release.efold")
        gathered, shared_out = (
            Connections(rods, cell, 0 * rods + 1 / len(rods)),
            Connections(cell, rods, 0 * rods + 1.0),
        )
        draft.population(self.population, 1)
        super().build(draft, circuit)
        draft.constants(self.population, "volt", efold=efold.mean())
        draft.constants(self.population, "1", set_point=np.exp((circuit.each("rod.noise") / efold) ** 2 / 2).mean())
        draft.link(self.population, "mean_drive", "1", "terminals.drive", gathered)
        draft.link("terminals", "shift", "volt", f"{self.population}.shift", shared_out, delayed=True)
        draft.change("terminals", "v_rod", "+", "shift")
        draft.record("horizontal", Stage("mV", "horizontal feedback", self.population, "shift"))
        loop = float(self.tau) / (1 + self.gain)
        times = Times(step=loop / 12, brian_step=loop / 20, recovery=min(5 * loop, 120.0), adaptation=5 * loop)
        draft.declare(times, self.population, ["shift"])
