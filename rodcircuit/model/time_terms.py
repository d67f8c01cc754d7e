"""The step that follows a user's terms in `t`. Each is sampled over the run, and its features are measured."""

import ast
import warnings
from functools import lru_cache
from itertools import chain
from math import inf
from typing import Any, NamedTuple

import numpy as np

from ..equations.expressions import called, evaluate, linear_form, names, substitute, tree
from ..equations.functions import NAMED
from ..errors import InputError, ModelWarning
from .curves import Curve, Sampler
from .description import TRACE_START, Model
from .graph import Graph
from .readings import Readings
from .timescales import FINEST, time_scales

STEPS_IN_A_PULSE = 100  # with sharp edges, whose area is then right to 1%
STEPS_IN_A_SWING = 16  # of a smooth term, whose size is then right to 0.2%
SHORTEST = 5e-7  # seconds: a term that needs a shorter step than this asks the user for one
SHORTEST_GUESS = 1e-5  # seconds: for a term that reads other variables too, whose course is not known in advance
LEAST_SPAN = 1.0  # seconds over which terms are sampled, however short the run
MOST_OPERATIONS = 400  # on t, in all of a model's terms
SPENT = 0.5  # of all the change in a table. If more than this is over before the trace starts, there is a warning.
MOST_CELLS = 8  # for which a term is sampled, if its constants differ between cells


class _Term(NamedTuple):
    """An expression that reads `t`, with the expressions and clocks that lead to `t` written out."""

    owner: str
    expression: str


def step_for_time(model: Model, duration: float, dt: float | None, settling: float = 0.0) -> float:
    """Return the longest step that follows a user's terms in `t` through a run. Times are in seconds.

    `dt` is the user's limit on the step. It is needed for a term that is too brief to follow.
    `settling` is the part of the duration that comes before the trace.
    """
    graph = Graph.of(model)
    step = inf
    if reads_the_step(graph):
        step = dt or FINEST
    if not (terms := _terms(graph)):
        return step
    needed, owner = _step_needed(graph, _values_read(model, terms, settling), max(duration, LEAST_SPAN))
    if needed >= SHORTEST:
        return min(step, needed)
    cause = f"{owner} has a term in t that is too brief or too intricate for the step to follow"
    if dt is None:
        raise InputError(f"{cause}. Give a dt that follows it, or write a wider pulse, as in int(t >= a and t < b).")
    if dt > needed:
        warnings.warn(f"{cause}, so the result may depend on dt. Try a shorter one too.", ModelWarning, stacklevel=1)
    return min(step, dt)


def warn_of_spent_tables(model: Model, settling: float) -> None:
    """Warn of each table of `t` whose course is mostly over after this many seconds of settling."""
    graph = Graph.of(model)
    if not (terms := _terms(graph)):
        return
    values = _values_read(model, terms, settling)
    for name in _spent_tables(graph, values, settling, frozenset(_trace_starts(model))):
        warnings.warn(
            f"the table {name} is spent, wholly or mostly, in the {settling:g} s of settling, from whose start t "
            "counts. Write trace_time in place of t, which is 0 where the trace starts.",
            ModelWarning,
            stacklevel=1,
        )


@lru_cache(maxsize=128)
def _spent_tables(graph: Graph, values: Readings, settling: float, trace_starts: frozenset[str]) -> list[str]:
    """Return the names of the tables that are read at a steadily rising time, and change most while settling."""
    spent = set()
    for term in _terms(graph):
        for node in ast.walk(tree(term.expression)):
            match node:
                case ast.Call(ast.Name(name), [argument]) if name in graph.tables:
                    text = ast.unparse(argument)
                    if not names(text) & trace_starts and _is_spent(graph, values, name, text, settling):
                        _, users_name = graph.tables[name]
                        spent.add(users_name)
    return sorted(spent)


def _is_spent(graph: Graph, values: Readings, name: str, argument: str, settling: float) -> bool:
    """Return whether a table's argument is linear in `t`, and passes most of the table's change while settling."""
    form = linear_form(argument, frozenset("t"))
    if form is None or "t" not in form or not graph.is_fixed(form["t"]):
        return False
    x = np.asarray(values[name].x)
    change_so_far = np.append(0, np.cumsum(np.abs(np.diff(np.asarray(values[name].y)))))
    first, last = (np.interp(evaluate(argument, {**values, "t": t}), x, change_so_far) for t in (0.0, settling))
    return bool(np.any(np.abs(last - first) > SPENT * change_so_far[-1]))


def _trace_starts(model: Model) -> list[str]:
    """Return the graph's names for the time at which the trace starts."""
    return [
        Graph.of(model).name(where, name)
        for where, population in model.populations.items()
        for name, constant in population.constants.items()
        if constant.mark == TRACE_START
    ]


@lru_cache(maxsize=256)
def reads_the_time(model: Model) -> bool:
    """Return whether a user's equations read `t`, or a clock of their own."""
    return bool(_terms(Graph.of(model)))


def reads_the_step(graph: Graph) -> bool:
    """Return whether a user's equations read `dt`. They then get the step that Brian2 would take."""
    return any("dt" in names(text) for _, text in graph.own_texts)


@lru_cache(maxsize=256)
def _terms(graph: Graph) -> tuple[_Term, ...]:
    """Return the user's expressions that read the time. A variable with a constant slope is a clock, and counts."""
    own = {name: graph.nodes[name] for name in graph.own}
    set_by_events = {each.name for each in graph.on_event} | set(graph.receivers.values())
    timed = {
        name: f"_start_{name} + ({node.expression}) * t"
        for name, node in own.items()
        if node.kind == "differential" and graph.is_fixed(node.expression) and name not in set_by_events
    }
    for name in chain.from_iterable(graph.groups):
        if name in own and own[name].kind == "expression":
            expression = substitute(own[name].expression, timed)
            if "t" in names(expression):
                timed[name] = expression
    written = (_Term(owner, substitute(text, timed)) for owner, text in graph.own_texts)
    return tuple(term for term in written if "t" in names(term.expression))


def _values_read(model: Model, terms: tuple[_Term, ...], settling: float) -> Readings:
    """Return all that the terms read besides `t`. Other variables stand at their steady values in darkness."""
    graph = Graph.of(model)
    probe = time_scales(model).probe
    known = graph.constants(model, {}) if probe is None else probe.values
    known = known | dict.fromkeys(_trace_starts(model), settling)
    values: dict[str, Any] = {}
    for term in terms:
        for name in names(term.expression) - NAMED.keys() - {"t"}:
            if name.startswith("_start_"):
                node = graph.nodes[name.removeprefix("_start_")]
                start = model.populations[node.population].start.get(node.local, 0.0)
                values[name] = np.atleast_1d(0.0 if callable(start) else start)
            elif name not in called(term.expression):
                by_level = np.atleast_2d(np.asarray(known.get(name, 1.0), float))
                values[name] = np.nan_to_num(by_level[0])  # the probe's first level is darkness
            elif name in known:
                values[name] = known[name]
    return Readings(values, [term.expression for term in terms])


@lru_cache(maxsize=128)
def _step_needed(graph: Graph, values: Readings, span: float) -> tuple[float, str]:
    """Return the shortest step that any part of any term needs, and the variable that has that term."""
    parts = {
        ast.unparse(node): term.owner
        for term in _terms(graph)
        for node in ast.walk(tree(term.expression))
        if isinstance(node, ast.expr) and any(getattr(each, "id", "") == "t" for each in ast.walk(node))
    }
    if len(parts) > MOST_OPERATIONS:
        return 0.0, _terms(graph)[0].owner
    found = [(inf, "")]
    for cell in _contrasting_cells(values):
        sampler = Sampler(cell, span)
        for text, owner in parts.items():
            read = names(text)
            if "dt" in read or read.intersection(graph.unknown):
                continue
            step = 0.0 if sampler.holds_at_instants(text) else _step_for(sampler.curve(text))
            if not graph.is_fixed(substitute(text, {"t": "1"})):
                step = max(step, SHORTEST_GUESS)
            found.append((step, owner))
    return min(found)


def _contrasting_cells(values: Readings) -> list[dict[str, Any]]:
    """Return the values of a few cells, among them those with each constant's least and greatest value."""
    arrays = {name: each for name, each in values.items() if isinstance(each, np.ndarray)}
    varying = [each for each in arrays.values() if np.ptp(each) > 0]
    cells = [int(cell) for each in varying for cell in (each.argmin(), each.argmax())]
    cells += range(max(map(len, varying), default=1))
    chosen = list(dict.fromkeys(cells))[:MOST_CELLS]
    return [values | {name: each[cell % len(each)] for name, each in arrays.items()} for cell in chosen]


def _step_for(curve: Curve) -> float:
    """Return the step that a curve needs.

    Sampling moves each edge of a pulse by up to half a step, so the error of the curve's area is at most the step
    times half of the distance that the curve travels. The area over that distance is a pulse's width.
    """
    if curve.is_flat:
        return inf
    lengths = np.diff(curve.times)
    changes = np.abs(np.diff(curve.values))
    departure = np.abs(curve.values - curve.median)
    area = np.trapezoid(departure, curve.times)
    travel = departure[0] + changes.sum() - departure[-1]  # the part that returns to the median
    jumps = changes[curve.is_jump].sum() - departure[-1]
    rounding_error = 1e-9 * changes.sum()
    rise_time = np.ptp(curve.values) / (changes / lengths).max()
    steps = [max(rise_time / STEPS_IN_A_SWING, FINEST)]
    if travel > rounding_error:
        steps.append(2 * area / travel / STEPS_IN_A_SWING)
    if jumps > rounding_error:
        steps.append(2 * area / jumps / STEPS_IN_A_PULSE)
    return float(min(steps) / curve.speedup)
