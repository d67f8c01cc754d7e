"""The closed grammar of equations: names, numbers, operators and listed functions, and nothing else.

Text is checked here before anything evaluates it. Brian2 is then given the text that `Equation` writes from the
checked parts, and never the original, so no difference between the two parsers can let anything through.
"""

import ast
import keyword
import re
from collections.abc import Collection
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, Literal, NamedTuple

import numpy as np

from ..errors import InputError, unknown
from ..units import brian2
from .expressions import evaluate, names
from .functions import ARGUMENTS, FUNCTIONS, NAMED, SPECIAL, is_noise
from .slips import fix_for_expression, fix_for_function, lacks_unit

# The limits on one stage's text from a file.
MAX_CHARACTERS = 20_000
MAX_EQUATIONS = 100
MAX_NESTING = 50

FLAGS = ("constant", "shared", "linked", "constant over dt", "point current", "unless refractory")
_OPERATORS = (
    *(ast.Add, ast.Sub, ast.Mult, ast.Div, ast.FloorDiv, ast.Mod, ast.Pow, ast.USub, ast.UAdd),
    *(ast.Lt, ast.LtE, ast.Gt, ast.GtE, ast.Eq, ast.NotEq, ast.And, ast.Or, ast.Not),
)
_NAME = r"[A-Za-z]\w*"
_EQUATION = re.compile(
    rf"\s*(?:d\s*(?P<changing>{_NAME})\s*/\s*dt\s*=(?P<slope>[^:]+)|(?P<name>{_NAME})\s*(?:=(?P<value>[^:]+))?)"
    r":\s*(?P<unit>[A-Za-z0-9*/. -]+)(?:\s*\((?P<flags>[\w ,-]+)\))?",
    re.ASCII,
)
_STATEMENT = re.compile(rf"({_NAME})\s*([-+*/]?)=(?!=)(.+)", re.ASCII)

Kind = Literal["differential", "expression", "parameter"]


@dataclass(frozen=True)
class Equation:
    """One line of equations: `dname/dt = expression`, `name = expression`, or a variable with no equation."""

    name: str
    kind: Kind
    expression: str
    unit: str
    flags: tuple[str, ...] = ()
    author: str = ""  # the slot of the part that wrote it, or "own"
    label: str = ""  # its number in a paper, such as "eq. 5"

    def __str__(self) -> str:
        left = {"differential": f"d{self.name}/dt = ", "expression": f"{self.name} = ", "parameter": self.name}
        flags = f" ({', '.join(self.flags)})" if self.flags else ""
        return f"{left[self.kind]}{self.expression} : {self.unit}{flags}"


class Statement(NamedTuple):
    """An assignment at an event, with `x += y` written out as `x = x + y`."""

    name: str
    expression: str


@lru_cache(maxsize=1024)
def parse(text: str, callable_names: Collection[str] | None = None) -> tuple[Equation, ...]:
    """Return the equations in a text.

    For text that is not trusted, give the names of its tables: it may then call only those and `FUNCTIONS`, and
    the limits on size hold. Other text may call what Brian2 finds in the user's own namespace.
    """
    if callable_names is not None and len(text) > MAX_CHARACTERS:
        raise InputError(f"the text has more than {MAX_CHARACTERS:,} characters. Shorten it.")
    labels = dict(re.findall(rf"^[ \t]*({_NAME}) =[^#\n]*# (eq\. \d+)$", text, re.M | re.ASCII))
    text = re.sub(r"#[^\n]*", "", text).rstrip()
    at = 0
    found: dict[str, Equation] = {}
    while at < len(text):
        if name := lacks_unit(text[at:]):
            raise InputError(f"the line of {name:.60} lacks ': unit'. End it with ': 1', ': volt' or the like.")
        match = _EQUATION.match(text, at)
        if match is None:
            line = text[at:].strip().partition("\n")[0]
            raise InputError(f"{line[:60]!r} is no equation. Write 'x = ... : unit' or 'dx/dt = ... : unit'.")
        equation = _equation(match, labels, callable_names)
        at = match.end()
        if equation.name in found:
            raise InputError(f"{equation.name} is defined twice. Remove one.")
        found[equation.name] = equation
    if callable_names is not None and len(found) > MAX_EQUATIONS:
        raise InputError(f"the text has more than {MAX_EQUATIONS} equations. Give fewer.")
    return tuple(found.values())


@lru_cache(maxsize=256)
def parse_statements(text: str, callable_names: Collection[str] | None = None) -> tuple[Statement, ...]:
    """Return the assignments in a text, which has one on each line. `callable_names` is as in `parse`."""
    lines = [line for each in text.split("\n") if (line := each.partition("#")[0].strip())]
    if callable_names is not None and (len(text) > MAX_CHARACTERS or len(lines) > MAX_EQUATIONS):
        raise InputError(f"the text has more than {MAX_EQUATIONS} lines or {MAX_CHARACTERS:,} characters. Shorten it.")
    statements = []
    for line in lines:
        if (match := _STATEMENT.fullmatch(line)) is None:
            raise InputError(f"{line[:60]!r} is no assignment. Write 'x = ...' or 'x += ...'.")
        left, operator, right = match.groups()
        name = checked_name(left)
        value = checked_expression(right, callable_names)
        if operator:
            value = checked_expression(f"{name} {operator} ({value})")
        statements.append(Statement(name, value))
    return tuple(statements)


def checked_name(name: object) -> str:
    """Return the name, and refuse one that a variable or a constant may not have."""
    if not isinstance(name, str) or not re.fullmatch(_NAME, name, re.ASCII) or keyword.iskeyword(name):
        raise InputError(f"{name!r:.60} cannot be a name. Start with a letter, and use letters, digits and _.")
    return name


def checked_expression(text: str, callable_names: Collection[str] | None = None) -> str:
    """Check an expression against the grammar, and return it as written again from its syntax tree."""
    text = " ".join(text.split())
    try:
        if not re.fullmatch(r"[\w .,()*/%<>=!+-]+", text, re.ASCII):
            raise SyntaxError
        tree = ast.parse(text, mode="eval").body
        _check(tree, callable_names, 0)
        return ast.unparse(tree)
    except (SyntaxError, RecursionError, MemoryError):
        raise InputError(f"{text[:60]!r} is no expression. {fix_for_expression(text)}") from None


def _equation(match: re.Match[str], labels: dict[str, str], callable_names: Collection[str] | None) -> Equation:
    """Return the checked equation for one match of `_EQUATION`."""
    name = checked_name(match["changing"] or match["name"])
    text = match["slope"] or match["value"]
    if name in NAMED or name in SPECIAL or name in brian2.DEFAULT_FUNCTIONS or is_noise(name):
        raise InputError(f"{name} has its own meaning in Brian2. Give the variable another name.")
    flags = tuple(each.strip() for each in match["flags"].split(",")) if match["flags"] else ()
    if strange := sorted(set(flags) - set(FLAGS)):
        raise unknown("flag", strange[0], FLAGS)
    kind: Kind
    if match["changing"]:
        kind = "differential"
    elif text:
        kind = "expression"
    else:
        kind = "parameter"
    expression = checked_expression(text, callable_names) if text else ""
    return Equation(name, kind, expression, checked_unit(match["unit"]), flags, label=labels.get(name, ""))


def checked_unit(text: str) -> str:
    """Check the unit that follows an equation's colon, and return it without spaces."""
    text = text.strip()
    if text in ("1", "integer", "boolean"):
        return text
    unit = checked_expression(text, ()).replace(" ", "")
    if strange := sorted(names(unit) - brian2.DEFAULT_UNITS.keys()):
        usual = ("1", "volt", "amp", "second", "hertz", "siemens", "farad", "mmolar", "metre")
        raise unknown("unit", strange[0], usual)
    unit_dimensions(unit)
    return unit


@lru_cache(maxsize=256)
def unit_dimensions(unit: str) -> Any:
    """Return the Brian2 dimensions of a unit that has passed the grammar."""
    try:
        return brian2.equations.equations.dimensions_and_type_from_string(unit)[0]
    except (ValueError, TypeError) as error:
        raise InputError(f"{unit[:40]!r} cannot be an equation's unit. {str(error)[:160]}") from None


def _check(node: ast.expr, callable_names: Collection[str] | None, depth: int) -> None:
    """Refuse a syntax tree that has anything outside the grammar. `depth` is how deep this node lies."""
    if callable_names is not None and depth > MAX_NESTING:
        raise InputError(f"an expression nests more than {MAX_NESTING} operations. Give its parts names of their own.")
    operands: list[ast.expr] = []
    match node:
        case ast.Name(name):
            checked_name(name)
        case ast.Constant(int() | float()):
            pass
        case ast.UnaryOp(operator, operand) if isinstance(operator, _OPERATORS):
            operands = [operand]
        case ast.BinOp(a, operator, b) | ast.Compare(a, [operator], [b]) if isinstance(operator, _OPERATORS):
            operands = [a, b]
        case ast.Compare(_, [_, _, *_]):
            chain = ast.unparse(node)[:60]
            raise InputError(f"{chain!r} is a chain. Join two comparisons with 'and', as in 0 < x and x < 2.")
        case ast.BoolOp(_, values):
            operands = values
        case ast.Call(ast.Name(name), arguments, []):
            _check_call(checked_name(name), len(arguments), callable_names)
            operands = arguments
        case _:
            raise SyntaxError
    for operand in operands:
        _check(operand, callable_names, depth + 1)
    if isinstance(node, ast.Constant) or isinstance(getattr(node, "op", None), ast.Pow):
        _check_size(node)


def _check_call(name: str, arguments: int, callable_names: Collection[str] | None) -> None:
    """Refuse a call of a function that is not allowed, or one with the wrong number of arguments."""
    if callable_names is not None and name not in FUNCTIONS and name not in callable_names:
        if fix := fix_for_function(name):
            raise InputError(f"unknown function {name!r}. {fix}")
        product = f"If it is a constant or a variable, write the product with *, as in {name:.40}*(1 - x)."
        raise unknown("function", name, [*FUNCTIONS, *callable_names], product)
    if (name in brian2.DEFAULT_FUNCTIONS or callable_names is not None) and arguments != ARGUMENTS.get(name, 1):
        raise InputError(f"{name} is given {arguments} arguments. Give it {ARGUMENTS.get(name, 1)}.")


def _check_size(node: ast.expr) -> None:
    """Refuse a number, or a power of numbers, that is too large for floating point.

    Python and SymPy would work out 9**9**9 to the last digit, so it is tried in floating point first.
    """
    if any(isinstance(each, ast.Name) for each in ast.walk(node)):
        return
    try:
        finite = np.isfinite(evaluate(ast.unparse(node), {}))
    except (OverflowError, ValueError):
        finite = False
    exponent = evaluate(ast.unparse(node.right), {}) if finite and isinstance(node, ast.BinOp) else 0
    if not finite or abs(exponent) > 1000:
        raise InputError("a number in the equations is beyond floating point. Give one between 1e-300 and 1e300.")
