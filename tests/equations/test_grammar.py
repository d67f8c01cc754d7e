"""The closed grammar: what it takes means the same to Brian2, and nothing else gets through."""

import ast
import builtins

import brian2
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rodcircuit import Circuit, InputError
from rodcircuit.equations import parse
from rodcircuit.equations.expressions import CONSTANT, evaluate, linear_form
from rodcircuit.equations.functions import FUNCTIONS, NAMED, SPECIAL, is_noise

FROM_A_FILE = ()
USUAL = """
    dx/dt = (a*y  # a comment, with a : in it
             - x)/tau + sigma*xi_1 : volt (unless refractory)
    y = clip(x, -inf*volt, 1e-3*volt)*int(x > 0*volt and not flag) : volt
    z : siemens/meter**2 (constant, shared)
    flag : boolean
    d = x % volt // volt : 1
"""


def test_it_reads_what_brian2_reads():
    ours = parse(USUAL, FROM_A_FILE)
    theirs = brian2.Equations(USUAL)
    assert [each.name for each in ours] == list(theirs)
    for name, each in brian2.Equations("\n".join(map(str, ours))).items():
        assert (each.type, each.dim, each.flags) == (theirs[name].type, theirs[name].dim, theirs[name].flags)
        assert each.expr is None or ast.dump(ast.parse(each.expr.code)) == ast.dump(ast.parse(theirs[name].expr.code))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x = a.real : 1", "is no expression"),
        ("x = __import__('os') : 1", "is no expression"),
        ("x = _a : 1", "cannot be a name"),
        ("x = exec(a) : 1", "unknown function 'exec'"),
        ("x = epx(a) : 1", "Did you mean exp"),
        ("x = exp(a)(b) : 1", "is no expression"),
        ("x = exp(a=1) : 1", "is no expression"),
        ("x = exp(*a) : 1", "is no expression"),
        ("x = a if b else c : 1", "is no expression"),
        ("x = (a for a in b) : 1", "is no expression"),
        ("x = a^2 : 1", r"\*\*"),
        ("x = 1j : 1", "is no expression"),
        ("x = ｅxp(a) : 1", "is no expression"),
        ("x = 9**9**9**9 : 1", "beyond floating point"),
        ("x = 1e999 : 1", "beyond floating point"),
        ("x = 1 : 9**9**9", "beyond floating point"),
        ("x = 1 : volt.dim", "is no expression"),
        ("x = 1 : mV", "Use 'volt'"),
        ("x = 1 : vlot", "Did you mean volt"),
        ("x = 1 : 1 (summed)", "unknown flag"),
        ("x = 1", "lacks ': unit'"),
        ("x + 1 : 1", "is no equation"),
        ("x : 1\nx : 1", "defined twice"),
        ("mV = 1 : 1", "own meaning"),
        ("x = clip(a) : 1", "Give it 3"),
        (f"x = {'-' * 60}a : 1", "nests more than 50"),
        (f"x = {'(' * 5000}a{')' * 5000} : 1", "is no expression"),
        ("\n".join(f"x{k} : 1" for k in range(101)), "more than 100 equations"),
        ("#" * 20_001, "more than 20,000 characters"),
    ],
    ids=lambda each: each[:24],
)
def test_what_lies_outside_it_is_refused_with_its_cause(text, message):
    with pytest.raises(InputError, match=message):
        parse(text, FROM_A_FILE)


def test_a_chain_that_doubles_at_each_line_is_refused_before_it_is_written_out():
    lines = ["x0 = cgmp : 1", *(f"x{k + 1} = x{k}*x{k} : 1" for k in range(60)), "open_fraction = x60 : 1"]
    with pytest.raises(InputError, match="terms when written out"):
        Circuit.from_toml(Circuit().with_equations("conductance", "\n".join(lines)).to_toml())


WORDS = "cgmp k2 mid messenger 1 2.5 1e3 0x1 exp erf clip int ms t xi pi os eval open __class__ _x real lambda import"
SIGNS = "+ - * / ** // % < >= == != ( ) , . : = [ ] { } ' \" @ ; # \\ \n and or not if else for in is := ~ & |"
JUMBLE = st.lists(st.sampled_from([*WORDS.split(), *SIGNS.split(" "), " "]), max_size=12).map("".join)
# The first words and signs are valid ones, and are drawn more often so that some texts get through.
LEAVES = st.sampled_from(WORDS.split()[:8]) | st.sampled_from(WORDS.split()) | JUMBLE
OPERATORS = st.sampled_from(SIGNS.split(" ")[:10]) | st.sampled_from(SIGNS.split(" "))
CALLED = st.sampled_from(["exp", "erf", "tanh", "", "-", "eval", "cgmp."])


def operations_and_calls(inner):
    operations = st.tuples(inner, OPERATORS, inner).map(lambda each: "({} {} {})".format(*each))
    calls = st.tuples(CALLED, inner).map(lambda each: "{}({})".format(*each))
    return operations | calls


EXPRESSIONS = st.recursive(LEAVES, operations_and_calls, max_leaves=4)
PLAIN = (ast.Expression, ast.BinOp, ast.UnaryOp, ast.BoolOp, ast.Compare, ast.Call, ast.Name, ast.Load, ast.Constant)


@settings(max_examples=600)
@given(EXPRESSIONS | st.text(max_size=20))
def test_nothing_that_a_file_gets_through_reaches_an_attribute_an_import_or_an_unlisted_name(expression):
    text = toml_string(f"open_fraction = {expression} : 1")
    try:
        circuit = Circuit.from_toml(f"[equations.conductance]\ntext = {text}\nconstants.mid = 0.5")
    except InputError as error:
        assert len(str(error)) < 600
        return
    cascade = circuit.model.populations["cascade"]
    listed = {*cascade.meanings, *FUNCTIONS, *NAMED, *SPECIAL}
    for equation in cascade.equations.values():  # as Brian2 is given them
        assert "\n" not in str(equation) and "#" not in str(equation)
        for node in ast.walk(ast.parse(equation.expression or "0", mode="eval")):
            assert isinstance(node, (*PLAIN, ast.operator, ast.unaryop, ast.boolop, ast.cmpop))
            assert not isinstance(node, ast.Name) or node.id in listed or is_noise(node.id)
            assert not isinstance(node, ast.Call) or node.func.id in FUNCTIONS
            assert not isinstance(node, ast.Constant) or type(node.value) in (int, float, bool)
    for node in ast.walk(ast.parse(circuit.generated_code().partition("\n")[2])):
        assert not isinstance(node, ast.Attribute) or node.value.id == "lanes" or node.value.id.startswith("_decks")
        assert not isinstance(node, ast.Import | ast.ImportFrom)
        assert (
            not isinstance(node, ast.Name)
            or node.id in ("range", "len", "min", "max")
            or not hasattr(builtins, node.id)
        )


def toml_string(text):
    """Return a text as a TOML string in which every character is escaped."""
    return '"' + "".join(f"\\U{ord(each):08x}" for each in text) + '"'


TERMS = st.recursive(
    st.sampled_from(["x", "y", "a", "2", "0", "exp(a)", "x**2"]),
    lambda inner: (
        st.tuples(inner, st.sampled_from("+-*/"), inner).map(lambda each: "({} {} {})".format(*each))
        | inner.map("(-{})".format)
    ),
    max_leaves=6,
)


@settings(max_examples=300)
@given(TERMS)
def test_a_linear_form_has_the_value_of_its_expression(expression):
    values = {"x": np.float64(0.7), "y": np.float64(-1.3), "a": np.float64(0.4)}
    form = linear_form(expression, frozenset("xy"))
    whole = evaluate(expression, values)
    if form is not None and np.isfinite(whole):
        parts = [
            evaluate(factor, {"a": values["a"]}) * (1 if name == CONSTANT else values[name])
            for name, factor in form.items()
        ]
        assert sum(parts) == pytest.approx(whole, abs=1e-9)
