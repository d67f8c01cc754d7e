"""The ON ganglion cell."""

from ..model import Draft
from .later_cell import ASSUMED, LaterCell
from .parameters import shared


class Ganglion(LaterCell):
    """A ganglion cell pools AII cells, saturates, and fires Poisson spikes. Its output is their rate.

    With a `threshold`, each AII cell passes on only what exceeds it, as the subunits of Kilpeläinen et al. (2024) do.
    """

    slot = "ganglion"
    source = "aii"
    spiking = True

    tau = shared("10 ms", "the cell's time constant", ASSUMED, 1, 2000)
    half = shared(2.0, "mean output of its AII cells that half saturates it", ASSUMED, 1e-6, 1e6)
    threshold = shared(None, "output of each AII cell that is not passed on; none is linear", ASSUMED, 0, 1)
    largest = shared("200 Hz", "rise in its rate when the AII cells are saturated", ASSUMED, 0, 1e9)
    maintained = shared("10 Hz", "its rate with no input", ASSUMED, 0, 1e6)

    equations = """
        dexcitation/dt = ((1 + half)*pooled/(abs(pooled) + half) - excitation)/tau : 1
        output = clip(maintained + largest*excitation, 0*Hz, inf*Hz) : Hz
    """

    def passed_on(self, draft: Draft) -> str:
        if self.threshold is None:
            return super().passed_on(draft)
        draft.add(self.source, "passed = clip(output - threshold, 0, inf) : 1")
        draft.constants(self.source, "1", threshold=self.threshold)
        return "passed"
