"""The noise budget, against the closed form of a nearly linear circuit."""

import numpy as np
import pytest

from rodcircuit import Circuit, EstimateWarning, InputError, simulate
from rodcircuit.circuit.stimuli import Isomerizations
from rodcircuit.engines import brian
from rodcircuit.engines.run import Run
from rodcircuit.measurements.noise_budget import noise_budget
from rodcircuit.model.sources import SOURCES

RUN = {"seed": 1, "jobs": 1, "progress": False}
RATE = 1000  # Hz
EFOLD = 4  # mV
NOISE = 0.19  # mV
PHOTON = 0.2  # mV
THERMAL = 3  # Hz
LINEAR = Circuit(rods=1).with_values(
    {
        "release.rate": f"{RATE} Hz",
        "release.efold": f"{EFOLD} mV",
        "rod.amplitude": f"{PHOTON} mV",
        "rod.thermal_rate": f"{THERMAL} Hz",
        "cascade.k1": 1000,
        "readout": "messenger",
    }
)
STEP = 1e-4  # seconds, for the impulse responses


def impulse_response(*taus):
    frequencies = np.fft.rfftfreq(2**16, STEP)
    return np.fft.irfft(np.prod([1 / (1 + 2j * np.pi * frequencies * tau) for tau in taus], axis=0)) / STEP


def closed_form(order=1):
    """Return the variances from rod noise, vesicles and thermal events over the squared mean, by Campbell's theorem.

    The second value is the fraction of their vesicles that two runs with independent rods do not have in common.
    """
    rod_taus = (0.04, 0.04, 0.1, 0.1, 0.006)
    synapse_taus = (2e-4, 2e-4, 0.002, 0.002, 0.05, 0.05, 0.05)
    rod = impulse_response(*rod_taus)
    passed = np.sum(impulse_response(*rod_taus, *synapse_taus) ** 2) / np.sum(rod**2)
    photon = PHOTON / EFOLD * rod / rod.max()
    of_noise = (NOISE / EFOLD) ** 2
    of_photons = THERMAL * np.sum(photon**2) * STEP
    rate = RATE * np.exp(of_noise / 2 + THERMAL * np.sum(np.expm1(-photon)) * STEP)
    vesicles = np.sum(impulse_response(*synapse_taus[2:]) ** 2) * STEP / rate / order
    return np.array([passed * of_noise, vesicles, passed * of_photons]), np.sqrt((of_noise + of_photons) / np.pi)


def assert_near(estimate, wanted):
    """Four standard errors, and 0.01 for terms of second order in the 6% by which the rate varies."""
    assert abs(estimate - wanted) < 4 * estimate.error + 0.01
    assert estimate.error < 0.015


def test_a_nearly_linear_circuit_has_the_shares_of_the_closed_form():
    budget = noise_budget(LINEAR, duration="14400 s", **RUN)
    variances, unshared = closed_form()
    rod, vesicles, thermal = variances / variances.sum()
    assert_near(budget.rod_share, rod)
    assert_near(budget.thermal_share, thermal)
    assert_near(budget.vesicle_share, vesicles * (1 - unshared))
    assert_near(budget.interaction_share, vesicles * unshared)
    assert vesicles * unshared < 0.025  # so the sources' own shares add to one
    assert budget.channel_share == budget.other_share == 0
    relative = budget.variance.scaled(1 / budget.mean**2 / variances.sum())
    assert_near(relative, 1)
    assert not budget.notes


def test_release_with_memory_gets_the_closed_form_too_and_a_note():
    with pytest.warns(EstimateWarning, match="not Poisson"):
        budget = noise_budget(LINEAR.with_values({"release.order": 2}), duration="14400 s", **RUN)
    variances, _ = closed_form(order=2)
    found = (budget.rod_share, budget.vesicle_share, budget.thermal_share, budget.interaction_share)
    for share, wanted in zip(found, [*variances / variances.sum(), 0], strict=True):
        assert_near(share, wanted)


def test_the_runs_keep_the_working_point_of_a_plain_simulation():
    circuit = Circuit(rods=1).with_values({"synapse": "linear"})
    budget = noise_budget(circuit, **RUN)
    soma = 1e3 * np.asarray(simulate(circuit, None, "64 s", trials=64, sample="4 ms", seed=2)["soma"])
    for found, by_trial in (
        (budget.mean, soma.mean(axis=1)),
        (budget.variance, ((soma - soma.mean()) ** 2).mean(axis=1)),
    ):
        assert abs(found - by_trial.mean()) < 4 * np.hypot(found.error, by_trial.std(ddof=1) / 8)


def test_channels_alone_have_all_of_a_binomial_variance():
    values = {"cascade.gain": 0, "cascade.k2": 1, "cascade.channel_noise": True, "readout": "conductance"}
    budget = noise_budget(Circuit(rods=1).with_values(values), duration="200 s", **RUN)
    assert budget.channel_share == pytest.approx(1)
    assert abs(budget.rod_share) < 4 * budget.rod_share.error
    assert abs(budget.vesicle_share) < 4 * budget.vesicle_share.error
    assert abs(budget.variance - 200**2 / 4 / 15) < 4 * budget.variance.error


def test_noise_in_a_users_equations_is_a_source_of_its_own():
    text = """
        dwobble/dt = -wobble/tau + 0.38*mV*sqrt(2/tau)*xi : volt
        v_filtered = v_rod + wobble : volt
    """
    circuit = Circuit(rods=1, readout="terminal").with_values({"release.efold": "4 mV"})
    with pytest.warns(EstimateWarning, match="other noise is that of wobble"):
        budget = noise_budget(circuit.with_equations("filter1", text, tau="50 ms"), **RUN)
    assert_near(budget.rod_share, 0.2)
    assert_near(budget.other_share, 0.8)


def test_a_readout_that_does_not_vary_has_no_shares():
    with pytest.warns(EstimateWarning, match="does not vary"):
        budget = noise_budget(Circuit(rods=1).with_values({"cascade.gain": 0}), duration="16 s", **RUN)
    assert np.isnan(budget.rod_share)


def test_numbers_that_two_runs_cannot_share_are_refused(recwarn):
    circuit = Circuit(rods=1).with_equations("conductance", "open_fraction = rand() : 1 (constant over dt)")
    with pytest.raises(InputError, match="open_fraction calls rand"):
        noise_budget(circuit, **RUN)


def brian_readout(circuit, seconds, **changed):
    """Return one stretch from Brian2, with the same seed for each source but those that are changed."""
    seeds = {source: (changed.get(source, 0), number) for number, source in enumerate(SOURCES)}
    run = Run(circuit, (sum(changed.values()),), 1e-3, round(1000 * seconds), lead=1, source_seeds=seeds)
    ((_, stream),) = brian.streams(run, [Isomerizations.none()])
    return next(stream)["output"][:, 0]


@pytest.mark.parametrize("seconds", [0.05, pytest.param(1.0, marks=pytest.mark.slow)], ids=["NumPy", "C++"])
def test_on_brian2_each_source_follows_its_own_seed_alone(seconds):
    values = {"cascade.gain": 1, "cascade.k1": 1, "cascade.channel_noise": True, "readout": "conductance"}
    circuit = Circuit(rods=2).with_values(values)
    first = brian_readout(circuit, seconds)
    assert np.array_equal(first, brian_readout(circuit, seconds, thermal=1, other=1))
    assert not np.array_equal(first, brian_readout(circuit, seconds, channels=1))

    rods = circuit.with_values({"readout": "rod"})
    first = brian_readout(rods, seconds)
    assert np.array_equal(first, brian_readout(rods, seconds, vesicles=1, channels=1))
    assert not np.array_equal(first, brian_readout(rods, seconds, rod=1))


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::rodcircuit.EstimateWarning")
@pytest.mark.parametrize("order", [1, 2])
def test_brian2_gives_the_shares_of_the_closed_form(order):
    circuit = LINEAR.with_values({"release.order": order})
    budget = noise_budget(circuit, duration="600 s", engine="brian2", seed=1, progress=False)
    variances, _ = closed_form(order)
    found = (budget.rod_share, budget.vesicle_share, budget.thermal_share)
    for share, wanted in zip(found, variances / variances.sum(), strict=True):
        assert abs(share - wanted) < 4 * share.error + 0.025  # the most that counts as interaction
        assert 4 * share.error < wanted + 0.1
