"""Solving for a parameter, and tuning several."""

import math

import numpy as np
import pytest
from brian2 import mV
from scipy import stats

from rodcircuit import Circuit, sweep
from rodcircuit.studies.search import crossing
from rodcircuit.studies.search.any_curve import STRAIGHT
from rodcircuit.studies.search.searched import searched_in

QUICK = {"duration": "200 s", "photons": 256, "seed": 1}
# With regular release and a shallow synapse, the cell is a linear filter of the rod, and its noise is Gaussian.
GAUSSIAN = (
    Circuit(1)
    .with_noise(vesicles=False)
    .with_values({"synapse": "linear", "release.efold": "5 mV", "release.rate": "1000 Hz", "cascade.k1": 1})
)


def returned_by(procedure):
    """Return the result of a procedure that asks for no job."""
    with pytest.raises(StopIteration) as finished:
        next(procedure)
    return finished.value.value


def crossing_of(curve, rng, width=math.inf):
    """Run the search on a curve with Gaussian noise, until its interval is this narrow."""

    def read(positions, error):
        yield from ()  # this makes it a procedure
        errors = [0.2] * len(positions)
        if error is not None:  # the first position gets that error, and the others twice as much
            errors = [min(error, 0.2)] + [min(2 * error, 0.2)] * (len(positions) - 1)
        return [crossing.Deviation(curve(x) + sd * rng.normal(), sd) for x, sd in zip(positions, errors, strict=True)]

    def is_straight(left, right):
        return abs(right.level - left.level) < STRAIGHT * 0.2

    def shortfall(found):
        return (found.high - found.low) / width

    deviations = returned_by(crossing.explore(read, 0.5, 0.04))
    ends = crossing.bracket(deviations)
    if ends is None:
        return None
    left, right = returned_by(crossing.bisected(read, deviations, ends, is_straight, 30))
    if not is_straight(deviations[left], deviations[right]):
        return None
    guess, reach = crossing.first_guess(deviations, left, right)
    return returned_by(crossing.estimate(read, guess, reach, shortfall, may_go_on=lambda: True))


@pytest.mark.parametrize("width", [math.inf, 0.01])
@pytest.mark.parametrize("curve", [lambda x: 20 * (x - 0.3), lambda x: 5 - 5 * math.exp(4 * (x - 0.3))])
def test_the_interval_covers_a_known_crossing(curve, width):
    rng = np.random.default_rng(1)
    runs = 1000
    found = [crossing_of(curve, rng, width) for _ in range(runs)]
    assert max(each.high - each.low for each in found) <= width
    covered = np.mean([each.low < 0.3 < each.high for each in found])
    assert covered == pytest.approx(0.95, abs=3.5 * math.sqrt(0.95 * 0.05 / runs))


def test_a_crossing_is_found_beside_an_edge_and_a_jump_is_none():
    rng = np.random.default_rng(1)
    beside = crossing_of(lambda x: math.nan if x > 0.8 else 60 * (0.76 - x), rng)
    assert beside.position == pytest.approx(0.76, abs=4 * 0.2 / 60)
    assert crossing_of(lambda x: 3 if x < 0.7 else -3, rng) is None
    assert crossing_of(lambda x: 3 + x, rng) is None


def test_solved_rod_noise_follows_the_closed_form():
    """False positives are Φ(-k / noise) for each window (1998, eq. A3), whatever the filters make of k."""
    found = {}
    for rate in 0.5, 2:
        row = sweep(GAUSSIAN, solve="rod.noise", target=f"{rate} Hz", precision=0.05, **QUICK).table().iloc[0]
        assert row["rod.noise"] * 0.95 <= row["rod.noise_low"] < row["rod.noise_high"] <= row["rod.noise"] * 1.05
        found[rate] = row["rod.noise"] * stats.norm.isf(rate * 0.1)
    assert found[0.5] == pytest.approx(found[2], rel=3.5 * math.sqrt(2) * 0.05 / 1.96)


def test_the_target_is_for_each_rod_at_every_point():
    rows = sweep(rods=[1, 4], solve="rod.noise", target="0.3 Hz", precision=0.05, **QUICK).table()
    assert rows["rod.noise"].notna().all()
    error = np.log(rows["fp_high"] / rows["fp_low"]) / 2 / 1.96
    assert (np.abs(np.log(rows["fp_per_s"] / (0.3 * rows["rods"]))) < 3.5 * np.sqrt(2) * error).all()


def test_with_no_solution_the_nearest_is_named():
    row = sweep(Circuit(9), synapse="linear", solve={"rod.noise": (0.1 * mV, 0.4 * mV)}, target="0.01 Hz", **QUICK)
    assert row["rod.noise"].isnull() & row["rod.noise_high"].isnull()
    assert "no solution: of rod.noise from 0.1 mV to 0.4 mV, the nearest was 0.1" in row["note"].item()
    assert "no solution" in row.plot().get_title()


def test_solving_stops_at_the_cap():
    result = sweep(Circuit(1), solve="rod.noise", target="1 Hz", precision=0.001, cap="10 h", **QUICK)
    assert "stopped at the cap of 36000 s" in result["note"].item()
    assert result["rod.noise"].notnull()


@pytest.mark.slow
def test_the_interval_of_a_simulated_circuit_covers():
    def solved(seed, **effort):
        result = sweep(Circuit(1), synapse="linear", solve="release.rate", target="0.2 Hz", **QUICK | effort | seed)
        return [result[f"release.rate{end}"].item() for end in ("", "_low", "_high")]

    truth = solved({"seed": 1000}, precision=0.04)[0]
    runs = 40
    covered = sum(low < truth < high for _, low, high in (solved({"seed": seed}) for seed in range(runs)))
    assert covered >= stats.binom.ppf(0.001, runs, 0.95)


@pytest.mark.slow
def test_a_second_tuned_name_helps_and_tuning_works_inside_solving():
    linear = Circuit(4).with_values({"synapse": "linear"})
    effort = {"duration": "200 s", "photons": 128, "seed": 1}
    one, two = (sweep(linear, tune=names, **effort) for names in ("cascade.k1", ["cascade.gain", "cascade.k1"]))
    assert two["fp_high"].item() < one["fp_low"].item()
    solved = sweep(Circuit(1), solve="rod.noise=0.3mV:1mV", target="1 Hz", tune="cascade.k2=0.1:1", **effort)
    assert solved["rod.noise_low"] < solved["rod.noise_high"]
    assert 0.1 <= solved["cascade.k2"] <= 1


def test_any_parameter_is_tuned_within_a_range():
    result = sweep(Circuit(4), synapse="linear", tune={"rod.amplitude": ("0.2 mV", "1 mV")}, **QUICK)
    assert result["rod.amplitude"] > 0.8  # a larger photon is always better


def test_tuning_keeps_unlike_rods_unlike():
    offsets = Circuit(4).with_values({"horizontal.offset": [-0.4, -0.4, 0.4, 0.4] * mV})
    assert sweep(offsets, tune="horizontal.offset", **QUICK)["fp_low"] > 0.1  # alike, they give 0.005 /s
    circuit = offsets.with_values({"cascade.k1": [1, 1, 3, 3]})
    shifted, scaled = searched_in(circuit, "horizontal.offset,cascade.k1", "tune")
    assert shifted.set_in(circuit, 1e-3, 4).each(shifted.name) == pytest.approx([6e-4, 6e-4, 14e-4, 14e-4])
    assert scaled.set_in(circuit, 1, 4).each(scaled.name) == pytest.approx([0.5, 0.5, 1.5, 1.5])
