"""The pause and rebound of release."""

from typing import TYPE_CHECKING

import numpy as np

from ..errors import InputError
from ..model import Draft, Stage
from .parameters import parameter
from .release import ShapesRelease
from .sources import HAYS

if TYPE_CHECKING:
    from ..circuit import Circuit


class Rebound(ShapesRelease):
    """Release is steep to a quick change of voltage, shallow to a steady one, and has a ceiling (Hays et al. 2021).

    In their mouse rods a photon of 3.4 mV all but stopped release, which then overshot by about half, while a steady
    3.5 mV lengthened the interval only from 2.4 to 3.7 s. Their own model prescribes that course, so these equations
    are ours: the terminal adapts to its voltage. The pause needs a `release.efold` under a quarter of the photon.
    """

    slot = "rebound"
    references = (HAYS,)

    overshoot = parameter(0.5, "the most that release rises above its dark rate", f"measured: {HAYS}", 0.01, 100)
    steady_efold = parameter("3.56 mV", "release.efold once adapted", f"fitted to {HAYS}", 0.01, 1e6)
    tau = parameter("1 s", "time to adapt", "assumed", 0.01, 30)

    def build(self, draft: Draft, circuit: "Circuit") -> None:
        # The adapted voltage follows a share of the rod's, so a steady voltage acts on release by only the rest.
        draft.add("rods", "dadapted/dt = (share*v - adapted)/tau : volt")
        draft.constants("rods", "1", share=1 - circuit.each("release.efold") / circuit.each("rebound.steady_efold"))
        draft.constants("rods", "second", tau=circuit.each("rebound.tau"))

        draft.link("terminals", "adapted", "volt", "rods.adapted")
        draft.constants("terminals", "1", overshoot=circuit.each("rebound.overshoot"))
        draft.change("terminals", "v_rod", "+", "-adapted")
        draft.change("terminals", "hazard", "*", "(1 + overshoot)/(overshoot + drive)")
        draft.record("rebound.adapted", Stage("mV", "adapted voltage", "rods", "adapted"))

    def drive_factor(self, circuit: "Circuit", drive: np.ndarray) -> np.ndarray:
        # Adaptation can bring any drive to the ceiling.
        return (1 + circuit.each("rebound.overshoot")) / drive

    def check(self, circuit: "Circuit") -> None:
        if (circuit.each("release.efold") > circuit.each("rebound.steady_efold")).any():
            raise InputError(
                "release.efold is above rebound.steady_efold, so release could not pause and rebound. "
                "Lower the first, or raise the second."
            )
