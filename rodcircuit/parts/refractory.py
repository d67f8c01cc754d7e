"""A dead time after each release event."""

from typing import TYPE_CHECKING

import numpy as np

from ..errors import InputError
from ..model import Draft, Times
from .parameters import parameter
from .release import ShapesRelease, dark_events
from .sources import SCHEIN_2005

if TYPE_CHECKING:
    from ..circuit import Circuit


class Refractory(ShapesRelease):
    """Release stops for a fixed time after each event. It is faster in between, to keep `release.rate`."""

    slot = "refractory"

    period = parameter("9 ms", "dead time after each release event", SCHEIN_2005, 0, 10_000)

    equations = "ddead/dt = -1 : second"
    on_event = """
        wait += pace*clip(age, 0*second, period)  # give back what the rest of the step has used
        dead = period - age
    """

    def build(self, draft: Draft, circuit: "Circuit") -> None:
        super().build(draft, circuit)
        draft.feed("waiting", "speed", "speed*clip(1 - dead/dt, 0, 1)")
        draft.declare(Times(), "terminals", ["dead"])  # a clock, which has no time constant to find

    def hazard_for(self, circuit: "Circuit", events: np.ndarray) -> np.ndarray:
        return events / (1 - events * circuit.each("refractory.period"))

    def events_at(self, circuit: "Circuit", hazard: np.ndarray) -> np.ndarray:
        return 1 / (1 / hazard + circuit.each("refractory.period"))

    def check(self, circuit: "Circuit") -> None:
        events = dark_events(circuit)
        if (events * circuit.each("refractory.period") > 0.999).any():
            raise InputError(
                f"refractory.period fills the mean interval between events, {1e3 / events.max():.4g} ms. "
                "Shorten it, or lower release.rate."
            )
