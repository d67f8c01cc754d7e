"""Release sites that empty and refill."""

from typing import TYPE_CHECKING

import numpy as np

from ..errors import InputError
from ..model import Draft, Times
from .parameters import parameter
from .release import ShapesRelease
from .sources import CHOSEN, QUASTEL

if TYPE_CHECKING:
    from ..circuit import Circuit

_OWN_TIMING = "a ribbon sets its own timing"


class Ribbon(ShapesRelease):
    """Release sites that empty and refill at random (Quastel 1997).

    The rod's voltage sets the hazard of each filled site, scaled so that the dark rate is `release.rate`.
    """

    slot = "ribbon"
    references = (QUASTEL,)
    conflicts = {"refractory": _OWN_TIMING, "multivesicular": _OWN_TIMING}

    sites = parameter(20, "release sites", CHOSEN, 1, 100_000, kind="whole")
    refill = parameter("10 Hz", "rate at which one empty site refills", CHOSEN, 0.001, 1e5)

    equations = "filled : 1"
    on_event = """
        vesicles *= int(rand()*pace <= hazard*filled)  # a release or a refill, by their shares of the rate
        filled = clip(filled + 1 - 2*vesicles, 0, sites)
    """

    def build(self, draft: Draft, circuit: "Circuit") -> None:
        super().build(draft, circuit)
        refill = circuit.each("ribbon.refill")
        # An event is a release from a filled site or a refill of an empty one, so its rate is the sum of both.
        draft.feed("speed", "hazard", "hazard*filled + refill*(sites - filled)")
        draft.constants("terminals", "Hz", refill=refill)
        empty_in_darkness = circuit.each("release.rate") / refill
        draft.start("terminals", filled=np.round(circuit.each("ribbon.sites") - empty_in_darkness))

    def time_scales(self, circuit: "Circuit") -> Times:
        return Times(recovery=5 / circuit.each("ribbon.refill").min())

    def hazard_for(self, circuit: "Circuit", events: np.ndarray) -> np.ndarray:
        return events / (circuit.each("ribbon.sites") - events / circuit.each("ribbon.refill"))

    def events_at(self, circuit: "Circuit", hazard: np.ndarray) -> np.ndarray:
        # Each vesicle makes two events: a release and a refill.
        return 2 * circuit.each("ribbon.sites") / (1 / hazard + 1 / circuit.each("ribbon.refill"))

    def check(self, circuit: "Circuit") -> None:
        if (circuit.each("release.order") != 1).any() or circuit.release.light_order is not None:
            raise InputError(f"{_OWN_TIMING}. Leave release.order at 1, with no release.light_order.")
        supply = circuit.each("ribbon.sites") * circuit.each("ribbon.refill")
        if (circuit.each("release.rate") > 0.999 * supply).any():
            raise InputError(
                f"the ribbon can supply less than {supply.min():g} vesicles a second, too few for "
                "release.rate. Raise ribbon.sites or ribbon.refill."
            )
