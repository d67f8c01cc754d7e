"""A dendrite that counts vesicles."""

from typing import TYPE_CHECKING

from ..errors import InputError
from ..model import Draft, Stage, Times
from .parameters import parameter, shared
from .part import Part
from .sources import SCHEIN_2005

if TYPE_CHECKING:
    from ..circuit import Circuit

# The count can dip below the threshold for any short time, and a longer step misses more of those dips.
FINE_STEPS_PER_WINDOW = 800


class Counter(Part):
    """A dendrite that counts vesicles in a sliding window, in place of the cascade (Schein & Ahmad 2005).

    It opens `cascade.conductance` while the count is at or below the threshold.
    """

    slot = "counter"

    window = shared("100 ms", "counting window", SCHEIN_2005, 1, 2000)
    threshold = parameter(7, "greatest count that signals a photon", SCHEIN_2005, 0, 1e5, kind="whole")

    replaces = "conductance"
    equations = "open_fraction = int(count < count_threshold + 0.5) : 1"

    def build(self, draft: Draft, circuit: "Circuit") -> None:
        draft.fields["window"] = float(self.window)  # the engines keep the count, which no equation can
        draft.replace(self.replaces, self.equations)
        draft.add("cascade", "count : 1")
        draft.constants("cascade", "1", count_threshold=circuit.each("counter.threshold"))
        draft.record("count", Stage("", "vesicles in window", "cascade", "count"))
        draft.declare(self.time_scales(circuit))

    def time_scales(self, circuit: "Circuit") -> Times:
        window = float(self.window)
        return Times(step=window / 25, fine_step=window / FINE_STEPS_PER_WINDOW, brian_step=window / 100, delay=window)

    def check(self, circuit: "Circuit") -> None:
        if circuit.cascade.pool > 1:
            raise InputError("a counter counts one rod's vesicles. Set cascade.pool to 1.")
        for stage in circuit._replaced_stages():
            if stage in ("filter2", "binding", "filter3", "cgmp"):
                raise InputError(f"a counter has no {stage} stage. Remove the counter, or those equations.")

    def idle(self, circuit: "Circuit", name: str) -> str:
        if name.startswith(("cascade.gain", "cascade.k", "cascade.filter", "cascade.pool")):
            return "the counter replaces the cascade"
        return ""
