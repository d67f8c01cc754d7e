"""The static transfer function, against eqs. 2 and 4 to 6."""

import numpy as np
import pytest
from brian2 import mV

from rodcircuit import Circuit, EstimateWarning, InputError, simulate
from rodcircuit.measurements.transfer import transfer
from rodcircuit.measurements.transfer.analysis import crossing

RUN = {"seed": 1, "jobs": 1, "progress": False}
GAIN = 2.5
K1 = 1.0
K2 = 0.1
EFOLD = 0.4
# Release is so fast and regular that glutamate is steady, and the equations hold for the means.
SMOOTH = Circuit(rods=1).with_values(
    {"release.rate": "5000 Hz", "release.order": np.inf, "cascade.k1": K1, "cascade.gain": GAIN}
)


def conductance_at(millivolts):
    glutamate = np.exp(millivolts / EFOLD)
    cgmp = np.maximum(1 - GAIN * glutamate / (glutamate + K1), 0)
    return 200 * cgmp / (cgmp + K2)


def voltage_at(picosiemens):
    binding = (1 - K2 * picosiemens / (200 - picosiemens)) / GAIN
    return EFOLD * np.log(K1 * binding / (1 - binding))


def test_the_curve_and_its_numbers_are_those_of_the_equations():
    millivolts = np.concatenate([np.linspace(-3, -0.6, 7), np.linspace(-0.5, -0.1, 41)])
    result = transfer(SMOOTH, millivolts[::-1] * mV, duration="4 s", **RUN)
    frame = result.to_frame()
    np.testing.assert_allclose(frame["voltage_mv"], millivolts)
    np.testing.assert_allclose(frame["rate_hz"], 5000 * np.exp(millivolts / EFOLD), rtol=1e-4)
    np.testing.assert_allclose(frame["conductance_ps"], conductance_at(millivolts), atol=0.3)
    largest = conductance_at(-3)
    assert result.largest_ps == pytest.approx(largest, rel=1e-3)
    assert result.half_mv == pytest.approx(voltage_at(largest / 2), abs=1e-3)
    assert result.width_mv == pytest.approx(voltage_at(0.1 * largest) - voltage_at(0.9 * largest), abs=2e-3)
    slope = 0.2 * largest / (voltage_at(0.6 * largest) - voltage_at(0.4 * largest))
    assert result.slope_ps_per_mv == pytest.approx(slope, rel=0.02)
    assert not result.notes
    assert result.plot(stage="binding").get_ylabel() == "mean binding"


def test_the_intervals_allow_for_voltages_that_are_far_apart():
    result = transfer(SMOOTH, np.linspace(-3, -0.04, 75) * mV, duration="4 s", **RUN)
    largest = conductance_at(-3)
    slope = 0.2 * largest / (voltage_at(0.6 * largest) - voltage_at(0.4 * largest))
    assert result.half_mv.low < voltage_at(largest / 2) < result.half_mv.high
    assert result.slope_ps_per_mv.low < slope < result.slope_ps_per_mv.high


def test_poisson_means_agree_with_free_rods_that_rest_at_the_same_voltages(recwarn):
    millivolts = np.array([-0.8, -0.5, -0.2])
    result = transfer(Circuit(rods=1), millivolts * mV, duration="512 s", **RUN)
    free = Circuit(rods=3).with_noise(rod=False).with_values({"horizontal.offset": millivolts * mV})
    trace = simulate(free, None, "16 s", record="conductance", trials=32, sample="4 ms", seed=2)
    means = 1e12 * np.asarray(trace["conductance"]).mean(axis=-1)
    for held, by_trial in zip(result.means["conductance"], means.T, strict=True):
        error = np.hypot(held.error, by_trial.std(ddof=1) / np.sqrt(32))
        assert abs(held - by_trial.mean()) < 4 * error
    for held, voltage in zip(result.means["glutamate"], millivolts, strict=True):
        counted = 100 * np.exp(voltage / EFOLD) * 512
        assert held.error / held == pytest.approx(counted**-0.5, rel=0.55)  # 4 errors of an SD from 32 groups
        assert abs(held - np.exp(voltage / EFOLD)) < 4 * held.error


@pytest.mark.slow
def test_brian2_gives_the_same_curve(recwarn):
    millivolts = np.array([-0.4, -0.2])
    result = transfer(SMOOTH, millivolts * mV, duration="1 s", engine="brian2", **RUN)
    np.testing.assert_allclose(result.means["conductance"], conductance_at(millivolts), atol=0.5)


def test_voltages_that_do_not_span_the_curve_get_notes():
    with pytest.warns(EstimateWarning):
        result = transfer(SMOOTH, [-0.3, -0.25] * mV, duration="1 s", **RUN)
    assert np.isnan(result.half_mv)
    assert "missing" in result.notes[0]
    assert "still rising" in result.notes[1]


def test_a_crossing_is_found_on_a_falling_a_rising_and_a_noisy_curve():
    voltages = np.arange(4.0)
    assert crossing(voltages, np.array([4, 3, 1, 0.0]), 2) == 1.5
    assert crossing(voltages, np.array([0, 0, 1, 5.0]), 2) == 2.25
    assert crossing(voltages, np.array([3, 1, 3, 1.0]), 2) == 1.5


@pytest.mark.parametrize(
    ("voltages", "message"),
    [([0], "from 2"), ([0, 0], "twice"), ([-60, -40], "dark voltage"), ([0, 20], "drive release beyond")],
)
def test_bad_voltages_are_refused(voltages, message):
    with pytest.raises(InputError, match=message):
        transfer(SMOOTH, voltages * mV, **RUN)
