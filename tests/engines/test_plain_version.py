"""Both engines read one text, so neither can catch a slip in it. Here is the default circuit from the paper alone."""

import numpy as np
import pytest
from brian2 import mV, second
from scipy import signal, stats

from rodcircuit import Circuit, Photons, Vesicles, simulate

DT = 1e-4  # seconds
Z = 4  # standard errors
# Short dendrites and a short axon make the cell one compartment.
COMPACT = Circuit(1).with_values({"bipolar.dendrite_length": "0.1 um", "bipolar.axon_length": "0.1 um"})
AREA = np.pi * (5**2 + 0.2 * 0.1 + 0.8 * 0.1) * 1e-12


def low_pass(x, *taus):
    for tau in taus:
        x = signal.lfilter([1, 1], [1 + 2 * tau / DT, 1 - 2 * tau / DT], x)
    return x


def rod_voltage(photons, noise):
    """Return the rod's voltage in mV, from impulses and white noise at each step."""
    taus = (0.04, 0.04, 0.1, 0.1, 0.006)
    shape = low_pass(signal.unit_impulse(30_000), *taus)
    return low_pass(0.19 * noise / np.linalg.norm(shape) - photons / shape.max(), *taus)


def vesicles(voltage, rng):
    return rng.poisson(DT * 100 * np.exp(low_pass(voltage, 2e-4, 2e-4) / 0.4))  # eq. 2


def messenger_of(counts):
    glutamate = low_pass(counts / (100 * DT), 0.002, 0.002)
    return low_pass(glutamate / (glutamate + 0.03), 0.05, 0.05, 0.05)  # eq. 4


def soma_of(messenger, gain):
    cgmp = np.maximum(1 - gain * messenger, 0)  # eq. 5
    voltage = [-70.0]  # mV
    leak = AREA / 1.4
    for g in 200e-12 * cgmp / (cgmp + 0.1):  # eq. 6
        target = -70 * leak / (leak + g)
        voltage.append(target + (voltage[-1] - target) * np.exp(-DT * (leak + g) / (0.01 * AREA)))
    return np.array(voltage[1:])


@pytest.mark.parametrize("gain", [1, 3])
def test_on_the_same_vesicles_the_rod_and_the_soma_are_the_plain_ones(engine, gain):
    photons = signal.unit_impulse(40_000, 25_000)
    rod = rod_voltage(photons, 0)
    counts = vesicles(rod, np.random.default_rng(1))
    release_times = np.repeat(np.arange(len(counts)), counts) * DT - 2  # the first 2 s are for settling
    given = Vesicles.from_times([release_times * second])
    circuit = COMPACT.with_values({"cascade.gain": gain, "rod.noise": "0 mV"})
    trace = simulate(
        circuit, Photons("0.5 s"), "2 s", record=["rod", "soma"], vesicles=given, engine=engine, dt="0.1 ms"
    )
    soma = soma_of(messenger_of(counts), gain)[20_000::10]
    np.testing.assert_allclose(trace["rod"][0] / mV, rod[20_000::10], atol=0.002)
    assert np.ptp(soma) > 2
    assert np.sqrt(np.mean((trace["soma"] / mV - soma) ** 2)) < 0.01 * np.ptp(soma)


def test_at_the_default_step_the_messenger_has_the_plain_ones_mean_noise_and_tail():
    def statistics(rows):
        return np.array([rows.mean(axis=1), ((rows - 0.72) ** 2).mean(axis=1), (rows < 0.45).mean(axis=1)])

    rng = np.random.default_rng(1)
    steps = 1_020_000
    plain = [messenger_of(vesicles(rod_voltage(0, rng.standard_normal(steps)), rng))[20_000::40] for _ in range(64)]
    ours = simulate(COMPACT, None, "100 s", record="messenger", sample="4 ms", trials=512, seed=1)["messenger"][:, 0]
    for a, b in zip(statistics(np.array(plain)), statistics(ours), strict=True):
        assert abs(a.mean() - b.mean()) < Z * np.hypot(stats.sem(a), stats.sem(b))
