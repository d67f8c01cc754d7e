"""Faults of a cluster, on real Dask processes on loopback, and of a cluster's file system."""

import errno
import json
import logging
import os
import subprocess
import sys
import time
from contextlib import ExitStack, closing
from dataclasses import dataclass

import numpy as np
import pytest

from rodcircuit import Circuit, InputError, sweep
from rodcircuit.fitting import sensitivity
from rodcircuit.scheduler import Job, cluster, result_of, scheduled

distributed = pytest.importorskip("distributed")
QUICK = {"rods": [1, 2], "duration": "200 s", "photons": 128, "seed": 1}
LOOPBACK = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
WITHOUT_THE_PACKAGE = "import sys; sys.modules['rodcircuit'] = None; from distributed.cli.dask_{} import main; main()"


def until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


@pytest.fixture
def start(tmp_path):
    """Give a function that starts a Python process, which is ended after the test."""
    with ExitStack() as stack:

        def started(*arguments, stderr=subprocess.DEVNULL):
            process = stack.enter_context(subprocess.Popen([sys.executable, *arguments], stderr=stderr, text=True))
            stack.callback(process.kill)
            return process

        yield started


@pytest.fixture
def scheduler(start, tmp_path):
    """Start a scheduler that cannot import rodcircuit, and give its process and its address."""
    file = tmp_path / "scheduler.json"
    options = ["--host", "127.0.0.1", "--port", "0", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    process = start("-c", WITHOUT_THE_PACKAGE.format("scheduler"), *options, "--scheduler-file", file)
    until(lambda: file.exists() and file.read_text().rstrip().endswith("}"))
    return process, json.loads(file.read_text())["address"]


def worker_options(address):
    options = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    return [address, *options, "--no-nanny", "--nthreads", "1"]


@pytest.mark.slow
def test_no_worker_and_then_a_worker_without_the_package_are_both_named(scheduler, start, monkeypatch):
    monkeypatch.setattr(cluster, "WAIT_BEFORE_WARNING", 0.1)
    capacity = cluster.ClusterWorkers.capacity
    workers = []

    def staffed_once_told(self):
        """A worker that started with the sweep could join before its absence was noticed."""
        if self._has_warned and not workers:
            workers.append(start("-c", WITHOUT_THE_PACKAGE.format("worker"), *worker_options(scheduler[1])))
        assert workers or time.monotonic() < deadline
        return capacity(self)

    deadline = time.monotonic() + 120
    monkeypatch.setattr(cluster.ClusterWorkers, "capacity", staffed_once_told)
    with (
        pytest.warns(UserWarning, match="no workers"),
        pytest.raises(InputError, match=r"worker .* lacks .*rodcircuit"),
    ):
        sweep(client=scheduler[1], **QUICK)


@pytest.mark.slow
def test_a_scheduler_needs_no_package_and_its_death_takes_one_line(scheduler, start, tmp_path, monkeypatch):
    process, address = scheduler
    monkeypatch.setattr(cluster, "WAIT_BEFORE_WARNING", np.inf)
    start("-m", "distributed.cli.dask_worker", *worker_options(address))
    assert sweep(client=address, **QUICK).table().equals(sweep(**QUICK).table())
    own = {"measurement": lambda circuit: circuit.si("rod.noise") ** 2, "result": None}
    assert sensitivity(Circuit(), "rod.noise", **own, client=address).table["slope"].item() == pytest.approx(2)

    command = ["sweep", "--rods", "25", "--duration", "30days", "--scheduler", address, "--out", tmp_path / "out"]
    run = start("-m", "rodcircuit", *command, stderr=subprocess.PIPE)
    until((tmp_path / "out" / ".checkpoint" / "0").exists)
    process.kill()
    (line,) = run.communicate(timeout=100)[1].splitlines()
    assert run.returncode == 1
    assert "scheduler was lost" in line
    assert "repeat the sweep" in line


@pytest.mark.slow
def test_an_adaptive_cluster_grows():
    @dataclass(frozen=True)
    class Naps(Job):
        chunks = range(10_000)
        work = 1.0

        def perform(self, chunk, stop):
            time.sleep(0.3)
            return {}

    class GrownError(Exception):
        pass

    with distributed.LocalCluster(n_workers=1, processes=False, protocol="tcp://", **LOOPBACK) as local:
        local.adapt(minimum=1, maximum=3, interval="200 ms")
        with pytest.raises(GrownError), scheduled("nap", {}, 0, client=local.scheduler_address) as session:
            capacity = session._workers.capacity
            deadline = time.monotonic() + 60

            def watched():
                assert time.monotonic() < deadline
                if len(local.workers) == 3:
                    raise GrownError
                return capacity()

            session._workers.capacity = watched
            session.run([result_of(Naps())])


@pytest.mark.parametrize("code", [errno.ENOSYS, errno.ENOLCK])
@pytest.mark.skipif(os.name == "nt", reason="needs flock")
def test_without_file_locks_a_marker_serves_and_a_stale_one_is_named(code, tmp_path, monkeypatch):
    def flock(*_):
        raise OSError(code, os.strerror(code))

    monkeypatch.setattr("fcntl.flock", flock)
    marker = tmp_path / ".lock"
    with scheduled("run", {}, 0, out=tmp_path):
        assert marker.exists()
    assert not marker.exists()
    marker.touch()
    with pytest.raises(InputError, match=f"remove {marker}"), scheduled("run", {}, 0, out=tmp_path):
        pass


def test_dasks_own_word_of_a_lost_scheduler_is_left_out_while_the_client_is_ours(monkeypatch):
    """Whether Dask logs this before the run ends is a race, which the test of a real death loses only now and then."""
    logger = logging.getLogger("distributed.client")
    logged = []
    monkeypatch.setattr(logger, "callHandlers", lambda record: logged.append(record.msg))
    with distributed.LocalCluster(n_workers=0, processes=False, protocol="tcp://", **LOOPBACK) as local:
        with closing(cluster.ClusterWorkers(local.scheduler_address)):
            logger.error("Failed to reconnect")
            logger.warning("a warning")
        logger.error("a later error")
    assert [each for each in logged if each.startswith(("Failed", "a "))] == ["a warning", "a later error"]
