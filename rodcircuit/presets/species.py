"""Circuits for cat, monkey, mouse and rabbit.

A source is "measured" by the paper named, "second-hand" if that paper quotes another, "derived" if we
computed the value from such figures, and otherwise "assumed". What a preset does not list keeps its
default, and is assumed too.
"""

from ..parts.sources import PAPER
from ..units import Value
from .sourced import Preset, assumed

_BERNTSON = "Berntson, Smith & Taylor 2004"
_HAYS = "Hays et al. 2021"
_RAO = "Rao, Buchsbaum & Sterling 1994"
_TREXLER = "Trexler, Casti & Zhang 2011"

_HAYS_REFERENCE = f"{_HAYS}, eLife 10: e67446"
_OLDER_REFERENCES = f"{_RAO}, Biophysical Journal; {PAPER}, Visual Neuroscience 15: 809-821"
_REST = "All that is not listed is assumed."


_SYNAPSE = assumed("release.rate", "release.order", "release.efold", "cascade.k1")

MOUSE_ROD: dict[str, tuple[Value, str]] = {
    "rods": (20, f"measured: about 20, {_BERNTSON} (abstract)"),
    "rod.amplitude": ("3.5 mV", f"second-hand: Cangiano et al. 2012, in {_HAYS}"),
    "rod.noise": (
        "0.81 mV",
        f"derived: the monkey's 19% of the photon, raised by 22% as in the photocurrent model of {_HAYS}",
    ),
    "rod.thermal_rate": ("0.005 Hz", f"second-hand: the choice of {_HAYS} among reports of 0.001 to 0.015"),
    "release.efold": (
        "1.4 mV",
        f"assumed: scaled with the photon, which all but stops release in {_HAYS}, Fig. 5",
    ),
}

SPECIES = (
    Preset(
        "cat",
        f"The cat's convergence and thermal events, with the monkey's rod. {_REST}",
        _OLDER_REFERENCES,
        {
            "rods": (20, f"second-hand: Boycott & Kolb 1973 and Freed et al. 1987, in {_RAO}"),
            "rod.thermal_rate": (
                "0.005 Hz",
                f"second-hand: inferred from ganglion cells, Sterling et al. 1988, in {PAPER}",
            ),
            **assumed("rod.amplitude", "rod.noise", why="as in the monkey"),
            **_SYNAPSE,
        },
    ),
    Preset(
        "monkey",
        f"The macaque's rod, at a middling convergence. {_REST}",
        _OLDER_REFERENCES,
        {
            "rods": (40, f"derived: the middle of the macaque's 20 to 60, second-hand in {_RAO}"),
            "rod.amplitude": ("1 mV", f"second-hand: Schneeweis & Schnapf 1995, in {_HAYS}"),
            "rod.noise": (
                "0.19 mV",
                f"second-hand: 19% of the photon, Baylor et al. 1984, Schneeweis & Schnapf 1995, in {PAPER}",
            ),
            "rod.thermal_rate": ("0.0063 Hz", f"second-hand: Baylor et al. 1984, in {PAPER}"),
            **_SYNAPSE,
        },
    ),
    Preset(
        "mouse",
        f"The mouse's large and noisy photon response, with the default Poisson release. {_REST}",
        f"{_BERNTSON}, Visual Neuroscience; {_HAYS_REFERENCE}",
        MOUSE_ROD | assumed("release.rate", "release.order", "cascade.k1"),
    ),
    Preset(
        "mouse-multivesicular",
        f"The mouse, with its measured release: two regular bursts of 17 vesicles a second. {_REST}",
        _HAYS_REFERENCE,
        {
            **MOUSE_ROD,
            "release.rate": ("34 Hz", f"derived: 17 vesicles at the 2 /s that {_HAYS} estimate in vivo"),
            "release.order": (6.2, f"measured: 6.2 ± 3.1 for the intervals between bursts, {_HAYS}"),
            "multivesicular.size": (17, f"measured: 17 ± 7, {_HAYS}"),
            # With the default 2 ms the cleft would be empty for most of the half second between bursts.
            "cascade.filter2_tau": ("40 ms", f"assumed: the decay of the transporter current in {_HAYS}"),
            **assumed("cascade.k1"),
        },
    ),
    Preset(
        "rabbit",
        f"The rabbit's many noisy rods. {_REST}",
        f"{_TREXLER}, Visual Neuroscience, doi:10.1017/S0952523810000301",
        {
            "rods": (100, f"second-hand: up to 100, Dacheux & Raviola 1986, Young & Vaney 1991, in {_RAO}"),
            **assumed("rod.amplitude", why="as in the monkey"),
            "rod.noise": (
                "0.39 mV",
                f"derived: the photon over the mean of two photocurrent signal-to-noise ratios, 2.3 and 2.8, "
                f"{_TREXLER} (abstract)",
            ),
            "rod.thermal_rate": ("0.033 Hz", f"measured: in rod bipolar cells, {_TREXLER} (abstract)"),
            **_SYNAPSE,
        },
    ),
)
