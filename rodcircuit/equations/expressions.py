"""Reading, rewriting and evaluating expressions that have passed the grammar. Each is held as text."""

import ast
import operator
from collections.abc import Callable, Collection, Mapping
from functools import lru_cache, reduce
from typing import Any

import numpy as np

from .functions import FUNCTIONS, NAMED, is_noise

Values = Mapping[str, Any]
CONSTANT = ""  # in a linear form, the key of the term that has none of the variables

_OPERATIONS: dict[type, Callable[..., Any]] = {
    **{ast.Add: np.add, ast.Sub: np.subtract, ast.Mult: np.multiply, ast.Div: np.divide, ast.Pow: np.power},
    **{ast.FloorDiv: np.floor_divide, ast.Mod: np.mod, ast.USub: np.negative, ast.UAdd: np.positive},
}
_TESTS: dict[type, Callable[..., Any]] = {
    **{ast.Lt: operator.lt, ast.LtE: operator.le, ast.Gt: operator.gt, ast.GtE: operator.ge},
    **{ast.Eq: operator.eq, ast.NotEq: operator.ne},
    **{ast.And: np.logical_and, ast.Or: np.logical_or, ast.Not: np.logical_not},
}


def tree(expression: str) -> ast.expr:
    """Return a new syntax tree of an expression, which the caller may change."""
    return ast.parse(expression, mode="eval").body


@lru_cache(maxsize=8192)
def names(expression: str) -> frozenset[str]:
    """Return every name in an expression, including those of functions."""
    return frozenset(node.id for node in ast.walk(tree(expression or "0")) if isinstance(node, ast.Name))


@lru_cache(maxsize=8192)
def called(expression: str) -> frozenset[str]:
    """Return the names that an expression calls as functions."""
    calls = (node for node in ast.walk(tree(expression or "0")) if isinstance(node, ast.Call))
    return frozenset(ast.unparse(call.func) for call in calls)


def noise_names(expression: str) -> frozenset[str]:
    """Return the names of white noise in an expression."""
    return frozenset(filter(is_noise, names(expression)))


@lru_cache(maxsize=8192)
def has_jumps(expression: str) -> bool:
    """Return whether an expression compares or rounds, so that a tiny change of a value can change it greatly."""
    if called(expression) & {"floor", "ceil", "int", "sign", "timestep"}:
        return True
    return any(isinstance(node, ast.Compare | ast.Mod | ast.FloorDiv) for node in ast.walk(tree(expression or "0")))


def substitute(expression: str, meanings: Mapping[str, str]) -> str:
    """Return the expression with each name in `meanings` replaced by the expression given for it."""
    used = tuple((name, meanings[name]) for name in sorted(names(expression)) if meanings.get(name, name) != name)
    return _substitute(expression, used) if used else expression


@lru_cache(maxsize=8192)
def _substitute(expression: str, meanings: tuple[tuple[str, str], ...]) -> str:
    class Substitution(ast.NodeTransformer):
        def visit_Name(self, node: ast.Name) -> ast.expr:
            return tree(dict(meanings).get(node.id, node.id))

    return ast.unparse(Substitution().visit(tree(expression)))


@lru_cache(maxsize=8192)
def linear_form(expression: str, variables: frozenset[str]) -> Mapping[str, str] | None:
    """Write an expression as a sum of `variables` times factors, and return each variable's factor.

    The term that has none of the variables is under the key CONSTANT. The result is None if the expression is not
    linear in all of the variables together.
    """
    form = _linear(tree(expression), variables)
    return None if form is None else {name: ast.unparse(term) for name, term in form.items()}


def _linear(node: ast.expr, variables: Collection[str]) -> dict[str, ast.expr] | None:
    """Do the work of `linear_form` on a syntax tree."""

    def has_no_variable(part: ast.expr) -> bool:
        return not any(isinstance(each, ast.Name) and each.id in variables for each in ast.walk(part))

    def each_term(part: ast.expr, change: Callable[[ast.expr], ast.expr]) -> dict[str, ast.expr] | None:
        form = _linear(part, variables)
        return None if form is None else {name: change(term) for name, term in form.items()}

    if has_no_variable(node):
        return {} if isinstance(node, ast.Constant) and node.value == 0 else {CONSTANT: node}
    match node:
        case ast.Name(name):
            return {name: ast.Constant(1)}
        case ast.UnaryOp(ast.USub() | ast.UAdd() as unary, operand):
            return each_term(operand, lambda term: ast.UnaryOp(unary, term))
        case ast.BinOp(a, ast.Mult() | ast.Div() as scaling, b) if has_no_variable(b):
            return each_term(a, lambda term: ast.BinOp(term, scaling, b))
        case ast.BinOp(a, ast.Mult(), b) if has_no_variable(a):
            return each_term(b, lambda term: ast.BinOp(a, ast.Mult(), term))
        case ast.BinOp(a, ast.Add() | ast.Sub() as sign, b):
            left, right = _linear(a, variables), _linear(b, variables)
            if left is None or right is None:
                return None
            for name, term in right.items():
                alone = ast.UnaryOp(ast.USub(), term) if isinstance(sign, ast.Sub) else term
                left[name] = ast.BinOp(left[name], sign, term) if name in left else alone
            return left
    return None


def evaluate(expression: str, values: Values) -> Any:
    """Return an expression's value in SI, on NumPy arrays.

    `values` has the variables and the tables. Units and functions need not be given.
    """
    with np.errstate(all="ignore"):
        return evaluator(expression)(values)


@lru_cache(maxsize=8192)
def evaluator(expression: str) -> Callable[[Values], Any]:
    """Return a function that evaluates the expression. It is made from the syntax tree, so no text is ever run."""
    return _evaluator(tree(expression))


def _evaluator(node: ast.expr) -> Callable[[Values], Any]:
    parts: list[ast.expr]
    match node:
        case ast.Constant(number):
            held = float(number)  # type: ignore[arg-type]
            return lambda _: held
        case ast.Name(name):
            return lambda values: values[name] if name in values else NAMED[name]
        case ast.Call(ast.Name(name), parts):
            arguments = [_evaluator(part) for part in parts]
            return lambda values: (values.get(name) or FUNCTIONS[name])(*(each(values) for each in arguments))
        case ast.UnaryOp(sign, part):
            only = _evaluator(part)
            apply = _operation(type(sign))
            return lambda values: apply(only(values))
        case ast.BinOp(a, sign, b) | ast.Compare(a, [sign], [b]):
            left = _evaluator(a)
            right = _evaluator(b)
            apply = _operation(type(sign))
            return lambda values: apply(left(values), right(values))
        case ast.BoolOp(sign, parts):
            arguments = [_evaluator(part) for part in parts]
            apply = _operation(type(sign))
            return lambda values: reduce(apply, (each(values) for each in arguments))
    raise AssertionError(f"{ast.dump(node)} is outside the grammar")


def _operation(sign: type) -> Callable[..., Any]:
    """Return the NumPy function for an operator. A comparison or a logical operator gives 0.0 or 1.0."""
    if sign in _OPERATIONS:
        return _OPERATIONS[sign]
    return lambda *operands: _TESTS[sign](*operands) * np.float64(1)


@lru_cache(maxsize=1024)
def powers(expression: str) -> list[tuple[str, str]]:
    """Return the base and the exponent of each power in an expression."""
    found = (
        node for node in ast.walk(tree(expression)) if isinstance(node, ast.BinOp) and isinstance(node.op, ast.Pow)
    )
    return [(ast.unparse(node.left), ast.unparse(node.right)) for node in found]
