"""The linear rod's warning, against the voltage that it then reaches."""

import warnings

import numpy as np
import pytest
from brian2 import mV

from rodcircuit import Circuit, Flashes, Light, Photons, simulate
from rodcircuit.circuit import stimuli
from rodcircuit.protocols import flashes

TIMES = np.arange(400) * 0.005
SLOW = {"measured.photon": (5 * TIMES, TIMES**2 * np.exp(-TIMES / 0.1))}


@pytest.fixture
def heard():
    """Yield a function that returns the warnings so far about the rod's range."""
    stimuli._warned_of_range.clear()
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        yield lambda: [str(each.message) for each in caught if "real rod's range" in str(each.message)]


@pytest.mark.parametrize(
    ("values", "light", "past"),
    [
        ({}, Photons("1 s", [0] * 29 + [1] * 29), False),
        ({}, Photons("1 s", [1] * 31), True),
        ({"rod.amplitude": "3.5 mV"}, Photons("1 s", [1] * 9), True),
        ({}, Flashes("1 s", strength=10), False),
        ({}, Light("40 Hz"), False),
        ({}, Light("100 Hz"), True),
        (SLOW, Light("25 Hz"), True),
        ({"saturating": "on"}, Light("1000 Hz"), False),
        ({"compression.largest": "29 mV"}, Light("1000 Hz"), False),
    ],
)
def test_it_warns_if_the_rod_passes_30_mv(heard, values, light, past):
    circuit = Circuit(2).with_values({"rod.noise": "0 mV"} | values)
    trace = simulate(circuit, light, "10 s", record="rod", seed=1)
    assert (trace["rod"].min() < -30 * mV) == past
    assert len(heard()) == past


def test_trials_and_families_hear_it_once(heard):
    flashes(Circuit(2), [0.1, 0.3, 1, 3, 50], trials=16, dark="100 s", seed=1)
    assert len(heard()) == 1
    simulate(Circuit(2), Flashes(strength=100), "1 s", trials=20, seed=1)
    (message,) = heard()
    assert "compression=on" in message
