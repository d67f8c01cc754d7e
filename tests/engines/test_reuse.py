"""What runs and circuits share must leave no trace in their numbers."""

import numpy as np
import pytest
from brian2 import ms, mV

from rodcircuit import Circuit, Flashes, InputError, Light, simulate
from rodcircuit.circuit import assembly
from rodcircuit.circuit.stimuli import Isomerizations
from rodcircuit.engines import compiled, recovery_time
from rodcircuit.engines.compiled import arguments, cable, numbers, pipeline
from rodcircuit.engines.run import Run
from rodcircuit.model import probe

RUNAWAY = "dmessenger/dt = (binding - messenger)/tau - 50*messenger**3/tau : 1"


@pytest.mark.parametrize(
    "circuit",
    [
        Circuit(2),
        Circuit(2).with_values({"feedback": "on"}),
        Circuit(2).with_values({"counter": "on"}),
        Circuit(2).with_values({"cascade.channel_noise": "on"}),
        Circuit(2).with_equations("filter3", RUNAWAY, tau=20 * ms),
    ],
    ids=["default", "feedback", "counter", "channels", "own"],
)
def test_a_used_pipeline_gives_the_numbers_of_a_new_one(circuit):
    def light(stimulus, stretches):
        rng = np.random.default_rng(0)
        return tuple(Isomerizations.draw(circuit, stimulus, 0.1, 1.0, rng) for _ in range(stretches))

    def output(light, seed):
        streams = compiled.streams(Run(circuit, (seed,), 4e-3, 250, 25), light)
        return np.concatenate([block["output"].copy() for _, blocks in streams for block in blocks])

    flashes = light(Flashes("0.3 s", start="0.1 s"), 3)
    pipeline._idle.clear()
    new = output(flashes, 1)
    assert not np.array_equal(output(flashes, 2), new)
    np.testing.assert_array_equal(output(flashes, 1), new)
    output(light(Light("1 Hz"), 5), 3)
    np.testing.assert_array_equal(output(flashes, 1), new)
    assert len(pipeline._idle) == 1


def test_circuits_share_time_scales_only_where_their_time_constants_are_alike():
    taus = ("50 ms", "500 ms", "50 ms")
    found = [recovery_time(Circuit(1).with_values({"cascade.filter3_tau": tau})) for tau in taus]
    assert found[0] == found[2] == 2 < found[1]


def test_units_are_checked_again_for_another_unit_or_exponent():
    def run(**constants):
        text = "drive = exp(v_filtered/efold) * size**power / mV**2 : 1"
        simulate(Circuit(1).with_equations("release", text, **constants), None, "10 ms", seed=0)

    run(size=1 * mV, power=2)
    for wrong in {"size": 1 * mV, "power": 3}, {"size": 1 * ms, "power": 2}:
        with pytest.raises(InputError, match="unit"):
            run(**wrong)


def test_trials_share_their_light_only_if_it_is_the_same():
    thermal = Circuit(1).with_values({"rod.thermal_rate": "1 Hz"})
    for circuit, stimulus in (Circuit(1), Light("1 Hz")), (thermal, None):
        quiet = circuit.with_noise(rod=False, vesicles=False)
        trace = simulate(quiet, stimulus, "10 s", trials=6, record="rod", sample="4 ms", seed=1)
        assert len({each.tobytes() for each in np.asarray(trace["rod"])}) == 6


def _forget():
    """Empty all that one circuit's run leaves for another's."""
    for cache in assembly.assemble, numbers._numbers, cable._forest, probe._settled, arguments._cached_sorted_photons:
        cache.cache_clear()
    pipeline._idle.clear()
    assembly._in_use.clear()


@pytest.mark.parametrize(
    "base",
    [
        Circuit(2).with_values({"release.order": 4}),
        Circuit(2).with_values({"clamp": "on"}).with_equations("filter3", RUNAWAY, tau=20 * ms),
    ],
    ids=["default", "own"],
)
def test_no_parameter_is_hidden_by_what_the_last_circuit_left(base):
    def trace(circuit):
        simulated = simulate(circuit, Flashes(start="0 s"), "0.2 s", settle="0.1 s", sample="4 ms", seed=1)
        return np.asarray(simulated[circuit.model.readout])

    numeric = [(name, value) for name, about, value in base.items() if about.kind == "number" and value is not None]
    assert len(numeric) > 25
    for name, value in numeric:
        changed = base.with_values({name: value * 0.75})
        _forget()
        fresh = trace(changed)
        _forget()
        trace(base)
        np.testing.assert_array_equal(trace(changed), fresh, name)


def test_each_batch_starts_afresh_on_noise_of_its_own():
    """Unsettled trials show their start, so one that went on from the last batch would begin elsewhere."""
    circuit = Circuit(1).with_values({"synapse": "linear", "cascade.channel_noise": "on"})
    options = {"trials": 48, "settle": "0 s", "sample": "4 ms", "seed": 1, "record": ["rod", "messenger", "soma"]}
    quiet = simulate(circuit.with_noise(rod=False, channels=False), Flashes(start="0.1 s"), "0.3 s", **options)
    rod = np.asarray(quiet["rod"])
    messenger = np.asarray(quiet["messenger"])[:, 0]
    assert rod.min() < -0.9e-3
    assert (rod == rod[0]).all()
    assert np.ptp(messenger[:, 0]) < np.abs(messenger[:, 0] - messenger[:, -1]).min() / 10
    noisy = simulate(circuit, None, "0.3 s", **options)
    for stage in options["record"]:
        assert len({each.tobytes() for each in np.asarray(noisy[stage])}) == 48
