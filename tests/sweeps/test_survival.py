"""Nothing is lost: kills, full disks, failing points and lost workers."""

import errno
import os
import shutil
import signal
import subprocess
import sys
import threading
import time
import warnings
from pathlib import Path

import pytest
import xarray as xr

from rodcircuit import EstimateWarning, InputError, Measurement, ReuseWarning, SweepResult, seeing, sweep
from rodcircuit.measuring import Darkness, PhotonTrials
from rodcircuit.scheduler import checkpoint, workers
from rodcircuit.scheduler.workers import perform

LONG = {"rods": [1, 9], "synapse": ["threshold"], "duration": "150000 s", "photons": 2000}
COMMAND = [sys.executable, "-m", "rodcircuit", "sweep", "--rods", "1,9", "--synapse", "threshold"]
COMMAND += ["--duration", "150000s", "--photons", "2000", "--seed", "7"]
QUICK = {"rods": [1, 2, 3], "duration": "200 s", "photons": 128, "seed": 1}


@pytest.fixture(scope="module")
def unbroken():
    return sweep(seed=7, **LONG)


def until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def assert_same(a, b):
    xr.testing.assert_equal(a.data, b.data)


@pytest.fixture
def performed(monkeypatch):
    """Give a list to which the job and the number of each chunk are added as it runs."""
    chunks = []

    def recorded(job, chunk, *rest):
        chunks.append((job, chunk))
        return perform(job, chunk, *rest)

    monkeypatch.setattr(workers, "perform", recorded)
    return chunks


@pytest.mark.skipif(os.name == "nt", reason="needs POSIX signals")
@pytest.mark.parametrize("how", ["SIGKILL", "SIGINT"])
def test_a_killed_sweep_goes_on_to_the_numbers_of_an_unbroken_one(how, unbroken, tmp_path, performed):
    process = subprocess.Popen(
        [*COMMAND, "--jobs", "1", "--out", tmp_path],
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # a background shell ignores it
    )
    until((tmp_path / ".checkpoint" / "1" / "2.npz").exists)
    process.send_signal(signal.SIGSTOP)
    with pytest.raises(InputError, match="another sweep is running"):
        sweep(seed=7, out=tmp_path, **LONG)
    process.send_signal(getattr(signal, how))
    process.send_signal(signal.SIGCONT)
    said = process.communicate()[1]
    if how == "SIGINT":
        assert process.returncode == 130
        assert "Finished work is kept" in said
        assert "Traceback" not in said
    with pytest.raises(ProcessLookupError):  # nothing of it lives on
        os.killpg(process.pid, 0)
    assert not (tmp_path / "rates.csv").exists()

    with pytest.raises(InputError, match=r"unfinished sweep with other settings \(seed\)"):
        sweep(seed=8, out=tmp_path, **LONG)
    assert_same(sweep(out=tmp_path, **LONG), unbroken)  # with no seed, it takes the folder's
    assert all(job.setup.circuit.rods == 9 and (type(job), first) != (Darkness, 0) for job, first in performed)
    assert {path.name for path in tmp_path.iterdir()} - {".lock"} == {"rates.csv", "result.nc", "convergence.png"}


@pytest.mark.parametrize("writes", [0, 2, 4, 5, 6])
def test_a_full_disk_leaves_no_half_written_file(writes, tmp_path, monkeypatch):
    left = iter(range(writes))

    def fsync(_):
        if next(left, None) is None:
            raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", fsync)
        with pytest.raises(OSError, match="No space"):
            sweep(out=tmp_path, **QUICK)
    assert not list(tmp_path.rglob("*.part"))
    sweep(out=tmp_path, **QUICK)
    assert_same(SweepResult.load(tmp_path), sweep(**QUICK))


def test_a_failing_point_costs_no_other_and_is_tried_again(tmp_path, monkeypatch, performed):
    def faulty(job, *rest):
        if job.setup.circuit.rods == 2:
            raise ZeroDivisionError("division by zero")
        return perform(job, *rest)

    with monkeypatch.context() as patch, pytest.warns(UserWarning, match="1 of 3 points failed"):
        patch.setattr(workers, "perform", faulty)
        sweep(out=tmp_path, **QUICK)
    rows = SweepResult.load(tmp_path).table()
    assert rows["fp_high"].notna().tolist() == [True, False, True]
    assert "division by zero" in rows["note"][1]

    (tmp_path / ".checkpoint" / "0.json").write_text('{"fp_per')  # a damaged file is only computed again
    mended = sweep(out=tmp_path, **QUICK)
    assert {job.setup.circuit.rods for job, _ in performed} == {1, 2}
    assert_same(mended, sweep(**QUICK))


def test_a_finished_result_is_returned_or_refused_but_never_overwritten(tmp_path, performed):
    first = sweep(out=tmp_path, **QUICK)
    stored = (tmp_path / "result.nc").stat()
    chunks = len(performed)
    with pytest.warns(UserWarning, match="holds this sweep already"):
        assert_same(sweep(out=tmp_path, **QUICK), first)
    with pytest.raises(InputError, match=r"earlier result with other settings \(photons\)"):
        sweep(out=tmp_path, **QUICK | {"photons": 129})
    assert ((tmp_path / "result.nc").stat().st_mtime_ns, len(performed)) == (stored.st_mtime_ns, chunks)


@pytest.mark.parametrize("version", [1, 2])
def test_a_checkpoint_of_each_format_goes_on(version, tmp_path, performed):
    shutil.copytree(Path(__file__).parents[1] / "fixtures" / f"checkpoint-v{version}", tmp_path / ".checkpoint")
    stored = checkpoint.FolderCheckpoint(tmp_path).row(0)
    with pytest.warns(ReuseWarning, match=rf"from rodcircuit 0\.{version}\.0"):
        rows = sweep(out=tmp_path, **QUICK | {"rods": [1, 2], "photons": 16, "duration": "32 s"}).table()
    assert rows["fp_high"][0] == stored["fp_high"]
    assert [(job.setup.circuit.rods, type(job), job.round) for job, _ in performed] == [(2, PhotonTrials, 1)]


def test_a_cluster_that_loses_a_worker_gives_the_same_numbers(unbroken, tmp_path):
    distributed = pytest.importorskip("distributed")
    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with distributed.LocalCluster(**options) as cluster, distributed.Client(cluster) as client:
        victim = next(iter(client.run(os.getpid).values()))
        killed = threading.Event()

        def kill():
            until((tmp_path / ".checkpoint" / "0.json").exists)
            os.kill(victim, signal.SIGKILL)
            killed.set()

        threading.Thread(target=kill, daemon=True).start()
        assert_same(sweep(seed=7, client=cluster.scheduler_address, out=tmp_path, **LONG), unbroken)
        assert killed.is_set()
        assert_same(sweep(client=client, **QUICK), sweep(**QUICK))


SEEING = {"rods": [2, 9], "vary": {"rod.noise": ["0.1 mV", "0.3 mV"]}, "measurement": Measurement(seeing, trials=600)}


@pytest.fixture(scope="module")
def unbroken_seeing():
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", EstimateWarning)
        return sweep(seed=7, **SEEING)


@pytest.mark.skipif(os.name == "nt", reason="needs POSIX signals")
@pytest.mark.filterwarnings("ignore::rodcircuit.EstimateWarning")
def test_a_killed_sweep_of_seeing_goes_on_to_the_numbers_of_an_unbroken_one(unbroken_seeing, tmp_path, performed):
    command = [sys.executable, "-m", "rodcircuit", "sweep", "--measure", "seeing", "--option", "trials=600"]
    command += ["--rods", "2,9", "--vary", "rod.noise=0.1mV,0.3mV", "--seed", "7", "--jobs", "1", "--out", tmp_path]
    with subprocess.Popen(command) as process:
        until(lambda: process.poll() is not None or any((tmp_path / ".checkpoint").glob("[0-9]*.json")))
        process.kill()
    assert (process.returncode, (tmp_path / "result.nc").exists()) == (-signal.SIGKILL, False)
    assert_same(sweep(out=tmp_path, **SEEING), unbroken_seeing)
    assert 0 < len({job.setup.circuit for job, _ in performed}) < 4


@pytest.mark.filterwarnings("ignore::rodcircuit.EstimateWarning")
def test_a_cluster_gives_the_same_seeing_and_runs_a_users_function(unbroken_seeing):
    def doubtful(circuit, seed):
        warnings.warn("a doubt", stacklevel=1)
        return seed % 7 / (circuit.rods - 2)

    distributed = pytest.importorskip("distributed")
    options = {"n_workers": 1, "threads_per_worker": 2, "host": "127.0.0.1", "dashboard_address": None}
    with distributed.LocalCluster(**options) as cluster, distributed.Client(cluster) as client:
        assert_same(sweep(seed=7, client=client, **SEEING), unbroken_seeing)
        results = []
        for where in ({"client": client}, {}):
            with pytest.warns(UserWarning) as said:
                results.append(sweep(rods=[1, 2], measurement=doubtful, seed=1, **where))
            assert {"a doubt (at rods=1)"} < {str(each.message) for each in said}
        assert_same(*results)
