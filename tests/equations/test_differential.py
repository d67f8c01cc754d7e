"""Equations that Hypothesis writes, on the compiled engine against plain Brian2 groups and closed forms.

Each example compiles a kernel, so only a few run by default. RODCIRCUIT_EXAMPLES=300 runs that many.
"""

import os
import re
import warnings
from dataclasses import dataclass

import brian2
import numpy as np
import pytest
from brian2 import ms
from hypothesis import Phase, event, given, seed, settings
from hypothesis import strategies as st

from rodcircuit import Circuit, InputError, simulate
from rodcircuit.errors import ModelWarning

EXAMPLES = int(os.environ.get("RODCIRCUIT_EXAMPLES", 4))
RODS = 3
SAMPLES = 16  # of 1 ms, after 1 ms of settling
REFERENCE_STEP = 0.01 * ms

# Each stage's own text, in which the generated variables take the place of MINE, and an input that it can read.
STAGES = {
    "rod": ("dv/dt = (-photocurrent - g_rod*v)/C_rod + 0*MINE*mV/ms : volt", "photocurrent/pA"),
    "release": ("drive = exp(v_filtered/efold) + 0*MINE : 1", "v_filtered/mV"),
    "filter2": ("dglutamate1/dt = -glutamate1/filter2_tau : 1\nglutamate = glutamate1 + 0*MINE : 1", "glutamate1"),
    "binding": ("binding = glutamate/(glutamate + k1) + 0*MINE : 1", "glutamate"),
    "conductance": ("open_fraction = cgmp/(cgmp + k2) + 0*MINE : 1", "cgmp"),
}
AWKWARD = "noise signal table weights state0 values0 step cell zero lanes min max range len per substeps start slope"
AWKWARD += " before x x_start x_before input0_0_0 tick due part now first xi0 random window log2 order sum part_"
TIMES = ["t/(7*ms)", "sin(2*pi*90*Hz*t)", "int((t + 0.13*ms) % (4*ms) < 1*ms)", "exp(-((t - 6*ms)/(0.4*ms))**2)"]
FUNCTIONS = ["tanh({})", "sin({})", "abs({})", "floor({})", "ceil({})", "int({})", "sign({})", "arctan({})", "(-{})"]
FUNCTIONS += ["exp(-abs({}))", "sqrt(abs({}))", "log(1 + abs({}))", "log10(1 + abs({}))", "exprel(tanh({}))"]
FUNCTIONS += [
    "({})**2",
    "({} / 49)",
    "({} % 3)",
    "({} % -2)",
    "({} // 2)",
    "2.0**clip({}, -3, 3)",
    "(1 + abs({}))**-0.5",
]
OPERATIONS = ["({} + {})", "({} - {})", "({} * {})", "({} / (1 + abs({})))", "clip({}, -1, abs({}))"]
OPERATIONS += ["int({} < {})", "int({} >= {})", "int({} > 0 and not {} > 1)", "int({} <= 0 or {} > 0.5)"]
DOUBTFUL = ["(({} > 0) * {})", "int({} and {})", "(({} > 0) + ({} > 0))", "int(not {} + {})", "(-({} > {}))"]
# Stratonovich noise obeys the chain rule. With dw = xi dt, each of these slopes gives this function of w.
CHAIN_RULE = {"1": lambda w: w, "cos({w})": np.sin, "2*{w}": np.square, "(1 + {y})": np.expm1}


def expressions(leaves, operations=OPERATIONS):
    """Return a strategy for expressions of these names and numbers, with at least one function or operation."""

    def grown(inner):
        unary = st.builds(str.format, st.sampled_from(FUNCTIONS), inner)
        return unary | st.builds(str.format, st.sampled_from(operations), inner, inner)

    return grown(st.recursive(st.sampled_from(leaves), grown, max_leaves=3))


@dataclass
class Case:
    """One generated set of equations, and the stage that it is put into."""

    stage: str
    in_patch: bool
    constant: str  # its name. It has a value for each rod.
    slopes: dict[str, str]
    values: dict[str, str]
    noisy: tuple[str, ...]  # the names of w and y, and the factor of y's noise

    def circuit(self):
        text, given = STAGES[self.stage]
        lines = [f"d{name}/dt = {slope} + 0*{given}/ms : 1" for name, slope in self.slopes.items()]
        lines += [f"{name} = {value} : 1" for name, value in self.values.items()]
        lines += [f"given = {given} : 1", "moment = t : second", "whole = 49 + floor(t/(100*second)) : 1"]
        if self.noisy:
            w, y, factor = self.noisy
            lines += [f"d{w}/dt = xi_w/sqrt(50*ms) + 0*{given}/ms : 1"]
            lines += [f"d{y}/dt = {factor.format(w=w, y=y)}*xi_w/sqrt(50*ms) : 1"]
        lines.append(text.replace("MINE", f"({' + '.join(self.slopes)})"))
        circuit = Circuit(RODS).with_values({"patch.contacts": CONTACTS} if self.in_patch else {})
        return circuit.with_equations(self.stage, "\n".join(lines), **{self.constant: BY_ROD})

    def constants(self):
        """Return the constant's value in each cell of the stage."""
        by_synapse = self.in_patch and self.stage in ("binding", "conductance")
        return BY_ROD[[rod for _, rod in CONTACTS]] if by_synapse else BY_ROD


BY_ROD = np.array([0.5, -1.25, 2.0])
CONTACTS = [(0, 1), (0, 2), (1, 0), (1, 1), (1, 2)]


@st.composite
def cases(draw):
    awkward = st.lists(st.sampled_from(AWKWARD.split()), min_size=9, max_size=9, unique=True)
    constant, a, b, w, y, *others = draw(awkward)
    leaves = [a, b, constant, "i", "N", "0.75", "2", *draw(st.lists(st.sampled_from(TIMES), max_size=2))]
    slopes = {name: f"(tanh({draw(expressions(leaves))}) - {name})/(5*ms)" for name in (a, b)}
    operations = OPERATIONS + DOUBTFUL if draw(st.integers(0, 5)) == 5 else OPERATIONS
    values = {name: draw(expressions([*leaves, "given", "whole"], operations)) for name in others}
    noisy = (w, y, draw(st.sampled_from(list(CHAIN_RULE)))) if draw(st.booleans()) else ()
    return Case(draw(st.sampled_from(list(STAGES))), draw(st.booleans()), constant, slopes, values, noisy)


def brian2_values(case, inputs):
    """Return each expression's values from a plain Brian2 group, in which each sample of each cell is a neuron."""
    cells = len(case.constants())
    inputs = inputs | {case.constant: case.constants()[:, None], "which": np.arange(cells)[:, None], "many": cells}
    lines = [f"{name} : {'second' if name == 'moment' else 1}" for name in inputs]
    renamed = {"t": "moment", "i": "which", "N": "many"}
    for name, text in case.values.items():
        text = re.sub(r"\b[tiN]\b", lambda match: renamed[match[0]], text)
        lines.append(f"{name} = {text} : 1")
    group = brian2.NeuronGroup(cells * SAMPLES, "\n".join(lines), namespace={})
    for name, values in inputs.items():
        group.variables[name].set_value(np.broadcast_to(values, (cells, SAMPLES)).ravel())
    monitor = brian2.StateMonitor(group, list(case.values), record=True)
    brian2.Network(group, monitor).run(brian2.defaultclock.dt, namespace={})
    # From Brian2 2.10 on, these arrays are freed with their monitor, so they are copied.
    return {name: monitor.variables[name].get_value().copy().reshape(cells, SAMPLES) for name in case.values}


def brian2_courses(case, dt):
    """Return the course of each differential equation, from a plain Brian2 group with this step."""
    lines = [f"d{name}/dt = {slope} : 1" for name, slope in case.slopes.items()]
    text = "\n".join([*lines, f"{case.constant} : 1"])
    group = brian2.NeuronGroup(len(case.constants()), text, method="euler", dt=dt, namespace={})
    group.variables[case.constant].set_value(case.constants())
    monitor = brian2.StateMonitor(group, list(case.slopes), record=True, dt=1 * ms)
    brian2.Network(group, monitor).run((SAMPLES + 1) * ms, namespace={})
    return {name: monitor.variables[name].get_value().copy().T[:, 1:] for name in case.slopes}


def assert_values_agree(case, ours):
    """A value must lie among those that Brian2 gives for inputs that differ by single precision's rounding."""
    inputs = {name: ours[name] for name in (*case.slopes, "given", "moment")}
    nearby = [
        brian2_values(case, {name: x * (1 + nudge) for name, x in inputs.items()} | {"whole": 49})
        for nudge in (0, -1e-6, 1e-6)
    ]
    for name, text in case.values.items():
        theirs = np.array([each[name] for each in nearby])
        margin = 1e-4 * (1 + np.abs(theirs[0]))
        assert ((theirs.min(axis=0) - margin <= ours[name]) & (ours[name] <= theirs.max(axis=0) + margin)).all(), text


def assert_courses_agree(case, ours):
    """The variables lie within ±1. Where Brian2's own result moves with its step, as much again is allowed."""
    theirs = brian2_courses(case, REFERENCE_STEP)
    if any(np.abs(ours[name] - theirs[name]).max() > 0.03 for name in case.slopes):
        coarser = brian2_courses(case, 4 * REFERENCE_STEP)
        for name, text in case.slopes.items():
            allowed = 0.03 + np.abs(coarser[name] - theirs[name]).max()
            assert np.abs(ours[name] - theirs[name]).max() <= allowed, text


def check(case):
    """Run a case, assert that it agrees with Brian2 as far as it should, and return words for the outcome."""
    recorded = [*case.slopes, *case.values, *case.noisy[:2], "given", "moment"]
    options = {"record": [f"own.{name}" for name in recorded], "settle": "0 s", "engine": "compiled", "seed": 1}
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", ModelWarning)
            trace = simulate(case.circuit(), None, SAMPLES * ms, **options)
    except InputError as error:
        return f"refused: {error}"
    ours = {name: np.asarray(trace[f"own.{name}"]) for name in recorded}
    assert_values_agree(case, ours)  # which raises if Brian2 refuses what has just run
    if any("step" in str(each.message) for each in caught):
        return "warned of the step"
    assert_courses_agree(case, ours)
    if case.noisy:
        w, y, factor = case.noisy
        np.testing.assert_allclose(ours[y], CHAIN_RULE[factor](ours[w]), rtol=0.03, atol=0.03)
        assert len(np.unique(ours[w][:, -1])) == len(ours[w]), "each cell has noise of its own"
    return "agreed"


@pytest.fixture
def numpy_target(monkeypatch):
    monkeypatch.setitem(brian2.prefs, "codegen.target", "numpy")


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_the_compiled_engine_agrees_with_brian2_or_refuses(numpy_target):
    outcomes = []

    @seed(19)
    @settings(max_examples=EXAMPLES, phases=[Phase.generate])
    @given(cases())
    def each_case(case):
        outcomes.append(check(case))
        event(outcomes[-1][:40])

    each_case()
    assert outcomes.count("agreed") >= len(outcomes) / 2, outcomes
