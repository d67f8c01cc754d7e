"""Calcium feedback on the dendrite's sensitivity."""

from typing import TYPE_CHECKING

import numpy as np

from ..model import Draft, Stage, Times
from .parameters import parameter
from .part import Part
from .sources import OURS, SCHEIN_2006

if TYPE_CHECKING:
    from ..circuit import Circuit

MEMORY = 5  # time constants after which slow feedback has forgotten its start
FORGOTTEN = 1e-3  # what may be left of one photon's change of coupling when the next comes


class Feedback(Part):
    """Calcium that enters at each event lowers the dendrite's sensitivity (Schein & Ahmad 2006).

    The paper gives the idea and two time constants, and the equations are ours. `coupling` multiplies the
    cascade's gain or the counter's count. Set `rod.thermal_rate` too: thermal isomerizations are the events that
    keep it calibrated.
    """

    slot = "feedback"

    fast_tau = parameter("1 s", "recovery from desensitization", SCHEIN_2006, 0.01, 100)
    slow_tau = parameter("600 s", "recovery from use-dependent depression", SCHEIN_2006, 0.1, 1e5)
    event_rate = parameter("0.003125 Hz", "events that hold coupling at 1", SCHEIN_2006, 1e-6, 10)
    entry_tau = parameter("100 ms", "time for calcium to fill an open tip", OURS, 10, 10_000)
    fast_strength = parameter(0.01, "rise of log coupling with the tip full of calcium", OURS, 0, 5)
    slow_strength = parameter(0.1, "fall of log coupling after long silence", OURS, 0, 5)

    equations = """
        dcalcium/dt = int(open_fraction > 0)*(1 - calcium)/entry_tau - calcium/fast_tau : 1
        ddepression/dt = int(t < held_from)*(calcium/(fast_tau*event_rate) - depression)/slow_tau : 1
        coupling = exp(fast_strength*calcium + slow_strength*(depression - 1)) : 1
    """
    start = {"depression": 1.0}

    def build(self, draft: Draft, circuit: "Circuit") -> None:
        super().build(draft, circuit)
        draft.mark("cascade", "held_from")
        draft.feed("cgmp", "gain", "coupling*gain")
        draft.feed("conductance", "count", "coupling*count")
        draft.record("coupling", Stage("", "coupling", "cascade", "coupling"))
        draft.declare(Times(), "cascade", ["calcium", "depression"])  # `time_scales` speaks for these

    def time_scales(self, circuit: "Circuit") -> Times:
        # Test photons must not drive the feedback, so each waits until the last one's calcium has left.
        fast_tau = circuit.each("feedback.fast_tau")
        time_to_clear = fast_tau * np.log(np.maximum(circuit.each("feedback.fast_strength") / FORGOTTEN, 1))
        shortest_tau = 1 / (1 / fast_tau + 1 / circuit.each("feedback.entry_tau")).max()
        return Times(
            step=shortest_tau / 12,
            brian_step=shortest_tau / 20,
            recovery=time_to_clear.max(),
            adaptation=MEMORY * circuit.each("feedback.slow_tau").max(),
        )
