"""What all of starlight's measurements share: workers, folders, readouts and plots."""

import os
import signal
import subprocess
import sys
import time

import matplotlib.pyplot as plt
import pandas as pd
import pytest
import xarray as xr

from rodcircuit import Circuit, InputError, ReuseWarning, starlight
from rodcircuit.measuring import readout, stretches
from rodcircuit.model import Stage
from rodcircuit.scheduler import workers

CIRCUIT = Circuit(2).with_values({"rod.thermal_rate": "0.02 Hz"})
BRIEF = {"duration": "600 s", "photons": 64}
CALLS = {
    "count_events": {"flux": ["0.1 Hz", "1 Hz"], **BRIEF},
    "best_settings": {"flux": "0.1 Hz", "vary": {"cascade.gain": [1, 3]}, **BRIEF},
    "flash_responses": {"strength": [0.1, 1], "trials": 600},
    "photon_responses": {"trials": 600},
    "efficiency_course": {"duration": "60 s", "period": "20 s", "cells": 48},
}


def call(name, **options):
    return getattr(starlight, name)(CIRCUIT, **CALLS[name], **options)


@pytest.fixture
def performed(monkeypatch):
    """A list that gains each job and chunk that a worker performs."""
    chunks = []
    perform = workers.perform

    def watched(job, chunk, *rest):
        chunks.append((job, chunk))
        return perform(job, chunk, *rest)

    monkeypatch.setattr(workers, "perform", watched)
    return chunks


@pytest.mark.parametrize("name", CALLS)
def test_a_seed_gives_the_same_numbers_on_any_workers_and_from_a_folder(name, tmp_path, monkeypatch, performed):
    monkeypatch.setitem(stretches.CHUNK, "compiled", 1.0)
    one = call(name, seed=3, jobs=1)
    three = call(name, seed=3, jobs=3, out=tmp_path)
    performed.clear()
    with pytest.warns(ReuseWarning, match="nothing was simulated"):
        again = call(name, out=tmp_path)
    assert one.equals(three)
    assert one.equals(again)
    assert again.attrs["seed"] == 3
    assert performed == []
    assert (tmp_path / "figure.png").exists()
    if isinstance(one, pd.DataFrame):
        saved = pd.read_csv(tmp_path / "table.csv")
        pd.testing.assert_frame_equal(saved[["efficiency"]], one[["efficiency"]])
    else:
        assert xr.load_dataset(tmp_path / "responses.nc").equals(one)
    with pytest.raises(InputError, match=r"other settings \(seed\)"):
        call(name, seed=4, out=tmp_path)

    with plt.rc_context({"lines.markersize": 13}):
        line = one.plot(plt.subplots()[1], lw=5).lines[0]
    assert (line.get_markersize(), line.get_linewidth()) == (13, 5)


def test_the_plots_of_pandas_and_xarray_still_work():
    table = call("efficiency_course", seed=1)
    data = call("flash_responses", seed=1)
    assert table.plot(x="time_s", y="low").get_xlabel() == table.plot.scatter("time_s", "low").get_xlabel() == "time_s"
    assert len(data.plot.scatter(x="strength", y="amplitude_mv", ax=plt.subplots()[1]).get_offsets()) == 2


def test_a_current_has_columns_of_its_own(toy_cell, monkeypatch):
    toy_cell(lambda times, events, rng: -5e-12 * (abs(times[:, None] - events - 0.3) < 0.2).sum(axis=1))
    monkeypatch.setattr(readout, "readout", lambda circuit: Stage("pA", "current"))
    flashes = starlight.flash_responses(Circuit(2), 0.5, trials=64, seed=1)
    assert (flashes["linear_pa"].item(), flashes["response_pa"].units) == (pytest.approx(-5), "pA")
    assert flashes.plot().get_ylabel().endswith("(pA)")
    events = starlight.count_events(Circuit(2), "0.1 Hz", duration="64 s", photons=64, seed=1)
    assert events["criterion_pa"][0] == pytest.approx(5, rel=0.02)
    assert not [name for name in (*flashes, *events) if name.endswith("_mv")]


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::rodcircuit.ReuseWarning")
@pytest.mark.skipif(os.name == "nt", reason="needs POSIX signals")
def test_a_killed_run_goes_on_to_the_numbers_of_an_unbroken_one(tmp_path, performed):
    options = {"strength": [0.1, 1], "trials": 16_000, "seed": 5}
    program = "import sys, rodcircuit.starlight as s; from rodcircuit import Circuit; "
    program += f"s.flash_responses(Circuit(9), **{options}, jobs=1, out=sys.argv[1])"
    with subprocess.Popen([sys.executable, "-c", program, tmp_path]) as process:
        while process.poll() is None and not (tmp_path / ".checkpoint" / "0" / "0.npz").exists():
            time.sleep(0.01)
        process.kill()
    assert (process.returncode, (tmp_path / "responses.nc").exists()) == (-signal.SIGKILL, False)
    resumed = starlight.flash_responses(Circuit(9), **options, out=tmp_path)
    after_the_kill = len(performed)
    assert resumed.equals(starlight.flash_responses(Circuit(9), **options))
    assert 0 < after_the_kill < len(performed) - after_the_kill
