"""The trace's own clock in a user's equations, and the warning about a table that the settling uses up."""

import warnings

import numpy as np
import pytest
from brian2 import ms, mV, second

from rodcircuit import Circuit, ModelWarning, Table, simulate

ROD = Circuit(rods=1)
RAMP = Table([0, 10] * ms, [0, -1] * mV)


def terminal(text, engine="compiled", settle="20 ms", **constants):
    """Return 15 ms of the terminal's voltage in mV, when `text` gives it and the circuit has been through a file."""
    circuit = ROD.with_equations("filter1", f"v_filtered = {text} : volt", **constants)
    circuit = Circuit.from_toml(circuit.to_toml())
    return simulate(circuit, None, "15 ms", record="terminal", settle=settle, engine=engine, seed=1)["terminal"][0] / mV


@pytest.mark.parametrize("engine", ["compiled", "brian2"])
@pytest.mark.parametrize("settle", ["12 ms", "20 ms"])
def test_a_table_of_trace_time_starts_with_the_trace_and_gets_no_warning(engine, settle):
    with warnings.catch_warnings(action="error", category=ModelWarning):
        found = terminal("ramp(trace_time)", engine, settle, ramp=RAMP)
    np.testing.assert_allclose(found, -np.minimum(np.arange(15) / 10, 1), atol=1e-6)


@pytest.mark.parametrize("engine", ["compiled", "brian2"])
@pytest.mark.filterwarnings("ignore:'.*deprecated")  # Brian2's, which pytest.warns repeats without their module
def test_a_table_of_t_that_the_settling_spends_gets_a_warning(engine):
    with pytest.warns(ModelWarning, match="table ramp is spent.*trace_time"):
        found = terminal("ramp(t)", engine, ramp=RAMP)
    np.testing.assert_allclose(found, -1, atol=1e-6)


def test_a_table_of_t_that_allows_for_the_settling_gets_no_warning():
    with warnings.catch_warnings(action="error", category=ModelWarning):
        found = terminal("ramp(t)", ramp=Table([20, 30] * ms, [0, -1] * mV))
    np.testing.assert_allclose(found, -np.minimum(np.arange(15) / 10, 1), atol=1e-6)


def test_a_pulse_at_a_negative_time_falls_in_the_settling_and_sets_the_step():
    text = """
        dcharge/dt = int(trace_time > -0.5*second and trace_time < -0.4996*second)/ms : 1
        v_filtered = 0*mV*charge : volt
    """
    trace = simulate(ROD.with_equations("filter1", text), None, "2 ms", record="own.charge", settle="0.6 s", seed=1)
    assert trace["own.charge"][0, 0] == pytest.approx(0.4, rel=0.02)


def test_a_users_own_trace_time_keeps_its_meaning():
    np.testing.assert_allclose(terminal("-mV*trace_time/second", "brian2", trace_time=2 * second), -2)
    circuit = ROD.with_equations("filter1", "trace_time = 3*second : second\nv_filtered = -mV*trace_time/second : volt")
    trace = simulate(circuit, None, "2 ms", record="terminal", settle="2 ms", engine="brian2", seed=1)
    np.testing.assert_allclose(trace["terminal"] / mV, -3)
