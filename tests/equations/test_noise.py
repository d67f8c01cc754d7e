"""A user's white noise: Stratonovich, one noise for one name, and the right variance in light."""

import warnings

import numpy as np
import pytest
from brian2 import ms, mV
from scipy import special

from rodcircuit import Circuit, InputError, Light, Part, simulate

pytestmark = pytest.mark.filterwarnings("error::rodcircuit.errors.ModelWarning")

Z = 4
STAGES = {
    "rod": "dv/dt = (-photocurrent - g_rod*v)/C_rod : volt",
    "release": "drive = exp(v_filtered/efold) + 0*MINE : 1",
    "binding": "binding = glutamate/(glutamate + k1) + 0*MINE : 1",
    "filter3": "dmessenger/dt = (binding - messenger)/filter3_tau : 1",
    "conductance": "open_fraction = cgmp/(cgmp + k2) : 1",
}
PATCH = {"patch.contacts": [(0, 1), (0, 2), (1, 0), (1, 1)]}


def with_lines(circuit, stage, text, mine="x"):
    """Return the circuit with these equations added to a stage, whose output reads the variable `mine`."""
    return circuit.with_equations(stage, f"{text}\n{STAGES[stage].replace('MINE', mine)}")


def brief(circuit, names, engine):
    """Return these signals from the first 8 ms of a run that does not settle."""
    trace = simulate(circuit, None, "8 ms", record=names, settle="0 s", seed=1, engine=engine)
    return [np.asarray(trace[name]) for name in names]


class InTheLoop(Part):
    """Release reads y and changes it, so both step together."""

    slot = "in_the_loop"
    equations = "dw/dt = xi_a/sqrt(20*ms) + 0*y/ms : 1\ndy/dt = (1 + y)*xi_a/sqrt(20*ms) + 0*w/ms : 1"
    on_event = "y *= 1"
    scales = {"hazard": "1 + 0*y"}


def test_noise_in_the_loop_of_release_obeys_the_chain_rule(engine):
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "w does not recover")
        w, y = brief(Circuit(8).with_parts(InTheLoop()), ["in_the_loop.w", "in_the_loop.y"], engine)
    np.testing.assert_allclose(1 + y, np.exp(w), rtol=0.03)  # Ito's reading ends 18% lower


@pytest.mark.parametrize(("first", "second"), [("filter3", "conductance"), ("binding", "filter3")])
def test_noise_that_another_variable_scales_obeys_the_chain_rule(first, second, engine):
    circuit = with_lines(Circuit(8), first, "dx/dt = xi_a/sqrt(10*ms) : 1")
    x, y = brief(with_lines(circuit, second, "dy/dt = x*xi_a/sqrt(10*ms) : 1"), ["own.x", "own.y"], engine)
    np.testing.assert_allclose(y, x**2 / 2, atol=0.05)  # Ito's reading ends 0.4 lower


@pytest.mark.parametrize(
    ("first", "second", "values"), [("binding", "filter3", {}), ("rod", "binding", {}), ("rod", "conductance", PATCH)]
)
def test_one_name_is_one_noise_across_stages(first, second, values, engine):
    circuit = with_lines(Circuit(3).with_values(values), first, "dx/dt = -x/(5*ms) + xi_a/sqrt(ms) : 1")
    circuit = with_lines(circuit, second, "dy/dt = -y/(5*ms) + xi_a/sqrt(ms) : 1", mine="y")
    x, y = brief(circuit, ["own.x", "own.y"], engine)
    np.testing.assert_allclose(y, x[[1, 2, 0, 1]] if values else x, atol=0.01)
    assert x.std() > 0.1


def test_a_bare_xi_is_not_the_rods_own_noise():
    circuit = with_lines(Circuit(16), "rod", "dx/dt = -x/(40*ms) + xi/sqrt(ms) : 1\ny = stage1/pA : 1")
    trace = simulate(circuit, None, "100 s", record=["own.x", "own.y"], sample="200 ms", seed=1)
    x = trace["own.x"].ravel()
    y = trace["own.y"].ravel()
    assert abs(np.corrcoef(x, y)[0, 1]) < Z / np.sqrt(len(x))


def assert_variance(x, expected):
    """Assert the variance to within 3%, from a sample whose own error is far less. Its rows are independent."""
    squares = np.mean(x**2, axis=-1).ravel() / expected
    assert Z * squares.std() / np.sqrt(len(squares)) < 0.02
    assert squares.mean() == pytest.approx(1, abs=0.03)


def test_noise_that_light_speeds_up_keeps_its_variance():
    text = "r = (1 + 100*cgmp)/(100*ms) : Hz\ndx/dt = -r*x + sqrt(2*r)*xi : 1"
    circuit = with_lines(Circuit(8), "conductance", text)
    x = simulate(circuit, Light("5 Hz"), "16 s", record="own.x", sample="4 ms", trials=16, seed=1)["own.x"]
    assert_variance(x[..., 250:], 1)


@pytest.mark.slow
def test_noise_that_only_bright_light_speeds_up_keeps_its_variance():
    text = "r = (1 + (photocurrent/(2*pA))**2)/(100*ms) : Hz\ndx/dt = -r*x + sqrt(2*r)*xi : 1"
    circuit = with_lines(Circuit(8), "rod", text)
    x = simulate(circuit, Light("200 Hz"), "4 s", record="own.x", sample="4 ms", trials=16, seed=1)["own.x"]
    assert_variance(x[..., 250:], 1)


def test_noise_in_a_cubic_well_has_boltzmanns_variance():
    circuit = with_lines(Circuit(1), "conductance", "dx/dt = -x**3/(10*ms) + sqrt(2/(10*ms))*xi : 1")
    x = simulate(circuit, None, "30 s", record="own.x", sample="4 ms", trials=64, seed=1)["own.x"]
    assert_variance(x, 2 * special.gamma(0.75) / special.gamma(0.25))


def test_noise_that_speeds_up_unforeseen_gets_a_warning():
    text = "r = (1 + 5000*int(t > 20*second))/(100*ms) : Hz\ndx/dt = -r*x + sqrt(2*r)*xi : 1"
    with pytest.warns(UserWarning, match="x became too fast for the step of its noise"):
        simulate(with_lines(Circuit(1), "conductance", text), None, "19 s", seed=1)


@pytest.mark.parametrize(
    ("stage", "text", "values", "reason"),
    [
        ("binding", f"dx/dt = xi/sqrt(ms) : 1\n{STAGES['binding'].replace('MINE', 'x')}", PATCH, "synapses of one rod"),
        ("binding", STAGES["binding"].replace("MINE", "i"), PATCH, "synapses of one rod"),
        ("rod", "dv/dt = -v/(6*ms) + mV*xi_v/sqrt(ms) : volt", {"gap": "on"}, "gap junctions"),
    ],
)
def test_what_the_kernels_would_get_wrong_is_left_to_brian2(stage, text, values, reason):
    with pytest.raises(InputError, match=reason):
        simulate(Circuit(3).with_values(values).with_equations(stage, text), None, 1 * ms, engine="compiled")


def test_noise_beside_gap_junctions_has_its_size():
    text = "dx/dt = -x/(20*ms) + mV*xi/sqrt(10*ms) : volt\ndv/dt = (x - v)/(6*ms) : volt"
    circuit = Circuit(4).with_values({"gap": "on"}).with_equations("rod", text)
    circuit = circuit.with_values({"release.efold": "5 mV"})
    assert_variance(simulate(circuit, None, "60 s", record="own.x", sample="20 ms", trials=16, seed=1)["own.x"] / mV, 1)
