"""The count distributions against simulation, adaptive quadrature and arbitrary precision."""

import mpmath
import numpy as np
import pytest
from brian2 import Hz, ms, mV
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, special, stats

from rodcircuit.circuit import Circuit, preset
from rodcircuit.errors import InputError
from rodcircuit.theory.schein_ahmad_2005 import CountingSynapse, interval_density, open_fraction

both_kinds_of_count = pytest.mark.parametrize("equilibrium", [False, True])


@both_kinds_of_count
@pytest.mark.parametrize(("order", "photons"), [(0.5, 0), (8.6, 1), (66.5, 0)])
def test_matches_simulated_release(equilibrium, order, photons):
    rng = np.random.default_rng(1)
    trials = 20_000
    voltage = rng.normal(-photons, 0.4, trials)
    m = 10 * (1 + np.exp(10 / 5)) / (1 + np.exp((10 - voltage) / 5))
    times = rng.gamma(order, 1 / order, (trials, 80)).cumsum(axis=1)
    start = rng.uniform(15, 16, (trials, 1)) if equilibrium else 0
    counts = ((times > start) & (times < start + m[:, None])).sum(axis=1)
    synapse = CountingSynapse(order=order, noise="0.4 mV", half_open="10 mV", equilibrium=equilibrium)
    k = np.arange(40)
    distance = np.abs((counts[:, None] <= k).mean(axis=0) - synapse.at_most(k, photons=photons)).max()
    assert distance < stats.kstwo.isf(1e-3, trials)


@both_kinds_of_count
def test_order_one_is_poisson_in_both_far_tails(equilibrium):
    synapse = CountingSynapse(rate="3000 Hz", order=1, noise="0 mV", equilibrium=equilibrium)
    k = np.arange(0, 1000, 7)
    assert synapse.probability(k) == pytest.approx(stats.poisson.pmf(k, 300), rel=1e-8, abs=0)


def test_equilibrium_erlang_count_is_a_poisson_count_with_a_random_head_start():
    order = 25
    k = np.arange(30)[:, None]
    synapse = CountingSynapse(order=order, rate="103 Hz", noise="0 mV", equilibrium=True)
    last_event = order * (k + 1) - 1 - np.arange(order)
    for ours, theirs in (synapse.at_most, stats.poisson.cdf), (synapse.more_than, stats.poisson.sf):
        assert ours(k[:, 0]) == pytest.approx(theirs(last_event, 10.3 * order).mean(axis=1), rel=1e-8, abs=0)


@pytest.mark.parametrize("sds", [-30, -6, -0.5, 2, 6])
def test_very_high_orders_keep_their_digits(sds):
    shape = 4e6
    ratio = 1 + sds / np.sqrt(shape)
    with mpmath.workdps(40):
        a = mpmath.mpf(shape)
        x = mpmath.mpf(shape) * ratio
        below = x**a * mpmath.exp(-x) / mpmath.gamma(a + 1) * mpmath.hyp1f1(1, a + 1, x, maxterms=10**6)
        expected = [float(below), float(1 - below)]
    synapse = CountingSynapse(order=shape / 8, rate=80 * ratio * Hz, noise="0 mV")
    assert [synapse.more_than(7), synapse.at_most(7)] == pytest.approx(expected, rel=1e-7, abs=0)


@pytest.mark.parametrize(("order", "rate"), [(1, 1000), (66.5, 100), (66.5, 200), (1e4, 94), (1e4, 250)])
def test_average_over_rod_noise_matches_adaptive_quadrature(order, rate):
    def integrand(z):
        return np.exp(-z * z / 2) * special.gammaincc(8 * order, order * rate / 10 * np.exp(0.04 * z))

    edges = np.arange(-38, 8, 0.5)
    total = sum(integrate.quad(integrand, z, z + 0.5, epsabs=1e-300, epsrel=1e-9)[0] for z in edges)
    ours = CountingSynapse(order=order, rate=rate * Hz).false_probability
    assert ours == pytest.approx(total / np.sqrt(2 * np.pi), rel=1e-7, abs=0)


def test_perfect_clock():
    rates = np.array([85, 100, 300])
    gaussian_tail = special.ndtr(-np.log(rates / 80) / 0.04)
    clock = CountingSynapse(order=np.inf)
    assert clock.replace(rate=rates * Hz).false_probability == pytest.approx(gaussian_tail, rel=1e-7, abs=0)
    quiet = clock.replace(rate="103 Hz", noise="0 mV")
    assert quiet.probability([9, 10, 11]) == pytest.approx([0, 1, 0])
    assert quiet.replace(equilibrium=True).probability([9, 10, 11]) == pytest.approx([0, 0.7, 0.3])


@given(log_order=st.floats(-0.5, 7), rate=st.floats(1, 120), noise=st.floats(0, 0.3))
def test_equilibrium_mean_is_the_mean_rate_times_the_window(log_order, rate, noise):
    synapse = CountingSynapse(order=10**log_order, rate=rate * Hz, noise=noise * mV, equilibrium=True)
    assert synapse.count_mean() == pytest.approx(rate / 10 * np.exp((noise / 5) ** 2 / 2), rel=1e-8)


def test_arrays_broadcast():
    rates = np.array([[95], [100]])
    orders = [1, 4, 66.5]
    together = CountingSynapse(rate=rates * Hz, order=orders)
    for row, column in np.ndindex(2, 3):
        alone = CountingSynapse(rate=rates[row, 0] * Hz, order=orders[column])
        assert together.efficiency[row, column] == pytest.approx(alone.efficiency)
        assert together.probability(9)[row, column] == pytest.approx(alone.probability(9))


def test_release_curves():
    assert float(CountingSynapse().release_rate("-1 mV")) == pytest.approx(81.87, abs=0.005)
    opened = open_fraction([-38, -37, -27] * mV, half_open="-27 mV")
    assert opened[1:] == pytest.approx([1 / (1 + np.e**2), 0.5])
    boltzmann = CountingSynapse(half_open="10 mV").release_rate([-1, 0, 10] * mV)
    assert np.asarray(boltzmann) == pytest.approx(100 * opened / opened[1])


def test_intervals_have_the_mean_rate_and_the_narrowing():
    synapse = CountingSynapse(order=8.6)
    time = np.linspace(0, 80, 4001)
    density = interval_density(synapse, time * ms) * ms
    moments = [np.trapezoid(density * (time - 10) ** power, time) for power in range(3)]
    assert moments == pytest.approx([1, 0, (10 * synapse.narrowing) ** 2], abs=1e-9)


def test_circuit_gives_an_equilibrium_synapse():
    clockwork = CountingSynapse.from_circuit(preset("schein-ahmad-2005"))
    assert clockwork.efficiency == pytest.approx(0.108, abs=5e-4)
    circuit = Circuit().with_values({"counter.threshold": 2, "counter.window": "50 ms", "release.order": 4})
    synapse = CountingSynapse.from_circuit(circuit, equilibrium=False, order=9)
    assert (synapse.threshold, synapse.window, synapse.order, synapse.equilibrium) == (2, 50 * ms, 9, False)


@pytest.mark.parametrize("boltzmann", ["on", "off"])
def test_horizontal_offset_moves_along_the_release_curve(boltzmann):
    circuit = preset("schein-ahmad-2005").with_values({"boltzmann": boltzmann})
    shifted = CountingSynapse.from_circuit(circuit.with_values({"horizontal.offset": "-1 mV"}))
    expected = CountingSynapse.from_circuit(circuit).probability([6, 7, 8], photons=2)
    assert shifted.probability([6, 7, 8], photons=1) == pytest.approx(expected)


@pytest.mark.parametrize("values", [{"refractory": "on"}, {"ribbon": "on"}, {"rod.amplitude_cv": 0.2}])
def test_refuses_a_circuit_that_the_theory_does_not_cover(values):
    with pytest.raises(InputError, match=f"does not cover {next(iter(values))}"):
        CountingSynapse.from_circuit(Circuit().with_values(values))


def test_warns_that_noise_switches_the_order_in_a_circuit():
    with pytest.warns(UserWarning, match="light_voltage"):
        CountingSynapse.from_circuit(Circuit().with_values({"release.light_order": 2}))


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"rate": 100}, "no unit"),
        ({"amplitude": "-1 mV"}, "amplitude is -1 mV"),
        ({"order": 0}, "order is 0"),
        ({"order": None}, "not a number"),
        ({"equilibrium": "no"}, "True or False"),
        ({"order": [1, 2], "threshold": [1, 2, 3]}, r"order \(2,\), threshold \(3,\)"),
        ({"treshold": 3}, "Did you mean threshold"),
    ],
)
def test_bad_input(values, message):
    with pytest.raises(InputError, match=message):
        CountingSynapse().replace(**values)
