"""Whether two models differ only in the scale of variables that the readout does not see."""

import ast
from math import isclose, isnan, log, nan

import numpy as np

from ..equations.expressions import tree
from .description import VESICLES, Model
from .graph import Graph

# The logarithm of the factor by which a value differs between the models. None is for 0, which any factor fits, and
# NaN for a value that differs by more than a factor.
LogFactor = float | None


def differ_only_in_scale(first: Model, second: Model) -> bool:
    """Return whether the equations show that two models give the same readout.

    They do if each constant differs by a factor, every sum adds terms of one factor, and no factor reaches the cleft
    or any later population. That is how a larger rod has larger currents and the same voltage.
    """
    graph = Graph.of(first)
    if graph.structure != Graph.of(second).structure or first.junctions is not None or graph.unknown:
        return False
    before = graph.constants(first, {})
    after = graph.constants(second, {})
    if any(before[name] != after[name] for name in graph.tables):
        return False
    factors = {name: _log_factor(before[name], after[name]) for name in graph.fixed}
    factors |= _factors_of_variables(graph, factors)
    if not all(_agree(_factor_of(tree(text), factors), factors.get(name, 0.0)) for name, text in graph.on_event):
        return False
    readout = graph.name(first.stages["output"].population, first.stages["output"].variable)
    for name, node in graph.nodes.items():
        if (node.population != "rods" or name == readout) and not _agree(factors[name], 0.0):
            return False
        if node.expression and not _agree(factors[name], _factor_of(tree(node.expression), factors)):
            return False
        if node.kind == "sum" and not _agree(factors[name], factors[node.reads[0]]):
            return False
        old, new = (each.populations[node.population].start.get(node.local, np.zeros(1)) for each in (first, second))
        if not (callable(old) or callable(new) or _agree(factors[name], _log_factor(old, new))):
            return False
    return True


def _factors_of_variables(graph: Graph, constants: dict[str, LogFactor]) -> dict[str, LogFactor]:
    """Return each variable's factor, as it follows from that of a photon. One that nothing scales has none."""
    found: dict[str, LogFactor] = dict.fromkeys(graph.nodes)
    found[graph.receivers["photons"]] = constants[graph.name("rods", "photon_current")]
    found[VESICLES] = 0.0
    for group in graph.groups:
        for name in group * 2:  # in a loop, the second round sees what the first has found
            if found[name] is None:
                found[name] = _factor_of(tree(graph.nodes[name].expression or "1"), constants | found)
    return {name: factor or 0.0 for name, factor in found.items()}


def _factor_of(node: ast.expr, factors: dict[str, LogFactor]) -> LogFactor:
    """Return an expression's factor from those of its names."""
    match node:
        case ast.Constant(number):
            return None if number == 0 else 0.0
        case ast.Name(name):
            return factors.get(name, 0.0)
        case ast.UnaryOp(ast.USub() | ast.UAdd(), operand):
            return _factor_of(operand, factors)
        case ast.BinOp(a, ast.Add() | ast.Sub(), b):
            left, right = _factor_of(a, factors), _factor_of(b, factors)
            if not _agree(left, right):
                return nan
            return right if left is None else left
        case ast.BinOp(a, ast.Mult() | ast.Div() as sign, b):
            left, right = _factor_of(a, factors), _factor_of(b, factors)
            if left is None or right is None:
                return None
            return left + right if isinstance(sign, ast.Mult) else left - right
    operands = [each for each in ast.iter_child_nodes(node) if isinstance(each, ast.expr)]
    return 0.0 if all(_agree(_factor_of(each, factors), 0.0) for each in operands) else nan


def _agree(a: LogFactor, b: LogFactor) -> bool:
    """Return whether two values can have the same factor."""
    given = [factor for factor in (a, b) if factor is not None]
    if any(isnan(factor) for factor in given):
        return False
    return a is None or b is None or isclose(a, b, abs_tol=1e-6)


def _log_factor(before: np.ndarray, after: np.ndarray) -> LogFactor:
    """Return the logarithm of the one factor that turns `before` into `after`, as `LogFactor` describes it."""
    before, after = np.broadcast_arrays(before, after)
    if not before.any() and not after.any():
        return None
    if np.array_equal(before, after):
        return 0.0
    with np.errstate(all="ignore"):
        factor = np.abs(after).max() / np.abs(before).max()
        is_scaled = 0 < factor < np.inf and np.allclose(after, before * factor, rtol=1e-7, atol=0)
    return log(factor) if is_scaled else nan
