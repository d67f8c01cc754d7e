"""The rod: transduction and the membrane."""

from functools import lru_cache
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from scipy.linalg import expm, solve_continuous_lyapunov

from ..model import Draft, Stage
from .parameters import parameter
from .part import Part
from .sources import CHOSEN, PAPER

if TYPE_CHECKING:
    from ..circuit import Circuit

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

    amplitude = parameter("1 mV", "peak hyperpolarization by one photon", PAPER, 0, 50)
    amplitude_cv = parameter(0.0, "SD over mean of the photon's size, gamma distributed", CHOSEN, 0, 5)
    noise = parameter("0.19 mV", "SD of the continuous dark noise; 0 mV is off", PAPER, 0, 50)
    thermal_rate = parameter("0 Hz", "thermal isomerizations in each rod", CHOSEN, 0, 10)
    tau1 = parameter("40 ms", "first transduction stage", CHOSEN, 1, 2000)
    tau2 = parameter("40 ms", "second transduction stage", CHOSEN, 1, 2000)
    tau3 = parameter("100 ms", "third transduction stage", CHOSEN, 1, 2000)
    tau4 = parameter("100 ms", "fourth transduction stage", CHOSEN, 1, 2000)
    diameter = parameter("8 um", "inner segment, a sphere; sets the photocurrent", PAPER, 0.1, 100)
    resistance = parameter("6 kohm cm2", "specific membrane resistance", PAPER, 1, 200)
    capacitance = parameter("1 uF/cm2", "specific membrane capacitance", PAPER, 0.2, 10)

    def leak(self, circuit: "Circuit") -> np.ndarray:
        """Return each rod's membrane conductance.

        Parameters
        ----------
        circuit : Circuit
            The circuit that the part is in.

        Returns
        -------
        numpy.ndarray
            The conductance of each rod, in siemens.
        """
        return np.pi * circuit.each("rod.diameter") ** 2 / circuit.each("rod.resistance")

    def integration_time(self, circuit: "Circuit") -> np.ndarray:
        """Return the area of each rod's single-photon response over its peak.

        Parameters
        ----------
        circuit : Circuit
            The circuit that the part is in.

        Returns
        -------
        numpy.ndarray
            The integration time of each rod, in seconds.
        """
        return circuit.each("rod.tau1") * np.array([each.photon for each in _input_scales(circuit)])

    def build(self, draft: Draft, circuit: "Circuit") -> None:
        leak = self.leak(circuit)
        taus = {f"tau{k}": circuit.each(f"rod.tau{k}") for k in range(1, 5)}
        photon_scale, noise_scale = np.transpose(_input_scales(circuit))
        draft.population("rods")
        draft.stage("transduction", TRANSDUCTION)
        draft.stage("rod", MEMBRANE)
        draft.constants("rods", "second", **taus)
        draft.constants("rods", "siemens", g_rod=leak)
        draft.constants("rods", "farad", C_rod=leak * membrane_tau(circuit))
        draft.constants("rods", "amp", photon_current=circuit.each("rod.amplitude") * leak * photon_scale)
        draft.constants("rods", "amp/second**0.5", noise_current=circuit.each("rod.noise") * leak * noise_scale)
        draft.record("rod", Stage("mV", "rod voltage", "rods", "v"))


def membrane_tau(circuit: "Circuit") -> np.ndarray:
    """Return the time constant of each rod's membrane, in seconds."""
    return circuit.each("rod.resistance") * circuit.each("rod.capacitance")


class _InputScales(NamedTuple):
    """The inputs to the first of a chain of low-pass stages that give the last an output of size 1."""

    photon: float  # the jump whose response peaks at 1
    noise: float  # the factor of white noise that gives an SD of 1


def _input_scales(circuit: "Circuit") -> list[_InputScales]:
    """Return the scales for each rod's four stages of transduction and its membrane."""
    taus_of_rods = zip(*map(circuit.each, TAUS), membrane_tau(circuit), strict=True)
    return [_scales_of_chain(taus) for taus in taus_of_rods]


@lru_cache(maxsize=4096)
def _scales_of_chain(taus: tuple[float, ...]) -> _InputScales:
    """Return the scales for low-pass stages with these time constants, in seconds."""
    rates = 1 / np.array(taus)
    system = np.diag(-rates) + np.diag(rates[1:], -1)
    into_first_stage = np.eye(len(taus))[0]
    variance = solve_continuous_lyapunov(system, -np.outer(into_first_stage, into_first_stage))[-1, -1]
    return _InputScales(photon=1 / _peak_of_chain(system, latest=sum(taus)), noise=1 / np.sqrt(variance))


def _peak_of_chain(system: np.ndarray, latest: float) -> float:
    """Return the last stage's peak after a jump of 1 in the first, by bisection of the times up to `latest`."""
    early, late = 0.0, latest
    for _ in range(24):
        stages = expm(system * (early + late) / 2)[:, 0]
        is_rising = stages[-2] > stages[-1]  # a stage peaks when it meets the one before it
        if is_rising:
            early = (early + late) / 2
        else:
            late = (early + late) / 2
    return stages[-1]
