import numpy as np
import pytest
from scipy.integrate import solve_ivp

from rodcircuit.errors import InputError
from rodcircuit.quantal import Sites, Train, asynchronous_release, equilibrium, evoked_release, strontium_tail
from rodcircuit.units import brian2

Hz = brian2.Hz
second = brian2.second

OUTPUTS = [0.125, 0.25, 0.5, 0.75, 0.875, 0.95, 0.99]
TABLE_2 = {  # T/τ: p, and the percent rise of apparent n
    0.5: ([0.105, 0.180, 0.282, 0.348, 0.373, 0.385, 0.392], [0.8, 1.1, 1.6, 2.6, 3.6, 4.7, 6.5]),
    1.0: ([0.117, 0.218, 0.387, 0.522, 0.580, 0.612, 0.628], [0.8, 0.9, 1.2, 1.7, 2.3, 2.9, 4.0]),
    2.0: ([0.123, 0.241, 0.464, 0.671, 0.770, 0.827, 0.857], [0.7, 0.8, 1.0, 1.3, 1.7, 2.2, 2.9]),
    4.0: ([0.125, 0.249, 0.495, 0.740, 0.861, 0.933, 0.972], [0.7, 0.8, 0.9, 1.2, 1.5, 1.9, 2.5]),
}
SITES = Sites(output=[0.9, 0.3], refill=[20, 8] * Hz, release=[1, 0.3] * Hz, loss=[0, 2] * Hz, count=[1, 2])


@pytest.mark.parametrize("interval", TABLE_2)
def test_table_2(interval):
    p, printed = TABLE_2[interval]
    assert equilibrium(Sites(output=OUTPUTS, refill="1Hz"), Hz / interval).p[0] == pytest.approx(p, abs=5e-4)
    train = Train(1, pause=interval * second)
    spread = [asynchronous_release(Sites(output=each, refill="1Hz"), train, duration="10ms") for each in OUTPUTS]
    # Compared at the table's one decimal. The furthest is 6.39, printed as 6.5.
    assert [round(100 * (each.apparent_n[0] - 1), 1) for each in spread] == pytest.approx(printed, abs=0.1001)


def test_the_count_matches_its_master_equation_when_stimuli_overlap():
    decay_rate = 4 ** (1 / 3) / 0.05
    r = -np.log(0.1)
    most_quanta = 12

    def change(time, state):
        ages = np.maximum(time - np.array([0, 0.03]), 0)
        release = r * decay_rate * 4 / 3 * np.sum(np.exp(-decay_rate * ages) - np.exp(-4 * decay_rate * ages))
        filled, empty = state.reshape(2, most_quanta)
        return np.append(30 * empty - release * filled, release * np.append(0, filled[:-1]) - 30 * empty)

    final = solve_ivp(change, (0, 1), np.eye(2 * most_quanta)[0], rtol=1e-9, atol=1e-12).y[:, -1]
    chance = final.reshape(2, most_quanta).sum(axis=0)
    quanta = np.arange(most_quanta)
    output = asynchronous_release(Sites(output=0.9, refill="30Hz"), Train(times=["0s", "30ms"]), duration="50ms")
    assert output.mean.sum() == pytest.approx(chance @ quanta, rel=1e-4)
    assert output.total_variance == pytest.approx(chance @ quanta**2 - (chance @ quanta) ** 2, rel=1e-4)


def test_brief_release_is_instantaneous():
    train = Train(3, "20Hz", pause="200ms", facilitation=[1, 2, 3])
    brief = asynchronous_release(SITES, train, duration="0.1us")
    instant = evoked_release(SITES, train)
    assert brief.mean == pytest.approx(instant.mean, rel=1e-4)
    for lag in range(3):
        assert brief.covariance(lag) == pytest.approx(instant.covariance(lag), rel=1e-3)


@pytest.mark.parametrize(
    "output",
    [
        lambda: asynchronous_release(SITES, Train(2, "20Hz"), duration="30ms"),
        lambda: strontium_tail(SITES, Train(2, "10Hz"), residual=1).counts,
    ],
    ids=["asynchrony", "strontium"],
)
def test_spread_release_matches_the_simulator(averages_to, output):
    exact = output()
    deviation = exact.simulate(10_000, seed=1) - exact.mean
    averages_to(deviation, 0)
    averages_to(deviation**2, exact.variance)
    averages_to(deviation[:, 1:] * deviation[:, :-1], exact.covariance()[:-1])


def test_the_strontium_tail_matches_its_differential_equation():
    sites = Sites(output=0.8, refill="5Hz", release="0.5Hz", count=3)
    tail = strontium_tail(sites, Train(1), residual=1.5)

    def release(time):
        return 0.5 * (1 + 1.5 * np.exp(-time / 0.2)) ** 4

    start = [0.2 * 5 / 5.5]
    filled = solve_ivp(lambda t, a: 5 * (1 - a) - release(t) * a, (0, 2), start, t_eval=tail.time, rtol=1e-8).y[0]
    assert tail.phasic[0, 0] == pytest.approx(3 * 0.8 * 5 / 5.5)
    assert tail.available[:, 0] == pytest.approx(filled, rel=1e-3)
    assert tail.rate[:, 0] == pytest.approx(3 * release(tail.time) * filled, rel=1e-3)


def test_strontium_piles_up_over_repeated_trains():
    series = strontium_tail(SITES, Train(30, "5Hz"), residual=0.5).counts
    repeated = strontium_tail(SITES, Train(1, pause="200ms"), residual=0.5).counts
    assert repeated.mean == pytest.approx(series.mean[-4:-2])


def test_impossible_requests_are_explained():
    with pytest.raises(InputError, match="below 1"):
        asynchronous_release(Sites(output=1, refill="1Hz"), Train(1), duration="1ms")
    with pytest.raises(InputError, match="resting release"):
        strontium_tail(Sites(output=0.5, refill="1Hz"), Train(1), residual=1)
