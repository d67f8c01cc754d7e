"""Circuits whose open values were fitted. `python -m analysis.refit NAME` fits one afresh."""

from ..parts.sources import DUNN, HETLING, PAPER, SARRIA, SCHEIN_2005
from .sourced import Preset
from .species import MOUSE_ROD

_TO_THE_CELL = f"fitted: to the flash family and the dark variance of {DUNN} and {SARRIA}"
_ROD_TIME = "fitted: one time scale for the four stages. The photon peaks at 45 ms, twice as soon as a living mouse's"

_TO_SIX_CELLS = f"fitted: to six cells' flash curves and to the variance of {SARRIA}. Many other values fit as well"
_NO_TIME_COURSE = "assumed: the cells' amplitudes say nothing of time courses"

FITTED = (
    Preset(
        "mouse-slice",
        "One of many circuits that fit six rod bipolar cells under voltage clamp; clamp=off frees it. "
        "Its rod saturates, and its release is assumed.",
        "rbcAmplitudes.mat in the Sampath lab's MATLAB_Resources; Sarria et al. 2015, eLife 06358",
        {
            **MOUSE_ROD,
            "rods": (22, _TO_SIX_CELLS),
            "compression": ("on", f"assumed: a saturating exponential, as in {HETLING} (abstract)"),
            "rod.tau1": ("15 ms", "assumed: so that the photon peaks no sooner than a living mouse's, at 90 ms"),
            "rod.tau2": ("15 ms", "assumed: with rod.tau1"),
            "rod.tau3": ("30 ms", "assumed: with rod.tau1"),
            "rod.tau4": ("132 ms", f"measured: the decay in living mice, {HETLING} (abstract)"),
            "release.rate": ("100 Hz", f"assumed: as in {PAPER}"),
            "release.order": (4, f"assumed: the regular release of {PAPER}"),
            "release.efold": ("5.42 mV", _TO_SIX_CELLS),
            "cascade.filter2_tau": ("4 ms", _NO_TIME_COURSE),
            "cascade.filter3_tau": ("20 ms", _NO_TIME_COURSE),
            "cascade.gain": (1.51, _TO_SIX_CELLS),
            "cascade.k1": (0.19, _TO_SIX_CELLS),
            "cascade.k2": (0.764, _TO_SIX_CELLS),
            "cascade.conductance": ("414 pS", _TO_SIX_CELLS),
            "clamp.voltage": ("-60 mV", f"assumed: as in {SARRIA}"),
        },
    ),
    Preset(
        "mouse-fitted",
        "A clamped mouse cell with clockwork release. Its rod is linear and far too fast, since the time to peak and "
        "the variance were fitted by other methods than they were measured by. Prefer mouse-slice.",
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
