"""A dendrite that counts vesicles."""

from ..errors import InputError
from ..model import Draft, Stage, Times
from ..units import Value
from .parameters import parameter, shared
from .part import Circuit, Part
from .sources import SCHEIN_2005

# The count can dip for any short time, and the share of dips that fall between two looks grows with the step.
LOOKS = 800  # in one window


class Counter(Part):
    """A dendrite that counts vesicles in a sliding window, in place of the cascade (Schein & Ahmad 2005).

    It opens `cascade.conductance` while the count is at or below the threshold.
    """

    slot = "counter"

    window: Value = shared("100 ms", "counting window", SCHEIN_2005, 1, 2000)
    threshold: Value = parameter(7, "greatest count that signals a photon", SCHEIN_2005, 0, 1e5, kind="whole")

    replaces = "conductance"
    equations = "open_fraction = int(count < count_threshold + 0.5) : 1"

    def build(self, draft: Draft, circuit: Circuit) -> None:
        window = draft.fields["window"] = float(self.window)
        draft.replace(self.replaces, self.equations)
        draft.add("cascade", "count : 1")
        draft.constants("cascade", "1", count_threshold=circuit.each("counter.threshold"))
        draft.record("count", Stage("", "vesicles in window", "cascade", "count"))
        draft.declare(Times(step=window / 25, fine_step=window / LOOKS, brian_step=window / 100, delay=window))

    def check(self, circuit: Circuit) -> None:
        if circuit.cascade.pool > 1:
            raise InputError("a counter counts one rod's vesicles. Set cascade.pool to 1.")
        for stage in [each.stage for each in circuit.equations] + [part.replaces for part in circuit.parts]:
            if stage in ("filter2", "binding", "filter3", "cgmp"):
                raise InputError(f"a counter has no {stage} stage. Remove the counter, or those equations.")

    def idle(self, circuit: Circuit, name: str) -> str:
        replaced = name.startswith(("cascade.gain", "cascade.k", "cascade.filter", "cascade.pool"))
        return "the counter replaces the cascade" * replaced
