"""Vesicle trains on both engines, against their closed forms. Each rod of a circuit is one case."""

import numpy as np
import pytest
from brian2 import Hz, ms, mV
from scipy import stats

from rodcircuit import Circuit, Flashes, simulate
from rodcircuit.quantal import Sites, SpontaneousRelease, count_statistics
from rodcircuit.theory.schein_ahmad_2005 import CountingSynapse

Z = 4  # standard errors


def trains(values, seconds, engine, **options):
    """Return the times of each rod's vesicles in darkness, in seconds. The rods have no noise unless it is given."""
    rods = max(np.size(value) for value in values.values())
    circuit = Circuit().with_values({"rods": rods, "rod.noise": "0 mV"} | values)
    trace = simulate(circuit, None, f"{seconds} s", seed=1, record="vesicles", engine=engine, **options)
    return [np.asarray(trace.vesicles.of(rod)) for rod in range(rods)]


def assert_intervals(times, mean, cv, excess_kurtosis):
    """Assert that a train's intervals have this mean and CV. The kurtosis gives the CV's standard error."""
    intervals = np.diff(times)
    rounding = 2e-5
    assert intervals.mean() == pytest.approx(mean, rel=Z * cv / np.sqrt(len(intervals)) + rounding)
    spread = np.sqrt((excess_kurtosis + 2) / 4 / len(intervals))
    assert intervals.std() / mean == pytest.approx(cv, rel=Z * spread, abs=rounding)


def test_gamma_intervals_have_the_right_mean_cv_and_shape(engine):
    orders, rates = (x.ravel() for x in np.meshgrid([0.5, 1, 4, 66.5, 1000, np.inf], [10, 100, 2000]))
    made = trains({"release.order": orders, "release.rate": rates * Hz}, 60, engine)
    for times, order, rate in zip(made, orders, rates, strict=True):
        assert_intervals(times, 1 / rate, order**-0.5, 6 / order)
        if np.isfinite(order):
            assert stats.kstest(np.diff(times), stats.gamma(order, scale=1 / order / rate).cdf).pvalue > 1e-4


@pytest.mark.parametrize("dt", ["0.05 ms", "1 ms"])
def test_the_train_does_not_depend_on_the_step(dt):
    (times,) = trains({"release.order": 4, "release.rate": "2000 Hz"}, 20, "compiled", dt=dt)
    assert_intervals(times, 1 / 2000, 0.5, 1.5)


def test_rod_noise_raises_the_mean_rate_by_the_lognormal_factor():
    counts = [len(times) for times in trains({"rod.noise": [0.19] * 100 * mV}, 200, "compiled")]
    assert np.mean(counts) == pytest.approx(200 * 100 * np.exp((0.19 / 0.4) ** 2 / 2), abs=Z * stats.sem(counts))


def test_refractory_bursts_on_a_boltzmann_curve_with_their_own_order_in_the_light(engine):
    """These mechanisms share one circuit, since each new one is another Brian2 program to compile."""
    offset = np.array([0, 0, 0, 0, -1, 3])
    period = np.array([9, 0.4, 0, 0, 0, 0])
    size = np.array([1, 1, 3, 1, 1, 1])
    values = {
        "release.efold": "5 mV",
        "release.order": [1, 1, 1, 25, 25, 25],
        "release.light_order": 2,
        "horizontal.offset": offset * mV,
        "refractory.period": period * ms,
        "multivesicular.size": size,
        "multivesicular.variable": True,
        "boltzmann": "on",
        "drift.change": [0, 0, 0, 0.05, 0, 0],
    }
    made = trains(values, 200, engine)
    for times, dead in zip(made[:2], period[:2] / 1e3, strict=True):
        assert np.diff(times).min() > dead - 1e-7
        assert_intervals(times, 0.01, 1 - dead / 0.01, 6)

    events, sizes = np.unique(made[2], return_counts=True)
    assert_intervals(events, 0.03, 1, 6)
    observed = np.bincount(np.minimum(sizes - 1, 7))
    expected = np.append(stats.poisson.pmf(range(7), 2), stats.poisson.sf(6, 2)) * len(sizes)
    assert stats.chisquare(observed, expected).pvalue > 1e-4

    def opened(millivolts):
        return 1 / (1 + np.exp((-27 + 37 - millivolts) / 5))

    assert_intervals(made[3], 0.01 / 1.05, 0.2, 6 / 25)
    assert_intervals(made[4], 0.01 * opened(0) / opened(-1), 2**-0.5, 3)
    assert_intervals(made[5], 0.01 * opened(0) / opened(3), 0.2, 6 / 25)


def test_fixed_bursts_keep_the_vesicle_rate():
    (times,) = trains({"multivesicular.size": 5, "release.order": 9}, 300, "compiled")
    events, sizes = np.unique(times, return_counts=True)
    assert set(sizes) == {5}
    assert_intervals(events, 0.05, 1 / 3, 6 / 9)


def test_a_ribbon_matches_the_exact_statistics_of_its_sites(engine):
    sites = np.array([1, 4, 20, 200])
    refill = np.array([200, 40, 10, 5])
    made = trains({"ribbon.sites": sites, "ribbon.refill": refill * Hz}, 400, engine)
    for times, count, rate in zip(made, sites, refill, strict=True):
        hazard = 1 / (count / 100 - 1 / rate)
        exact = SpontaneousRelease(Sites(count=int(count), release=hazard * Hz, refill=rate * Hz))
        assert len(times) == pytest.approx(100 * 400, abs=Z * np.sqrt(100 * 400))
        measured = count_statistics(times * 1000 * ms, "100 ms")
        assert abs(measured.fano - exact.fano("100 ms")) < Z * measured.fano_se


def test_the_counter_matches_the_equilibrium_count_distribution(engine):
    orders = [1, 4, 66.5, 66.5]
    offsets = [0, 0, 0, -1]
    values = {"rod.noise": "0 mV", "release.efold": "5 mV", "counter": "on"}
    circuit = Circuit(4).with_values(values | {"release.order": orders, "horizontal.offset": offsets * mV})
    # Samples far apart, and out of step with a regular train, are nearly independent.
    trace = simulate(circuit, None, "900 s", seed=1, record=["count", "conductance"], sample="356 ms", engine=engine)
    for counts, order, offset in zip(trace["count"], orders, offsets, strict=True):
        theory = CountingSynapse.from_circuit(Circuit(1).with_values(values | {"release.order": order}))
        expected = np.array([theory.probability(k, photons=-offset) for k in range(30)])
        low, high = stats.binom.interval(1 - 1e-5, len(counts), expected)
        observed = np.bincount(counts.astype(int), minlength=30)
        assert ((low <= observed) & (observed <= high)).all()
    np.testing.assert_allclose(np.asarray(trace["conductance"]), 200e-12 * (trace["count"] <= 7), rtol=1e-6)


def test_drift_changes_the_rate_and_leaves_the_vesicle_as_it_was():
    values = {"drift.change": 0.5, "drift.onset": "2 s", "drift.rise": "1 s", "release.order": np.inf}
    circuit = Circuit(1).with_values(values).with_noise(rod=False)
    trace = simulate(circuit, None, "6 s", seed=1, record=["rate", "glutamate"], sample="0.1 ms")
    np.testing.assert_allclose(trace["rate"][0] / Hz, np.interp(trace.t / ms, [2000, 3000], [100, 150]), rtol=1e-4)
    assert trace["glutamate"][0, :20_000].mean() == pytest.approx(1, rel=1e-3)
    assert trace["glutamate"][0, 40_000:].mean() == pytest.approx(1.5, rel=1e-3)


def test_the_wander_has_its_sd_and_correlation_time():
    circuit = Circuit(200).with_values({"drift.sd": 0.1, "drift.tau": "1 s"}).with_noise(rod=False)
    wander = np.log(simulate(circuit, None, "50 s", seed=1, record="rate", sample="1 s")["rate"] / (100 * Hz)) + 0.005
    for lag, expected in ((0, 0.01), (1, 0.01 / np.e)):
        products = (wander[:, : 50 - lag] * wander[:, lag:]).mean(axis=1)
        assert products.mean() == pytest.approx(expected, abs=Z * stats.sem(products))


def test_a_terminal_threshold_passes_photons_and_hides_smaller_swings():
    circuit = Circuit(1).with_values({"terminal.threshold": "-0.6 mV"})
    trace = simulate(circuit, Flashes(), "10 s", seed=1, record=["terminal", "rate"])
    voltage = trace["terminal"][0] / mV
    assert 0.05 < np.mean(voltage < -0.6) < 0.5
    np.testing.assert_allclose(trace["rate"][0] / Hz, 100 * np.exp(np.where(voltage < -0.6, voltage, 0) / 0.4), 1e-5)
