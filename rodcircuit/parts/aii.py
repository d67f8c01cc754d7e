"""The AII amacrine cell."""

import math
from collections.abc import Mapping
from typing import Any

from ..errors import InputError
from ..model import Draft, Times
from ..model.timescales import LONGEST_START
from ..units import Value
from .later_cell import ASSUMED, LaterCell
from .parameters import shared
from .part import Circuit

# Time constants until the dark level is found. It may start 65 mV off, where a large pool's noise is 0.01 mV.
SETTLING = 11


class Aii(LaterCell):
    """AII cells pool bipolar cells, and saturate. The output is a share of the largest response, 0 in darkness.

    A bipolar cell rests near its leak reversal behind threshold synapses, and some 65 mV above it behind linear
    ones. So `dark` follows the mean of the input, and the cell responds to departures from that. With an
    `adaptation` of inf, it stays at the leak reversal.
    """

    slot = "aii"

    tau: Value = shared("10 ms", "the cell's time constant", ASSUMED, 1, 2000)
    half: Value = shared("20 mV", "mean depolarization of its bipolar cells that half saturates it", ASSUMED, 1e-4, 1e6)
    adaptation: Value = shared(
        "1 s", "time in which it finds its input's dark level; inf s is off", ASSUMED, 0.1, math.inf
    )

    equations = """
        ddark/dt = adapting*(pooled - dark) : volt
        doutput/dt = ((pooled - dark)/(abs(pooled - dark) + half) - output)/tau : 1
    """

    def constants(self, circuit: Circuit) -> Mapping[str, Any]:
        return {"adapting": 1 / self.adaptation}

    def check(self, circuit: Circuit) -> None:
        super().check(circuit)
        if LONGEST_START < SETTLING * float(self.adaptation) < math.inf:
            raise InputError(
                f"aii.adaptation is too slow to wait for. Give up to {LONGEST_START // SETTLING:g} s, or inf s."
            )

    def build(self, draft: Draft, circuit: Circuit) -> None:
        super().build(draft, circuit)
        draft.start(self.slot, dark=float(circuit.bipolar.leak_reversal))
        # Trials do not wait for it: whatever its time constant, a flash moves the next trial by at most a few percent.
        seconds = float(self.adaptation)
        draft.declare(Times(settling=SETTLING * seconds if seconds < math.inf else 0.0), self.slot, ["dark"])
