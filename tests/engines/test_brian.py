"""The Brian2 engine as a user meets it. These runs are short, so nothing is compiled."""

import brian2
import numpy as np
import pytest
from brian2 import ms, mV, second

from rodcircuit import Circuit, InputError, Photons, simulate
from rodcircuit.engines import brian

# Brian2 calls pyparsing by its old names. pytest.warns issues those warnings again, past the project's filter.
pytestmark = pytest.mark.filterwarnings("ignore:'.*deprecated")

SHORT = {"engine": "brian2", "settle": "0 s", "seed": 1}
HILL = "open_fraction = cgmp**2/(cgmp**2 + half**2) : 1"


@pytest.fixture
def numpy_target():
    before = brian2.prefs.codegen.target
    brian2.prefs.codegen.target = "numpy"
    yield
    brian2.prefs.codegen.target = before


def test_a_user_can_add_monitors_and_cells(numpy_target):
    network = Circuit(2).with_noise(rod=False).to_brian2(Photons("0 s", 1), duration="0.21 s")
    follower = brian2.NeuronGroup(1, "seen : 1", clock=network.clock)
    synapses = brian2.Synapses(network.terminals, follower, on_pre="seen += 1", clock=network.clock)
    synapses.connect()
    network.add(follower, synapses)
    rods = network.record("rod")
    vesicles = network.record("vesicles")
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
    before = state()
    expected = np.random.get_state()[1].copy()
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


def test_the_network_takes_a_duration_as_text_and_refuses_what_was_not_laid_out(numpy_target):
    network = Circuit(1).with_values({"counter": "on"}).to_brian2(duration="10 ms")
    network.run("1 ms")
    assert network.t == 1 * ms
    network.clock.dt /= 2
    with pytest.raises(InputError, match=r"laid out for a step of 0\.1 ms"):
        network.run(1 * ms)
    objects = Circuit(1).to_brian2(duration="1 ms").objects
    with pytest.raises(brian2.BrianObjectException) as raised:
        brian2.Network(objects).run(2 * ms)
    assert "longer duration" in str(raised.value.__cause__)


def test_channel_noise_follows_a_changed_step(numpy_target):
    brian2.seed(1)
    network = Circuit(200).with_values({"cascade.gain": 0, "cascade.k2": 1}).with_noise(channels=True).to_brian2()
    network.clock.dt /= 2
    network.run(3 * ms)
    expected = 0.5 * (1 - np.exp(-2 * np.pi * 47 * 3e-3))  # all start shut
    open_fraction = np.mean(network.cascade.open_channels[:]) / 15
    assert open_fraction == pytest.approx(expected, abs=4 * np.sqrt(0.25 / 3000) + 0.004)


def test_single_precision_is_refused_for_a_network_and_set_aside_for_a_run(monkeypatch):
    monkeypatch.setitem(brian2.prefs, "core.default_float_dtype", np.float32)
    with pytest.raises(InputError, match="default_float_dtype"):
        Circuit(1).to_brian2()
    assert simulate(Circuit(1), None, "5 ms", **SHORT)["soma"][-1] / mV == pytest.approx(-70, abs=1e-3)


def test_a_named_network_is_restored_from_a_file_into_another(numpy_target, tmp_path):
    first, second = (Circuit(2).to_brian2(name="retina", seed=seed) for seed in (1, 2))
    for network in (first, second):
        network.record("soma")
    first.run(2 * ms)
    first.store(filename=tmp_path / "state")
    second.restore(filename=tmp_path / "state")
    np.testing.assert_array_equal(second.terminals.wait[:], first.terminals.wait[:])


def test_equations_can_read_what_only_the_users_script_has(numpy_target):
    injected = brian2.TimedArray([1, 2] * brian2.pA, dt=1 * second)  # noqa: F841
    text = "dv/dt = (injected(t) - photocurrent - g_rod*v)/C_rod : volt"
    circuit = Circuit(1).with_noise(rod=False).with_equations("rod", text)
    network = circuit.to_brian2()
    network.run(6 * ms)
    assert network.rods.v[0] / mV == pytest.approx(1e-9 / (np.pi * 8e-6**2 / 0.6) * (1 - np.exp(-1)), rel=0.01)
    with pytest.raises(InputError, match="unknown name 'injected'"):
        simulate(circuit, None, "1 ms")


def test_a_constant_can_be_the_power_of_a_quantity_with_a_unit():
    text = "drive = half**n/(half**n + abs(v_filtered)**n) : 1"
    circuit = Circuit(1).with_equations("release", text, half=1 * mV, n=2.5)
    circuit = circuit.with_values({"horizontal.offset": "2 mV", "rod.noise": "0 mV"})
    for engine in ("compiled", "brian2"):
        trace = simulate(circuit, None, "1 ms", record="own.drive", settle="0.1 s", engine=engine)
        assert trace["own.drive"][0, 0] == pytest.approx(1 / (1 + 2**2.5), rel=1e-4)


def test_a_diverging_variable_is_named():
    circuit = Circuit(1).with_equations("cgmp", "dcgmp/dt = (1 + cgmp**2)/(50*ms) : 1")
    with pytest.raises(InputError, match=r"cgmp .*diverges"):
        simulate(circuit, None, "0.1 s", dt="1 ms", **SHORT)
