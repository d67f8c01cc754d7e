"""A common slip is named with its fix, and a value can be typed with any unit."""

import numpy as np
import pytest
from brian2 import cm, farad, metre, ms, msiemens, mV, second, siemens, umolar

from rodcircuit import Circuit, InputError, Part, parameter, simulate
from rodcircuit.units import quantity_in


def circuit_with(text, **constants):
    return Circuit(1).with_equations("conductance", f"{text}\nopen_fraction = 0.5 : 1", **constants)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x = k(1 - cgmp) : 1", r"k is a constant.*k\*\(1 - x\)"),
        ("x = cgmp(1 - k) : 1", r"cgmp\*\(1 - x\)"),
        ("x = 2*cgmp\ny = x : 1", "the line of x lacks ': unit'"),
        ("dx/dt = (k\n - x)/ms\ndy/dt = x/ms : 1", "the line of x lacks ': unit'"),
        ("x = int(0 < cgmp < 2) : 1", "Join two comparisons with 'and'"),
        ("x = int((cgmp > 0) & (k > 0)) : 1", "Join two comparisons with 'and'"),
        ("x = max(cgmp, 0) : 1", r"clip\(a, b, inf\)"),
        ("x = minimum(cgmp, 0) : 1", r"clip\(a, -inf, b\)"),
        ("x = ln(cgmp) : 1", "logarithm is log"),
        ("x = np.exp(cgmp) : 1", "bare name"),
        ("x = cgmp^2 : 1", r"power with \*\*"),
        ("x = 10 ms : second", r"product with \*"),
        ("x = 2(1 - cgmp) : 1", r"product with \*"),
        ("x = (1 - k)(1 - cgmp) : 1", r"product with \*"),
        ("x = 1 if cgmp > 0 else 0 : 1", "no 'if'"),
        ("x = int(cgmp = 0) : 1", "compare with =="),
        ("x = 1e-3*(1 - cgmp : 1", "opens 1 brackets and closes 0"),
        ("x = k : 1\nk : 1 (constant)", "Remove the line 'k : 1"),
    ],
)
def test_a_slip_is_named(text, message):
    with pytest.raises(InputError, match=message):
        simulate(circuit_with(text, k=2), None, "1 ms")


def test_a_constant_can_be_text_with_a_unit():
    text = "dx/dt = -k*x/tau : 1"
    assert circuit_with(text, tau="10 ms", k="2") == circuit_with(text, tau=10 * ms, k=2)
    assert circuit_with(text, tau=["10 ms"], k=1).each("own.tau") == [0.01]
    with pytest.raises(InputError, match="the constant tau is '10 parsnips'"):
        circuit_with(text, tau="10 parsnips")


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("2 mS/cm2", 2 * msiemens / cm**2),
        ("2 mS/cm²", 2 * msiemens / cm**2),
        ("2 mS cm-2", 2 * msiemens / cm**2),
        ("2 mS·cm⁻²", 2 * msiemens / cm**2),
        ("2 S / m ** 2", 2 * siemens / metre**2),
        ("2 /(mV ms)", 2 / mV / ms),
        ("2 1/ms", 2 / ms),
        ("2 µM^-2 s^-1", 2 / umolar**2 / second),
        ("2 M", 2e6 * umolar),
        ("2 F/cm2", 2 * farad / cm**2),
        ("2 m*s", 2 * metre * second),
        ("2 mV/s**0.5", 2 * mV / second**0.5),
    ],
)
def test_any_product_of_units_is_taken_and_a_parameter_prints_it_as_typed(text, value):
    class Typed(Part):
        slot = "typed"
        size = parameter(text)

    assert float(quantity_in(text, "it") / value) == pytest.approx(1, rel=1e-12)
    assert np.isclose(float(Typed().size), float(value), rtol=1e-12, atol=0) and Typed().size.dim is value.dim
    assert repr(Typed()) == f"Typed(size={text})"
    circuit = Circuit(1).with_parts(Typed())
    assert Circuit.from_toml(circuit.to_toml())["typed.size"] == circuit["typed.size"]
