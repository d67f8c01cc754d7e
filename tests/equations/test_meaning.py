"""What Brian2 refuses is refused, and arithmetic, indices and names mean what they mean there."""

import numpy as np
import pytest
from brian2 import ms, pA
from scipy import special

from rodcircuit import Circuit, InputError, Part, simulate
from rodcircuit.engines import engine_for
from rodcircuit.engines.brian import checking


def circuit_with(text, base=Circuit(2), **constants):  # noqa: B008 (a circuit is immutable)
    return base.with_equations("conductance", f"{text}\nopen_fraction = 0.5 : 1", **constants)


def last(circuit, *names, engine="compiled"):
    """Return the values of a user's variables after 4 ms, as [variable, cell]."""
    trace = simulate(circuit, None, "4 ms", record=[f"own.{each}" for each in names], settle="0 s", engine=engine)
    return np.array([trace[f"own.{each}"][:, -1] for each in names])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("dx/dt = xi/sqrt(ms) : 1\ndy/dt = xi/sqrt(ms) : 1", "x and y both have a bare xi. Write xi_1 and xi_2"),
        ("dx/dt = abs(xi)/sqrt(ms) : 1", "not linear in its white noise"),
        ("dx/dt = xi_1*xi_2 : 1", "not linear in its white noise"),
        ("x = cgmp : 1 (shared)", r"x is \(shared\), but reads cgmp"),
        ("x = k : 1 (shared)", r"x is \(shared\), but reads k"),
        ("dx/dt = -x/ms : 1 (constant)", "cannot have a flag 'constant'"),
        ("dx/dt = 1/ms : integer", "float"),
        ("x = 2*(cgmp > 0) : 1", r"Put it in int\(\)"),
        ("x = int(cgmp and k) : 1", "take comparisons"),
        ("x = 2*cgmp : boolean", "Compare it"),
        ("x = rand() : 1", "constant over dt"),
        ("x : 1 (linked)", "linked variables are not supported"),
    ],
)
def test_what_brian2_refuses_is_refused_briefly_with_its_fix(text, message):
    with pytest.raises(InputError, match=message) as refusal:
        simulate(circuit_with(text, k=[1, 2]), None, "1 ms")
    assert len(str(refusal.value)) < 400


def test_brian2_reads_a_text_once_whatever_its_values_and_never_reads_built_in_parts(monkeypatch):
    read = []
    prepare = checking._prepare
    monkeypatch.setattr(checking, "_prepare", lambda layout, where: read.append(prepare(layout, where)))
    engine_for(Circuit(3).with_values({"ribbon": "on", "drift": "on"}), None)
    assert not read
    for size in (1, 2, 3):
        engine_for(circuit_with("read_once = size*cgmp : 1", Circuit(size), size=size), None)
    assert len(read) == 1


def test_a_shared_value_is_checked_again_when_its_constant_differs_between_rods():
    circuit = circuit_with("x = 2*k : 1 (shared)", k=1)
    assert engine_for(circuit, None) == "compiled"
    with pytest.raises(InputError, match="shared"):
        engine_for(circuit.with_values({"own.k": [1, 2]}), None)


def test_the_statements_of_an_event_are_checked_too():
    class Doubled(Part):
        slot = "doubled"
        on_event = "vesicles *= 1 + int(hazard/Hz and 1)"

    with pytest.raises(InputError, match="take comparisons"):
        engine_for(Circuit(1).with_parts(Doubled()), None)


def test_a_whole_result_is_whole():
    exact = {
        "floor(n/49)": 1,
        "int(quotient)": 1,
        "ceil(5*n/k)": 5,
        "int(n/k >= 1)": 1,
        "n % 49": 0,
        "-n % 5": 1,
        "floor(log10(n + 951))": 3,
        "floor(2**(n - 46))": 8,
        "floor((n - 22)**(1/3) + 0.5)": 3,
        "(n + 2**30) % 2": 1,
        "rounded": 24,
    }
    lines = [f"y{k} = {text} : 1" for k, text in enumerate(exact)]
    lines += ["n = 49 + 0*cgmp : 1", "quotient = n/49 : 1", "rounded = n/2 : integer"]
    found = last(circuit_with("\n".join(lines), k=49), *(f"y{k}" for k in range(len(exact))))
    assert dict(zip(exact, found[:, 0], strict=True)) == exact


def test_in_a_patch_i_counts_synapses_and_a_constant_follows_the_rod(engine):
    patch = Circuit(3).with_values({"patch.contacts": [(0, 1), (0, 2), (1, 0), (1, 1)]})
    text = "x = i + 10*k + 100*N : 1\ndy/dt = (k - y)*(1 + i)/(20*ms) : 1"
    x, y = last(circuit_with(text, patch, k=[1, 2, 3]), "x", "y", engine=engine)
    k = np.array([2, 3, 1, 2])
    i = np.arange(4)
    np.testing.assert_allclose(x, i + 10 * k + 400)
    np.testing.assert_allclose(y, k * -np.expm1(-(1 + i) * 4 / 20), rtol=1e-3)


def test_a_name_can_be_one_that_the_kernels_or_brian2_use(engine):
    names = ["noise", "signal", "table", "weights", "state0", "per", "x_pre"]
    lines = [f"d{name}/dt = (floor + start - {name}**2)/substeps : 1" for name in names]
    circuit = circuit_with("\n".join(lines), floor=0.25, start=0.75, substeps=10 * ms)
    np.testing.assert_allclose(last(circuit, *names, engine=engine), np.tanh(0.4), rtol=5e-3)


def test_a_part_changes_a_stages_output_for_the_next_stage():
    class Injected(Part):
        slot = "injected"
        shifts = {"photocurrent": "0.1*pA"}

    rod = simulate(Circuit(1).with_noise(rod=False).with_parts(Injected()), None, "4 ms", record="rod")["rod"]
    assert float(rod[0, -1]) == pytest.approx(-float(0.1 * pA) / (np.pi * 8e-6**2 / 0.6), rel=1e-4)


def test_code_grows_in_proportion_to_the_text():
    short, long = (len(circuit_with(f"x = cgmp{' % 2' * count} : 1").generated_code()) for count in (1, 13))
    assert long - short < 12 * 100


@pytest.mark.parametrize("function", ["abs", "tanh", "sqrt"])
def test_deeply_nested_calls_are_checked_in_pieces(function):
    nested = f"{function}(x + " * 24 + "MIDDLE" + ")" * 24
    assert engine_for(circuit_with(f"dx/dt = (0*{nested.replace('MIDDLE', '1')} - x)/ms : 1"), None) == "compiled"
    with pytest.raises(InputError, match=r"Put it in int\(\)"):
        engine_for(circuit_with(f"dx/dt = (0*{nested.replace('MIDDLE', '2*(x > 0)')} - x)/ms : 1"), None)


@pytest.mark.slow
@pytest.mark.parametrize("power", ["", "**one"])
def test_a_long_chain_gives_the_gamma_distribution(power):
    lines = ["x0 = 1 : 1", *(f"dx{k + 1}/dt = (x{k} - x{k + 1}{power})/(5*ms) : 1" for k in range(45))]
    trace = simulate(circuit_with("\n".join(lines), one=1), None, "0.5 s", record="own.x45", settle="0 s")
    np.testing.assert_allclose(trace["own.x45"][0], special.gammainc(45, np.arange(1, 501) / 5), atol=0.01)
