"""The numbers of Schein & Ahmad 2005 and 2006, computed apart from this package, to the digits given."""

from decimal import Decimal

import numpy as np
import pytest

from rodcircuit.theory import NoSolutionError
from rodcircuit.theory.schein_ahmad_2005 import (
    CountingSynapse,
    least_rate,
    noise_budget,
    refractory_equivalent,
    shortfall,
    solve_order,
    solve_threshold,
)
from rodcircuit.theory.schein_ahmad_2006 import cv_dark, drift, solve_efficiency


def printed(text):
    """Return a match for any number that rounds to this printed one."""
    last_digit = 10.0 ** Decimal(text).as_tuple().exponent
    return pytest.approx(float(text), abs=0.5 * last_digit, rel=0)


@pytest.mark.parametrize(
    ("rate", "threshold", "narrowing", "percent"),
    [
        (100, 5, "0.3415", "1.11"),
        (100, 6, "0.2355", "4.81"),
        (100, 7, "0.1226", "34.24"),
        (50, 3, "0.0867", "34.24"),
        (87.5, 6, "0.1147", "34.24"),
        (200, 15, "0.1734", "34.24"),
        (400, 31, "0.2452", "34.24"),
        (96, 7, "0.0737", "64.2"),
        (12, 0, "0.0260", "64.2"),
        (120, 9, "0.0824", "64.2"),
        (97.66, 7, "0.0958", "50.0"),
        (12.208, 0, "0.0339", "50.0"),
        (102.54, 7, "0.1486", "22.7"),
        (108, 7, "0.1990", "10.18"),
    ],
)
def test_narrowing_and_efficiency(rate, threshold, narrowing, percent):
    synapse = solve_order(CountingSynapse(rate=f"{rate} Hz", threshold=threshold))
    assert synapse.narrowing == printed(narrowing)
    assert 100 * synapse.efficiency == printed(percent)
    assert float(synapse.false_interval) == pytest.approx(1600, rel=1e-9)


def test_standard_order():
    assert solve_order(CountingSynapse()).order == printed("66.51")


def test_poisson_release():
    synapse = CountingSynapse(order=1, threshold=[0, 1])
    assert list(np.asarray(synapse.false_interval)) == [printed("2052"), printed("189")]
    assert list(100 * synapse.efficiency) == [printed("0.029"), printed("0.26")]
    assert CountingSynapse(order=1).at_most(9) == printed("0.458")
    assert solve_threshold(CountingSynapse(order=1)).threshold == 0


def test_poisson_in_the_light_only():
    synapse = solve_order(CountingSynapse(threshold=6, light_order=1))
    assert (synapse.narrowing, 100 * synapse.efficiency) == (printed("0.2355"), printed("29.2"))


def test_other_intervals():
    synapse = solve_order(CountingSynapse(), ["200 s", "3200 s"])
    assert list(synapse.narrowing) == [printed("0.160"), printed("0.1125")]
    assert list(100 * synapse.efficiency) == [printed("36.2"), printed("33.6")]


def test_steeper_release():
    steep = CountingSynapse(efold="2 mV")
    regular = solve_order(steep.replace(threshold=5))
    assert (regular.narrowing, 100 * regular.efficiency) == (printed("0.227"), printed("45.8"))
    poisson = steep.replace(order=1, rate=["100 Hz", "200 Hz"], threshold=[0, 4])
    assert list(100 * poisson.efficiency) == [printed("0.27"), printed("0.91")]


def test_half_efficiency_and_drift():
    half = solve_efficiency(CountingSynapse(threshold=[0, 7]), 0.5)
    assert list(np.asarray(half.rate)) == [printed("12.208"), printed("97.66")]
    assert half.narrowing[0] == printed("0.0339")
    assert list(cv_dark(half)) == [printed("0.0307")] * 2
    assert list(100 * drift(half, rate="5%").efficiency) == [printed("17.6")] * 2
    assert 100 * CountingSynapse(rate="102.54 Hz", order=0.0958**-2).efficiency == printed("17.6")


def test_mean_counts():
    means = CountingSynapse(order=[4, 25], noise="0 mV").count_mean()
    assert means == pytest.approx(10 - shortfall([4, 25]), abs=1e-4)  # eq. A9 is a limit for large M
    assert list(means) == [printed("9.625"), printed("9.52")]


def test_count_sds():
    noises = ["0 mV", "0.2 mV", "0.4 mV"]
    assert list(CountingSynapse(order=1, noise=noises[:2]).count_sd()) == [printed("3.162"), printed("3.189")]
    regular = CountingSynapse(order=25, rate="104.8 Hz", noise=noises)
    assert list(regular.count_sd()) == [printed("0.709"), printed("0.824"), printed("1.102")]


def test_least_rate():
    assert float(least_rate(CountingSynapse())) == printed("93.27")
    with pytest.raises(NoSolutionError, match=r"below 93\.3 /s, rod noise alone gives more false") as refusal:
        solve_order(CountingSynapse(rate="93 Hz"))
    assert float(refusal.value.bound) == printed("93.27")


def test_equilibrium_differs_from_ordinary_in_the_tails():
    ordinary = solve_order(CountingSynapse())
    same_mean = ordinary.replace(rate="95.08 Hz", equilibrium=True)
    assert same_mean.count_mean() == pytest.approx(ordinary.count_mean(), abs=1e-3)
    assert (same_mean.false_probability, ordinary.false_probability) == (
        printed("2.2e-4"),
        printed("6.25e-5"),
    )
    same_rate = ordinary.replace(equilibrium=True)
    assert (same_rate.false_probability, 100 * same_rate.efficiency) == (printed("7.6e-6"), printed("10.8"))


def test_noise_budget_of_appendix_b():
    budget = noise_budget(CountingSynapse(order=[1, 25], rate=["100 Hz", "104.8 Hz"]))
    assert list(1e3 * np.asarray(budget.vesicle_voltage)) == [printed("1.54"), printed("0.34")]
    assert list(1e3 * np.asarray(budget.total_voltage)) == [printed("1.55"), printed("0.39")]
    assert np.asarray(budget.rod_voltage) == pytest.approx(0.2e-3)
    # The paper's slopes are fitted to noises of up to 0.4 mV, over which they grow by 1%.
    assert 1e-3 * np.asarray(budget.quanta_per_volt) == pytest.approx([2.06, 2.11], rel=0.01)


def test_refractory_example_of_the_discussion():
    # The paper rounds a photon's effect to 20%.
    refractory = refractory_equivalent(CountingSynapse(order=100, amplitude=f"{-5 * np.log(0.8)} mV"))
    assert float(refractory.period) == pytest.approx(0.009)
    assert (float(refractory.dark_rate), float(refractory.light_rate)) == (printed("1000"), printed("286"))
