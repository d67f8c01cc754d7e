"""Many small points in copies of the process: the same numbers, and nothing that a user's code does is lost."""

import json
import os
import queue
import subprocess
import sys
import time
import warnings

import numpy as np
import pytest

from rodcircuit import Circuit, RunWarning, Target, fit, sweep
from rodcircuit.measuring.fingerprint import state_of
from rodcircuit.scheduler.processes import suits_processes

RODS = range(1, 17)


@pytest.fixture(autouse=True)
def _can_fork():
    if not suits_processes([1.0] * len(RODS), 2):
        pytest.skip("this process cannot be copied")


def process_id(circuit):
    time.sleep(0.02)
    return {"process": os.getpid(), "draw": np.random.random()}


def test_a_users_function_runs_in_two_processes_that_draw_different_numbers():
    table = sweep(Circuit(), measurement=process_id, rods=RODS, jobs=2).table()
    assert os.getpid() in set(table["process"]) and table["process"].nunique() == 2
    assert table["draw"].is_unique
    with pytest.raises(ProcessLookupError):
        os.kill(int(table["process"][table["process"] != os.getpid()].iloc[0]), 0)


def test_the_numbers_are_those_of_one_core():
    options = {"vary": {"cascade.k1": np.linspace(0.01, 0.02, 12)}, "duration": "200 s", "photons": 64, "seed": 1}
    assert sweep(Circuit(1), jobs=3, **options).table().equals(sweep(Circuit(1), jobs=1, **options).table())


@pytest.mark.parametrize("first_noted", [1, 9])
def test_what_a_function_adds_to_a_list_is_all_there_once(first_noted):
    seen = []

    def noting(circuit):
        time.sleep(0.02)
        if circuit.rods >= first_noted:
            seen.append(circuit.rods)
        return circuit.rods

    assert sweep(Circuit(), measurement=noting, rods=RODS, jobs=2).table()["noting"].tolist() == list(RODS)
    assert sorted(seen) == [each for each in RODS if each >= first_noted]


@pytest.mark.parametrize("thing", [queue.Queue(), np.random.default_rng(0), sys.stderr, [].append, iter("ab")])
def test_code_that_reaches_a_hidden_state_is_not_copied(thing):
    assert state_of(lambda circuit: thing) is None
    assert state_of(lambda circuit: np.sum([os.getpid(), len(RODS)])) is not None


def test_a_copy_that_dies_loses_no_point():
    parent = os.getpid()

    def dying(circuit):
        time.sleep(0.02)
        if os.getpid() != parent:
            os._exit(1)
        return circuit.rods

    assert sweep(Circuit(), measurement=dying, rods=RODS, jobs=2).table()["dying"].tolist() == list(RODS)


def test_errors_and_warnings_come_back_from_every_point():
    class UnpicklableError(Exception):
        pass

    def failing(circuit):
        time.sleep(0.02)
        warnings.warn("careful", stacklevel=1)
        if circuit.rods > 4:
            raise (ValueError if circuit.rods % 2 else UnpicklableError)(f"not {circuit.rods}")
        return 1.0

    with pytest.warns(RunWarning, match="12 of 16 points failed"), pytest.warns(UserWarning, match="careful"):
        notes = sweep(Circuit(), measurement=failing, rods=RODS, jobs=2).table()["note"]
    assert all(f"not {rods} " in note for rods, note in zip(RODS[4:], notes[4:], strict=True))


def test_a_fit_takes_the_same_path():
    target = Target(lambda circuit: {"k": float(circuit["cascade.k1"])}, "k", 0.3, "1%")
    fits = [fit(Circuit(), {"cascade.k1": (0.1, 1)}, target, seed=1, jobs=jobs) for jobs in (1, 2)]
    assert fits[0].parameters.equals(fits[1].parameters)


PROGRAM = """
import os, pathlib, sys, time
from rodcircuit import Circuit, sweep

def slow(circuit):
    pathlib.Path(f"process-{os.getpid()}").touch()
    time.sleep(60 if circuit.rods > 6 else 0.3)
    return circuit.rods

sweep(Circuit(), measurement=slow, rods=range(1, 17), jobs=2, out="out")
"""


def is_running(pid):
    try:
        with open(f"/proc/{pid}/stat") as file:
            return file.read().rpartition(")")[2].split()[0] != "Z"
    except FileNotFoundError:
        return False


def test_a_kill_keeps_the_points_of_both_processes_and_leaves_no_copy(tmp_path):
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    parent = subprocess.Popen([sys.executable, "-c", PROGRAM], cwd=tmp_path, env=environment)
    deadline = time.monotonic() + 50
    while len(kept := list(tmp_path.glob("out/.checkpoint/[0-9]*.json"))) < 4 and time.monotonic() < deadline:
        time.sleep(0.05)
    parent.kill()
    parent.wait()
    pids = [int(path.name.partition("-")[2]) for path in tmp_path.glob("process-*")]
    while any(map(is_running, pids)) and time.monotonic() < deadline:
        time.sleep(0.05)
    assert len(pids) == 2 and not any(map(is_running, pids))
    assert len(kept) >= 4 and all(json.loads(path.read_text())["numbers"] for path in kept)
