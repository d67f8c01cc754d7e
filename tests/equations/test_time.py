"""Terms in t, and other errors of the step, against closed forms and SciPy."""

import warnings

import numpy as np
import pytest
from brian2 import Hz, ms, second
from scipy.integrate import solve_ivp

from rodcircuit import Circuit, InputError, Table, simulate, sweep
from rodcircuit.errors import ModelWarning
from rodcircuit.model.time_terms import step_for_time

pytestmark = pytest.mark.filterwarnings("error::rodcircuit.errors.ModelWarning")


def circuit_with(text, rods=1, **constants):
    return Circuit(rods).with_equations("conductance", f"{text}\nopen_fraction = cgmp/(cgmp + k2) : 1", **constants)


def course(circuit, duration, **options):
    """Return the variable x of each rod, with t counted from one sample before the first."""
    return simulate(circuit, None, duration, record="own.x", settle="0 s", seed=1, **options)["own.x"]


SPIKE = Table([0, 700, 700.001, 700.002, 900] * second, [0, 0, 1, 0, 0])


@pytest.mark.parametrize(
    ("term", "width"),
    [
        ("int(t % (8*ms) < 2*ms)", 2e-3),
        ("int(t % (100*second) > 99.999*second)", 1e-3),
        ("int(t >= 700*second and t < 700.0005*second)", 5e-4),
        ("int(t > 700*second) - int(t > 700.001*second)", 1e-3),
        ("int(abs(t - 700*second) < 1*ms)", 2e-3),
        ("int(sin(2*pi*Hz*t) > 0.9999)", np.arccos(0.9999) / np.pi),
        ("int(t - floor(t/(50*ms))*50*ms < 1*ms)", 1e-3),
        ("int(timestep(t, 1*ms) % 40 == 7)", 1e-3),
        ("int(phase % 1 < 0.01)", 1e-3),
        ("int(t % (8*ms) < brief)", 2e-4),
    ],
)
def test_a_pulse_gets_about_a_hundred_steps_wherever_it_lies_in_a_long_run(term, width):
    circuit = circuit_with(f"x = {term} : 1\ndphase/dt = 10*Hz : 1", rods=3, brief=[3, 0.2, 1] * ms)
    assert width / 400 < step_for_time(circuit.model, 1000, None) < width / 90


@pytest.mark.parametrize(
    ("term", "scale"),
    [
        ("sin(2*pi*200*Hz*t)", 1 / (400 * np.pi)),
        ("cos(t**2/second**2)", 1 / 2000),
        ("exp(-((t - 700*second)/ms)**2)", 1e-3),
        ("1/(1 + ((t - 700*second)/ms)**2)", 1e-3),
        ("exp(-(t % (100*ms))/ms)", 1e-3),
        ("spike(t)", 1e-3),
    ],
)
def test_a_smooth_term_gets_several_steps_in_its_shortest_time(term, scale):
    circuit = circuit_with(f"x = {term} : 1", spike=SPIKE)
    assert scale / 200 < step_for_time(circuit.model, 1000, None) < scale / 4


@pytest.mark.parametrize("term", ["t/second", "sin(2*pi*Hz*t)", "int(t > 0*ms)", "int(t > 2000*second)"])
def test_a_slow_term_costs_no_shorter_step(term):
    assert step_for_time(circuit_with(f"x = {term} : 1").model, 1000, None) > 4e-3


def test_pulses_have_their_mean_and_a_wave_its_amplitude():
    text = "dx/dt = (int(t % period < width) + sin(2*pi*f*t) - x)/(10*ms) : 1"
    circuit = circuit_with(text, rods=2, period=8 * ms, width=[2, 0] * ms, f=[0, 200] * Hz)
    pulses, wave = course(circuit, "0.4 s")[:, 200:]
    assert pulses.mean() == pytest.approx(0.25, rel=0.015)
    assert wave.std() * np.sqrt(2) == pytest.approx(1 / np.hypot(1, 4 * np.pi), rel=0.005)


def test_a_sweep_follows_pulses_too():
    def rest(text):
        circuit = Circuit(1).with_equations("conductance", f"{text}\nopen_fraction = 0.1*x + 0.01*cgmp : 1")
        return sweep(circuit, duration="32 s", photons=16, seed=1, progress=False, jobs=1)["rest_mv"].item() + 70

    assert rest("dx/dt = (int(t % (20*ms) < 5*ms) - x)/(100*ms) : 1") == pytest.approx(rest("x = 0.25 : 1"), rel=0.015)


@pytest.mark.parametrize("term", ["int(t == 5*ms)", "int(t % (10*ms) < 1*us)"])
def test_a_term_that_no_step_can_follow_asks_for_dt(term):
    circuit = circuit_with(f"dx/dt = ({term} - x)/(10*ms) : 1")
    with pytest.raises(InputError, match=r"x has a term in t.*Give a dt"):
        course(circuit, "10 ms")
    with pytest.warns(ModelWarning, match="may depend on dt"):
        assert step_for_time(circuit.model, 1, 1e-4) == 1e-4


@pytest.mark.parametrize(("dt", "step"), [(None, 1e-4), ("0.25 ms", 2.5e-4)])
def test_equations_that_read_dt_get_brian2s(dt, step):
    circuit = circuit_with("x = dt/second + t_in_timesteps : 1")
    np.testing.assert_allclose(course(circuit, "5 ms", dt=dt)[0], step + np.arange(1, 6) * 1e-3 / step, atol=1e-9)


@pytest.mark.parametrize("engine", ["compiled", pytest.param("brian2", marks=pytest.mark.slow)])
def test_an_oscillator_that_starts_on_its_cycle_keeps_its_phase(engine):
    text = "dx/dt = w*y : 1\ndy/dt = w*((1 - x**2)*y - x) : 1"
    circuit = circuit_with(text, w=2 * np.pi * 40 * Hz).with_values({"start.x": 2})
    times = 2 * np.pi * 40 * np.arange(1, 501) * 1e-3

    def slopes(_, state):
        x, y = state
        return y, (1 - x**2) * y - x

    expected = solve_ivp(slopes, (0, times[-1]), [2, 0], t_eval=times, rtol=1e-9, atol=1e-9).y[0]
    assert np.abs(course(circuit, "0.5 s", engine=engine)[0] - expected).max() < 0.02 * np.ptp(expected)


def test_a_clock_that_the_equations_hide_is_found_by_a_finer_run():
    text = "dphase/dt = (1 + 0*cgmp)/(16*ms) : 1\ndx/dt = (int((phase + 0.02) % 1 < 0.375) - x)/(200*ms) : 1"
    x = course(circuit_with(text), "4 s", sample="4 ms")[0, 500:]
    assert x.mean() == pytest.approx(0.375, rel=0.02)


def test_a_jump_in_a_slope_is_not_taken_for_a_fast_variable():
    circuit = circuit_with("dx/dt = (sign(x) + 2 - x)/(20*ms) : 1")
    np.testing.assert_allclose(course(circuit, "0.1 s")[0], 3 * -np.expm1(-np.arange(1, 101) / 20), atol=0.03)


def test_a_root_of_a_variable_that_stays_at_zero_is_not_taken_for_a_fast_variable():
    assert not course(circuit_with("dx/dt = -sqrt(abs(x))/(5*ms) : 1"), "10 ms").any()


@pytest.mark.slow
def test_a_variable_that_a_jump_holds_at_zero_is_not_said_to_diverge():
    with warnings.catch_warnings(action="ignore"):
        x = course(circuit_with("dx/dt = (int(x <= 0) - 0.5)/(10*ms) : 1"), "20 ms")
    assert np.abs(x).max() < 1e-3


def test_a_result_that_no_step_settles_gets_a_warning():
    text = """
        dx/dt = 10*(y - x)/tau : 1
        dy/dt = (x*(28 - z) - y)/tau : 1
        dz/dt = (x*y - 8*z/3)/tau : 1
    """
    with pytest.warns(ModelWarning, match="still changes when the step"):
        course(circuit_with(text, tau=20 * ms).with_values({"start.x": 1}), "10 ms")
