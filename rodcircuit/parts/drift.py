"""Slow drift of the release rate."""

from typing import TYPE_CHECKING

import numpy as np

from ..model import Draft, Times
from .parameters import parameter, shared
from .release import ShapesRelease
from .sources import CHOSEN, SCHEIN_2006

if TYPE_CHECKING:
    from ..circuit import Circuit


class Drift(ShapesRelease):
    """Slow change of the release rate, with the size of a vesicle unchanged (Schein & Ahmad 2006)."""

    slot = "drift"
    references = (SCHEIN_2006,)

    change = parameter(0.0, "lasting change of the rate: 0.05 is a rise of 5%", CHOSEN, -0.99, 10)
    onset = shared("0 s", "when the change starts", CHOSEN, 0, 1e6)
    rise = shared("0 s", "how long the change takes, as a ramp", CHOSEN, 0, 1e6)
    sd = parameter(0.0, "SD of a random wander of each rod's log rate", CHOSEN, 0, 1)
    tau = shared("100 s", "correlation time of the wander", CHOSEN, 0.1, 1e5)

    population = "drift"  # apart from the terminals, whose fast filter needs a method that takes no noise
    equations = """
        dwander/dt = -wander/tau + sqrt(2/tau)*xi : 1
        ramp = clip((t - drift_start - onset)/(rise + dt), 0, 1) : 1
        drift = (1 + change*ramp)*exp(sd*wander - sd**2/2) : 1
    """

    def build(self, draft: Draft, circuit: "Circuit") -> None:
        draft.population("drift")
        super().build(draft, circuit)
        draft.mark("drift", "drift_start")
        draft.start("drift", wander=lambda rng, shape: rng.standard_normal(shape))
        draft.link("terminals", "drift", "1", "drift.drift")
        draft.change("terminals", "hazard", "*", "drift")
        draft.declare(Times(), "drift", ["wander", "ramp"])  # `time_scales` speaks for these

    def time_scales(self, circuit: "Circuit") -> Times:
        end_of_ramp = float(self.onset) + float(self.rise)
        return Times(step=float(self.tau) / 12, adaptation=end_of_ramp)

    def drive_factor(self, circuit: "Circuit", drive: np.ndarray) -> np.ndarray:
        return np.maximum(1, 1 + circuit.each("drift.change")) * np.exp(2 * circuit.each("drift.sd"))
