"""Waveforms, from arrays and from recordings."""

import pickle

import numpy as np
import pytest
import quantities
from brian2 import Hz, get_dimensions, mV, volt

from rodcircuit import InputError, Waveform
from rodcircuit.recordings import Sweeps

SWEEPS = Sweeps(np.array([[1.0, 2], [3, 6]]), 0.001, unit="mV")


@pytest.mark.parametrize("values", [[1, 2] * mV, ["1 mV", "0.002 V"], [1 * mV, 2 * mV], [1, 2] * quantities.mV])
def test_any_kind_of_quantity_becomes_si(values):
    waveform = Waveform(values, "2 ms")
    assert waveform.values.tolist() == [0.001, 0.002]
    assert (waveform.dim, waveform.interval) == (volt.dim, 0.002)


def test_it_joins_its_samples_and_holds_its_ends_as_numpy_does():
    rng = np.random.default_rng(1)
    rows = rng.random((3, 10**6))
    times = rng.uniform(-100, 1100, 50)
    wanted = [np.interp(times, 0.001 * np.arange(10**6), row) for row in rows]
    np.testing.assert_allclose(Waveform(rows, "1 ms").at(times), wanted, atol=1e-9)


def test_neither_it_nor_its_copy_can_be_changed():
    given = np.ones(3)
    waveform = Waveform(given, "1 ms")
    given[0] = 2
    for each in (waveform, pickle.loads(pickle.dumps(waveform))):
        assert each.values.tolist() == [1, 1, 1] and each.dim is get_dimensions(1)
        with pytest.raises(ValueError, match="read-only"):
            each.values[0] = 2
        with pytest.raises(AttributeError):
            each.interval = 1


def test_a_recording_gives_its_mean_or_one_sweep_in_its_own_unit(tmp_path):
    path = tmp_path / "rod.csv"
    path.write_text("time (ms),sweep 1 (mV),sweep 2 (mV)\n0,1,3\n2,2,6\n4,0,1\n6,5,5\n")
    np.testing.assert_allclose(Waveform.read(path).values, [0.002, 0.004, 0.0005, 0.005])
    second = Waveform.read(path, sweep=2)
    np.testing.assert_allclose([*second.values, second.interval], [0.003, 0.006, 0.001, 0.005, 0.002])
    monitor = Waveform.read(SWEEPS, unit="20 Hz")
    assert (monitor.values.tolist(), monitor.dim) == ([40, 80], Hz.dim)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Waveform([], "1 ms"), "shape"),
        (lambda: Waveform(np.ones((2, 2, 2)), "1 ms"), "shape"),
        (lambda: Waveform([1, np.nan], "1 ms"), "NaN"),
        (lambda: Waveform([1 * mV, 2 * Hz], "1 ms"), "differ in units"),
        (lambda: Waveform([1, 2], 1), "no unit"),
        (lambda: Waveform("flux.csv", "1 ms"), "Give an array"),
        (lambda: Waveform(SWEEPS, "1 ms"), "Waveform.read"),
        (lambda: Waveform.read(SWEEPS, sweep=0), "from 1 to 2"),
        (lambda: Waveform.read(SWEEPS, unit="V"), "is in mV"),
        (lambda: Waveform.read(SWEEPS, channel=1), "read already"),
    ],
)
def test_bad_input_is_refused(call, message):
    with pytest.raises(InputError, match=message):
        call()
