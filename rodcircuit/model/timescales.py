"""The steps that a model needs, and how long it takes to forget. Both follow from the equations that it has."""

import warnings
from collections.abc import Mapping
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

STEPS_IN_SMOOTH_TIME = 12  # in the time over which a signal is smooth, if anything but a linear filter reads it
NOISE_STEPS = 8  # in a noisy variable's shortest time constant. Held noise loses (step / tau)² / 12 of its variance.
SPREAD = 0.01  # the variance that one step's noise may add to the logarithm of a variable that scales it
FINEST = 1e-4  # seconds: no signal's roughness asks for a shorter step, though a fast variable may
FASTEST = 1e7  # 1/s: the limit on any variable's rate
SLOWEST = 30.0  # seconds: the longest time constant that the time between photons follows
FADING = 4.4  # mean delays in which a response dies away
LONGEST_START = 3000.0  # seconds: the most settling that a slow time constant may ask for
LEAST_RATE = 1e-12  # 1/s: stands for a rate of 0, so that every time constant is finite

LinearForms = dict[str, Mapping[str, str]]  # for each state's slope, the factor of each state


@dataclass(frozen=True)
class TimeScales:
    """A model's time scales, in seconds."""

    step: float  # the longest for the smooth variables
    fine_step: float  # for those that follow single vesicles
    response: float  # the mean delay from a photon to the readout, along the slowest path
    fading: float  # for a photon's response to die away
    recovery: float  # between photons in a row: the fading in whole seconds, and at least two
    settling: float  # to forget the start
    adaptation: float  # that a measurement waits for, beyond the recovery
    rates: dict[Group, Rates]  # of each group that has differential equations
    probe: Probe | None  # the steady states, unless all equations are built in and linear


def time_scales(model: Model) -> TimeScales:
    """Return a model's time scales, which are worked out only once."""
    if TimeScales not in model.memo:
        model.memo[TimeScales] = _time_scales(model)
    return model.memo[TimeScales]


def _time_scales(model: Model) -> TimeScales:
    """Combine the time scales that the equations imply with those that the parts declare."""
    implied, probe = _implied_by(model)
    declared = _combined(model.times)
    response = implied.response + declared.delay
    needed = FADING * response
    if any(model.unchecked()):
        needed -= 0.5  # the default circuit needs just under 2 s, and a user's quick stage should not make that 3 s
    recovery = max(RECOVERY, float(np.ceil(max(needed, declared.recovery))))
    forgetting = min(float(np.ceil(5 * implied.slowest)), LONGEST_START)
    settling = max(recovery, forgetting, declared.settling)
    return TimeScales(
        step=min(implied.step, declared.step),
        fine_step=min(implied.fine_step, declared.fine_step),
        response=float(response),
        fading=float(max(FADING * response, declared.recovery)),
        recovery=recovery,
        settling=settling,
        adaptation=float(declared.adaptation) + settling - recovery,
        rates=implied.rates,
        probe=probe,
    )


def _combined(times: list[Times]) -> Times:
    """Return the times that suit all of the parts together."""
    return Times(
        step=min(each.step for each in times),
        fine_step=min(each.fine_step for each in times),
        brian_step=min(each.brian_step for each in times),
        delay=sum(each.delay for each in times),
        recovery=max(each.recovery for each in times),
        adaptation=sum(each.adaptation for each in times),
        settling=max(each.settling for each in times),
    )


class _Implied(NamedTuple):
    """The time scales that follow from the equations alone, without what the parts declare."""

    rates: dict[Group, Rates]
    response: float
    slowest: float  # the longest time constant in a user's equations
    step: float
    fine_step: float


def _implied_by(model: Model) -> tuple[_Implied, Probe | None]:
    """Return the time scales of a model's equations, and the probe if one was needed.

    The rates of linear equations can be read from their factors. Other equations are simulated, as are all of a user's.
    """
    graph = Graph.of(model)
    held = frozenset(graph.name(*each) for each in model.declared)
    output = graph.name(model.stages["output"].population, model.stages["output"].variable)
    forms = _linear_forms(graph, held)
    constants = graph.constants(model, {}) | {"dt": FINEST}
    if any(model.unchecked()) or not all(forms.values()):
        probe = Probe(model, held)
        return _implied(graph, held, output, _rates(graph, held, constants, probe.rates)), probe
    factors = [text for rows in forms.values() if rows for text in _factors(rows)]
    return _implied_by_linear(graph, held, output, Readings(constants, factors)), None


def _implied(graph: Graph, held: frozenset[str], output: str, rates: dict[Group, Rates]) -> _Implied:
    """Return the delays and the steps that follow from the groups' rates."""
    response, slowest = _delays(graph, output, rates)
    step, fine_step = _steps(graph, rates, held)
    return _Implied(rates, response, slowest, step, fine_step)


@lru_cache(maxsize=32)
def _implied_by_linear(graph: Graph, held: frozenset[str], output: str, constants: Readings) -> _Implied:
    """Return the time scales of linear equations. Circuits with the same factors share the result."""
    return _implied(graph, held, output, _rates(graph, held, constants, {}))


@lru_cache(maxsize=256)
def _linear_forms(graph: Graph, held: frozenset[str]) -> dict[Group, LinearForms | None]:
    """Return the linear forms of each group that has states which are not held, or None for a nonlinear group."""
    free = {group: tuple(name for name in graph.states(group) if name not in held) for group in graph.groups}
    return {group: graph.linear(states) for group, states in free.items() if states}


def _factors(rows: LinearForms) -> list[str]:
    """Return the entries of a linear group's matrix, row by row, as expressions."""
    return [rows[row].get(column, "0") for row in rows for column in rows]


def _rates(
    graph: Graph, held: frozenset[str], constants: dict[str, Any], probed: dict[Group, Rates]
) -> dict[Group, Rates]:
    """Return each group's eigenvalues in 1/s: exact for linear groups, and the probe's estimates for the rest."""
    rates = dict(probed)
    for group, rows in _linear_forms(graph, held).items():
        name = next(graph.nodes[each].local for each in graph.states(group) if each not in held)
        if rows:
            rates[group] = _exact_rates(rows, constants, name)
        if rates[group].fastest > FASTEST:
            raise InputError(
                f"{name} changes within {1e6 / rates[group].fastest:.2g} µs, too fast to step, or it diverges. "
                "Check its equation, or give its steady value as an expression."
            )
    return rates


def _exact_rates(rows: LinearForms, constants: dict[str, Any], name: str) -> Rates:
    """Return the eigenvalues of a linear group, and refuse one that is unstable. An error message calls it `name`."""
    factors = [evaluate(text, constants) for text in _factors(rows)]
    by_cell = np.broadcast_arrays(*factors, np.zeros(1))[:-1]  # the zero gives plain numbers an axis of cells
    matrix = np.stack(by_cell, axis=-1)
    if not np.isfinite(matrix).all():
        raise InputError(f"the equation for {name} divides by zero. Check its constants.")
    states = len(rows)
    eigenvalues = matrix if states == 1 else np.linalg.eigvals(matrix.reshape(-1, states, states))
    fastest = float(np.abs(eigenvalues).max())
    if eigenvalues.real.max() > 1e-9 * fastest:
        raise InputError(f"{name} grows without bound. Check the signs in its equation.")
    return Rates(eigenvalues[None], fastest)


def _delays(graph: Graph, output: str, rates: dict[Group, Rates]) -> tuple[float, float]:
    """Return the delay along the slowest path from a photon, and the longest time constant in a user's equations."""
    membrane = [name for name, node in graph.nodes.items() if node.population == "bipolar"]
    before_readout, after_photon = _signal_path(graph, (*membrane, output))
    delay: dict[str, Any] = {}  # from a photon to each variable, by cell
    slowest = 0.0
    for group in graph.groups:
        if group[0] not in before_readout:
            continue
        carries_photons = group[0] in after_photon
        added = np.zeros(1)
        if group in rates:
            taus = 1 / np.maximum(np.abs(rates[group].dark.real), LEAST_RATE)
            if carries_photons:
                added = np.minimum(taus, SLOWEST).sum(axis=-1).max(axis=0)
            if own_states := [name for name in graph.states(group) if name in graph.own]:
                slowest = max(slowest, taus.max())
                if taus.max() > SLOWEST and carries_photons:
                    _warn_of_memory(graph.nodes[own_states[0]].local, taus.max())
        arriving = reduce(np.maximum, (delay.get(name, 0.0) for name in graph.inputs(group)), np.zeros(1))
        if graph.nodes[group[0]].kind in ("sum", "cable"):  # these pool cells, so the slowest cell counts
            arriving = arriving.max()
        delay |= dict.fromkeys(group, added + arriving)
    return max(each.max() for each in delay.values()), slowest


@lru_cache(maxsize=256)
def _signal_path(graph: Graph, ends: Group) -> tuple[set[str], set[str]]:
    """Return the variables that `ends` depend on, and those that a photon reaches."""
    return graph.before([name for name in ends if name in graph.nodes]), graph.after([graph.receivers["photons"]])


def _warn_of_memory(name: str, tau: float) -> None:
    """Warn that a variable recovers too slowly for test photons to be independent of each other."""
    lasts = f"has a time constant of {tau:.3g} s in darkness" if tau < 1e9 else "does not recover in darkness"
    warnings.warn(
        f"{name} {lasts}. The time between test photons follows time constants up to {SLOWEST:g} s, "
        "so those photons may drive it.",
        ModelWarning,
        stacklevel=1,
    )


def _steps(graph: Graph, rates: dict[Group, Rates], held: frozenset[str]) -> tuple[float, float]:
    """Return the longest step for the smooth variables, and for those that follow single vesicles.

    A signal is smooth over the sum of the time constants that lie between it and any noise or impulse.
    """
    fine = fine_variables(graph)
    smooth_time: dict[str, float] = {}
    step = fine_step = inf
    for group in graph.groups:
        read = {name for each in group if each not in held for name in names(graph.nodes[each].expression)}
        noisy = any(is_noise(name) for name in read)
        if noisy or VESICLES in group or graph.receivers["photons"] in group:
            arriving = 0.0
        else:
            arriving = min((smooth_time.get(name, inf) for name in graph.inputs(group)), default=inf)
        if "t" in read:
            arriving = min(arriving, STEPS_IN_SMOOTH_TIME * FINEST)
        if group not in rates:
            smooth_time |= dict.fromkeys(group, inf if held.issuperset(group) else arriving)
            continue
        smooth_time |= dict.fromkeys(group, 0.0 if VESICLES in group else _smoothed(arriving, rates[group]))
        shortest_tau = 1 / max(rates[group].fastest, LEAST_RATE)
        for_spreading = max(SPREAD / max(rates[group].spreading, LEAST_RATE), FINEST)
        if group[0] in fine:
            fine_step = min(fine_step, _fine_step(graph, group, shortest_tau, arriving, noisy), for_spreading)
        elif noisy and set(group).intersection(graph.own):
            step = min(step, shortest_tau / NOISE_STEPS, for_spreading)
    roughest = min((smooth_time[name] for name in _sampled_variables(graph)), default=inf)
    return min(step, max(roughest / STEPS_IN_SMOOTH_TIME, FINEST)), fine_step


def _smoothed(arriving: float, rates: Rates) -> float:
    """Return the time over which a group's output is smooth, from that of its input.

    The group adds its shortest time constant. If it oscillates, the result is at most about half a period.
    """
    tau = 1 / max(np.abs(rates.dark).max(), LEAST_RATE)
    half_period = 3 / max(np.abs(rates.dark.imag).max(), LEAST_RATE)
    return min(arriving + tau, half_period)


def _fine_step(graph: Graph, group: Group, tau: float, arriving: float, noisy: bool) -> float:
    """Return the step for a group that follows single vesicles.

    `tau` is its shortest time constant, and `arriving` is the time over which its input is smooth.
    """
    if noisy or group == timing(graph):
        return tau / 20
    if graph.nodes[group[0]].population == "cleft":  # a linear cleft takes each vesicle at its exact time
        return tau if graph.linear(tuple(graph.states(group))) else tau / 10
    return max(arriving / 16, FINEST)


@lru_cache(maxsize=256)
def _sampled_variables(graph: Graph) -> Group:
    """Return the smooth variables that something reads at the steps alone, and not through a linear filter."""
    fine = fine_variables(graph)
    read: list[str] = []
    for name, node in graph.nodes.items():
        is_nonlinear = linear_form(node.expression or "0", frozenset(node.reads)) is None
        if (node.population != "bipolar" and (is_nonlinear or name in fine)) or node.kind == "cable":
            read += node.reads
    return tuple(name for name in read if name not in fine)
