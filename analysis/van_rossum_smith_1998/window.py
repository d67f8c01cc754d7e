"""The flat window, with which Figs. 7 and 10 show what the discriminator sees, in mV."""

import numpy as np
from brian2 import ms

from rodcircuit import Discriminator

SAMPLE = 4 * ms
FLAT = Discriminator(template="flat")


def filtered(voltage: np.ndarray) -> np.ndarray:
    """Return the mean over the window that starts at each sample."""
    taps = round(float(FLAT.window / SAMPLE))
    return np.convolve(voltage, np.full(taps, 1 / taps), mode="valid")
