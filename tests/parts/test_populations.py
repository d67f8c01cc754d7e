"""Gap junctions, shared rods, the horizontal cell and later cells, against closed forms."""

import numpy as np
import pytest
from brian2 import Hz, ms, mV
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from rodcircuit import Circuit, InputError, LaterCell, Patch, Photons, parameter, simulate
from rodcircuit.fitting import error_rates

LEAK = np.pi * 8e-6**2 / 0.6  # siemens, of one rod
GAP = 350e-12  # siemens, of one junction
Z = 4  # standard errors
LINEAR = {"cascade.gain": 1, "cascade.k2": 100}


def shares(pairs, rods):
    """Return the fraction of a current into one rod that leaves through each, by Kirchhoff's laws."""
    laplacian = np.zeros((rods, rods))
    for a, b in pairs:
        laplacian[[a, b, a, b], [a, b, b, a]] += [1, 1, -1, -1]
    return np.linalg.inv(np.eye(rods) + GAP / LEAK * laplacian)


JOINED = [
    ({"gap.pool": 3}, [(0, 1), (0, 2), (1, 2), (3, 4)]),
    ({"gap.pairs": [[0, 1], [2, 1], [1, 2], [2, 3], [3, 0], [3, 4]]}, [(0, 1), (1, 2), (2, 3), (0, 3), (3, 4)]),
]


@pytest.mark.parametrize(("values", "pairs"), JOINED)
def test_a_photons_charge_divides_by_kirchhoffs_laws(values, pairs):
    lone = Circuit(5).with_noise(rod=False)
    options = {"record": "rod", "sample": "4 ms", "seed": 1}
    alone, joined = (
        simulate(each, Photons("0 s", 1), "3 s", **options)["rod"] / mV for each in (lone, lone.with_values(values))
    )
    np.testing.assert_allclose(joined.sum(axis=1) / alone.sum(), shares(pairs, 5)[1], atol=1e-4)


@pytest.mark.parametrize(("values", "pairs"), JOINED)
def test_coupled_noise_is_correlated_as_theory_says(values, pairs):
    circuit = Circuit(5).with_values(values)
    rods = simulate(circuit, None, "300 s", record="rod", sample="100 ms", trials=32, seed=1)["rod"] / (0.19 * mV)
    covariance = np.einsum("kat,kbt->kab", rods, rods) / rods.shape[2]
    mixing = shares(pairs, 5)
    # The membrane is 30 times faster than the noise, which changes its variance by 0.3% at most.
    assert (np.abs(covariance.mean(axis=0) - mixing @ mixing.T) < Z * stats.sem(covariance) + 0.003).all()


@given(st.integers(1, 300), st.integers(1, 40), st.integers(1, 3))
def test_a_patch_has_its_divergence_exactly_and_its_convergence_nearly(rods, convergence, divergence):
    wiring = Patch(convergence=convergence, divergence=divergence).wiring(rods)
    assert (np.bincount(np.concatenate(wiring), minlength=rods) == divergence).all()
    assert all(len(set(cell)) == len(cell) > 0 for cell in wiring)
    assert len(wiring) == max(divergence, round(rods * divergence / convergence))


def test_a_patch_of_one_cell_is_the_circuit_itself():
    patch = Circuit(9).with_values({"patch.convergence": 9, "patch.divergence": 1})
    ours, theirs = (simulate(each, Photons("0.1 s", [3, 3]), "5 s", seed=1)["soma"] for each in (Circuit(9), patch))
    assert np.ptp(ours) > 10 * mV
    np.testing.assert_array_equal(ours, theirs)


def test_a_patch_of_one_cell_gives_the_same_error_rates():
    patch = Circuit().with_values({"patch.convergence": 25, "patch.divergence": 1})
    ours, theirs = (error_rates(each, duration="1000 s", photons=256, seed=1) for each in (patch, Circuit()))
    assert ours["fp_low"] > 0
    for name in ("fp_per_s", "silent_fraction", "response_mv"):
        assert ours[name] == pytest.approx(theirs[name], rel=1e-6)


def test_cells_that_share_half_of_their_rods_are_half_correlated_and_see_the_same_vesicles():
    contacts = [[cell, 100 + 2 * cell + k] for cell in (0, 1) for k in range(4)]
    circuit = Circuit().with_values(LINEAR | {"patch.contacts": contacts})
    trace = simulate(
        circuit, None, "200 s", record=["soma", "binding", "conductance"], sample="100 ms", trials=32, seed=1
    )
    assert circuit.rods == 6 and trace["conductance"].shape[1] == 8
    np.testing.assert_array_equal(trace["binding"][:, 2:4], trace["binding"][:, 4:6])
    correlations = [np.corrcoef(np.asarray(trial))[0, 1] for trial in trace["soma"]]
    assert np.mean(correlations) == pytest.approx(0.5, abs=Z * stats.sem(correlations))


def test_dendrites_under_one_rod_have_their_own_channels():
    circuit = Circuit(1).with_values({"patch.contacts": [[0, 0], [1, 0]], "cascade.gain": 0, "cascade.k2": 1})
    trace = simulate(circuit.with_noise(channels=True), None, "50 s", record="conductance", sample="20 ms", seed=1)
    first, second = trace["conductance"]
    assert abs(np.corrcoef(np.asarray(first), np.asarray(second))[0, 1]) < Z / np.sqrt(len(first))


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"rods": 100_000, "patch.divergence": 3}, "at most 200,000"),
        ({"rods": 20_000}, "share them out in a patch"),
        ({"patch.contacts": [[0, 0]], "rods": 2}, "has 1 rods"),
        ({"patch.contacts": [[0, 0.5]]}, "whole numbers"),
        ({"patch": "on", "cascade.pool": 2}, "own cascade"),
        ({"gap.pairs": [[0, 25]]}, "rods are 0 to 24"),
        ({"gap.pairs": [[1, 1]]}, "to itself"),
    ],
)
def test_bad_wiring_is_refused_at_once(values, message):
    with pytest.raises(InputError, match=message):
        Circuit().with_values(values)


def test_the_horizontal_cell_divides_a_shift_by_one_plus_its_gain_and_held_still_does_nothing():
    shifted = Circuit(4).with_values({"horizontal.offset": "0.5 mV"})
    options = {"record": ["terminal", "soma"], "seed": 1}
    live = shifted.with_noise(rod=False).with_values({"horizontal_feedback.gain": 4, "horizontal_feedback.tau": "5 s"})
    trace = simulate(live, None, "3 s", settle="1 ms", **options)
    expected = 0.1 + 0.4 * np.exp(-(np.asarray(trace.t) - 0.006) / 1.0)  # after the rod's own 6 ms
    np.testing.assert_allclose(trace["terminal"][0, 50:] / mV, expected[50:], atol=1e-3)
    still, without = (
        simulate(each, None, "2 s", settle="2 s", **options)
        for each in (shifted.with_values({"horizontal_feedback.gain": 0}), shifted)
    )
    np.testing.assert_allclose(still["terminal"] / mV, without["terminal"] / mV, atol=2e-3)


class Relay(LaterCell):
    slot = "relay"
    tau = parameter("2 ms")
    equations = "doutput/dt = (pooled - output)/tau : volt"


class Firing(LaterCell):
    slot = "firing"
    source = "relay"
    spiking = True
    equations = "output = abs(pooled)*Hz/mV : Hz"


def test_a_later_cell_pools_by_its_weights_on_both_engines(engine):
    steady = {"cascade.gain": 0, "bipolar.capacitance": "0.1 uF/cm2", "patch.contacts": [[0, 0], [1, 0], [1, 1]]}
    circuit = Circuit().with_values(steady).with_parts(Relay(weights=[[1, -1], [0, 2]], tau=2 * ms), Firing())
    trace = simulate(circuit, None, "1 ms", record=["soma", "relay", "firing"], settle="50 ms", engine=engine, seed=1)
    first, second = trace["soma"][:, 0] / mV
    assert second - first > 5
    np.testing.assert_allclose(trace["relay"][:, 0] / mV, [first - second, 2 * second], rtol=1e-4)
    assert trace["firing"][0, 0] / Hz == pytest.approx(abs(first + second) / 2, rel=1e-4)


def test_the_last_layer_is_the_readout_and_its_spikes_are_poisson():
    circuit = Circuit(1).with_values({"cascade.conductance": "0 pS"}).with_parts(Relay(), Firing())
    trace = simulate(circuit, None, "200 s", sample="10 ms", seed=1)
    counts = np.asarray(trace["spikes"])[0] * 0.01
    for moment in (counts, (counts - 0.7) ** 2):
        assert moment.mean() == pytest.approx(0.7, abs=Z * stats.sem(moment))
    assert simulate(circuit.with_values({"readout": "relay"}), None, "1 ms").stages == ("relay",)
    with pytest.raises(InputError, match="pools relay"):
        Circuit().with_parts(Firing())
