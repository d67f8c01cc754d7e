"""The parts that every circuit has, with the values of van Rossum & Smith (1998).

Each default is written here and nowhere else. A value is a Brian2 quantity or text with a unit, and most
take a list with one value for each rod. The two numbers after a source are the limits.
"""

from dataclasses import dataclass
from math import inf

from ..morphology import Morphology, ball_and_sticks
from ..units import Value
from .parameter import Part, parameter

PAPER = "van Rossum & Smith 1998"
CHOSEN = "chosen"
OLTEDAL = "Oltedal et al. 2007"

SYNAPSES = {"linear": 1.0, "threshold": 3.0}  # cascade.gain; nothing else differs (Table 1)


def _stages(default: int, which: str) -> Value:
    return parameter(default, f"low-pass stages in {which}", PAPER, 1, 6, kind="whole", each_rod=False)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Rod(Part):
    """Linear transduction: photons and white noise pass four low-pass stages and the membrane."""

    slot = "rod"

    amplitude: Value = parameter("1 mV", "peak hyperpolarization by one photon", PAPER, 0, 50)
    amplitude_cv: Value = parameter(0.0, "SD over mean of the photon's size, gamma distributed", CHOSEN, 0, 5)
    noise: Value = parameter("0.19 mV", "SD of the continuous dark noise; 0 mV is off", PAPER, 0, 50)
    thermal_rate: Value = parameter("0 Hz", "thermal isomerizations in each rod", CHOSEN, 0, 10)
    tau1: Value = parameter("40 ms", "first transduction stage", CHOSEN, 1, 2000)
    tau2: Value = parameter("40 ms", "second transduction stage", CHOSEN, 1, 2000)
    tau3: Value = parameter("100 ms", "third transduction stage", CHOSEN, 1, 2000)
    tau4: Value = parameter("100 ms", "fourth transduction stage", CHOSEN, 1, 2000)
    diameter: Value = parameter("8 um", "inner segment, a sphere; sets the photocurrent", PAPER, 0.1, 100)
    resistance: Value = parameter("6 kohm cm2", "specific membrane resistance", PAPER, 1, 200)
    capacitance: Value = parameter("1 uF/cm2", "specific membrane capacitance", PAPER, 0.2, 10)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Horizontal(Part):
    """The horizontal cell, held at a constant voltage. Its conductance moves each rod's resting voltage."""

    slot = "horizontal"

    offset: Value = parameter("0 mV", "shift of the rod's resting voltage", PAPER, -30, 30)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Release(Part):
    """Filter 1, the exponential release rate (eq. 2) and gamma-distributed intervals (eq. 3)."""

    slot = "release"

    rate: Value = parameter("100 Hz", "vesicles a second at the dark voltage", PAPER, 0.01, 1e5)
    efold: Value = parameter("0.4 mV", "voltage that changes release e-fold", CHOSEN, 0.01, 1e6)
    order: Value = parameter(1.0, "gamma order of the intervals: 1 is Poisson, inf regular", PAPER, 0.01, inf)
    light_order: Value = parameter(None, "order in the light, if not the same", "Schein & Ahmad 2005", 0.01, inf)
    light_voltage: Value = parameter("-0.5 mV", "light_order holds below this rod voltage", CHOSEN, -50, 50)
    filter1_tau: Value = parameter("0.2 ms", "each stage of filter 1, before release", PAPER, 0.01, 1000)
    filter1_stages: Value = _stages(2, "filter 1")


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Cascade(Part):
    """The mGluR6 cascade of one dendritic tip (eqs. 4-6). The threshold lies at binding = 1 / gain."""

    slot = "cascade"

    gain: Value = parameter(SYNAPSES["threshold"], "eq. 5: 1 is linear, 3 the threshold", PAPER, 0, 1000)
    k1: Value = parameter(0.03, "eq. 4: half-saturating glutamate; 1 is the dark mean", CHOSEN, 1e-6, 1e4)
    k2: Value = parameter(0.1, "eq. 6: half-saturating cGMP", "NeuronC's default", 1e-4, 1e4)
    conductance: Value = parameter("200 pS", "eq. 6: with every channel open", PAPER, 0, 1e5)
    reversal: Value = parameter("0 mV", "reversal potential of the channels", PAPER, -200, 200, each_rod=False)
    filter2_tau: Value = parameter("2 ms", "each stage of filter 2, glutamate in the cleft", PAPER, 0.1, 1000)
    filter2_stages: Value = _stages(2, "filter 2")
    filter3_tau: Value = parameter("50 ms", "each stage of filter 3, the second messenger", PAPER, 1, 2000)
    filter3_stages: Value = _stages(3, "filter 3")
    pool: Value = parameter(1, "rods that share one cascade", CHOSEN, 1, 10_000, kind="whole", each_rod=False)
    channel_noise: Value = parameter(False, "binomial noise of the channels", PAPER)
    channel_conductance: Value = parameter("13 pS", "one channel", PAPER, 0.1, 1000)
    channel_cutoff: Value = parameter("47 Hz", "corner frequency of the channel noise", PAPER, 0.1, 1000)


def _shared(default: str, meaning: str, source: str, low: float, high: float) -> Value:
    return parameter(default, meaning, source, low, high, each_rod=False)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Bipolar(Part):
    """The passive rod bipolar cell: a soma, an axon and a dendrite for each rod, or a reconstructed cell."""

    slot = "bipolar"

    soma_diameter: Value = _shared("5 um", "the soma, a sphere", PAPER, 0.5, 100)
    dendrite_diameter: Value = _shared("0.2 um", "each dendrite", PAPER, 0.02, 20)
    dendrite_length: Value = _shared("10 um", "each dendrite, with the synapse at its tip", CHOSEN, 0.1, 1000)
    axon_diameter: Value = _shared("0.8 um", "the axon", PAPER, 0.02, 20)
    axon_length: Value = _shared("50 um", "the axon", CHOSEN, 0.1, 5000)
    resistance: Value = _shared("14 kohm cm2", "specific membrane resistance", OLTEDAL, 0.1, 1000)
    axial_resistance: Value = _shared("160 ohm cm", "resistivity of the cytoplasm", OLTEDAL, 1, 10_000)
    capacitance: Value = _shared("1 uF/cm2", "specific membrane capacitance", PAPER, 0.1, 10)
    leak_reversal: Value = _shared("-70 mV", "reversal potential of the leak", PAPER, -200, 200)
    morphology: Value = parameter(None, "an SWC file, in place of the sizes above", CHOSEN, kind="morphology")

    def shape(self, rods: int) -> Morphology:
        """The cell's branches, for this many rods."""
        if self.morphology is not None:
            return self.morphology
        sizes = (self.soma_diameter, self.dendrite_length, self.dendrite_diameter)
        sizes += (self.axon_length, self.axon_diameter)  # type: ignore[assignment]
        return ball_and_sticks(rods, *(1e6 * float(size) for size in sizes))
