"""Single precision is twice as fast. A kernel gets double wherever single might lose something."""

import ast
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from ...equations.expressions import evaluate, tree
from ...model.timescales import TimeScales
from .generate import Kernel

Precision = type[np.float32] | type[np.float64]

SMALLEST = 1e-28  # size of a term. This and LARGEST are well inside the range of single precision.
LARGEST = 1e28
LEAST_SWING = 1e-3  # of a term between darkness and light, as a share of its size
LEAST_CHANGE = 5e-5  # of a variable in a step, as a share of its distance from rest


def needs_double(kernel: Kernel, scales: TimeScales, slowest_linear: float, dt: float) -> bool:
    """Return whether a kernel needs double precision.

    It does if it counts time or vesicles, compares or rounds a user's values, has a very slow variable, or has a term
    that is too small or too large.
    """
    return (
        _counts(kernel)
        or _compares_or_rounds(kernel)
        or _slowest_rate(kernel, scales, slowest_linear) * dt < LEAST_CHANGE
        or _has_extreme_term(kernel, scales)
    )


def _counts(kernel: Kernel) -> bool:
    """Return whether a kernel reads the time or the vesicles released so far, which both grow without end."""
    return "released" in kernel.names or any("t" in writer.reads for writer in kernel.writers)


def _compares_or_rounds(kernel: Kernel) -> bool:
    """Return whether a kernel has a user's equations or events, in a circuit where some of these jump."""
    graph = kernel.graph
    has_users_events = graph.structure.has_own_events and kernel.fine
    has_users_variables = bool(set(kernel.names).intersection(graph.own))
    return graph.has_own_jumps and (has_users_events or has_users_variables)


def _slowest_rate(kernel: Kernel, scales: TimeScales, slowest_linear: float) -> float:
    """Return the least rate at which a variable of a kernel decays, in 1/s."""
    rates = [each.slowest for group, each in scales.rates.items() if group[0] in kernel.names]
    return min([slowest_linear, *rates])


def _has_extreme_term(kernel: Kernel, scales: TimeScales) -> bool:
    """Return whether some term of a user's equations does not fit single precision, at the probe's values."""
    if scales.probe is None:
        return False
    probed = scales.probe.graph.nodes
    checked = kernel.graph.structure.checked
    texts = (probed[name].expression for name in kernel.names if name in probed and probed[name].author not in checked)
    return not all(_fits_single(evaluate(term, scales.probe.values)) for text in texts for term in _terms(text))


@lru_cache(maxsize=1024)
def _terms(expression: str) -> list[str]:
    """Return every part of an expression that has a value."""
    nodes = list(ast.walk(tree(expression or "0")))
    called = {id(node.func) for node in nodes if isinstance(node, ast.Call)}
    return list({ast.unparse(node) for node in nodes if isinstance(node, ast.expr) and id(node) not in called})


def _fits_single(term: ArrayLike) -> bool:
    """Return whether single precision holds a term's size, and its swing between darkness and light."""
    values = np.asarray(term, float)
    size = np.abs(values[np.isfinite(values)]).max(initial=0)
    if size == 0:
        return True
    swing = np.ptp(values, axis=0).max() if values.ndim == 2 and np.isfinite(values).all() else 0
    is_swing_lost = 1e-9 * size < swing < LEAST_SWING * size  # a still smaller swing is only rounding
    return bool(SMALLEST < size < LARGEST and not is_swing_lost)
