"""Tuning and solving for any result, on functions whose answers are known."""

import numpy as np
import pytest
import xarray as xr
from brian2 import mV
from scipy.stats import binom

from rodcircuit import Circuit, Estimate, InputError, Measurement, rerun, seeing, sweep

ONE = Circuit(1)
HERE = {"seed": 1, "jobs": 1}
K1_AND_K2 = ["cascade.k1", "cascade.k2=0.1:10"]


def slanted(circuit):
    """Return a cost with a narrow trough that follows neither axis. It falls to 2, at k1 = 0.01 × rods and k2 = 3."""
    k1 = np.log(circuit.si("cascade.k1") / 0.01 / circuit.rods)
    k2 = np.log(circuit.si("cascade.k2") / 3)
    return {"cost": 2 + 30 * (k1 - 2 * k2) ** 2 + k2**2, "merit": -(k1**2)}


def test_the_tuned_minimum_is_the_true_one_at_every_point():
    result = sweep(rods=[1, 7], measurement=slanted, tune=K1_AND_K2, minimize="cost", **HERE)
    table = result.table()
    assert table[["cascade.k1", "cascade.k2", "cost"]].values == pytest.approx(
        np.array([[0.01, 3, 2], [0.07, 3, 2]]), 1e-3
    )
    assert result.notes == ()
    xr.testing.assert_identical(rerun(result).data, result.data)


def test_three_names_that_act_together_are_tuned_together():
    def coupled(circuit):
        noise = circuit["rod.noise"] / mV - 0.3
        return slanted(circuit)["cost"] + 50 * (noise - 0.1 * np.log(circuit.si("cascade.k2") / 3)) ** 2

    table = sweep(ONE, measurement=coupled, tune=[*K1_AND_K2, "rod.noise=0mV:1mV"], minimize="coupled", **HERE).table()
    assert table[["cascade.k1", "cascade.k2", "rod.noise"]].values[0] == pytest.approx([0.01, 3, 0.3], 2e-3)


@pytest.mark.parametrize(
    ("tune", "best", "at_an_end"),
    [
        ("cascade.k1", 0.01, False),
        ("cascade.k1=0.007:10", 0.01, False),  # between the first two positions of the scan
        ("cascade.k1=0.1:10", 0.1, True),
        ("cascade.k1=0.0001:0.001", 0.001, True),
        ({"cascade.k1": [1, 0.001, 0.02]}, 0.02, False),
        ("cascade.k1=0.1:10:3:log", 0.1, True),
    ],
)
def test_a_maximum_is_found_and_one_at_the_end_of_its_range_gets_a_note(tune, best, at_an_end):
    row = sweep(ONE, measurement=slanted, tune=tune, maximize="merit", **HERE).table().iloc[0]
    assert row["cascade.k1"] == pytest.approx(best, 1e-4)
    assert ("the best cascade.k1 is at the end" in row["note"]) == at_an_end


def test_a_whole_number_is_tuned_and_a_flat_result_is_noted():
    sites = sweep(
        ONE, measurement=lambda c: abs(c.si("ribbon.sites") - 17), tune="ribbon.sites=2:90", minimize="result"
    )
    assert sites["ribbon.sites"].item() == 17
    flat = sweep(ONE, measurement=lambda circuit: 1, tune="cascade.k1", minimize="result").table()
    assert flat["cascade.k1"][0] == 0.03 and "equally well" in flat["note"][0]


def test_the_reported_value_is_on_fresh_noise():
    def pure_noise(circuit, seed):
        return Estimate(np.random.default_rng([seed, circuit.digest]).normal(), -9, 9)

    table = sweep(rods=range(1, 41), measurement=pure_noise, tune="cascade.k1", minimize="pure_noise", **HERE).table()
    assert abs(table["pure_noise"].mean()) < 4 / 40**0.5  # the least of the 14 or more tried would average -1.7


@pytest.mark.parametrize("target", [{"peak": 4 * mV}, "peak=4 mV", {"peak": 0.004}])
def test_a_closed_form_is_solved(target):
    def peak(circuit):
        return {"peak": circuit["rod.amplitude"] * circuit.rods**2, "other": 1}

    result = sweep(rods=[1, 4, 50], measurement=peak, solve="rod.amplitude", target=target, **HERE)
    table = result.table()
    assert table["rod.amplitude"][:2].tolist() == pytest.approx([4, 0.25], 1e-6)
    assert table["peak"][:2].tolist() == pytest.approx([0.004, 0.004], 1e-6)
    assert np.isnan(table["rod.amplitude"][2]) and "the nearest was 0.01 mV, with peak at 0.025 V" in table["note"][2]
    xr.testing.assert_identical(rerun(result).data, result.data)


def test_a_jump_past_the_target_is_no_solution():
    row = sweep(ONE, measurement=lambda c: float(c.si("cascade.k1") > 0.1), solve="cascade.k1", target=0.5).table()
    assert np.isnan(row["cascade.k1"][0]) and "jumps past the target" in row["note"][0]


def test_the_interval_of_a_noisy_solution_covers():
    def curved(circuit, seed):
        value = np.sqrt(circuit.si("cascade.k1")) + 0.02 * np.random.default_rng(seed).normal()
        return Estimate(value, value - 1.96 * 0.02, value + 1.96 * 0.02)

    table = sweep(rods=range(1, 101), measurement=curved, solve="cascade.k1", target=0.7, **HERE).table()
    covered = ((table["cascade.k1_low"] < 0.49) & (table["cascade.k1_high"] > 0.49)).sum()
    assert covered >= binom.ppf(0.001, 100, 0.95)
    assert (table["cascade.k1_high"] - table["cascade.k1_low"]).median() < 2 * (2 * 1.96 * 0.02 * 2 * 0.7)


def test_each_candidate_of_a_solve_is_tuned():
    def floor(circuit):
        return slanted(circuit)["cost"] - 2

    options = {"tune": "cascade.k1", "minimize": "floor", "solve": "cascade.k2=3.5:20", "target": 1}
    row = sweep(ONE, measurement=floor, **options, **HERE).table().iloc[0]
    assert (row["cascade.k2"], row["cascade.k1"]) == pytest.approx((3 * np.e, 0.01 * np.e**2), 1e-4)


def test_error_rates_are_tuned_and_solved_for_any_of_their_numbers():
    brief = {"duration": "16 s", "photons": 32, "seed": 1}
    quiet = ONE.with_noise(rod=False, vesicles=False)
    largest = sweep(quiet, tune={"rod.amplitude": "0.2mV|0.4mV|0.8mV"}, maximize="response_mv", **brief)
    assert largest["rod.amplitude"].item() == 0.8 and largest.plot()[0].get_ylabel() == "response_mv (mV)"
    solved = sweep(quiet, solve="cascade.conductance", target="response_mv=5mV", **brief)
    assert solved["response_mv"].item() == pytest.approx(5, 1e-3)
    fewest = sweep(Circuit(4), synapse="linear", tune={"rod.noise": [0.2, 0.5, 2] * mV}, **brief)
    assert fewest["rod.noise"].item() == 0.2


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::rodcircuit.RodcircuitWarning")
def test_tuning_for_seeing_mends_a_badly_set_threshold():
    blunt = Circuit(4).with_values({"cascade.k1": 1e-5})
    observer = Measurement(seeing, trials=400)
    tuned = sweep(blunt, measurement=observer, tune="cascade.k1", minimize="threshold_photons", seed=1)
    untuned = sweep(blunt, measurement=observer, seed=1)
    assert np.log(2) < tuned["threshold_photons_high"].item() < untuned["threshold_photons_low"].item()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"tune": "cascade.k1"}, "minimize or in maximize"),
        ({"minimize": "cost"}, "Give tune too"),
        ({"tune": "cascade.k1", "minimize": "cost", "maximize": "merit"}, "one of the two"),
        ({"tune": "cascade.k1", "minimize": "cots"}, "Did you mean cost"),
        ({"solve": "cascade.k1", "target": 3}, "'cost=VALUE'"),
        ({"solve": "cascade.k1", "target": "cost=3 mV"}, "plain number"),
        ({"solve": "cascade.k1", "target": {"cost": 3, "merit": 0}}, "one target"),
    ],
)
def test_an_unclear_goal_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        sweep(ONE, measurement=slanted, **options)
