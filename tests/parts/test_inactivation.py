"""Inactivation against its closed form, in a tip whose channels are driven open and then shut."""

import numpy as np
import pytest
from brian2 import psiemens

from rodcircuit import Circuit, InputError, simulate

ONSET = 0.065  # seconds
RECOVERY = 0.375  # seconds


def course(opened):
    """Return the conductance over its largest, and the inactive fraction, around an opening of 1 s."""
    circuit = Circuit(1).with_values({"inactivation": "on"})
    pulse = f"open_fraction = {opened}*int(t >= 1*second)*int(t < 2*second) : 1"
    stages = ["conductance", "inactivation.inactive"]
    trace = simulate(circuit.with_equations("conductance", pulse), None, "3 s", record=stages, settle="0.5 s", seed=1)
    return np.ravel(trace["conductance"] / psiemens) / 200, np.ravel(trace["inactivation.inactive"])


@pytest.mark.parametrize("opened", [1.0, 0.3])
def test_it_inactivates_and_recovers_as_the_closed_form_says(opened):
    conductance, inactive = course(opened)
    start = np.argmax(conductance > 0)
    times = np.arange(len(conductance) - start) / 1000
    entry = opened * (1 / ONSET - 1 / RECOVERY)
    speed = entry + 1 / RECOVERY
    expected = entry / speed * -np.expm1(-speed * np.minimum(times, 1)) * np.exp(-np.maximum(times - 1, 0) / RECOVERY)
    np.testing.assert_allclose(inactive[start:], expected, atol=0.001 * entry)  # the edge is known to one sample
    np.testing.assert_allclose(
        conductance[start : start + 990], opened * (1 - inactive[start : start + 990]), atol=1e-3
    )


def test_a_fully_open_tip_has_the_two_measured_time_constants():
    conductance, inactive = course(1.0)
    start = np.argmax(conductance > 0)
    left = conductance[start + 900]
    assert left == pytest.approx(ONSET / RECOVERY, rel=0.001)
    onset = 0.1 / np.log((conductance[start + 10] - left) / (conductance[start + 110] - left))
    assert onset == pytest.approx(ONSET, rel=0.002)
    assert 0.5 / np.log(inactive[start + 1100] / inactive[start + 1600]) == pytest.approx(RECOVERY, rel=0.002)


def test_an_onset_slower_than_the_recovery_is_refused():
    with pytest.raises(InputError, match="nothing inactivates"):
        Circuit().with_values({"inactivation.onset": "400 ms"})
