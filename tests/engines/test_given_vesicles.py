import numpy as np
import pytest
from brian2 import ms, second

from rodcircuit import Circuit, InputError, simulate
from rodcircuit.traces import Vesicles


def test_one_vesicle_gives_the_impulse_response_of_filter_2_in_its_own_rod():
    circuit = Circuit(rods=2)
    one = Vesicles.from_times([[], [5] * ms])
    trace = simulate(circuit, None, "40 ms", record="glutamate", sample="0.5 ms", vesicles=one, seed=1)
    age = np.maximum(trace.t / second - 5e-3, 0)
    tau = circuit.si("cascade.filter2_tau")
    expected = age / tau**2 * np.exp(-age / tau) / circuit.si("release.rate")
    np.testing.assert_allclose(trace["glutamate"], [0 * expected, expected], atol=1e-3)


def test_times_come_back_sorted_and_with_their_repeats():
    vesicles = Vesicles.from_times([["3 ms", "1 ms", "3 ms"], [2] * ms])
    np.testing.assert_allclose(vesicles.of(0) / ms, [1, 3, 3])
    np.testing.assert_allclose(vesicles.of(1) / ms, [2])


@pytest.mark.parametrize("times", [[], [1, 2] * ms, "1 ms", [[1, 2]], [[np.nan] * ms], [[np.inf] * ms]])
def test_bad_times_are_refused(times):
    with pytest.raises(InputError):
        Vesicles.from_times(times)


@pytest.mark.parametrize("engine", ["compiled", "brian2"])
def test_the_counter_counts_the_given_vesicles_in_its_window(engine):
    times = np.array([3.55, 9.55, 14.55, 30.55])
    circuit = Circuit(rods=1).with_values({"counter.window": "20 ms"})
    given = Vesicles.from_times([times * ms])
    trace = simulate(circuit, None, "60 ms", settle="1 ms", engine=engine, record="count", vesicles=given, seed=1)
    ages = np.subtract.outer(trace.t / ms, times)
    np.testing.assert_array_equal(trace["count"][0], ((ages > 0) & (ages < 20)).sum(axis=1))
