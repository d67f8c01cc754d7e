"""Trying a model's equations in steady darkness and light, to learn how fast and how large its variables are."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from ..equations.expressions import evaluator, names
from ..equations.functions import is_noise
from .description import VESICLES, Model
from .graph import Graph, Group
from .readings import Readings

# The levels that are tried: photons a second in each rod, and a factor on the flow of vesicles, which stands for
# the peaks and troughs that single vesicles make. The first DARK_LEVELS of them are darkness as it usually is.
FLUX = np.array([0, 0, 0, 0, 0, 1, 3, 3, 10.0])[:, None]
FLOW = np.array([1, 0.3, 0.03, 0.003, 4, 1, 1, 0.1, 1])[:, None]
DARK_LEVELS = 2
STEPS = 1e-5 * 2.0 ** np.arange(30)  # seconds: ever longer implicit steps, which end in the steady state
NUDGE = 1e-5  # the step of a finite difference, as a fraction of the variable's size
RUNAWAY = 8  # e-folds in a step, from which a growing variable is followed no further
HALVINGS = 30  # of a step's change, at most

Slopes = Callable[[np.ndarray], np.ndarray]  # from and to [..., variable]


@dataclass(frozen=True)
class Rates:
    """How fast a group of variables changes, in 1/s."""

    dark: np.ndarray  # the eigenvalues in darkness, as [level, cell, mode]
    fastest: float  # the size of the largest eigenvalue that was met at any level
    spreading: float = 0.0  # the largest rate at which multiplicative noise adds variance to their logarithms

    @cached_property
    def slowest(self) -> float:
        """The size of the smallest eigenvalue in darkness."""
        return float(np.abs(self.dark).min())


class _Unknown(float):
    """Stands for a name in a user's own script, which may be a number or a function."""

    def __call__(self, *_: Any) -> float:
        return float(self)


class Probe:
    """A model's steady state at each of the levels in FLUX and FLOW.

    `values` has each variable's steady value as [level, cell], and `rates` has the rates of each group's states.
    The variables in `held` stay at their starting values.
    """

    def __init__(self, model: Model, held: frozenset[str]) -> None:
        self.model = model
        self.graph = Graph.of(model)
        self.values: dict[str, Any] = self.graph.constants(model, {}) | {"t": 1.0, "dt": 1e-4}
        self.values |= {n: 0.0 for node in self.graph.nodes.values() for n in names(node.expression) if is_noise(n)}
        self.values |= dict.fromkeys(self.graph.commands, 0.0)
        for name in self.graph.unknown:  # a user's own script has it, which cannot be seen from here
            self.values[name] = _Unknown("nan")
        self.rates: dict[Group, Rates] = {}
        with np.errstate(all="ignore"):
            for group in self.graph.groups:
                self._settle(group, tuple(name for name in self.graph.states(group) if name not in held))

    def _settle(self, group: Group, states: Group) -> None:
        """Add a group's steady values to `values`, and the rates of its `states` to `rates`."""
        nodes = self.graph.nodes
        self.values |= {name: self._first_value(name) for name in group if nodes[name].kind != "expression"}
        inflows = {_inflow_of(name): self._inflow(name) for name in states}
        read = (*(nodes[name].expression or "0" for name in group), *states, *inflows)
        steady, rates = _settled(self.graph, group, states, Readings(self.values | inflows, read))
        self.values |= steady
        if rates is not None:
            self.rates[group] = rates

    def _first_value(self, name: str) -> Any:
        """Return the value from which a variable starts to settle, or at which it stays if it has no slope."""
        node = self.graph.nodes[name]
        values = self.values
        population = self.model.populations[node.population]
        if node.kind == "sum":  # every cell stands for the mean one
            weights = population.links[node.local].connections.weights  # type: ignore[union-attr]
            return _mean(values.get(node.reads[0], 0.0)) * weights.sum() / population.size
        if node.kind == "window":
            return self._flow() * self.model.window
        if node.kind == "cable":
            leak, reversal = (self._named("bipolar", each) for each in ("leak_reversal", "synapse_reversal"))
            return leak + (reversal - leak) * _mean(self._named("cascade", "open_fraction"))
        start = population.start.get(node.local, 0.0)
        return 0.0 if callable(start) else start

    def _inflow(self, name: str) -> Any:
        """Return what photons or vesicles add to a variable each second, taken as a steady flow."""
        if name == self.graph.receivers["photons"]:
            return FLUX * self._named("rods", "photon_current")
        return self._flow() * self.model.vesicle_jump if name == self.graph.receivers[VESICLES] else 0.0

    def _flow(self) -> Any:
        """Return the vesicles released each second at each level."""
        drive = self.values.get(self.graph.name("terminals", "drive"), 1.0)
        return FLOW * self._named("terminals", "dark_rate") * drive

    def _named(self, population: str, local: str) -> Any:
        """Return the value of what a population calls `local`."""
        return self.values[self.graph.name(population, local)]


def _inflow_of(name: str) -> str:
    """Return the key under which a variable's inflow is kept among the values."""
    return f"_inflow_{name}"


def slopes_of(graph: Graph, group: Group, states: Sequence[str], values: dict[str, Any]) -> Slopes:
    """Return a function that gives the slopes of `states` from their values.

    Each call also writes the states, and the values of the group's expressions, into `values`.
    """
    nodes = graph.nodes
    expressions = [(name, evaluator(nodes[name].expression)) for name in group if nodes[name].kind == "expression"]
    rows = [(evaluator(nodes[name].expression), values.get(_inflow_of(name), 0.0)) for name in states]

    def slopes(x: np.ndarray) -> np.ndarray:
        values.update(zip(states, x if x.ndim == 1 else np.moveaxis(x, -1, 0), strict=True))
        for name, expression in expressions:
            values[name] = expression(values)
        found = np.empty_like(x)
        for k, (row, inflow) in enumerate(rows):
            found[..., k] = row(values) + inflow
        return found

    return slopes


@lru_cache(maxsize=128)
def _settled(graph: Graph, group: Group, states: Group, given: Readings) -> tuple[dict[str, Any], Rates | None]:
    """Return a group's steady values, and the rates of its `states`.

    The result is cached, so circuits that differ only in later stages share it.
    """
    values = dict(given)
    slopes = slopes_of(graph, group, states, values)
    steady = np.empty(0)
    rates = None
    if states:
        shapes = [each.shape for each in given.values() if isinstance(each, np.ndarray)]
        shape = np.broadcast_shapes(FLUX.shape, *shapes)
        start = np.stack([np.broadcast_to(values[name], shape) for name in states], axis=-1).astype(float)
        is_linear = graph.linear(states) is not None
        is_own_and_nonlinear = not is_linear and any(name in graph.own for name in group)
        steady, rates = relax(slopes, start, is_linear, guarded=is_own_and_nonlinear)
        if is_own_and_nonlinear:
            rates = replace(rates, spreading=_spreading(slopes, values, steady))
    slopes(steady)  # which leaves the steady state in `values`
    return {name: values[name] for name in group if name in states or graph.nodes[name].kind == "expression"}, rates


def _spreading(slopes: Slopes, values: dict[str, Any], x: np.ndarray) -> float:
    """Return the square of the derivative of the noise's factors at `x`, summed over the noises in `values`."""
    sizes = np.abs(x).max(axis=(0, 1))
    sizes = np.where(sizes > 0, sizes, 1e-3)
    without_noise = derivatives_at(slopes, x, sizes)
    total = 0.0
    for noise in [name for name in values if is_noise(name)]:
        values[noise] = 1.0
        of_noise_factors = derivatives_at(slopes, x, sizes) - without_noise
        total += float(np.abs(np.linalg.eigvals(of_noise_factors)).max()) ** 2
        values[noise] = 0.0
    return total


def derivatives_at(slopes: Slopes, x: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """Return the Jacobian of the slopes at `x`, as [..., slope, variable], for variables of about these sizes."""
    _, derivatives = _linearized(slopes, x, sizes)
    return derivatives


def _linearized(slopes: Slopes, x: np.ndarray, sizes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the slopes at `x` and their Jacobian, by forward differences in one call of `slopes`."""
    count = x.shape[-1]
    nudges = _nudges(sizes)
    moves = np.concatenate([np.zeros((1, count)), np.diag(nudges)])  # none, and then one for each variable
    found = slopes(x + moves.reshape(count + 1, *[1] * (x.ndim - 1), count))
    at_x = found[0]
    derivatives = np.moveaxis(found[1:] - at_x, 0, -1) / nudges
    return at_x, np.nan_to_num(derivatives, nan=0, posinf=0, neginf=0)


def relax(slopes: Slopes, x: np.ndarray, linear: bool, guarded: bool) -> tuple[np.ndarray, Rates]:
    """Return the steady state and the rates, by linearly implicit Euler steps from `x`, as [level, cell, variable].

    With `guarded`, the equations may jump or oscillate, so that a derivative holds only nearby.
    """
    identity = np.eye(x.shape[-1])
    jacobians = []
    sizes = np.abs(x) + 1e-3 * np.abs(np.nan_to_num(slopes(x), posinf=0, neginf=0))
    steps = STEPS[[-1, -1]] if linear else STEPS  # linear equations need only the longest step, taken twice
    for step in steps:
        sizes = np.maximum(sizes, np.abs(x)).max(axis=(0, 1))
        slope, derivatives = _linearized(slopes, x, sizes)
        if guarded:
            derivatives = _without_jumps(derivatives, slopes, x, sizes)
        jacobians.append(derivatives)
        try:
            if guarded:
                change = _guarded_change(slopes, x, derivatives, step, sizes)
            else:
                change = np.linalg.solve(identity / step - derivatives, slope[..., None])[..., 0]
        except np.linalg.LinAlgError:
            continue
        x = np.where(np.isfinite(slopes(x + change)).all(axis=-1, keepdims=True), x + change, x)
        if step > 1 and (np.abs(change) <= NUDGE * sizes).all():
            break
    rates = np.linalg.eigvals(np.array(jacobians))
    return x, Rates(rates[-1, :DARK_LEVELS], float(np.abs(rates).max()))


def _without_jumps(derivatives: np.ndarray, slopes: Slopes, x: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """Return the derivatives, taken a little way off wherever a jump has made them far steeper than they are there."""
    offset = 3 * np.sqrt(np.arange(1, len(sizes) + 1)) * _nudges(sizes)
    aside = derivatives_at(slopes, x + offset, sizes)
    is_singular = (sizes == 0) & (np.abs(derivatives) > 2 * np.abs(aside))  # as sqrt(x) is, for an x that stays at 0
    derivatives = np.where(is_singular, 0, derivatives)
    return np.where(np.abs(derivatives) > 10 * np.abs(aside), aside, derivatives)


def _guarded_change(
    slopes: Slopes, x: np.ndarray, derivatives: np.ndarray, step: float, sizes: np.ndarray
) -> np.ndarray:
    """Return the change over an implicit step, as far as the derivatives describe it in each cell.

    A long implicit step from an unstable state can land anywhere, and the rates there are none that a run meets.
    """
    growth = np.linalg.eigvals(derivatives).real.max(axis=-1)
    per_step = np.maximum(1 / step, 2 * growth)[..., None, None]
    inverse = np.linalg.inv(per_step * np.eye(x.shape[-1]) - derivatives)
    slope = slopes(x)
    change = (inverse @ slope[..., None])[..., 0]
    change[step * growth > RUNAWAY] = 0
    scale = np.maximum(_nudges(sizes), NUDGE * np.abs(change).max(axis=(0, 1)))
    for _ in range(HALVINGS):
        unforeseen = slopes(x + change) - slope - (derivatives @ change[..., None])[..., 0]
        correction = (inverse @ unforeseen[..., None])[..., 0]
        holds = np.abs(correction / scale).max(axis=-1) <= np.abs(change / scale).max(axis=-1) + 1
        if holds.all():
            break
        change = np.where(holds[..., None], change, change / 2)
    return change


def _nudges(sizes: np.ndarray) -> np.ndarray:
    """Return the step of a finite difference for variables of these sizes."""
    return NUDGE * np.where(np.isfinite(sizes) & (sizes > 0), sizes, 1e-15)


def _mean(values: Any) -> np.ndarray:
    """Return the mean over cells, which keeps its axis."""
    return np.atleast_1d(values).mean(axis=-1, keepdims=True)
