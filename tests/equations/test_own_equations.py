"""A user's equations on the compiled engine, against closed forms, SciPy and the built-in stages."""

import pickle
from pathlib import Path

import numpy as np
import pytest
from brian2 import Hz, ms, mV, pA, psiemens, second
from scipy import special, stats
from scipy.integrate import solve_ivp

from rodcircuit import Circuit, InputError, ModelWarning, Photons, SweepResult, Table, Vesicles, simulate, sweep
from rodcircuit.cli import main
from rodcircuit.engines import recovery_time
from rodcircuit.model.description import REPLACEABLE
from rodcircuit.model.naming import Definition, Names

FIXTURES = Path(__file__).parents[1] / "fixtures"
ERF = "open_fraction = (1 + erf((mid - messenger)/(width*sqrt(2))))/2 : 1"
MINE = Circuit(2).with_equations("conductance", ERF, mid=0.3, width=0.05)
PHOTON = Photons("0.1 s")
# pytest.warns repeats Brian2's deprecation warnings without their module, by which they are otherwise filtered.
WITHOUT_DEPRECATIONS = pytest.mark.filterwarnings("ignore:'.*deprecated")


def built_in_text(circuit, stage):
    """Return the equations of a stage's output, and of the variables that lead up to it within the stage."""
    equations = circuit.model.populations[REPLACEABLE[stage].population].equations
    family = {"transduction": "stage", "filter1": "v1", "filter2": "glutamate", "filter3": "messenger"}.get(stage, "?")
    return "\n".join(
        str(each) for name, each in equations.items() if name.startswith(family) or name == REPLACEABLE[stage].output
    )


def test_every_built_in_stage_pasted_in_gives_the_built_in_result():
    built_in = pasted = Circuit(2).with_values({"synapse": ["linear", "threshold"]})
    for stage in REPLACEABLE:
        pasted = pasted.with_equations(stage, built_in_text(built_in, stage))
    assert len(pasted.equations) == len(REPLACEABLE)
    stages = ["rod", "glutamate", "conductance", "soma"]
    ours, theirs = (simulate(each, PHOTON, "2 s", record=stages, sample="4 ms", seed=1) for each in (built_in, pasted))
    assert theirs.engine == "compiled" and recovery_time(pasted) == recovery_time(built_in)
    for stage in stages:
        assert np.abs(ours[stage] - theirs[stage]).max() < 1e-4 * np.ptp(ours[stage])


def test_constants_are_parameters_for_each_rod_and_changing_them_compiles_nothing():
    changed = MINE.with_values({"own.mid": [0.2, 0.4], "own.width": "0.1"})
    trace = simulate(changed, PHOTON, "1 s", record=["messenger", "own.open_fraction"], seed=1)
    expected = stats.norm.cdf((np.array([[0.2], [0.4]]) - trace["messenger"]) / 0.1)
    np.testing.assert_allclose(trace["own.open_fraction"], expected, atol=2e-6)
    assert expected.max() > 0.5
    assert changed.generated_code() == MINE.generated_code()
    assert "open_fraction = (1.0 + lanes.erf((mid - messenger) *" in MINE.generated_code()
    assert changed == pickle.loads(pickle.dumps(changed)) == Circuit.from_toml(changed.to_toml()) != MINE


def test_constants_keep_their_units():
    circuit = Circuit(1).with_equations("release", "drive = exp(slope*v_filtered) : 1", slope=2 / mV)
    assert circuit.with_values({"own.slope": "3 /mV"})["own.slope"] == 3 / mV
    with pytest.raises(InputError, match="wrong unit"):
        circuit.with_values({"own.slope": "3 mV"})
    with pytest.raises(InputError, match=r"Did you mean own\.slope"):
        circuit.with_values({"own.slop": 3 / mV})


def test_the_command_line_takes_a_file_with_equations_and_its_result_gives_the_circuit_back(tmp_path, capsys):
    MINE.save(tmp_path / "mine.toml")
    flags = "--rods 1 --synapse threshold --set own.width=0.04 --duration 200s --photons 64 --vary own.mid=0.3,0.6"
    with pytest.warns(ModelWarning, match="cascade.k2 has no effect"):
        unread = sweep(MINE, rods=1, vary={"cascade.k2": [1, 2]}, duration="200 s", photons=64, seed=1).table()
    assert all("do not read it" in note for note in unread.note)
    assert main(["sweep", str(tmp_path / "mine.toml"), *flags.split(), "--out", str(tmp_path / "r")]) == 0
    assert "compiled engine" in capsys.readouterr().out
    result = SweepResult.load(tmp_path / "r")
    assert result.circuit == MINE.with_values({"rods": 1, "own.width": 0.04})
    assert np.diff(result["response_mv"].squeeze()) != 0


def test_files_of_both_formats_open():
    slow = "dmessenger/dt = (binding - messenger)/slow : 1"
    first = Circuit(3).with_values({"ribbon.sites": 30}).with_equations("filter3", slow, slow=150 * ms)
    assert Circuit.load(FIXTURES / "circuit-v1-equations.toml") == first
    assert first.digest == 291053158169703069  # by which a checkpoint of format 1 knows it
    second_format = Circuit.load(FIXTURES / "circuit-v2.toml")
    assert second_format["start.messenger"] == 0.7 and second_format["fatigue.tau"] == 200 * ms
    assert second_format.each("own.slow").tolist() == [0.1, 0.2]
    assert Circuit.from_toml(second_format.to_toml()) == second_format


def test_every_function_and_operator_has_numpys_value():
    x = "(4*messenger - 2)"
    texts = [
        f"{name}({x})"
        for name in ["exp", "expm1", "exprel", "tanh", "erf", "sin", "cos", "sinh", "cosh", "arctan", "abs", "sign"]
    ]
    texts += [f"{name}(messenger)" for name in ["log", "log10", "log1p", "sqrt", "tan", "arcsin", "arccos"]]
    texts += [f"{x}**3", f"{x}**-2", f"{x}**whole", "messenger**1.7", f"2**{x}", f"clip({x}, -0.5, cgmp)", f"-{x}"]
    texts += [f"curve({x})", f"floor({x}) + ceil({x})", f"int({x})", f"{x} // 0.3", f"{x} % 0.3", "i + N*t/second"]
    texts += [f"int({x} > 0 and not cgmp != 0) + 2*int({x} <= -1 or cgmp == 0)"]
    lines = [f"y{k} = {text} : 1" for k, text in enumerate(texts)]
    curve = Table([-1.5, -1.4999, 0, 0.1, 0.5], [3, 1, 0, 2, -1])
    circuit = Circuit(1).with_equations(
        "conductance", "\n".join([*lines, "open_fraction = 0 : 1"]), whole=3, curve=curve
    )
    trace = simulate(circuit, PHOTON, "1 s", record="all", seed=1, settle="1 s")
    known = {name: getattr(np, name) for name in dir(np)} | {"erf": special.erf, "exprel": special.exprel}
    known |= {"int": np.trunc, "whole": 3, "i": 0, "N": 1, "t": np.asarray(trace.t) + 1, "second": 1}
    known |= {"messenger": trace["messenger"][0], "cgmp": trace["cgmp"][0]}
    known["curve"] = lambda at: np.interp(at, [-1.5, -1.4999, 0, 0.1, 0.5], [3, 1, 0, 2, -1])
    texts[-1] = f"(({x} > 0) & (cgmp == 0)) + 2*(({x} <= -1) | (cgmp == 0))"
    assert trace["messenger"].min() < 0.25 and trace["messenger"].max() > 0.65
    for k, text in enumerate(texts):
        np.testing.assert_allclose(trace[f"own.y{k}"][0], eval(text, known), rtol=1e-9, atol=1e-9, err_msg=text)


CYCLASE = "dcgmp/dt = (1/(1 + (gain*messenger)**4) - cgmp*(1 + cgmp))/tau : 1"


@pytest.mark.parametrize("tau", [50 * ms, 5 * ms, 0.05 * ms])
def test_a_nonlinear_stage_is_right_at_the_default_step_however_stiff(tau):
    circuit = Circuit(1).with_equations("cgmp", CYCLASE, tau=tau).with_values({"start.cgmp": 0.3})
    trace = simulate(circuit, PHOTON, "1 s", record=["messenger", "cgmp"], sample="4 ms", seed=1)
    times = np.asarray(trace.t)
    messenger = trace["messenger"][0]
    cgmp = trace["cgmp"][0]

    def slope(t, x):
        return (1 / (1 + (3 * np.interp(t, times, messenger)) ** 4) - x * (1 + x)) / float(tau)

    expected = solve_ivp(slope, times[[0, -1]], cgmp[:1], "LSODA", times, rtol=1e-8, max_step=2e-3).y[0]
    assert np.abs(cgmp - expected).max() < 0.005 * np.ptp(expected)


def test_a_receptor_that_reads_single_vesicles_runs_on_the_fine_step():
    text = "dbinding/dt = on*glutamate**2*(1 - binding) - binding/(3*ms) : 1"
    circuit = Circuit(1).with_equations("binding", text, on=1 / ms)
    given = Vesicles.from_times([[5.3, 21.7] * ms])
    trace = simulate(circuit, None, "48 ms", record="binding", sample="4 ms", vesicles=given, seed=1)

    def slope(t, x):
        glutamate = stats.gamma.pdf(t - np.array([5.3e-3, 21.7e-3]), 2, scale=2e-3).sum() / 100
        return 1e3 * glutamate**2 * (1 - x) - x / 3e-3

    expected = solve_ivp(slope, (0, 0.048), [0], t_eval=np.asarray(trace.t), rtol=1e-8, max_step=1e-4).y[0]
    assert np.abs(trace["binding"][0] - expected).max() < 0.005 * expected.max()


def test_noise_has_its_variance_and_a_slow_variable_its_time_constant():
    text = """
        dfast/dt = -fast/(3*ms) + sqrt(2/(3*ms))*xi : 1
        dslow/dt = (1 - slow)/(5000*second) : 1
        open_fraction = cgmp/(cgmp + k2) : 1
    """
    circuit = Circuit(16).with_equations("conductance", text).with_values({"start.slow": 0.99})
    trace = simulate(circuit, None, "100 s", record=["own.fast", "own.slow"], sample="20 ms", seed=1, settle="20 ms")
    assert trace["own.fast"].var() == pytest.approx(1, abs=4 * np.sqrt(2 / trace["own.fast"].size))
    assert 1 - trace["own.slow"][0, -1] == pytest.approx(0.01 * np.exp(-100 / 5000), rel=1e-6)


def test_picoamperes_to_the_fourth_power_are_not_lost():
    text = """
        share = photocurrent**4/(photocurrent**4 + half**4) : 1
        dv/dt = (-share*mV - v)/(6*ms) : volt
    """
    circuit = Circuit(1).with_noise(rod=False).with_equations("rod", text, half=0.2 * pA)
    trace = simulate(circuit, PHOTON, "1 s", record="own.share", seed=1)
    peak = 1 * mV * np.pi * 8e-6**2 / 0.6 * 1e12 * psiemens / pA  # the photocurrent, in pA
    assert trace["own.share"].max() == pytest.approx(peak**4 / (peak**4 + 0.2**4), rel=1e-3)


def test_light_that_makes_a_stage_stiff_shortens_its_step_as_it_runs():
    text = "dv/dt = (-photocurrent - g_rod*v*(1 + (v/(5*mV))**2))/C_rod : volt"
    circuit = Circuit(1).with_noise(rod=False).with_equations("rod", text)
    flash = Photons([0.1] * 3000 * second)
    rod = simulate(circuit, flash, "0.6 s", record="rod", sample="4 ms", seed=1)["rod"] / mV
    roots = np.roots([1 / 25, 0, 1, 3000])
    assert rod.min() == pytest.approx(roots[np.isreal(roots)].real[0], rel=2e-3)


def test_a_slow_stage_lengthens_the_time_between_photons():
    slow = Circuit(1).with_equations("filter3", "dmessenger/dt = (binding - messenger)/(2*second) : 1")
    assert recovery_time(slow) >= 5 * 2
    settled = simulate(slow, None, "4 ms", record="messenger", sample="4 ms", trials=16, seed=1)["messenger"]
    assert settled.mean() == pytest.approx(0.72, abs=0.03)  # reference-values: binding averages 0.72


@pytest.mark.parametrize(
    ("stage", "text", "message"),
    [
        ("cgmp", "cgmp = 1 - gain*mesenger : 1", "Did you mean messenger"),
        ("cgmp", "dcgmp/dt = 1 - cgmp : 1", "Divide it by a time constant"),
        ("cgmp", "cgmp = 1 - messenger*mV : 1", "equation for cgmp has a wrong unit"),
        ("cgmp", "cgmp = messenger*mV : volt", "give it 1"),
        ("cgmp", "cgmp = open_fraction : 1", "read themselves in a loop"),
        ("cgmp", "cgmp = 1 + xi*ms**0.5 : 1", "Put xi in a differential equation"),
        ("cgmp", "dcgmp/dt = (cgmp + messenger)/(50*ms) : 1", "cgmp grows without bound"),
        ("cgmp", "dcgmp/dt = (1 + cgmp**2)/(50*ms) : 1", "cgmp .*diverges"),
        ("cgmp", "cgmp = log(0.5 - messenger) : 1", "cgmp is not a number"),
        ("release", "drive = 1e12 + 0*v_filtered/mV : 1", "release ran beyond"),
    ],
)
@pytest.mark.filterwarnings("ignore:cgmp")
def test_a_faulty_stage_is_named(stage, text, message):
    with pytest.raises(InputError, match=message):
        simulate(Circuit(1).with_equations(stage, text), None, "0.1 s", seed=1)


@WITHOUT_DEPRECATIONS
def test_what_cannot_be_translated_runs_on_brian2_and_says_why():
    text = "Im = (leak_reversal - v)*(1 + gate)/Rm : amp/meter**2\ndgate/dt = (exp(v/(20*mV)) - gate)/(5*ms) : 1"
    active = Circuit(1).with_equations("membrane", text)
    with pytest.warns(UserWarning, match="runs on Brian2.*passive membrane"):
        trace = simulate(active, None, "20 ms", record="own.gate", settle="0 s", seed=1)
    assert trace.engine == "brian2"
    assert trace["own.gate"][-1] == pytest.approx(np.exp(-3.5) * (1 - np.exp(-4)), rel=0.01)
    with pytest.raises(InputError, match="passive membrane"):
        simulate(active, None, "20 ms", engine="compiled")


def test_a_users_names_stay_theirs_beside_any_part():
    text = "inactive = onset*erf : 1\nopen_fraction = inactive + 0*lanes*max : 1"
    circuit = Circuit(1).with_equations("conductance", text, onset=0.5, erf=0.4, lanes=1, max=2)
    trace = simulate(circuit.with_values({"inactivation": "on"}), None, "4 ms", record="all", seed=1)
    assert trace["own.inactive"][0, 0] == pytest.approx(0.2)
    entry = 0.2 * (1 / 65 - 1 / 375)
    assert trace["inactivation.inactive"][0, 0] == pytest.approx(entry / (entry + 1 / 375), rel=1e-3)


SATURATING = """
    dstage1/dt = -stage1/(30*ms) + noise_current*xi : amp
    dactive/dt = (stage1 - active)/(80*ms) : amp
    photocurrent = most*(1 - exp(-active/most)) : amp
"""


def test_a_rod_of_your_own_is_calibrated_only_if_asked():
    own = Circuit(2).with_equations("transduction", SATURATING, most=3 * pA).with_values({"rod.amplitude": [1, 2] * mV})
    both = Photons("0 s", [0, 1])
    quiet = {"rod.noise": "0 mV"}
    calibrated = own.with_values({"calibration": "on"})
    peaks = [
        simulate(each.with_values(quiet), both, "0.4 s", record="rod", seed=1)["rod"].min(axis=1)
        for each in (own, calibrated)
    ]
    assert peaks[0][0] < -1.5 * mV
    np.testing.assert_allclose(peaks[1] / mV, [-1, -2], rtol=2e-3)
    noise = simulate(calibrated, None, "500 s", record="rod", sample="0.5 s", trials=16, seed=1)["rod"] / mV
    assert noise.std() == pytest.approx(0.19, rel=4 / np.sqrt(2 * noise.size))


def test_release_can_read_a_table_with_units(engine):
    curve = Table([-1, 0, 1] * mV, [10, 100, 120] * Hz)
    circuit = Circuit(3).with_equations("release", "drive = curve(v_filtered)/dark_rate : 1", curve=curve)
    circuit = circuit.with_values({"horizontal.offset": [-2, -0.5, 0.25] * mV, "rod.noise": "0 mV"})
    trace = simulate(circuit, None, "1 ms", record="rate", settle="0.1 s", engine=engine, seed=1)
    np.testing.assert_allclose(trace["rate"][:, 0] / Hz, [10, 55, 105], rtol=1e-4)


def test_a_constant_cannot_hide_one_of_brian2s_names():
    text = "cgmp = e*messenger : 1"
    with pytest.raises(InputError, match="e has its own meaning"):
        Circuit().with_equations("cgmp", text, e=0.5)
    assert "e" not in Circuit().with_equations("cgmp", text, e=np.e).model.populations["cascade"].constants


@WITHOUT_DEPRECATIONS
def test_a_membrane_can_read_what_brian2_knows_of_the_cable():
    circuit = Circuit(1).with_equations("membrane", "Im = (leak_reversal + 10*mV - v)*Cm/(5*ms) : amp/meter**2")
    with pytest.warns(UserWarning, match="runs on Brian2"):
        soma = simulate(circuit, None, "6 ms", settle="0 s", seed=1)["soma"]
    assert soma[4] / mV == pytest.approx(-60 - 10 / np.e, abs=0.05)


@pytest.mark.parametrize("name", ["wait", "hazard", "released", "leak_reversal"])
def test_a_variable_named_like_one_of_another_population_changes_nothing(name):
    def soma(variable):
        text = f"d{variable}/dt = (messenger - {variable})/(5*ms) : 1\nopen_fraction = clip(1 - {variable}, 0, 1) : 1"
        return simulate(Circuit(2).with_equations("conductance", text), PHOTON, "1 s", seed=1)["soma"]

    assert np.array_equal(soma(name), soma("lagged"))


def test_a_name_that_a_user_shares_with_a_part_still_means_that_parts_to_any_other():
    names = Names([Definition("own", "cascade", "inactive"), Definition("inactivation", "cascade", "inactive")])
    theirs = names.of("inactivation", "cascade", "inactive")
    assert names.of("own", "cascade", "inactive") == "inactive" != theirs
    assert names.within("fatigue", "cascade", "1 - inactive") == f"1 - {theirs}"
