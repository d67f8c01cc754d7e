"""Trials, and a trace as a Dataset and as a file."""

from pathlib import Path

import numpy as np
import pytest
from brian2 import mV
from scipy import stats

from rodcircuit import Circuit, Flashes, InputError, Light, Photons, Trace, simulate

HEATED = Circuit(2).with_values({"rod.thermal_rate": "1 Hz"})


def test_trials_are_independent_and_come_first():
    trace = simulate(Circuit(2), Photons("0 s", 1), "0.4 s", record=["rod", "soma"], sample="4 ms", trials=200, seed=1)
    assert trace["rod"].shape == (200, 2, 100) and trace["soma"].shape == (200, 100)
    dark, lit = (trace["rod"][:, :, 50] / mV).T
    assert stats.kstest(dark, stats.norm(0, 0.19).cdf).pvalue > 1e-4
    assert stats.kstest(lit, stats.norm(-1, 0.19).cdf).pvalue > 1e-4
    for lag in (1, 16):  # the next lane, and the same lane of the next run
        assert abs(np.corrcoef(dark[lag:], dark[:-lag])[0, 1]) < 4 / np.sqrt(184)


def test_each_trial_has_its_own_light_and_vesicles_and_can_be_replayed():
    circuit = Circuit(1).with_noise(rod=False)
    trace = simulate(circuit, Light("3 Hz"), "1 s", record=["vesicles", "glutamate", "rod"], trials=18, seed=1)
    last = trace.trial(17)
    assert len({len(each) for each in trace.photon_times}) > 2
    again = simulate(circuit, Photons(last.photon_times), "1 s", record=["glutamate", "rod"], vesicles=last.vesicles)
    np.testing.assert_allclose(again["glutamate"], trace["glutamate"][17], atol=1e-4)
    np.testing.assert_allclose(again["rod"] / mV, last["rod"] / mV, atol=1e-4)


def test_brian2_gives_trials_too():
    rods = simulate(Circuit(1), None, "10 ms", record="rod", trials=2, engine="brian2", settle="0 s", seed=1)["rod"]
    assert rods.shape == (2, 1, 10) and rods[0, 0, -1] != rods[1, 0, -1]


@pytest.mark.parametrize("trials", [None, 3])
def test_it_converts_saves_and_loads(trials, tmp_path):
    trace = simulate(HEATED, Flashes(), "1 s", record="all", trials=trials, seed=1)
    data = trace.to_xarray()
    assert data["rod_voltage"].dims == (("trial", "rod", "time") if trials else ("rod", "time"))
    assert data["soma"].units == "mV"
    np.testing.assert_allclose(data["soma"], trace["soma"] / mV)
    trace.save(tmp_path / "trace.nc")
    loaded = Trace.load(tmp_path / "trace.nc")
    assert (loaded.circuit, loaded.stages, loaded.trials, loaded.seed) == (HEATED, trace.stages, trials, 1)
    np.testing.assert_allclose(np.asarray(loaded["conductance"]), np.asarray(trace["conductance"]), rtol=1e-12)
    np.testing.assert_array_equal(trace.trial(0).vesicles.of(1), loaded.trial(0).vesicles.of(1))
    np.testing.assert_array_equal(trace.trial(0).thermal_times, loaded.trial(0).thermal_times)
    with pytest.raises(InputError, match="exists already"):
        trace.save(tmp_path / "trace.nc")


def test_a_file_of_format_1_opens_and_another_file_is_refused():
    fixtures = Path(__file__).parents[1] / "fixtures"
    trace = Trace.load(fixtures / "trace-v1.nc")
    assert trace["rod"].shape == (2, 1, 5) and trace["rod"][1, 0, 2] / mV == pytest.approx(-1, abs=1e-3)
    for name in ("result-v1.nc", "circuit-v1.toml"):
        with pytest.raises(InputError, match=r"not a trace|not netCDF"):
            Trace.load(fixtures / name)


@pytest.mark.parametrize("record", [True, np.array(["soma", "rod"]), {"soma", "rod"}])
def test_stages_can_be_named_as_numpy_and_brian2_users_do(record):
    trace = simulate(Circuit(1), None, "5 ms", record=record)
    assert "soma" in trace and "rod" in trace and "count" not in trace and 0 not in trace
