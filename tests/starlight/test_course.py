"""Efficiency under drift and feedback."""

import numpy as np
import pytest

from rodcircuit import Circuit, InputError, preset, simulate
from rodcircuit.engines import response_time
from rodcircuit.starlight import efficiency_course


def test_efficiency_falls_after_a_rise_in_release_and_feedback_brings_it_back():
    """The slow time constant is a tenth of the paper's and events are ten times as common, to save time."""
    values = {"rods": 12, "cascade.k1": 1.37, "drift.change": 0.05, "drift.onset": "200 s"}
    faster = {"rod.thermal_rate": "0.0625 Hz", "feedback.event_rate": "0.03125 Hz", "feedback.slow_tau": "60 s"}
    circuit = preset("schein-ahmad-2006").with_values(values | faster)
    off, on = (
        efficiency_course(circuit.with_values({"feedback": switch}), "500 s", period="100 s", seed=1)
        for switch in ("off", "on")
    )
    assert off["high"][4] < off["low"][1] / 2
    assert on["low"][4] > off["high"][4]
    assert on["efficiency"][1] - on["efficiency"][4] < (off["efficiency"][1] - off["efficiency"][4]) / 2


def test_without_noise_every_event_or_none_opens_the_dendrite():
    quiet = Circuit(2).with_noise(rod=False, vesicles=False).with_values({"rod.thermal_rate": "0.02 Hz"})
    for amplitude, expected in (("1 mV", 1), ("0.01 mV", 0)):
        course = efficiency_course(quiet.with_values({"rod.amplitude": amplitude}), "200 s", period="100 s", seed=1)
        np.testing.assert_array_equal(course["efficiency"], expected)
    with pytest.raises(InputError, match="thermal_rate"):
        efficiency_course(Circuit(), "600 s")


@pytest.mark.slow
def test_a_counters_brief_openings_are_seen():
    """A plain count of the same kind of run's vesicles finds every opening, however brief."""
    circuit = preset("schein-ahmad-2005-counter").with_values({"rods": 8, "rod.thermal_rate": "0.05 Hz"})
    course = efficiency_course(circuit, "200 s", period="200 s", seed=1).iloc[0]

    trace = simulate(circuit, None, "3200 s", record="vesicles", seed=2)
    window = circuit.si("counter.window")
    fewest = circuit["counter.threshold"] + 1
    response_length = 2 * response_time(circuit)
    passed = []
    for time, rod in zip(np.asarray(trace.thermal_times), trace.thermal_rods, strict=True):
        vesicles = np.asarray(trace.vesicles.of(rod))
        opens = vesicles[:-fewest] + window
        shuts = vesicles[fewest:]  # between these, too few are in the window
        passed.append(((opens < shuts) & (shuts > time) & (opens < time + response_length)).any())
    # The interval is four standard errors wide, and the plain count has as many events.
    assert course["efficiency"] == pytest.approx(np.mean(passed), abs=np.sqrt(2) * (course["high"] - course["low"]))
