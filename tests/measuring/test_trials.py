"""The general jobs, and how photons sample the rods."""

import numpy as np
import pytest

from rodcircuit import Circuit, Photons, simulate, sweep
from rodcircuit.jackknife import jackknife
from rodcircuit.measuring import EachTrial, PhotonsInTurn, Trials, setup_of, stretches
from rodcircuit.scheduler import result_of, scheduled

QUIET = Circuit(2).with_values({"synapse": "linear"}).with_noise(rod=False, vesicles=False)


def run(job, jobs=1):
    with scheduled("test", {}, 0, jobs=jobs) as session:
        return session.run([result_of(job)])[0]


def summed(trials):
    return {"sum": trials.sum(axis=0)}


@pytest.mark.parametrize("light", [Photons("0.2 s"), PhotonsInTurn(at=0.2)])
def test_the_mean_trial_is_the_response_of_a_plain_simulation(light):
    groups = run(Trials(setup_of(QUIET).seeded(1), light, 64, summed, length=3.0, interval=0.01))
    mean, _ = jackknife(lambda sums: sums["sum"] / sums["trials"], groups)
    plain = np.asarray(simulate(QUIET, Photons("0.2 s"), "3 s", sample="10 ms", seed=1)["soma"])[:300]
    np.testing.assert_allclose(mean, plain.ravel(), atol=0.02 * np.ptp(plain))


def test_each_trial_gives_the_trials_that_are_summed_across_chunks(monkeypatch):
    setup = setup_of(Circuit(1)).seeded(2)
    monkeypatch.setitem(stretches.CHUNK, "compiled", 1.0)
    whole = run(Trials(setup, None, 512, summed, background=0.5), jobs=1)
    each = run(EachTrial(setup, None, 512, np.asarray, background=0.5), jobs=3)
    assert len(each) == whole["trials"].sum() == 512
    np.testing.assert_allclose(each.sum(axis=0), whole["sum"].sum(axis=0), rtol=1e-12)


@pytest.mark.parametrize("tiny", [np.arange(200) < 100, np.arange(200) >= 100, np.arange(200) % 2 == 0])
def test_fewer_trials_than_rods_sample_them_evenly(tiny):
    amplitudes = ["0.001 mV" if each else "2 mV" for each in tiny]
    circuit = Circuit(200).with_values({"rod.amplitude": amplitudes}).with_noise(rod=False, vesicles=False)
    result = sweep(circuit, photons=128, duration="32 s", seed=1)
    assert result["silent_fraction"].item() == pytest.approx(0.5, abs=1 / 128)
