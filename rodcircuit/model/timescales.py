"""The steps that a model needs, and how long it takes to forget. Both follow from the equations that it has."""

import warnings
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import lru_cache, reduce
from math import inf
from typing import Any, NamedTuple

import numpy as np

from ..defaults import RECOVERY
from ..equations.expressions import evaluate, linear_form, names
from ..equations.functions import is_noise
from ..errors import InputError, ModelWarning
from .description import VESICLES, Model, Times
from .fine import fine_variables, timing
from .graph import Graph, Group
from .probe import Probe, Rates
from .readings import Readings

LOOKS = 12  # steps in the time over which a signal is smooth, where anything but a linear filter reads it
NOISE_STEPS = 8  # in a noisy variable's shortest time constant. Held noise loses (step / tau)² / 12 of its variance.
SPREAD = 0.01  # the variance that one step's noise may add to the logarithm of a variable that scales it
FINEST = 1e-4  # seconds: no signal's roughness asks for a shorter step, though a fast variable may
FASTEST = 1e7  # a second: the limit on any variable's rate
SLOWEST = 30.0  # seconds: the longest time constant that the time between photons follows
FADING = 4.4  # mean delays in which a response dies away
LONGEST_START = 3000.0  # seconds


@dataclass(frozen=True)
class TimeScales:
    """In seconds. `rates` has the fastest rate of each group, and `probe` what was learnt by trying, if it was."""

    step: float  # the longest for the smooth variables
    fine_step: float  # for those that follow single vesicles
    response: float  # the mean delay from a photon to the readout, along the slowest path
    fading: float  # for a photon's response to die away
    recovery: float  # between photons in a row: the fading in whole seconds, and at least two
    settling: float  # to forget the start
    adaptation: float  # that a measurement waits for, beyond the recovery
    rates: dict[Group, Rates]
    probe: Probe | None


def time_scales(model: Model) -> TimeScales:
    """Work them out, once for a model."""
    if TimeScales not in model.memo:
        model.memo[TimeScales] = _time_scales(model)
    return model.memo[TimeScales]


def _time_scales(model: Model) -> TimeScales:
    graph, declared = Graph.of(model), dict(zip(Times._fields, zip(*model.times, strict=True), strict=True))
    held = frozenset(graph.name(*each) for each in model.declared)
    output = graph.name(model.stages["output"].population, model.stages["output"].variable)
    forms, constants = _forms(graph, held), graph.constants(model, {}) | {"dt": FINEST}
    # Linear equations show their rates. Others are tried, as is all that a user wrote.
    if any(model.unchecked()) or not all(forms.values()):
        probe = Probe(model, held)
        found = _implied(graph, held, output, _rates(graph, held, constants, probe.rates))
    else:
        factors = [text for rows in forms.values() for text in _factors(rows)]
        probe, found = None, _implied_by_linear(graph, held, output, Readings(constants, factors))
    rates, response, slowest, step, fine_step = found
    response += sum(declared["delay"])
    # The default circuit needs just under 2 s, so a user's quick stage is not allowed to add a whole second.
    needed = FADING * response - 0.5 * any(model.unchecked())
    fading = float(max(FADING * response, *declared["recovery"]))
    recovery = max(RECOVERY, float(np.ceil(max(needed, *declared["recovery"]))))
    settling = max(recovery, min(float(np.ceil(5 * slowest)), LONGEST_START), *declared["settling"])
    step, fine_step = min(step, *declared["step"]), min(fine_step, *declared["fine_step"])
    adaptation = float(sum(declared["adaptation"])) + settling - recovery
    return TimeScales(step, fine_step, float(response), fading, recovery, settling, adaptation, rates, probe)


class _Implied(NamedTuple):
    """By the equations alone, without what the parts declare."""

    rates: dict[Group, Rates]
    response: float
    slowest: float
    step: float
    fine_step: float


def _implied(graph: Graph, held: frozenset[str], output: str, rates: dict[Group, Rates]) -> _Implied:
    return _Implied(rates, *_delays(graph, output, rates), *_steps(graph, rates, held))


@lru_cache(maxsize=32)
def _implied_by_linear(graph: Graph, held: frozenset[str], output: str, constants: Readings) -> _Implied:
    return _implied(graph, held, output, _rates(graph, held, constants, {}))


@lru_cache(maxsize=256)
def _forms(graph: Graph, held: frozenset[str]) -> dict[Group, Any]:
    """For each group with states that are not held, their linear forms, or None."""
    free = {group: tuple(name for name in graph.states(group) if name not in held) for group in graph.groups}
    return {group: graph.linear(states) for group, states in free.items() if states}


def _factors(rows: dict[str, Mapping[str, str]]) -> list[str]:
    return [rows[a].get(b, "0") for a in rows for b in rows]


def _rates(
    graph: Graph, held: frozenset[str], constants: dict[str, Any], probed: dict[Group, Rates]
) -> dict[Group, Rates]:
    """Those of linear equations are exact, and take the place of the probe's."""
    rates = dict(probed)
    for group, rows in _forms(graph, held).items():
        name = next(graph.nodes[each].local for each in graph.states(group) if each not in held)
        if rows:
            factors = [evaluate(text, constants) for text in _factors(rows)]
            matrix = np.stack(np.broadcast_arrays(*factors, np.zeros(1))[:-1], axis=-1)
            if not np.isfinite(matrix).all():
                raise InputError(f"the equation for {name} divides by zero. Check its constants.")
            found = matrix if len(rows) == 1 else np.linalg.eigvals(matrix.reshape(-1, len(rows), len(rows)))
            rates[group] = Rates(found[None], float(np.abs(found).max()))
            if found.real.max() > 1e-9 * rates[group].fastest:
                raise InputError(f"{name} grows without bound. Check the signs in its equation.")
        if rates[group].fastest > FASTEST:
            raise InputError(
                f"{name} changes within {1e6 / rates[group].fastest:.2g} µs, too fast to step, or it diverges. "
                "Check its equation, or give its steady value as an expression."
            )
    return rates


def _delays(graph: Graph, output: str, rates: dict[Group, Rates]) -> tuple[float, float]:
    """The delay along the slowest path from a photon, and the longest time constant that a user brought."""
    membrane = [name for name, node in graph.nodes.items() if node.population == "bipolar"]
    matters, lit = _path(graph, (*membrane, output))
    delay: dict[str, Any] = {}
    slowest = 0.0
    for group in (group for group in graph.groups if group[0] in matters):
        node, own = graph.nodes[group[0]], np.zeros(1)
        if group in rates:
            taus = 1 / np.maximum(np.abs(rates[group].dark.real), 1e-12)
            own = np.minimum(taus, SLOWEST).sum(axis=-1).max(axis=0)
            if users := [name for name in graph.states(group) if name in graph.own]:
                slowest = max(slowest, taus.max())
                if taus.max() > SLOWEST and group[0] in lit:
                    _warn_of_memory(graph.nodes[users[0]].local, taus.max())
        before = reduce(np.maximum, (delay.get(name, 0.0) for name in graph.inputs(group)), np.zeros(1))
        total = own * (group[0] in lit) + (before.max() if node.kind in ("sum", "cable") else before)
        delay |= dict.fromkeys(group, total)
    return max(each.max() for each in delay.values()), slowest


@lru_cache(maxsize=256)
def _path(graph: Graph, ends: Group) -> tuple[set[str], set[str]]:
    """What the readout depends on, and what a photon reaches."""
    return graph.before([name for name in ends if name in graph.nodes]), graph.after([graph.receivers["photons"]])


def _warn_of_memory(name: str, tau: float) -> None:
    lasts = f"has a time constant of {tau:.3g} s in darkness" if tau < 1e9 else "does not recover in darkness"
    warnings.warn(
        f"{name} {lasts}. The time between test photons follows time constants up to {SLOWEST:g} s, "
        "so those photons may drive it.",
        ModelWarning,
        stacklevel=1,
    )


def _steps(graph: Graph, rates: dict[Group, Rates], held: frozenset[str]) -> tuple[float, float]:
    """A signal is smooth over the sum of the time constants that lie between it and any noise or impulse."""
    smooth: dict[str, float] = {}
    step, fine_steps, fine = inf, [inf], fine_variables(graph)
    for group in graph.groups:
        texts = [graph.nodes[name].expression for name in group if name not in held]
        noisy = any(is_noise(name) for text in texts for name in names(text))
        rough = noisy or VESICLES in group or graph.receivers["photons"] in group
        arriving = 0.0 if rough else min((smooth.get(name, inf) for name in graph.inputs(group)), default=inf)
        arriving = min(arriving, LOOKS * FINEST) if any("t" in names(text) for text in texts) else arriving
        if group not in rates:
            smooth |= dict.fromkeys(group, inf if held.issuperset(group) else arriving)
            continue
        dark = rates[group].dark
        tau, swing = 1 / max(np.abs(dark).max(), 1e-12), 3 / max(np.abs(dark.imag).max(), 1e-12)
        smooth |= dict.fromkeys(group, 0.0 if VESICLES in group else min(arriving + tau, swing))
        for_spreading = max(SPREAD / max(rates[group].spreading, 1e-12), FINEST)
        if group[0] in fine:
            fine_steps.append(_fine_step(graph, group, 1 / max(rates[group].fastest, 1e-12), arriving, noisy))
            fine_steps.append(for_spreading)
        elif noisy and set(group).intersection(graph.own):
            step = min(step, 1 / max(rates[group].fastest, 1e-12) / NOISE_STEPS, for_spreading)
    roughest = min((smooth[name] for name in _looked_at(graph)), default=inf)
    return min(step, max(roughest / LOOKS, FINEST)), min(fine_steps)


def _fine_step(graph: Graph, group: Group, tau: float, arriving: float, noisy: bool) -> float:
    if noisy or group == timing(graph):
        return tau / 20
    if graph.nodes[group[0]].population == "cleft":  # a linear cleft takes each vesicle at its exact time
        return tau if graph.linear(tuple(graph.states(group))) else tau / 10
    return max(arriving / 16, FINEST)


@lru_cache(maxsize=256)
def _looked_at(graph: Graph) -> Group:
    """The smooth variables that something reads at the steps alone, and not through a linear filter."""
    fine = fine_variables(graph)

    def read() -> Iterator[str]:
        for name, node in graph.nodes.items():
            nonlinear = linear_form(node.expression or "0", frozenset(node.reads)) is None
            if (node.population != "bipolar" and (nonlinear or name in fine)) or node.kind == "cable":
                yield from node.reads

    return tuple(name for name in read() if name not in fine)
