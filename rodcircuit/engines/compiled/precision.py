"""Single precision is twice as fast. A kernel gets double wherever single might lose something."""

import ast
from functools import lru_cache
from typing import Any

import numpy as np

from ...equations.expressions import evaluate, tree
from ...model.timescales import TimeScales
from .generate import Kernel

SMALLEST, LARGEST = 1e-28, 1e28  # well inside the range of single precision
LEAST_SWING = 1e-3  # of a term between darkness and light, as a share of its size
LEAST_CHANGE = 5e-5  # of a variable in a step, as a share of its distance from rest


def needs_double(kernel: Kernel, scales: TimeScales, slowest_linear: float, dt: float) -> bool:
    """Return whether a kernel needs double precision.

    It does if it counts time or vesicles, compares or rounds a user's values, has a very slow variable, or has a term
    that is too small or too large.
    """
    if "released" in kernel.names or any("t" in step.reads for step in kernel.steps):
        return True
    graph = kernel.graph
    has_own_events = graph.structure.has_own_events and kernel.steps[0].fine
    if graph.has_own_jumps and (has_own_events or set(kernel.names).intersection(graph.own)):
        return True
    rates = [each.slowest for group, each in scales.rates.items() if group[0] in kernel.names]
    if min([slowest_linear, *rates]) * dt < LEAST_CHANGE:
        return True
    if scales.probe is None:
        return False
    probed, checked = scales.probe.graph.nodes, kernel.graph.structure.checked
    texts = (probed[name].expression for name in kernel.names if name in probed and probed[name].author not in checked)
    return not all(_fits(evaluate(term, scales.probe.values)) for text in texts for term in _terms(text))


@lru_cache(maxsize=1024)
def _terms(expression: str) -> list[str]:
    nodes = list(ast.walk(tree(expression or "0")))
    called = {id(node.func) for node in nodes if isinstance(node, ast.Call)}
    return list({ast.unparse(node) for node in nodes if isinstance(node, ast.expr) and id(node) not in called})


def _fits(values: Any) -> bool:
    values = np.asarray(values, float)
    size = np.abs(values[np.isfinite(values)]).max(initial=0)
    swing = np.ptp(values, axis=0).max() if values.ndim == 2 and np.isfinite(values).all() else 0
    return bool(size == 0 or (SMALLEST < size < LARGEST and not 1e-9 * size < swing < LEAST_SWING * size))
