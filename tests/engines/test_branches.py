"""Trials that branch off one run, against plain runs that never go back."""

import runpy
from pathlib import Path

import numpy as np
import pytest
from brian2 import second

from rodcircuit import Circuit
from rodcircuit.circuit.names import OPTIONAL
from rodcircuit.circuit.stimuli import Isomerizations
from rodcircuit.engines import compiled
from rodcircuit.engines.run import Branches, Run

example = runpy.run_path(str(Path(__file__).parents[1] / "parts" / "test_every_part.py"))["example"]

SAMPLE = 0.004
TRIALS = 4
# These are in samples, and share no factor with a block or with a counter's window.
TRUNK = 61
PERIOD = 148
# A trial's photons come this many samples into it, and fall on these rods.
IN_TRUNK = 20.3
IN_BRANCH = 70.6
TRUNK_RODS = [0, 0, 1]
BRANCH_RODS = [1, 1, 2, 3, 3]


def output(circuit, photons, samples, branches=None):
    """Return the readout for photons that are given as (sample, rod)."""
    times, rods = np.array(sorted(photons)).T
    light = Isomerizations(SAMPLE * times, rods.astype(int), np.ones(len(rods)), np.zeros(len(rods), bool))
    run = Run(circuit, (1,), SAMPLE, samples, lead=100, branches=branches)
    blocks = [block["output"][:, 0].copy() for _, stream in compiled.streams(run, [light]) for block in stream]
    return np.concatenate(blocks)


def assert_branches_are_plain_runs(circuit):
    """Assert that the trunks of all trials, and then the last branch, make up one plain run.

    The trunk has photons too, so that every variable is on the move where a branch starts.
    """
    photons = [(trial * PERIOD + IN_TRUNK, rod) for trial in range(TRIALS) for rod in TRUNK_RODS]
    photons += [(trial * PERIOD + IN_BRANCH, rod) for trial in range(TRIALS) for rod in BRANCH_RODS]
    trials = output(circuit, photons, TRIALS * PERIOD, Branches(PERIOD, TRUNK)).reshape(TRIALS, PERIOD)

    last = (TRIALS - 1) * TRUNK
    photons = [(trial * TRUNK + IN_TRUNK, rod) for trial in range(TRIALS) for rod in TRUNK_RODS]
    plain = output(circuit, photons + [(last + IN_BRANCH, rod) for rod in BRANCH_RODS], last + PERIOD)
    joined = np.concatenate([*trials[:-1, :TRUNK], trials[-1]])
    assert np.ptp(plain) > 0
    np.testing.assert_allclose(joined, plain, rtol=0, atol=1e-3 * np.ptp(plain))


@pytest.mark.parametrize("slot", ["the five", "feedback", "horizontal_feedback", "gap", "counter"])
def test_the_trunk_goes_on_as_if_there_had_been_no_branch(slot):
    assert_branches_are_plain_runs(example(slot).with_noise(rod=False, vesicles=False))


@pytest.mark.slow
@pytest.mark.parametrize("slot", [slot for slot in OPTIONAL if slot != "ribbon"])  # which cannot be without noise
def test_every_part_can_branch(slot):
    circuit = example(slot).with_noise(rod=False, vesicles=False)
    if slot == "ganglion":  # whose spikes are random
        circuit = circuit.with_values({"readout": "aii"})
    assert_branches_are_plain_runs(circuit)


def test_a_users_slow_nonlinear_variable_goes_back_too():
    equations = """
        dmessenger/dt = (binding / (1 + tired) - messenger)/tau : 1
        dtired/dt = ((1 - messenger)**2 - tired)/slow : 1
    """
    circuit = Circuit(4).with_equations("filter3", equations, tau=0.05 * second, slow=3 * second)
    assert_branches_are_plain_runs(circuit.with_values({"synapse": "linear"}).with_noise(rod=False, vesicles=False))
