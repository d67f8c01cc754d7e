"""Commands, against closed forms and against the circuit's own responses."""

import pickle
import threading

import numpy as np
import pytest
from brian2 import Hz, ms, mV, prefs, psiemens, second
from scipy import stats

from rodcircuit import Circuit, InputError, ModelWarning, Photons, Trace, Vesicles, simulate
from rodcircuit.circuit.command import Command
from rodcircuit.circuit.waveform import Waveform
from rodcircuit.engines.brian import standalone
from rodcircuit.engines.compiled.generate.kernels import write_kernels
from rodcircuit.measuring import EachTrial, setup_of
from rodcircuit.traces.events import events_of

QUIET = Circuit(rods=2).with_noise(rod=False, vesicles=False)
ENGINES = ["compiled", pytest.param("brian2", marks=pytest.mark.slow)]
BRIEF = {"settle": "2 ms", "seed": 1}  # short enough for Brian2 to run without a compiler
SIZES = {"rod": -mV, "terminal": -mV, "rate": 200 * Hz, "conductance": 100 * psiemens}
STAGES = ["rod", "terminal", "rate", "glutamate", "binding", "messenger", "cgmp", "conductance"]


def brief_trace(circuit, stimulus, stage, engine):
    return np.asarray(simulate(circuit, stimulus, "12 ms", record=stage, engine=engine, **BRIEF)[stage])


def check_the_record(circuit, stage, engine):
    """Assert that a trace has a command's waveform in the rod that it holds, and not in the free one."""
    size = SIZES.get(stage, 1)
    samples = np.array([0.2, 0.9, 0.5])
    command = Command(stage, Waveform(samples * size, "4 ms"), rods=1)
    held = brief_trace(circuit, command, stage, engine)
    wanted = np.interp(np.arange(12), [0, 4, 8], samples) * float(size)
    np.testing.assert_allclose(held[1], wanted, rtol=1e-5)
    assert not np.allclose(held[0], wanted, rtol=0.01, atol=0)


@pytest.mark.parametrize("engine", ["compiled", "brian2"])
@pytest.mark.parametrize("stage", ["rod", "glutamate"])
def test_a_trace_records_the_command_in_the_held_rod_alone(stage, engine):
    check_the_record(QUIET, stage, engine)


@pytest.mark.slow
@pytest.mark.parametrize("engine", ["compiled", "brian2"])
@pytest.mark.parametrize("stage", STAGES)
def test_every_stage_can_be_held(stage, engine):
    check_the_record(QUIET.with_values({"cascade.filter2_stages": 1}), stage, engine)


@pytest.mark.parametrize("engine", ENGINES)
def test_a_rod_commanded_to_its_own_photon_gives_that_photons_response(engine):
    options = {"record": ["rod", "soma"], "engine": engine, "seed": 1, "settle": "1 s"}
    lit = simulate(QUIET, Photons("0.1 s"), "1 s", **options)
    played = simulate(QUIET, Command("rod", Waveform(lit["rod"], "1 ms")), "1 s", **options)
    response = np.ptp(lit["soma"])
    assert response > 10 * mV
    assert np.abs(played["soma"] - lit["soma"]).max() < 0.005 * response


@pytest.mark.parametrize("engine", ENGINES)
def test_a_step_of_glutamate_gives_eqs_4_to_6(engine):
    before = 1.0
    after = 0.004
    step = Waveform([before] * 101 + [after], "1 ms")
    stages = ["binding", "messenger", "cgmp", "conductance"]
    trace = simulate(QUIET, Command("glutamate", step), "0.8 s", record=stages, engine=engine, seed=1)
    first, last = (each / (each + 0.03) for each in (before, after))
    ramp = np.linspace(before, after, 10_001)
    delay = 0.1 + 0.001 * np.mean((ramp / (ramp + 0.03) - last) / (first - last))  # of a sharp step with the same area
    messenger = first + (last - first) * stats.gamma.cdf(np.asarray(trace.t) - delay, 3, scale=0.05)
    cgmp = np.maximum(1 - 3 * messenger, 0)
    np.testing.assert_allclose(trace["binding"][0, [0, -1]], [first, last], rtol=1e-5)
    # Two steps of 0.1 ms move the messenger by 1e-3 at its steepest, and eqs. 5 and 6 multiply that by 3 and 2000 pS.
    np.testing.assert_allclose(trace["messenger"][0], messenger, atol=1e-3)
    np.testing.assert_allclose(trace["cgmp"][0], cgmp, atol=3e-3)
    np.testing.assert_allclose(trace["conductance"][0] / psiemens, 200 * cgmp / (cgmp + 0.1), atol=6)
    assert trace["conductance"][0, -1] / psiemens == pytest.approx(200 * cgmp[-1] / (cgmp[-1] + 0.1), rel=1e-3)


def test_a_free_rod_answers_light_beside_a_held_one_in_every_trial():
    light = Photons("0.1 s", [0, 1])
    free = simulate(QUIET, light, "0.5 s", record="rod", seed=1)["rod"]
    mixed = simulate(QUIET, light + Command("rod", "0.2 mV", rods=0), "0.5 s", record="rod", trials=20, seed=1)["rod"]
    np.testing.assert_allclose(mixed[:, 0] / mV, 0.2, rtol=1e-6)
    np.testing.assert_allclose(mixed[:, 1] / mV, np.tile(free[1] / mV, (20, 1)), atol=1e-4)


def test_a_pulse_between_samples_keeps_its_area():
    """Regular release counts the integral of its rate, here e to the power of a triangle that is 0.2 ms wide."""
    volts = np.zeros(10_000)
    volts[23::50] = 1.2
    command = Command("rod", Waveform(volts * mV, "0.1 ms"))
    circuit = QUIET.with_values({"release.rate": "1000 Hz", "release.filter1_tau": "0.01 ms"})
    trace = simulate(circuit, command, "1 s", record="vesicles", sample="5 ms", settle="5 ms", seed=1)
    extra = 200 * 1000 * 2e-4 * (np.expm1(3) / 3 - 1)
    counted = np.sum(trace.vesicles.of(0) >= 0 * second)
    assert counted - 1000 == pytest.approx(extra, rel=0.1)  # filter 1 rounds the tip of the triangle


@pytest.mark.parametrize("engine", ENGINES)
def test_the_waveform_starts_afresh_in_each_trial(engine):
    circuit = QUIET.with_values({"readout": "rod"})
    commands = Command("rod", Waveform([0, -1] * mV, "0.1 s"), rods=0) + Command("rod", "-1 mV", rods=1)
    setup = setup_of(circuit, None, engine).seeded(1)
    job = pickle.loads(pickle.dumps(EachTrial(setup, commands, 48, np.array, length=0.2)))
    (trials,) = job.perform(0, threading.Event()).values()
    wanted = (np.interp(job.sample * np.arange(job.samples), [0, 0.1], [0, -1]) - 1) / 2
    assert job.layout[1] > job.samples
    np.testing.assert_allclose(1e3 * trials, np.tile(wanted, (len(trials), 1)), atol=1e-5)


@pytest.mark.parametrize("engine", ENGINES)
def test_a_new_waveform_compiles_nothing_even_with_a_million_samples(engine):
    def run(samples, interval, rods):
        volts = np.sin(np.arange(samples) / 50) * mV
        command = Command("rod", Waveform(volts, interval), rods=rods)
        trace = simulate(QUIET, command, "0.3 s", record="rod", engine=engine, seed=1, settle="0.1 s")
        wanted = np.interp(trace.t / ms, np.arange(samples) * (interval / ms), volts / mV)
        np.testing.assert_allclose(trace["rod"][1] / mV, wanted, atol=1e-5)
        return write_kernels.cache_info().misses, len(standalone._PROGRAMS)

    assert run(100, 2 * ms, None) == run(1_000_000, 0.3 * ms, 1)


@pytest.mark.slow
@pytest.mark.parametrize("engine", ["compiled", "brian2"])
@pytest.mark.parametrize("stage", ["rod", "binding", "conductance"])
def test_rows_follow_their_rods_in_a_coupled_patch_with_channel_noise(stage, engine):
    values = {"patch.convergence": 2, "gap": "on", "cascade.channel_noise": True}
    circuit = Circuit(rods=4).with_values(values)
    levels = np.array([0.1, 0.2, 0.3, 0.4]) * SIZES.get(stage, 1)
    held = brief_trace(circuit, Command(stage, levels[::-1], rods=[3, 2, 1, 0]), stage, engine)
    owners = np.arange(4) if stage == "rod" else circuit.model.populations["cascade"].rods
    np.testing.assert_allclose(held[:, -1], np.asarray(levels)[owners], rtol=1e-5)


@pytest.mark.slow
@pytest.mark.parametrize("engine", ["compiled", "brian2"])
def test_a_users_own_variable_sees_the_held_voltage(engine):
    text = """
        dv/dt = (-photocurrent - g_rod*v*(1 + gate))/C_rod : volt
        dgate/dt = (1/(1 + exp(v/mV)) - gate)/(2*ms) : 1
    """
    circuit = QUIET.with_equations("rod", text)
    gate = simulate(circuit, Command("rod", "-1 mV", rods=0), "30 ms", record="own.gate", engine=engine, **BRIEF)
    np.testing.assert_allclose(gate["own.gate"][:, -1], [1 / (1 + np.exp(-1)), 0.5], rtol=1e-3)


def test_a_brian2_network_follows_a_command(monkeypatch):
    monkeypatch.setitem(prefs, "codegen.target", "numpy")
    network = QUIET.to_brian2(Command("rod", Waveform([0, -1] * mV, "4 ms")), duration="1 s", seed=1)
    monitor = network.record("rod")
    network.run("6 ms")
    np.testing.assert_allclose(monitor.v[0] / mV, [0, -0.25, -0.5, -0.75, -1, -1], atol=1e-9)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Command("soma", "1 mV"), "cannot hold 'soma'. Choose from: rod, terminal"),
        (lambda: Command("rod", Waveform([0, 1], "1 ms")), "wrong unit"),
        (lambda: Command("glutamate", "1 mV"), "the command to glutamate"),
        (lambda: Command("glutamate", -0.1), "below 0"),
        (lambda: Command("rod", np.zeros((2, 5)) * mV), "no sampling interval"),
        (lambda: Command("rod", "0 mV", rods=[]), "empty"),
        (lambda: Command("rod", "0 mV", rods=[1, 1]), "twice"),
        (lambda: Command("rod", "0 mV", rods=2), "names rod 2"),
        (lambda: Command("rod", [0, 0, 0] * mV), "values for 3 rods, but holds 2"),
        (lambda: Command("rod", "0 mV") + Command("rod", "1 mV", rods=1), "two commands hold rod in rod 1"),
        (lambda: Command("rod", "10 mV"), "would drive release beyond"),
        (lambda: Command("rod", Waveform([0, 1] * mV, "1 us")), "Resample"),
    ],
)
def test_a_bad_command_is_refused(make, message):
    with pytest.raises(InputError, match=message):
        simulate(QUIET, make(), "10 ms")


@pytest.mark.parametrize(
    ("values", "command", "message"),
    [
        ({"counter": "on"}, Command("cgmp", 0.5), "no cgmp to hold. Choose from: rod, terminal, rate, conductance"),
        ({"gap": "on"}, Command("rod", "0 mV", rods=0), "gap junctions"),
        ({"cascade.channel_noise": True}, Command("conductance", "1 pS", rods=0), "channel noise"),
    ],
)
def test_a_command_that_the_circuit_cannot_take_is_refused(values, command, message):
    with pytest.raises(InputError, match=message):
        simulate(QUIET.with_values(values), command, "10 ms")


def test_a_command_that_given_vesicles_would_hide_is_refused():
    with pytest.raises(InputError, match="does nothing"):
        simulate(QUIET, Command("rod", "0 mV"), "10 ms", vesicles=Vesicles.from_times([[1] * ms, [2] * ms]))


def test_a_membrane_potential_gets_a_warning():
    with pytest.warns(ModelWarning, match="from the dark voltage"):
        Command("rod", "-40 mV")


def test_a_commanded_opening_is_not_called_noise_and_its_rod_is_drawn(tmp_path):
    pause = Command("rate", Waveform(np.repeat([100, 0, 100], [200, 300, 1]) * Hz, "1 ms"), rods=1)
    circuit = Circuit(2).with_noise(rod=False, vesicles=False)
    simulate(circuit, pause, "1.5 s", record=["rate", "conductance"], seed=1).save(tmp_path / "trace.nc")
    trace = Trace.load(tmp_path / "trace.nc")
    assert trace["conductance"][1].max() > 0 * psiemens
    assert events_of(trace) == []
    assert min(trace.plot()[0].lines[0].get_ydata()) == 0
