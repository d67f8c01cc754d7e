"""The Brian2 engine as a user meets it. These runs are short, so nothing is compiled."""

import brian2
import numpy as np
import pytest
from brian2 import ms, mV, second

from rodcircuit import Circuit, InputError, Photons, simulate
from rodcircuit.engines import brian

SHORT = {"engine": "brian2", "settle": "0 s", "seed": 1}
HILL = "open_fraction = cgmp**2/(cgmp**2 + half**2) : 1"


@pytest.fixture
def numpy_target():
    before, brian2.prefs.codegen.target = brian2.prefs.codegen.target, "numpy"
    yield
    brian2.prefs.codegen.target = before


def test_a_user_can_add_monitors_and_cells(numpy_target):
    network = Circuit(2).with_noise(rod=False).to_brian2(Photons("0 s", 1), duration="0.21 s")
    follower = brian2.NeuronGroup(1, "seen : 1", clock=network.clock)
    synapses = brian2.Synapses(network.terminals, follower, on_pre="seen += 1", clock=network.clock)
    synapses.connect()
    network.add(follower, synapses)
    rods, vesicles = network.record("rod"), network.record("vesicles")
    network.run(210 * ms)
    np.testing.assert_allclose(rods.v.min(axis=1) / mV, [0, -1], atol=3e-3)
    assert follower.seen[0] == vesicles.num_spikes > 0
    assert isinstance(network.bipolar, brian2.SpatialNeuron)
    with pytest.raises(InputError, match="longer duration"):
        network.run(1 * second)


def test_own_equations_replace_a_stage():
    circuit = Circuit(1).with_values({"synapse": "linear"}).with_equations("conductance", HILL, half=0.05)
    trace = simulate(circuit, None, "0.1 s", record=["cgmp", "conductance"], **SHORT)
    np.testing.assert_allclose(np.asarray(trace["conductance"]), 200e-12 / (1 + (0.05 / trace["cgmp"]) ** 2))


def test_faulty_equations_get_a_short_message():
    with pytest.raises(InputError, match="must define open_fraction"):
        Circuit().with_equations("conductance", "x = 1 : 1")
    with pytest.raises(InputError, match="cannot read"):
        Circuit().with_equations("conductance", "open_fraction = 1")
    with pytest.raises(InputError, match="must define glutamate1"):
        Circuit().with_equations("filter2", "glutamate : 1")
    with pytest.raises(InputError, match="counter has no cgmp"):
        Circuit().with_values({"counter": "on"}).with_equations("cgmp", "cgmp = 1 : 1")
    with pytest.raises(InputError, match="different values"):
        Circuit().with_equations("conductance", HILL, half=1).with_equations("cgmp", "cgmp = half : 1", half=2)
    with pytest.raises(InputError, match="variable k2 already"):
        Circuit(1).with_equations("cgmp", "cgmp = messenger**k2 : 1", k2=20).to_brian2()
    with pytest.raises(InputError, match="half"):
        simulate(Circuit(1).with_equations("conductance", HILL), None, "1 ms", **SHORT)


def test_a_run_leaves_brian2_and_numpy_as_they_were():
    def state():
        return brian2.get_device(), brian2.defaultclock.dt, brian2.defaultclock.t_, brian2.prefs.as_file

    np.random.seed(3)
    before, expected = state(), np.random.get_state()[1].copy()
    first, again = (simulate(Circuit(1), None, "20 ms", record="rod", **SHORT)["rod"] for _ in range(2))
    assert state() == before
    np.testing.assert_array_equal(np.random.get_state()[1], expected)
    np.testing.assert_array_equal(first, again)


def test_without_a_compiler_it_falls_back_and_says_so(monkeypatch):
    monkeypatch.setenv("PATH", "")
    monkeypatch.delenv("CXX", raising=False)
    monkeypatch.setattr(brian, "SHORT", 10)
    with pytest.warns(UserWarning, match=r"no C\+\+ compiler"):
        trace = simulate(Circuit(1).with_values({"synapse": "linear"}), None, "50 ms", **SHORT)
    assert trace["soma"][-1] > -65 * mV
