"""The mouse's published figures, and the fit behind the preset `mouse-fitted`."""

from math import inf
from typing import Literal, NamedTuple

from rodcircuit import Circuit, Measurement, Target, flashes, preset
from rodcircuit.units import Value

from ..recipes import Recipe
from ..scores import Band

CUTOFF = "50 Hz"  # as in Sarria et al. 2015
ROD_STAGES = ("rod.tau1", "rod.tau2", "rod.tau3", "rod.tau4")


class PublishedValue(NamedTuple):
    """A published value is an experiment's result. A mean counts as met within two of its errors."""

    quantity: str
    stated: str
    band: Band
    source: str
    read_in: Literal["text", "caption", "abstract", "quoted", "data"]

    @property
    def error(self) -> float:
        """The error that was stated with the mean."""
        return float(self.stated.partition("±")[2])

    @property
    def mean(self) -> float:
        """The mean that was stated."""
        return float(self.stated.partition("±")[0])


def mean_of(quantity: str, stated: str, source: str, read_in: Literal["text", "caption", "data"]) -> PublishedValue:
    """Return the published value for a text such as "1.6 ± 0.04"."""
    mean, error = map(float, stated.split("±"))
    return PublishedValue(quantity, stated, (mean - 2 * error, mean + 2 * error), source, read_in)


BERNTSON = "Berntson, Smith & Taylor 2004"
DUNN = "Dunn et al. 2006"
HAYS = "Hays et al. 2021"
SARRIA = "Sarria et al. 2015"

# R*/rod. Every circuit gets the same flashes, since the Hill values of a curve that is no Hill curve depend on them.
STRENGTHS = (0.25, 0.5, 1, 2, 4, 8)

# The division was made before any fit. The keys are results of `flashes`.
FITTED = {
    "half_flash": mean_of("half-saturating flash (R*/rod)", "1.83 ± 0.06", DUNN, "caption"),
    "exponent": mean_of("Hill exponent", "1.6 ± 0.04", DUNN, "caption"),
    "largest": mean_of("largest current (pA)", "340 ± 33", SARRIA, "text"),
    "time_to_peak_s": mean_of("time to peak (s)", "0.100 ± 0.006", SARRIA, "text"),
    # A recording has other noise too: in their Table 3 it stays as the response falls fivefold. So this is a bound.
    "dark_variance": PublishedValue("variance in darkness (pA²)", "1.2 ± 0.2", (-inf, 1.6), SARRIA, "text"),
}
PREDICTED = {
    "photon_size": PublishedValue("one photon that passes (pA)", "5 to 6", (5, 6), BERNTSON, "abstract"),
    "photons_lost": PublishedValue("share of photons lost", "0.40 to 0.85", (0.4, 0.85), HAYS, "quoted"),
    "threshold_flash": PublishedValue("flash for 75% correct (R*/rod)", "0.1 to 0.3", (0.1, 0.3), HAYS, "quoted"),
}


def one_rod_time(circuit: Circuit) -> Circuit:
    """Return the circuit with the rod's stages in their default ratios to the last, so one time scale is free."""
    default = Circuit()
    scale = circuit.si("rod.tau4") / default.si("rod.tau4")
    return circuit.with_values({name: f"{1e3 * scale * default.si(name):.6g} ms" for name in ROD_STAGES})


def targets(trials: int, dark: str) -> list[Target]:
    """Return a target for each fitted value, with its stated error as a percentage."""
    family = Measurement(flashes, strengths=STRENGTHS, trials=trials, dark=dark, cutoff=CUTOFF, single_photons=False)
    found = []
    for name, published in FITTED.items():
        uncertainty = f"{100 * published.error / published.mean:.3g}%"
        least, _ = published.band
        if least == -inf:
            found.append(Target(family, name, at_most=published.mean, uncertainty=uncertainty, variant=one_rod_time))
        else:
            found.append(Target(family, name, value=published.mean, uncertainty=uncertainty, variant=one_rod_time))
    return found


CELL: dict[str, Value] = {"clamp.voltage": "-60 mV", "rod.tau4": "25 ms", "cascade.filter3_tau": "16 ms"}

CLOCKWORK = Recipe(
    "mouse-fitted",
    preset("mouse").with_values(CELL | {"release.efold": "5 mV", "release.order": 66.5}),
    {
        "rod.tau4": ("15 ms", "60 ms"),
        "cascade.k1": (0.4, 1.6),
        "cascade.k2": (0.05, 3),
        "cascade.conductance": ("250 pS", "1200 pS"),
    },
    targets(trials=64, dark="1000 s"),
    generations=10,
    tied=one_rod_time,
    is_released=True,
)
