"""The two engines against each other."""

from pathlib import Path

import numpy as np
import pytest
from brian2 import mV, second

from rodcircuit import Circuit, Photons, simulate, sweep
from rodcircuit.engines.brian import compiler, standalone

pytestmark = pytest.mark.skipif(not compiler.has_compiler(), reason="long Brian2 runs need a C++ compiler")

CELL = Path(__file__).parents[2] / "networks" / "synthetic_cell.swc"
PHOTON = Photons("0.1 s", 1)


def same_vesicles(circuit, stimulus, stages):
    """Return one run of the compiled engine, and Brian2's run on its vesicles, both on a step of 0.01 ms."""
    options = {"dt": "0.01 ms", "seed": 1, "settle": "1 s"}
    by_compiled = simulate(circuit, stimulus, "1.2 s", record=[*stages, "vesicles"], **options)
    by_brian2 = simulate(
        circuit, stimulus, "1.2 s", record=stages, vesicles=by_compiled.vesicles, engine="brian2", **options
    )
    return by_compiled, by_brian2


def test_with_the_same_vesicles_the_somas_are_within_1_percent_of_the_photon_response():
    for synapse in ("linear", "threshold"):
        circuit = Circuit(3).with_values({"synapse": synapse}).with_noise(rod=False)
        by_compiled, by_brian2 = same_vesicles(circuit, PHOTON, ["soma", "rod", "glutamate"])
        regular = simulate(circuit.with_noise(vesicles=False), PHOTON, "1.2 s", seed=1)["soma"]
        assert np.abs(by_compiled["soma"] - by_brian2["soma"]).max() < 0.01 * (regular.max() - regular[0])
        np.testing.assert_allclose(by_compiled["rod"] / mV, by_brian2["rod"] / mV, atol=1e-3)
        np.testing.assert_allclose(by_compiled["glutamate"], by_brian2["glutamate"], atol=1e-3)


@pytest.mark.slow
def test_they_agree_on_a_real_cell_with_unlike_rods_pools_feedback_and_a_somatic_threshold():
    values = {
        "bipolar.morphology": CELL,
        "rod.amplitude": [1, 1.5, 1, 2, 1] * mV,
        "rod.amplitude_cv": 0.3,
        "rod.tau3": [0.1, 0.05, 0.1, 0.2, 0.1] * second,
        "horizontal.offset": [0, 0.1, -0.2, 0, 0] * mV,
        "cascade.pool": 2,
        "cascade.filter3_stages": 2,
        "feedback.fast_strength": 0.3,
        "soma.threshold": "-60 mV",
    }
    circuit = Circuit(5).with_values(values).with_noise(rod=False)
    photons = Photons([0.1, 0.1, 0.1, 0.3] * second, [0, 1, 1, 4])
    by_compiled, by_brian2 = same_vesicles(circuit, photons, ["rod", "coupling", "dendrite", "soma", "output"])
    assert by_compiled["soma"].min() < by_compiled["output"].min() < by_compiled["output"].max()
    for stage in by_brian2.stages:
        assert np.abs(by_compiled[stage] - by_brian2[stage]).max() < 0.01 * np.ptp(by_compiled[stage])


@pytest.mark.slow
def test_channel_noise_and_a_terminal_threshold_run_alike():
    values = {"synapse": "linear", "terminal.threshold": "-0.2 mV", "drift.sd": 0.3, "drift.tau": "0.5 s"}
    circuit = Circuit(20).with_values(values).with_noise(channels=True)
    options = {"record": ["rod", "rate", "conductance"], "sample": "4 ms", "seed": 1}
    traces = [simulate(circuit, None, "30 s", engine=engine, **options) for engine in ("compiled", "brian2")]
    for stage in traces[0].stages:
        for statistic in (np.mean, np.std):
            a, b = (statistic(np.asarray(trace[stage]), axis=1) for trace in traces)
            assert abs(a.mean() - b.mean()) < 4 * np.sqrt((a.var(ddof=1) + b.var(ddof=1)) / 20)


def assert_alike(a, b):
    """Assert that two false-positive rates are within 3.5 standard errors, which come from their intervals."""
    error = np.hypot(*(np.log(x["fp_high"] / x["fp_low"]) / (2 * 1.96) for x in (a, b)))
    assert (np.abs(np.log(a["fp_per_s"] / b["fp_per_s"])) < 3.5 * error).all()


@pytest.mark.slow
def test_error_rates_agree_and_one_brian2_program_serves_every_value():
    options = {"synapse": ["linear", "threshold"], "vary": {"rod.noise": ["0.3 mV"]}, "seed": 1}
    long = sweep(Circuit(2), duration="20000 s", photons=10_000, **options)
    programs = len(standalone._PROGRAMS)
    brian = sweep(Circuit(2), duration="800 s", photons=256, engine="brian2", **options)
    assert len(standalone._PROGRAMS) <= programs + 1
    assert_alike(long, brian)


@pytest.mark.parametrize(
    ("values", "shorter", "seconds"),
    [
        ({"rods": 1}, "0.25 ms", 3_000_000),
        ({"rods": 9}, "0.25 ms", 200_000),
        ({"rods": 9, "synapse": "linear"}, "0.25 ms", 5000),
        ({"rods": 1, "synapse": "linear", "release.efold": "5 mV", "release.order": 66.5}, "0.12 ms", 500_000),
    ],
)
@pytest.mark.slow
def test_a_shorter_compiled_step_changes_no_error_rate_even_in_the_tail(values, shorter, seconds):
    circuit = Circuit().with_values(values)
    options = {"duration": f"{seconds} s", "photons": 40_000}
    assert_alike(sweep(circuit, seed=1, **options), sweep(circuit, dt=shorter, seed=2, **options))
