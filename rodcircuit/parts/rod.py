"""The rod: transduction and the membrane."""

from functools import lru_cache

import numpy as np
from scipy.linalg import expm, solve_continuous_lyapunov

from ..model import Draft, Stage
from ..units import Value
from .parameters import parameter
from .part import Circuit, Part
from .sources import CHOSEN, PAPER

RANGE = 0.03  # volts: from -40 mV in darkness to -60 or -70 mV in bright light (Hays et al. 2021)
TAUS = ("rod.tau1", "rod.tau2", "rod.tau3", "rod.tau4")

TRANSDUCTION = """
    dstage1/dt = -stage1/tau1 + noise_current*xi : amp
    dstage2/dt = (stage1 - stage2)/tau2 : amp
    dstage3/dt = (stage2 - stage3)/tau3 : amp
    dphotocurrent/dt = (stage3 - photocurrent)/tau4 : amp
"""
MEMBRANE = "dv/dt = (I_horizontal - photocurrent - g_rod*v)/C_rod : volt  # from the dark voltage"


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

    def leak(self, circuit: Circuit) -> np.ndarray:
        """Each rod's conductance."""
        return np.pi * circuit.each("rod.diameter") ** 2 / circuit.each("rod.resistance")

    def integration_time(self, circuit: Circuit) -> np.ndarray:
        """The area of each rod's photon over its peak, in seconds."""
        return circuit.each("rod.tau1") * self._scalings(circuit)[0]

    def _scalings(self, circuit: Circuit) -> np.ndarray:
        membrane = circuit.each("rod.resistance") * circuit.each("rod.capacitance")
        return np.array([_gains(row) for row in zip(*map(circuit.each, TAUS), membrane, strict=True)]).T

    def build(self, draft: Draft, circuit: Circuit) -> None:
        each, leak = circuit.each, self.leak(circuit)
        taus = {f"tau{k}": each(f"rod.tau{k}") for k in range(1, 5)}
        membrane = each("rod.resistance") * each("rod.capacitance")
        photon, noise = self._scalings(circuit)
        draft.population("rods")
        draft.stage("transduction", TRANSDUCTION)
        draft.stage("rod", MEMBRANE)
        draft.constants("rods", "second", **taus)
        draft.constants("rods", "siemens", g_rod=leak)
        draft.constants("rods", "farad", C_rod=leak * membrane)
        draft.constants("rods", "amp", photon_current=each("rod.amplitude") * leak * photon)
        draft.constants("rods", "amp/second**0.5", noise_current=each("rod.noise") * leak * noise)
        draft.record("rod", Stage("mV", "rod voltage", "rods", "v"))


@lru_cache(maxsize=4096)
def _gains(taus: tuple[float, ...]) -> tuple[float, float]:
    """For low-pass stages in a row: the jump that peaks at 1, and the factor of white noise that gives an SD of 1."""
    rates, first = 1 / np.array(taus), np.eye(len(taus))[0]
    system = np.diag(-rates) + np.diag(rates[1:], -1)
    variance = solve_continuous_lyapunov(system, -np.outer(first, first))[-1, -1]
    early, late = 0.0, sum(taus)  # the membrane peaks when it meets the stage before it
    for _ in range(24):
        state = expm(system * (early + late) / 2)[:, 0]
        early, late = ((early + late) / 2, late) if state[-2] > state[-1] else (early, (early + late) / 2)
    return 1 / state[-1], 1 / np.sqrt(variance)
