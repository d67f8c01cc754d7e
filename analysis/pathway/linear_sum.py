"""The threshold of seeing for an observer who adds the rods' voltages, in closed form."""

import numpy as np
from scipy import optimize, signal, stats

from rodcircuit import Circuit

STEP = 1e-3  # seconds
LENGTH = 4.0  # seconds, by which a photon's response has died away


def waveform(circuit: Circuit) -> np.ndarray:
    """Return a photon's voltage at each `STEP`: an impulse through the four stages and the membrane."""
    taus = [circuit.si(f"rod.tau{stage}") for stage in (1, 2, 3, 4)]
    taus.append(circuit.si("rod.resistance") * circuit.si("rod.capacitance"))
    stages = signal.lti([], -1 / np.array(taus), 1)
    _, response = stages.impulse(T=np.arange(0, LENGTH, STEP))
    return circuit.si("rod.amplitude") * response / response.max()


def threshold_photons(circuit: Circuit, rods: int, window: float = 0.2) -> float:
    """Return the flash for 75% correct of two choices, if the sum is averaged over `window` seconds.

    The continuous noise has the photon's spectrum. Thermal events add their variance by Campbell's theorem, and are
    taken as Gaussian. The number of photons is Poisson.
    """
    photon = waveform(circuit)
    samples = round(window / STEP)
    averaged = np.convolve(photon, np.ones(samples) / samples)
    continuous = circuit.si("rod.noise") ** 2 * np.sum(averaged**2) / np.sum(photon**2)
    thermal = circuit.si("rod.thermal_rate") * np.sum(averaged**2) * STEP
    difference_sd = np.sqrt(2 * rods * (continuous + thermal))  # of a flash trial less a blank
    counts = np.arange(200)
    correct_by_count = stats.norm.cdf(counts * averaged.max() / difference_sd)

    def excess(flash: float) -> float:
        return float(stats.poisson.pmf(counts, flash) @ correct_by_count) - 0.75

    return float(optimize.brentq(excess, 0.1, 100))
