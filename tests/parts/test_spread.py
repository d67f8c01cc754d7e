"""Unlike rods, against SciPy's distributions and against circuits that list each rod's value."""

import numpy as np
import pytest
from brian2 import Quantity, get_dimensions, mV
from scipy import stats

from rodcircuit import Circuit, Flashes, InputError, Spread, simulate, sweep

CHANCE = 1e-4
SIGMA = np.sqrt(np.log(1.04))  # of the logarithm, for a coefficient of variation of 0.2


def spread(name, rods=6, **values):
    return Circuit(rods).with_parts(Spread(parameter=name, **values))


@pytest.mark.parametrize(
    ("name", "values", "wanted", "mean", "sd"),
    [
        ("cascade.gain", {"cv": 0.2}, stats.lognorm(SIGMA, scale=3 / np.sqrt(1.04)), 3, 0.6),
        ("cascade.gain", {"cv": 0.2, "distribution": "normal"}, stats.norm(3, 0.6), 3, 0.6),
        ("cascade.gain", {"cv": 0.2, "distribution": "uniform"}, stats.uniform(3 - 0.6 * 3**0.5, 1.2 * 3**0.5), 3, 0.6),
        ("horizontal.offset", {"sd": "0.1 mV"}, stats.norm(0, 1e-4), 0, 1e-4),
    ],
)
def test_the_values_have_the_distribution_with_the_given_mean_and_spread(name, values, wanted, mean, sd):
    assert (wanted.mean(), wanted.std()) == pytest.approx((mean, sd))
    assert stats.kstest(spread(name, 10_000, **values).each(name), wanted.cdf).pvalue > CHANCE


def test_a_seed_gives_the_same_deviates_at_every_spread_and_for_any_number_of_rods():
    narrow = spread("horizontal.offset", sd="0.1 mV", seed=3).each("horizontal.offset")
    wide = spread("horizontal.offset", 9, sd="0.3 mV", seed=3).each("horizontal.offset")
    gains = spread("cascade.gain", cv=0.2, seed=3).each("cascade.gain")
    np.testing.assert_allclose(wide[:6], 3 * narrow)
    np.testing.assert_allclose(np.log(gains / 3), SIGMA * narrow / 1e-4 - SIGMA**2 / 2)
    assert not np.isin(spread("horizontal.offset", sd="0.1 mV", seed=4).each("horizontal.offset"), narrow).any()


@pytest.mark.parametrize("name", ["rod.amplitude", "rod.thermal_rate", "cascade.k1", "inactivation.onset", "own.half"])
def test_it_simulates_as_the_circuit_that_lists_its_values(name):
    base = Circuit(4).with_values({"rod.thermal_rate": "1 Hz", "inactivation": "on"})
    base = base.with_equations("conductance", "open_fraction = cgmp/(cgmp + half) : 1", half=0.1)
    unlike = base.with_parts(Spread(parameter=name, cv=0.4))
    listed = base.with_values({name: Quantity(unlike.each(name), dim=get_dimensions(base[name]))})
    ours, theirs, alike = (simulate(each, Flashes("0.5 s"), "4 s", seed=1)["soma"] for each in (unlike, listed, base))
    assert (ours == theirs).all() and (ours != alike).any()


def test_the_circuit_keeps_the_mean_and_its_file_keeps_the_draw():
    circuit = spread("cascade.gain", cv=0.2, seed=5, distribution="uniform")
    assert (circuit["cascade.gain"], circuit.synapse) == (3, "threshold")
    assert Circuit.from_toml(circuit.to_toml()).each("cascade.gain").tolist() == circuit.each("cascade.gain").tolist()
    doubled = circuit.with_values({"cascade.gain": 6})
    np.testing.assert_allclose(doubled.each("cascade.gain"), 2 * circuit.each("cascade.gain"))
    with pytest.raises(InputError, match="differs between rods"):
        circuit.si("cascade.gain")


def scatter(circuit):
    return circuit.each("horizontal.offset").std() / 1e-3


def test_the_spread_and_its_seed_are_swept_with_the_rods():
    vary = {"spread.sd": [0, 0.1, 0.2] * mV, "spread.seed": [1, 2]}
    result = sweep(spread("horizontal.offset"), rods=[4, 9], vary=vary, measurement=scatter, seed=1, jobs=1)
    found = result.data["scatter"].values.reshape(2, 3, 2)
    assert not found[:, 0].any() and len(np.unique(found[:, 1])) == 4
    np.testing.assert_allclose(found[:, 2], 2 * found[:, 1])


@pytest.mark.parametrize(
    ("circuit", "vary", "message"),
    [
        (spread("cascade.gain"), {"spread.seed": [1, 2]}, "spread.cv and spread.sd are 0"),
        (spread("rod.thermal_rate"), {"spread.cv": [0.1, 0.2]}, "rod.thermal_rate is 0"),
        (spread("cascade.channel_cutoff"), {"spread.cv": [0.1, 0.2]}, "channel_noise is off"),
    ],
)
def test_a_spread_that_changes_nothing_is_not_swept(circuit, vary, message):
    with pytest.raises(InputError, match=message):
        sweep(circuit, vary=vary, seed=1, jobs=1)


@pytest.mark.parametrize(
    ("name", "values", "message"),
    [
        (None, {"cv": 0.1}, "no parameter"),
        ("rods", {"cv": 0.1}, "dotted name"),
        ("cascade.gian", {"cv": 0.1}, "Did you mean cascade.gain"),
        ("ribbon.sites", {"cv": 0.1}, "has no ribbon"),
        ("bipolar.resistance", {"cv": 0.1}, "cannot differ"),
        ("spread.cv", {"cv": 0.1}, "cannot differ"),
        ("release.light_order", {"cv": 0.1}, "not set"),
        ("horizontal.offset", {"cv": 0.1}, "Give spread.sd"),
        ("cascade.gain", {"sd": "1 mV"}, "Give spread.cv"),
        ("rod.amplitude", {"sd": "1 mV", "cv": 0.1}, "one of the two"),
        ("rod.amplitude", {"sd": "1 mV", "distribution": "lognormal"}, "given by spread.cv"),
        ("cascade.gain", {"cv": 0.1, "distribution": "gauss"}, "lognormal, normal, uniform"),
        ("cascade.gain", {"cv": 2, "distribution": "normal"}, "narrow the spread"),
    ],
)
def test_a_bad_spread_is_refused(name, values, message):
    with pytest.raises(InputError, match=message):
        spread(name, 100, **values)


def test_values_for_each_rod_are_not_spread_again():
    with pytest.raises(InputError, match="for each rod already"):
        spread("cascade.gain", 2, cv=0.1).with_values({"cascade.gain": [2, 3]})


def distance_from_five(circuit):
    return (circuit["cascade.gain"] - 5) ** 2


def test_tuning_moves_the_mean_of_the_spread():
    options = {"measurement": distance_from_five, "tune": "cascade.gain", "minimize": "distance_from_five"}
    table = sweep(spread("cascade.gain", cv=0.2), **options, seed=1, jobs=1).table()
    assert table["cascade.gain"].item() == pytest.approx(5, rel=0.01)
