"""Trials that start from darkness give what trials that wait give, and their intervals cover."""

import numpy as np
import pytest
from brian2 import Hz, second
from scipy.stats import binom, norm

from rodcircuit import Circuit, flashes, seeing
from rodcircuit.measurements.seeing import observer
from rodcircuit.measuring import Setup, setup_of
from rodcircuit.measuring.interleaved import Interleaved
from rodcircuit.scheduler import workers

pytestmark = pytest.mark.filterwarnings("ignore::rodcircuit.EstimateWarning")

NOISY = Circuit(4).with_values({"synapse": "linear"})
WITH_FEEDBACK = {
    "at the terminal": Circuit(4).with_values({"feedback.fast_strength": 0.2, "feedback.slow_tau": "10 s"}),
    "from horizontal cells": Circuit(4).with_values({"horizontal_feedback.tau": "0.5 s"}),
}
SLOW_NOISE = NOISY.with_equations(
    "filter3",
    """
    dmessenger/dt = (binding + wander - messenger)/tau : 1
    dwander/dt = -wander/slow + 0.5*sqrt(2/slow)*xi : 1
    """,
    tau=0.05 * second,
    slow=1.5 * second,
)


def differ(one, other):
    """Return whether two independent estimates are more than 3.5 standard errors apart."""
    return abs(one - other) > 3.5 * np.hypot(one.error, other.error)


@pytest.mark.parametrize("circuit", WITH_FEEDBACK.values(), ids=WITH_FEEDBACK)
def test_feedback_gives_the_same_family_and_threshold_as_in_trials_that_wait(circuit, monkeypatch):
    options = {"strengths": [0.5, 2, 8], "trials": 400, "background": "0.5 Hz", "dark": "500 s"}
    branched_family = flashes(circuit, seed=1, **options)
    branched_seeing = seeing(circuit, seed=1)
    monkeypatch.setattr(Setup, "can_branch", False)
    waited_family = flashes(circuit, seed=2, **options)
    waited_seeing = seeing(circuit, seed=2)

    for name in ("amplitudes", "rise_times_s", "fall_times_s", "correct"):
        assert not any(map(differ, getattr(branched_family, name), getattr(waited_family, name))), name
    assert not differ(branched_family.photon_mean, waited_family.photon_mean)
    assert not differ(branched_seeing.threshold_photons, waited_seeing.threshold_photons)
    assert not differ(branched_seeing.dark_light_hz, waited_seeing.dark_light_hz)


def test_equations_that_read_the_time_make_trials_wait():
    hum = "dmessenger/dt = (binding + 0.01*sin(2*pi*f*t) - messenger)/tau : 1"
    assert not setup_of(NOISY.with_equations("filter3", hum, tau=0.05 * second, f=3 * Hz)).can_branch
    assert not setup_of(NOISY, None, "brian2").can_branch
    assert setup_of(SLOW_NOISE).can_branch


def test_slow_noise_puts_more_darkness_between_flashes(monkeypatch):
    darkness = {}
    perform = workers.perform

    def watched(job, *rest):
        if isinstance(job, Interleaved) and job.key[0] == observer.MAIN:
            darkness[job.setup.circuit] = job.branch_at
        return perform(job, *rest)

    monkeypatch.setattr(workers, "perform", watched)
    for circuit in (NOISY, SLOW_NOISE):
        seeing(circuit, seed=3)
    assert darkness[SLOW_NOISE] > 1.5 * darkness[NOISY]


def test_trials_may_end_once_the_peaks_are_past():
    options = {"strengths": [0.5, 2, 8], "dark": "10 s", "single_photons": False}
    whole = flashes(NOISY, seed=4, **options)
    brief = flashes(NOISY, until="0.6 s", seed=5, **options)
    assert brief.times[-1] == pytest.approx(0.6, abs=0.005)
    assert not any(map(differ, brief.amplitudes, whole.amplitudes))


def assert_covers(found, runs):
    """The mean of all runs stands for the true value, and the scatter must be what the intervals say."""
    truth = np.exp(np.log(found).mean())
    assert sum(each.low <= truth <= each.high for each in found) >= binom.ppf(0.002, runs, 0.95)
    ratio = np.std(found, ddof=1) / np.mean([each.error for each in found])
    assert ratio < 1 + norm.ppf(0.998) / np.sqrt(2 * runs)


@pytest.mark.slow
@pytest.mark.parametrize("circuit", [NOISY, SLOW_NOISE], ids=["usual noise", "slow noise"])
def test_the_threshold_of_seeing_is_covered(circuit):
    assert_covers([seeing(circuit, trials=1500, seed=seed).threshold_photons for seed in range(60)], 60)


@pytest.mark.slow
def test_a_familys_numbers_are_covered():
    found = [flashes(NOISY, [0.5, 2, 8], trials=64, dark="200 s", seed=seed) for seed in range(60)]
    assert_covers([each.amplitudes[0] for each in found], 60)
    assert_covers([each.photon_mean for each in found], 60)
    assert_covers([each.threshold_flash for each in found], 60)
