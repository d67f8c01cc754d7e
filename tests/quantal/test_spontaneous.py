import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rodcircuit.errors import InputError
from rodcircuit.quantal import Sites, SpontaneousRelease, autocorrelogram, count_statistics
from rodcircuit.units import brian2

Hz = brian2.Hz
second = brian2.second
LEAKY = SpontaneousRelease(Sites(release=[8, 1] * Hz, refill=[5, 2] * Hz, loss=[0, 3] * Hz, count=[2, 3]))


def test_fig_8():
    model = SpontaneousRelease(Sites(release=[1, 0.1] * Hz, refill="5Hz", count=[1, 4]))
    assert model.rate == pytest.approx(1.2255, abs=5e-5)
    assert model.autocorrelogram("0s") == pytest.approx(model.rate * (1 - 1 / model.apparent_n))


def test_the_extremes_of_eq_8():
    model = SpontaneousRelease(Sites(release="1Hz", refill="1Hz"))
    windows = np.linspace(0.1, 5, 500) * second
    assert (model.covariance(windows) / model.variance(windows)).min() == pytest.approx(-0.133, abs=5e-4)
    assert model.fano(["0s", "1e6s"]) == pytest.approx([1, 0.5])


@given(st.floats(1e-3, 1e4), st.floats(1e-3, 1e4), st.floats(1e-4, 100))
def test_two_windows_add_up_to_one_of_twice_the_length(release, refill, window):
    model = SpontaneousRelease(Sites(release=release * Hz, refill=refill * Hz))
    window = window * second
    assert model.variance(2 * window) == pytest.approx(2 * model.variance(window) + 2 * model.covariance(window))
    assert 0.5 <= model.fano(window) <= 1


def test_count_statistics_match_the_simulator(averages_to):
    counts = np.histogram(np.asarray(LEAKY.simulate("20000s", seed=1)), 200_000, (0, 20_000))[0]
    deviation = counts.reshape(200, 1000) - LEAKY.mean("100ms")
    averages_to(deviation.mean(axis=1), 0)
    for lag in (0, 1, 2):
        products = deviation[:, lag:] * deviation[:, : 1000 - lag]
        averages_to(products.mean(axis=1), LEAKY.covariance("100ms", lag))


def test_the_simulator_starts_in_the_steady_state():
    model = SpontaneousRelease(Sites(release="10Hz", refill="3Hz", count=50_000))
    released = len(model.simulate("50ms", seed=2))
    assert released == pytest.approx(model.mean("50ms"), abs=4 * np.sqrt(model.variance("50ms")))


def test_estimates_from_event_times_are_unbiased_and_their_errors_are_right(averages_to):
    records = [LEAKY.simulate("300s", seed=seed) for seed in range(150)]
    windows = [0.05, 0.4, 2] * second
    counts = [count_statistics(times, windows) for times in records]
    pairs = [autocorrelogram(times, width="50ms", longest="300ms") for times in records]
    inside_bins = (np.arange(600).reshape(6, 100) + 0.5) * 0.0005 * second
    for results, name, expected in (
        (counts, "fano", LEAKY.fano(windows)),
        (counts, "covariance", LEAKY.covariance(windows)),
        (pairs, "rate", LEAKY.autocorrelogram(inside_bins).mean(axis=1)),
    ):
        values, errors = (np.array([getattr(each, key) for each in results]) for key in (name, f"{name}_se"))
        averages_to(values, expected)
        assert errors.mean(axis=0) == pytest.approx(values.std(axis=0), rel=4 / np.sqrt(2 * len(records)))
    averages_to([each.mean_rate for each in pairs], LEAKY.rate)


def test_a_clock_on_the_edges_of_the_bins_is_counted_evenly():
    times = (1000 + np.arange(5001) * 0.01) * second
    assert count_statistics(times, "100ms").variance == 0
    assert autocorrelogram(times, width="10ms", longest="50ms").rate == pytest.approx([0, 100, 100, 100, 100])


@given(st.lists(st.integers(0, 39), min_size=1, max_size=30))
def test_event_times_match_brute_force_in_any_order_and_with_ties(ticks):
    ticks = np.array([*ticks, 0])
    record = {"start": "0s", "stop": "40s"}
    ordered = np.sort(ticks)
    firsts = np.flatnonzero(ordered <= 40 - 9)
    lags = np.concatenate([ordered[first + 1 :] - ordered[first] for first in firsts])
    expected = np.bincount(lags // 3, minlength=3)[:3] / (3 * len(firsts))
    assert autocorrelogram(ticks * second, width="3s", longest="9s", **record).rate == pytest.approx(expected)
    counts = np.bincount(ticks // 7, minlength=6)[:5]
    result = count_statistics(ticks * second, "7s", **record)
    assert (result.mean[0], result.variance[0]) == pytest.approx((counts.mean(), counts.var(ddof=1)))


def test_silent_sites_have_no_events_and_no_fano_factor():
    model = SpontaneousRelease(Sites(release=[0, 5, 0] * Hz, refill=[5, 0, 0] * Hz))
    assert model.rate == 0
    assert len(model.simulate("10s", seed=1)) == 0
    assert np.isnan(model.fano("1s"))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: count_statistics(np.arange(9.0), "1s"), "no unit"),
        (lambda: count_statistics([1] * second, "1s"), "at least 2"),
        (lambda: count_statistics([1, 2] * second, "1s"), "do not fit"),
        (lambda: count_statistics([1, 2] * second, "1s", start="5s"), "no two events"),
        (lambda: autocorrelogram([1, 2] * second, width="1s", longest="5s"), "shorter longest"),
        (lambda: LEAKY.simulate("1e9s"), "limit"),
    ],
)
def test_bad_input_is_explained(call, message):
    with pytest.raises(InputError, match=message):
        call()
