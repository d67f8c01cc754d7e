import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rodcircuit.errors import InputError
from rodcircuit.quantal import CompoundBinomial, Sites, Train, equilibrium, evoked_release
from rodcircuit.units import brian2

Hz = brian2.Hz
second = brian2.second
LEAKY = Sites(
    output=[0.9, 0.4, 0.1],
    refill=[4, 12, 2] * Hz,
    release=[1, 0, 2] * Hz,
    loss=[0, 5, 1] * Hz,
    count=[2, 1, 3],
)
UNEVEN = {
    "times": ["0ms", "20ms", "50ms", "200ms", "210ms"],
    "facilitation": [1, 2, 0.3, 0, 4],
    "mobilization": [1, 3, 1, 0, 2],
}


def test_fig_1():
    output = evoked_release(Sites(output=[0.8, 0.08], count=[20, 80], refill="5Hz"), Train(10, "25Hz"))
    assert output.mean[[0, 1, 9]] == pytest.approx([22.4, 11.501, 8.302], abs=5e-4)
    assert output.variance[0] == pytest.approx(9.088)
    assert output.apparent_p[0] == pytest.approx(0.5943, abs=5e-5)
    assert output.apparent_n[:2] == pytest.approx([37.69, 67.12], abs=5e-3)
    assert output.covariance()[0] == pytest.approx(-2.4816, abs=5e-5)
    assert (output.available[1, 0] - 0.2) / 0.8 == pytest.approx(0.1813, abs=5e-5)  # α


@pytest.mark.parametrize("pause", [None, "100ms"])
@pytest.mark.parametrize("quanta", [{}, {"size": [1, 3, 0.5], "size_cv": [0.5, 0, 0.2]}])
def test_any_train_matches_the_simulator(averages_to, pause, quanta):
    output = evoked_release(LEAKY, Train(**UNEVEN, pause=pause))
    exact = output.response(**quanta)
    deviation = output.simulate(120_000, seed=1, **quanta) - exact.mean

    def batches(values):  # successive trains are correlated
        return values.reshape(200, -1, *values.shape[1:]).mean(axis=1)

    averages_to(batches(deviation), 0)
    averages_to(batches(deviation.sum(axis=1) ** 2), exact.total_variance)
    for lag in (0, 1, 2, 4, 6):
        later = np.roll(deviation.ravel(), -lag).reshape(deviation.shape)
        defined = np.arange(5) + lag < (np.inf if pause else 5)
        assert np.array_equal(np.isfinite(exact.covariance(lag)), defined)
        averages_to(batches(deviation * later)[:, defined], exact.covariance(lag)[defined])


def test_repeated_trains_are_the_end_of_a_long_series():
    times = (np.arange(80)[:, None] * 0.15 + [0, 0.02, 0.05]).ravel() * second
    series = evoked_release(LEAKY, Train(times=times))
    repeated = evoked_release(LEAKY, Train(times=times[:3], pause="100ms"))
    for lag in range(9):
        assert repeated.covariance(lag) == pytest.approx(series.covariance(lag)[210:213], rel=1e-9)


def test_each_kind_of_site_can_have_its_own_facilitation():
    sites = Sites(output=[0.5, 0.2], refill="0Hz")
    output = evoked_release(sites, Train(2, "1Hz", facilitation=[[1, 1], [1, 2]]))
    assert output.p[1] == pytest.approx([0.5 * 0.5, 0.8 * (1 - 0.8**2)])


def test_without_refill_the_total_is_binomial():
    output = evoked_release(Sites(output=0.3, refill="0Hz", count=9), Train(4, "10Hz"))
    assert output.total_variance == pytest.approx(CompoundBinomial(1 - 0.7**4, count=9).variance)


rates = st.one_of(st.just(0.0), st.floats(1e-3, 1e4))


@given(st.one_of(st.just(0.0), st.floats(1e-6, 1)), rates, rates, st.floats(0.01, 1000))
def test_equilibrium_is_one_stimulus_repeated(output, refill, loss, frequency):
    sites = Sites(output=output, refill=refill * Hz, loss=loss * Hz, count=3)
    steady = equilibrium(sites, frequency * Hz, facilitation=2, mobilization=3)
    train = evoked_release(sites, Train(1, pause=second / frequency, facilitation=2, mobilization=3))
    assert steady.available == pytest.approx(train.available, abs=1e-8)
    for lag in (0, 1, 3):
        assert steady.covariance(lag) == pytest.approx(train.covariance(lag), abs=1e-8)
    assert -0.125 * steady.variance[0] - 1e-12 <= steady.covariance()[0] <= 0


def test_equilibria_against_frequency_match_the_simulator(averages_to):
    steady = equilibrium(LEAKY, [2, 10, 50] * Hz)
    for index, frequency in enumerate([2, 10, 50]):
        series = evoked_release(LEAKY, Train(1, pause=second / frequency)).simulate(100_000, seed=index)
        deviation = series.reshape(100, -1) - steady.mean[index]
        averages_to(deviation.mean(axis=1), 0)
        for lag in (0, 1, 2):
            products = deviation[:, lag:] * deviation[:, : 1000 - lag]
            averages_to(products.mean(axis=1), steady.covariance(lag)[index])
    assert steady.apparent_n * steady.apparent_p == pytest.approx(steady.mean)
    assert steady.apparent_p == pytest.approx(1 - steady.variance / steady.mean)


def test_covariance_over_variance_is_at_least_minus_an_eighth():
    steady = equilibrium(Sites(output=0.5, refill=np.log(2) * Hz), "1Hz")
    assert steady.covariance() / steady.variance == pytest.approx(-0.125)
    assert steady.covariance(2) / steady.covariance(1) == pytest.approx(0.25)


def test_a_seed_repeats_a_simulation():
    output = evoked_release(LEAKY, Train(3, "10Hz"))
    assert np.array_equal(output.simulate(50, seed=7), output.simulate(50, seed=7))
    assert not np.array_equal(output.simulate(50, seed=7), output.simulate(50, seed=8))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Sites(output=0.5, refill=5), "no unit"),
        (lambda: Sites(output=0.5, refill="-5Hz"), "refill is -5 Hz"),
        (lambda: Train(5), "stimuli and frequency"),
        (lambda: Train(5, "5Hz", times=["1ms"]), "or else times"),
        (lambda: Train(times=["2ms", "1ms"]), "later than the last"),
        (lambda: Train(3, "5Hz", facilitation=[1, 2]), "one for each stimulus"),
        (lambda: evoked_release(LEAKY, Train(1, facilitation=[[1, 2]])), "each kind of site"),
        (lambda: evoked_release(LEAKY, Train(9, "5Hz")).simulate(10**8), "limit"),
        (lambda: equilibrium(LEAKY, "0Hz"), "frequency is 0 Hz"),
    ],
)
def test_bad_input_is_explained(call, message):
    with pytest.raises(InputError, match=message):
        call()
