"""The AII amacrine cell."""

import math
from typing import TYPE_CHECKING

from ..errors import InputError
from ..model import Draft, Times
from ..model.timescales import LONGEST_START
from .later_cell import ASSUMED, LaterCell
from .parameters import shared
from .part import Constants

if TYPE_CHECKING:
    from ..circuit import Circuit

# Time constants until the dark level is found. It may start 65 mV off, where a large pool's noise is 0.01 mV.
SETTLING = 11


class Aii(LaterCell):
    """AII amacrine cells, which pool bipolar cells and saturate.

    The output is a fraction of the largest response, and is 0 in darkness. A bipolar cell rests near its leak reversal
    behind threshold synapses, and some 65 mV above it behind linear ones. So the variable `dark` follows the mean of
    the input, and the cell responds to departures from that. With an `adaptation` of inf, `dark` stays at the leak
    reversal.
    """

    slot = "aii"

    tau = shared("10 ms", "the cell's time constant", ASSUMED, 1, 2000)
    half = shared("20 mV", "mean depolarization of its bipolar cells that half saturates it", ASSUMED, 1e-4, 1e6)
    adaptation = shared("1 s", "time in which it finds its input's dark level; inf s is off", ASSUMED, 0.1, math.inf)

    equations = """
        ddark/dt = adapting*(pooled - dark) : volt
        doutput/dt = ((pooled - dark)/(abs(pooled - dark) + half) - output)/tau : 1
    """

    def constants(self, circuit: "Circuit") -> Constants:
        return {"adapting": 1 / self.adaptation}

    def time_scales(self, circuit: "Circuit") -> Times:
        # A run waits for the dark level once. Its trials do not: whatever the time constant, a flash moves the next
        # trial by at most a few percent.
        if float(self.adaptation) == math.inf:
            return Times()
        return Times(settling=SETTLING * float(self.adaptation))

    def check(self, circuit: "Circuit") -> None:
        super().check(circuit)
        if LONGEST_START < SETTLING * float(self.adaptation) < math.inf:
            raise InputError(
                f"aii.adaptation is too slow to wait for. Give up to {LONGEST_START // SETTLING:g} s, or inf s."
            )

    def build(self, draft: Draft, circuit: "Circuit") -> None:
        super().build(draft, circuit)
        draft.start(self.slot, dark=float(circuit.bipolar.leak_reversal))
        draft.declare(Times(), self.slot, ["dark"])  # `time_scales` speaks for it
