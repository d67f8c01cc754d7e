"""A part that a user defines in their own script."""

import subprocess
import sys

import cloudpickle
import numpy as np
import pytest
from brian2 import ms, mV
from scipy import stats

from rodcircuit import Circuit, InputError, Part, parameter, simulate, sweep
from rodcircuit.engines import recovery_time
from rodcircuit.parts.part import KINDS


@pytest.fixture(scope="module")
def Tiring():  # defined in a function, so it travels by value, as one in a script does
    class Tiring(Part):
        slot = "tiring"
        tau = parameter("300 ms", "time to tire, and to recover")
        gain = parameter(1.0, "its own gain, and not the cascade's", low=0, high=10)
        equations = "dtired/dt = (gain*open_fraction - tired)/tau : 1"
        scales = {"open_fraction": "1 - tired"}
        conflicts = {"counter": "a counter does not tire"}

    return Tiring


def test_it_gets_dotted_names_units_limits_and_conflicts(Tiring):
    circuit = Circuit(2).with_values({"tiring.tau": ["1 s", "2 s"]})
    assert circuit == Circuit(2).with_parts(Tiring(tau=[1000, 2000] * ms)) == Circuit(2, tiring=circuit.tiring)
    assert circuit.with_values({"tiring": "off"}) == Circuit(2) and Circuit().tiring is None
    assert recovery_time(circuit) >= 4 * 2
    for values, message in [
        ({"tiring.tau": "1 mV"}, "wrong unit"),
        ({"tiring.gain": 11}, "from 0 to 10"),
        ({"tiring.tua": "1 s"}, r"Did you mean tiring\.tau"),
        ({"counter": "on"}, "a counter does not tire"),
    ]:
        with pytest.raises(InputError, match=message):
            circuit.with_values(values)


def test_it_runs_on_both_engines_and_is_recorded(Tiring, engine):
    circuit = Circuit(2).with_parts(Tiring(tau="10 ms", gain=[1, 3])).with_values({"cascade.gain": 0, "cascade.k2": 1})
    trace = simulate(circuit, None, "1 ms", record=["tiring.tired", "conductance"], settle="0.1 s", engine=engine)
    np.testing.assert_allclose(trace["tiring.tired"][:, 0], [0.5 / 1.5, 1.5 / 2.5], rtol=1e-4)
    np.testing.assert_allclose(np.asarray(trace["conductance"])[:, 0], [1e-10 / 1.5, 1e-10 / 2.5], rtol=1e-4)


def test_it_is_swept_and_tuned(Tiring):
    options = {"duration": "100 s", "photons": 64, "seed": 1, "progress": False}
    result = sweep(Circuit(1), vary={"tiring.gain": [0, 10]}, **options)
    assert (np.diff(result["response_mv"].squeeze()) < -5).all()
    assert 0.5 <= sweep(Circuit(1), tune={"tiring.gain": (0.5, 2)}, **options)["tiring.gain"].item() <= 2


def test_another_process_gets_it_from_a_pickle_or_from_its_file(Tiring, tmp_path):
    circuit = Circuit(1).with_parts(Tiring(tau="50 ms")).with_values({"synapse": "linear"})
    circuit.save(tmp_path / "c.toml")
    (tmp_path / "c.pickle").write_bytes(cloudpickle.dumps(circuit))
    script = """if True:
        import pickle, rodcircuit
        for c in (pickle.load(open("c.pickle", "rb")), rodcircuit.Circuit.load("c.toml")):
            c = c.with_values({"tiring.gain": 2})
            print(c.digest, rodcircuit.simulate(c, None, "4 ms", record="tiring.tired", seed=1)["tiring.tired"][0, 0])
    """
    done = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True, check=True)
    changed = circuit.with_values({"tiring.gain": 2})
    tired = simulate(changed, None, "4 ms", record="tiring.tired", seed=1)["tiring.tired"][0, 0]
    assert done.stdout.splitlines() == [f"{changed.digest} {tired}"] * 2


def test_a_part_can_act_at_each_release_event():
    class Depletion(Part):
        slot = "depletion"
        equations = "dready/dt = (1 - ready)/(50*ms) : 1"
        on_event = "ready *= 0.8"
        scales = {"hazard": "ready"}
        start = {"ready": 1}

    circuit = Circuit(16).with_parts(Depletion()).with_noise(rod=False)
    trace = simulate(circuit, None, "50 s", record=["vesicles", "depletion.ready"], sample="4 ms", seed=1)
    ready = trace["depletion.ready"]
    rates = np.array([len(trace.vesicles.of(rod)) / 50 for rod in range(16)])
    excess = rates - 100 * ready.mean(axis=1)
    assert abs(excess.mean()) < 4 * stats.sem(excess)
    # What refills is what the events take: (1 - ready) / 50 ms = 0.2 ready · 100 Hz ready, on average.
    balance = ((1 - ready) / 0.05 - 20 * ready**2).mean(axis=1)
    assert abs(balance.mean()) < 4 * stats.sem(balance) + 0.02 * 20 * (ready**2).mean()  # and Euler's 1 ms in 50


def test_a_part_can_shift_the_rod():
    class Bias(Part):
        slot = "bias"
        by = parameter(-0.4 * mV)
        shifts = {"v": "by"}

    trace = simulate(Circuit(1).with_parts(Bias()).with_noise(rod=False), None, "1 ms", record=["rod", "rate"])
    assert trace["rod"][0, 0] / mV == pytest.approx(-0.4, rel=1e-6)
    assert float(trace["rate"][0, 0]) == pytest.approx(100 / np.e, rel=1e-5)


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ({"slot": "own"}, "own meaning in a circuit"),
        ({"slot": "faulty", "replaces": "cgmpp", "equations": "cgmp = 1 : 1"}, "Did you mean cgmp"),
        ({"slot": "faulty", "replaces": "cgmp", "equations": "x = 1 : 1"}, "must define cgmp"),
        ({"slot": "faulty", "scales": {"open_fractoin": "0.5"}}, "Did you mean open_fraction"),
        ({"slot": "faulty", "scales": {"open_fraction": "opened"}}, "unknown name 'opened'"),
        ({"slot": "faulty", "shifts": {"open_fraction": "1*mV"}}, "wrong unit"),
        ({"slot": "faulty", "scales": {"drive": "2", "cgmp": "2"}}, "two parts"),
        ({"slot": "faulty", "on_event": "efold = 1*mV"}, "cannot set efold"),
        ({"equations": ""}, "has no slot"),
    ],
)
def test_a_faulty_part_is_refused_before_anything_runs(body, message):
    with pytest.raises(InputError, match=message):
        simulate(Circuit(1).with_parts(type("Faulty", (Part,), body)()), None, "1 ms")


def test_a_users_part_may_take_one_of_our_slots_and_our_files_still_mean_ours(monkeypatch):
    ours = Circuit().with_values({"inactivation": "on"})
    monkeypatch.setitem(KINDS, "inactivation", KINDS["inactivation"])  # which puts it back afterwards
    theirs = type("Mine", (Part,), {"slot": "inactivation", "scales": {"open_fraction": "0.5"}})
    mine = Circuit().with_values({"inactivation": "on"})
    assert isinstance(mine.inactivation, theirs)
    assert [Circuit.from_toml(each.to_toml()) for each in (ours, mine)] == [ours, mine]


def test_an_event_may_set_its_own_temporary_twice():
    def vesicles(on_event):
        declared = {"equations": "dready/dt = (1 - ready)/(50*ms) : 1", "scales": {"hazard": "ready"}}
        part = type("Depletion", (Part,), {"slot": "depletion", "on_event": on_event, "start": {"ready": 1}} | declared)
        return simulate(Circuit(1).with_parts(part()), None, "1 s", record="vesicles", seed=1).vesicles.of(0)

    assert np.array_equal(vesicles("left = ready\nleft *= 0.5\nready = left"), vesicles("ready *= 0.5"))


def test_an_event_that_never_ends_is_stopped():
    endless = type("Endless", (Part,), {"slot": "endless", "on_event": "wait = -1"})
    with pytest.raises(InputError, match="release ran beyond"):
        simulate(Circuit(1).with_parts(endless()), None, "1 ms")
