"""Synthetic recordings with known values. They use none of the package's code."""

import numpy as np
import pytest
from scipy.signal import fftconvolve


def pulse(times, peak):
    """Return the impulse response of four equal low-pass stages, with a height of 1 at the time `peak`."""
    scaled = np.maximum(times, 0) / peak
    return scaled**3 * np.exp(3 * (1 - scaled))


def noise(rng, shape, dt, peak, slow, fast, drift):
    """Return noise with the spectrum of a pulse, plus white noise, plus a drift of its own in each sweep."""
    kernel = pulse(dt * np.arange(round(8 * peak / dt)), peak)
    white = rng.normal(size=(shape[0], shape[1] + len(kernel) - 1))
    filtered = fftconvolve(white, kernel[None] / np.linalg.norm(kernel), "valid", axes=1)
    slopes = drift * rng.normal(1, 0.5, (shape[0], 1))
    offsets = np.cumsum(rng.normal(1, 2, (shape[0], 1)), axis=0)
    total = slow * filtered + fast * rng.normal(size=shape) + slopes * dt * np.arange(shape[1])
    return total + offsets if drift else total


class Synthetic:
    pulse = staticmethod(pulse)
    noise = staticmethod(noise)

    @staticmethod
    def family(rng, strengths, drift=2.0, seconds=2.0, cv=0.15):
        """A bipolar cell at 2 ms, with the flash at 1 s: -340 pA, half at 1.7, exponent 1.6, 100 ms and 1.25 pA²."""
        times = 0.002 * np.arange(round(seconds / 0.002))
        strengths = np.asarray(strengths, float)
        sizes = -340 * strengths**1.6 / (strengths**1.6 + 1.7**1.6) * rng.normal(1, cv, len(strengths))
        shape = (len(strengths), len(times))
        return np.outer(sizes, pulse(times - 1, 0.1)) + noise(rng, shape, 0.002, 0.03, 1.0, 0.5, drift)

    @staticmethod
    def rod(rng, sweeps=300, quanta=0.6, slow=0.15, fast=0.2, drift=0.2):
        """A rod at 10 ms, with the flash at 1 s: photons of 1.2 ± 0.25 pA that peak at 200 ms."""
        times = 0.01 * np.arange(300)
        counts = rng.poisson(quanta, sweeps)
        sizes = 1.2 * counts + 0.25 * np.sqrt(counts) * rng.normal(size=sweeps)
        values = np.outer(sizes, pulse(times - 1, 0.2)) + noise(rng, (sweeps, 300), 0.01, 0.2, slow, fast, drift)
        return values, sizes


@pytest.fixture
def synthetic():
    return Synthetic
