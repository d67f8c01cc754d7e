"""Circuits whose parts need a shorter step, or more time between photons, get it. The values are Brian2's."""

import numpy as np
import pytest

from rodcircuit import Circuit, preset, sweep
from rodcircuit.engines import recovery_time

Z = 4  # standard errors


def measured(circuit, seconds, photons):
    return sweep(circuit, duration=f"{seconds} s", photons=photons, seed=1, progress=False)


def assert_rate(result, expected, rounding):
    error = np.log(result["fp_high"] / result["fp_low"]).item() / (2 * 1.96)
    assert abs(np.log(result["fp_per_s"].item() / expected)) < Z * error + rounding / expected


def test_the_counter_sees_brief_dips():
    result = measured(preset("schein-ahmad-2005-counter").with_values({"rods": 1}), 100, 20_000)
    assert result["silent_fraction"].item() == pytest.approx(0.475, abs=0.005 + Z * np.sqrt(0.25 / 20_000))


@pytest.mark.parametrize(("cutoff", "expected"), [pytest.param(47, 0.075, marks=pytest.mark.slow), (200, 0.023)])
def test_channel_noise_has_its_power(cutoff, expected):
    values = {"synapse": "linear", "cascade.channel_noise": "on", "cascade.channel_cutoff": f"{cutoff} Hz"}
    assert_rate(measured(Circuit(1).with_values(values), 100_000, 20_000), expected, 0.0005)


@pytest.mark.slow
def test_test_photons_do_not_drive_the_feedback():
    values = {"feedback.fast_tau": "10 s", "feedback.fast_strength": 0.3, "feedback.slow_strength": 0}
    circuit = Circuit(1).with_values(values | {"feedback.slow_tau": "1 s"})
    assert 0.3 * np.exp(-recovery_time(circuit) / 10) <= 0.001
    assert_rate(measured(circuit, 1_000_000, 20_000), 0.0073, 0.00005)
