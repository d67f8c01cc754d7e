"""The rod, the cascade and the feedback in the compiled engine, against plain SciPy."""

from copy import deepcopy

import numpy as np
import pytest
from brian2 import ms, mV, psiemens, second
from scipy import signal, stats

from rodcircuit import Circuit, Flashes, InputError, Light, Photons, simulate
from rodcircuit.circuit.stimuli import Isomerizations
from rodcircuit.engines import compiled
from rodcircuit.engines.run import Run

Z = 4  # standard errors
ROD = signal.ZerosPolesGain([], [-25, -25.0001, -10, -10.0001, -1000 / 6], 1)


def photon_shape(times):
    """Return the rod's response to a photon at these times after it, with a peak of 1."""
    fine = np.arange(0, 4, 1e-4)
    response = signal.impulse(ROD, T=fine)[1]
    return np.interp(times, fine, response / response.max(), left=0)


@pytest.mark.parametrize("sample", ["0.1 ms", "4 ms"])
def test_photons_at_any_time_give_the_linear_response(sample):
    photons = Photons([0.1013, 0.1013, 0.6] * second, [0, 0, 1])
    trace = simulate(Circuit(2).with_noise(rod=False), photons, "2 s", record="rod", sample=sample, seed=1)
    times = np.asarray(trace.t)
    expected = [-2 * photon_shape(times - 0.1013), -photon_shape(times - 0.6)]
    np.testing.assert_allclose(trace["rod"] / mV, expected, atol=4e-3)


def test_the_photon_peaks_at_200_ms_and_is_290_ms_wide():
    rod = simulate(Circuit(1).with_noise(rod=False), Photons("0 s"), "1 s", record="rod", seed=1)["rod"][0] / mV
    assert rod.min() == pytest.approx(-1, abs=1e-4)
    assert round(rod.argmin(), -1) == 200
    assert round((rod < -0.5).sum(), -1) == 290


def test_rod_noise_has_the_photons_spectrum_and_is_independent_between_rods():
    rods = simulate(Circuit(100), None, "300 s", record="rod", sample="20 ms", seed=1)["rod"] / mV
    shape = photon_shape(np.arange(0, 4, 0.02))
    for lag in (0, 2, 5, 10, 25):
        products = (rods[:, lag:] * rods[:, : rods.shape[1] - lag]).mean(axis=1)
        expected = 0.19**2 * (shape[lag:] @ shape[: len(shape) - lag]) / (shape @ shape)
        assert products.mean() == pytest.approx(expected, abs=Z * stats.sem(products))
    across = (rods[::2] * rods[1::2]).mean(axis=1)
    assert abs(across.mean()) < Z * stats.sem(across)


@pytest.mark.parametrize(("second_stages", "third_stages", "pool"), [(2, 3, 1), (1, 2, 1), (2, 3, 2)])
def test_the_cascade_matches_a_plain_version(second_stages, third_stages, pool):
    values = {"cascade.filter2_stages": second_stages, "cascade.filter3_stages": third_stages, "cascade.pool": pool}
    circuit = Circuit(2).with_values(values | {"synapse": ["linear", "threshold"]})
    photons = Photons("1.2 s", [0, 1])
    trace = simulate(circuit, photons, "2.2 s", record="all", sample="0.02 ms", dt="0.02 ms", seed=1)
    times = np.asarray(trace.t)
    late = slice(55_000, None)  # by then the vesicles before time 0 are forgotten
    ages = (times - np.asarray(trace.vesicles.of(rod))[:, None] for rod in (0, 1))
    glutamate = np.array([stats.gamma.pdf(age, second_stages, scale=2e-3).sum(axis=0) / 100 for age in ages])
    messenger = glutamate / (glutamate + 0.03)
    if pool == 2:
        messenger = messenger.mean(axis=0) * np.ones((2, 1))
    for _ in range(third_stages):
        messenger = signal.lfilter([-np.expm1(-2e-5 / 0.05)], [1, -np.exp(-2e-5 / 0.05)], messenger)
    cgmp = np.maximum(0, 1 - np.array([[1], [3]]) * messenger)
    assert cgmp[1, late].min() == 0 < cgmp[1, late].max()
    np.testing.assert_allclose(trace["glutamate"][:, late], glutamate[:, late], atol=1e-3)
    np.testing.assert_allclose(trace["cgmp"][:, late], cgmp[:, late], atol=1e-3)
    np.testing.assert_allclose(trace["conductance"][:, late] / psiemens, 200 * (cgmp / (cgmp + 0.1))[:, late], atol=2)


def test_channel_noise_is_binomial_with_a_corner_at_47_hz():
    circuit = Circuit(50).with_values({"cascade.gain": 0, "cascade.k2": 3}).with_noise(channels=True)
    opened = simulate(circuit, None, "20 s", record="conductance", seed=1)["conductance"] / (200 / 15 * psiemens)
    np.testing.assert_allclose(opened, np.round(opened), atol=1e-4)
    excess = opened - 15 * 0.25
    assert abs(excess.mean()) < Z * stats.sem(excess.mean(axis=1))
    for lag in (0, 3):
        products = (excess[:, lag:] * excess[:, : excess.shape[1] - lag]).mean(axis=1)
        expected = 15 * 0.25 * 0.75 * np.exp(-2 * np.pi * 47 * lag * 1e-3)
        assert products.mean() == pytest.approx(expected, abs=Z * stats.sem(products))


def test_feedback_follows_its_equations():
    values = {"feedback.slow_tau": "20 s", "feedback.event_rate": "0.1 Hz", "feedback.fast_strength": 0.2}
    circuit = Circuit(1).with_values(values)
    trace = simulate(circuit, Flashes("3 s"), "30 s", record=["coupling", "cgmp", "messenger"], settle="0 s", seed=1)
    calcium = 0.0
    depression = 1.0
    expected = []
    for messenger in np.interp(np.arange(300_000) / 10 + 0.05, np.arange(30_000), trace["messenger"][0]):
        expected.append(np.exp(0.2 * calcium + circuit.feedback.slow_strength * (depression - 1)))
        calcium += 1e-4 * ((3 * expected[-1] * messenger < 1) * (1 - calcium) / 0.1 - calcium / 1)
        depression += 1e-4 * (calcium / 0.1 - depression) / 20
    assert np.ptp(expected) > 0.15
    # A tip's opening is placed to half of a 1 ms step, in which calcium rises by 0.005.
    np.testing.assert_allclose(trace["coupling"][0], expected[::10], rtol=2 * 0.2 * 0.005)
    np.testing.assert_allclose(trace["cgmp"], np.maximum(0, 1 - 3 * trace["coupling"] * trace["messenger"]), atol=1e-6)


@pytest.mark.parametrize(("synapse", "response"), [("linear", 0.045e-3), ("threshold", 19e-3)])
def test_single_precision_moves_the_soma_by_under_a_thousandth_of_a_photon(synapse, response):
    circuit = Circuit(25).with_values({"synapse": synapse})
    given = simulate(circuit, None, "60 s", record="vesicles", sample="4 ms", seed=1).vesicles._rows
    light = (Isomerizations.draw(circuit, None, 2, 60, np.random.default_rng(1)),)
    run = Run(circuit, (1,), sample=0.004, samples=15_000, lead=500, record=("rod", "soma"), vesicles=given)
    single, double = (
        [deepcopy(block) for _, blocks in compiled.streams(run, light, dtype) for block in blocks]
        for dtype in (np.float32, np.float64)
    )
    for stage, size in (("rod", 1e-3), ("soma", response)):
        a, b = (np.concatenate([block[stage] for block in blocks]) for blocks in (single, double))
        assert 0 < np.abs(a - b).max() < 1e-3 * size


def test_a_seed_repeats_a_run_and_recording_more_changes_nothing():
    circuit = Circuit(3).with_values({"rod.thermal_rate": "1 Hz", "rod.amplitude_cv": 0.3})
    light = Light("1 Hz")
    first, again = (simulate(circuit, light, "3 s", seed=5, record=record) for record in ("soma", "all"))
    np.testing.assert_allclose(first["soma"] / mV, again["soma"] / mV, atol=1e-3)
    assert np.abs(first["soma"] - simulate(circuit, light, "3 s", seed=6)["soma"]).max() > 1 * mV
    assert first.t[-1] + first.sample == 3000 * ms


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"duration": 10}, "no unit"),
        ({"record": "glutamat"}, "Did you mean glutamate"),
        ({"record": "count"}, "has no count"),
        ({"engine": "brian"}, "Did you mean brian2"),
        ({"seed": -1}, "whole number"),
        ({"duration": "10 days", "record": "all"}, "more than 8 GB"),
        ({"stimulus": Photons("0 s", 7)}, "rods are 0 to 1"),
        ({"engine": "brian2", "sample": "10 ms", "dt": "10 ms"}, "dt is too long"),
    ],
)
def test_bad_arguments_are_named(options, message):
    with pytest.raises(InputError, match=message):
        simulate(Circuit(2), **{"stimulus": None, "duration": "1 s"} | options)
