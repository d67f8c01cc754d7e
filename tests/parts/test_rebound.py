"""The pause and rebound, under the voltage commands of Hays et al. (2021) and under the rod's own photon."""

import numpy as np
import pytest
from brian2 import Hz, mV, second
from scipy import signal, stats
from scipy.optimize import brentq

from rodcircuit import Circuit, InputError, Photons, simulate

BASE = Circuit(1).with_values({"rod.noise": "0 mV", "rebound": "on"})
DARK_INTERVAL = 2.405  # seconds, at -40 mV (their Fig. 4)
STEADY_INTERVAL = 3.744  # seconds, at -43.5 mV


def commanded(voltage, circuit=BASE):
    """Return a circuit whose rod is clamped to an expression, in which `clock` is the time since a photon."""
    started = "dstage1/dt = 0*amp/second : amp\ndclock/dt = int(stage1 > 0*amp) : second\nphotocurrent = stage1 : amp"
    return circuit.with_equations("transduction", started).with_equations("rod", f"v = {voltage} : volt")


def rate(circuit, seconds):
    """Return the release rate over its dark value, at each 5 ms after a photon."""
    trace = simulate(circuit, Photons("0 s"), f"{seconds} s", record="rate", sample="5 ms", seed=1, settle="1 s")
    return np.ravel(trace["rate"] / Hz) / 100


def their_photon(ends):
    """Return two exponentials that peak at 3.4 mV after 245 ms and decay in 2.5 s. The paper gives no duration."""
    rise = brentq(lambda tau: np.log(2.5 / tau) / (1 / tau - 1 / 2.5) - 0.245, 0.01, 1)
    size = 3.4 / (np.exp(-0.245 / 2.5) - np.exp(-0.245 / rise))
    return f"-{size}*mV*(exp(-clock/(2.5*second)) - exp(-clock/({rise}*second)))*int(clock < {ends}*second)"


pytestmark = pytest.mark.filterwarnings("ignore:.*does not recover in darkness")


@pytest.mark.parametrize("ends", [1, 2])
def test_their_photon_all_but_stops_release_which_then_overshoots_by_half(ends):
    course = rate(commanded(their_photon(ends)), 12)
    assert course[49] < 0.01
    assert course[200 * ends + 5 : 200 * ends + 100].mean() == pytest.approx(1.5, abs=0.05)
    assert course[-1] == pytest.approx(1, abs=0.01)


@pytest.mark.parametrize("efold", ["0.4 mV", "0.8 mV"])
def test_a_steady_step_lengthens_the_interval_only_to_their_value(efold):
    course = rate(commanded("-3.5*mV*int(clock > 0*second)", BASE.with_values({"release.efold": efold})), 15)
    assert course[20] < 0.06
    assert DARK_INTERVAL / course[-1] == pytest.approx(STEADY_INTERVAL, rel=0.005)


def test_the_rods_own_photon_gives_what_a_plain_filter_does():
    circuit = BASE.with_values({"rod.amplitude": "3.4 mV"})
    trace = simulate(circuit, Photons("0 s"), "4 s", record=["rod", "rate"], seed=1)
    voltage = np.ravel(trace["rod"] / mV)
    course = np.ravel(trace["rate"] / Hz) / 100
    adapted = signal.lsim(([1 - 0.4 / 3.56], [1, 1]), voltage, np.arange(4000) / 1000)[1]
    np.testing.assert_allclose(course, 1.5 / (1 + 0.5 * np.exp((adapted - voltage) / 0.4)), atol=0.01)
    assert course.min() < 0.01
    assert course.max() == pytest.approx(1.31, abs=0.005)  # as the manual says


def test_bursts_of_their_order_follow_the_rate():
    bursts = {"rods": 64, "release.rate": f"{17 / DARK_INTERVAL} Hz", "release.order": 6.2, "multivesicular.size": 17}
    circuit = commanded("-3.5*mV*int(clock > 0*second)", BASE.with_values(bursts))
    trace = simulate(circuit, Photons("0 s", range(64)), "55 s", record="vesicles", seed=1, settle="8 s")
    times = [np.unique(trace.vesicles.of(rod) / second) for rod in range(64)]
    rates = [(each > 10).sum() / 45 for each in times]
    assert abs(np.mean(rates) - 1 / STEADY_INTERVAL) < 4 * stats.sem(rates)
    assert sum(((each > 0.02) & (each < 0.5)).sum() for each in times) <= 2  # darkness would give 13


def test_a_shallow_release_is_refused():
    with pytest.raises(InputError, match="could not pause"):
        BASE.with_values({"release.efold": "5 mV"})
