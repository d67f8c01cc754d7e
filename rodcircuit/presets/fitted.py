"""Circuits whose open values were fitted. `python -m analysis.refit NAME` fits one afresh."""

from ..parts.sources import PAPER, SCHEIN_2005
from .sourced import Preset
from .species import MOUSE_ROD

_TO_THE_CELL = "fitted: to the flash family and the dark variance"
_ROD_TIME = "fitted: one time scale for the four stages. The photon peaks at 45 ms, and the measured one at 245"

FITTED = (
    Preset(
        "mouse-fitted",
        "The mouse's cell, fitted to recordings under voltage clamp; clamp=off frees it. The rest is assumed.",
        "Dunn et al. 2006, Journal of Neuroscience 26: 3959; Sarria et al. 2015, eLife 06358",
        {
            **MOUSE_ROD,
            "rod.tau1": ("7.92 ms", _ROD_TIME),
            "rod.tau2": ("7.92 ms", "fitted: with rod.tau1"),
            "rod.tau3": ("19.8 ms", "fitted: with rod.tau1"),
            "rod.tau4": ("19.8 ms", "fitted: with rod.tau1"),
            "release.rate": ("100 Hz", f"assumed: as in {SCHEIN_2005}"),
            "release.efold": ("5 mV", f"assumed: as in {SCHEIN_2005}"),
            "release.order": (66.5, f"assumed: as in {SCHEIN_2005}"),
            "cascade.filter3_tau": ("16 ms", "assumed: the default 50 ms alone would put the peak past 100 ms"),
            "cascade.k1": (0.774, _TO_THE_CELL),
            "cascade.k2": (0.136, _TO_THE_CELL),
            "cascade.conductance": ("348 pS", _TO_THE_CELL),
            "clamp.voltage": ("-60 mV", "assumed: a usual holding voltage"),
        },
    ),
    Preset(
        "van-rossum-smith-1998-fitted",
        "The 1998 circuit with its open values fitted to the paper's statements, so that gain 1 sums linearly.",
        f"{PAPER}, Visual Neuroscience 15: 809-821",
        {
            "release.efold": ("0.505 mV", "fitted: to the error rates, and to a photon that all but stops release"),
            "cascade.k1": (0.0401, "fitted: to the error rates"),
            "cascade.k2": (5.24, "fitted: to the appendix's linear sum, and to the almost linear synapse of Fig. 5"),
        },
    ),
)
