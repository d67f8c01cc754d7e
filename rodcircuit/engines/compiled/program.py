"""A circuit's kernels with their numbers: all that its runs on one grid share."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.special import gammainc

from ...equations import Table
from ...equations.expressions import names, noises
from ...model import Model, Population
from ...model.description import VESICLES
from ...model.fine import fine_variables
from ...model.graph import Graph
from ...model.held import switch_of
from ...model.sources import has_poisson_release
from ...model.timescales import TimeScales, time_scales
from ...parts.release import REGULAR
from ..linear_systems import stacked
from ..run import Run
from . import junctions
from .generate import Kernel, Plan, Untranslatable, plan, write_kernels
from .generate.blocks import Step
from .grid import Grid
from .numbers import Numbers, numbers_of
from .precision import needs_double
from .vector.steps import Curve, Weights

BUCKETS = 4096  # of a table
SHORTEST_SINGLE = 1e-5  # seconds: in shorter steps, single precision would lose the cable's slow changes
MANY_SUBSTEPS = 3
SELDOM = 0.03  # about the chance of two events in one rod and step, up to which finding the first ahead saves time
EASY = 0.5  # the most that a part of a step may be, times the fastest rate that the probe has met


def plan_of(model: Model) -> tuple[Model, Plan]:
    """The model as this engine steps it, and its plan."""
    if Plan not in model.memo:
        _refuse_untranslatable(model)
        stepped = junctions.implicit(model) if model.junctions else model
        graph = Graph.of(stepped)
        wanted = {graph.name(each.population, each.variable) for each in model.stages.values()} & graph.nodes.keys()
        if graph.nodes[output := graph.name("bipolar", "output")].expression == graph.name("bipolar", "v"):
            wanted -= {output}  # it is the cable's own signal
        model.memo[Plan] = stepped, plan(graph, frozenset(wanted), "v" if model.junctions else "")
    return model.memo[Plan]


def _refuse_untranslatable(model: Model) -> None:
    """Refuse what this engine cannot run in a patch or under gap junctions, though it can elsewhere."""
    graph = Graph.of(model)
    if model.junctions and noises(graph.nodes["v"].expression):
        raise Untranslatable("the rod's v has white noise of its own, under gap junctions")
    if model.populations["cascade"].rods is None:
        return
    for name in sorted(fine_variables(graph).intersection(graph.own)):
        node = graph.nodes[name]
        differs = noises(node.expression) or graph.name("cascade", "i") in names(node.expression)
        if node.population == "cascade" and differs:
            raise Untranslatable(f"{node.local} follows single vesicles, and differs between the synapses of one rod")


class Prepared(NamedTuple):
    """A kernel, its precision and its step, and those of its arguments that no run changes, in double precision."""

    kernel: Kernel
    dtype: Any
    dt: float
    arguments: dict[str, Any]
    sizes: dict[str, float]  # of the variables that are watched as it runs, as the probe found them


@dataclass(frozen=True)
class Program:
    """`kernels` are in their order, with None for the cable. `constants` has all that is fixed."""

    model: Model
    plan: Plan
    constants: dict[str, Any]
    kernels: list[Prepared | None]
    dtype: Any

    @classmethod
    def of(cls, run: Run, grid: Grid, dtype: Any) -> "Program":
        model = run.model
        stepped, planned = plan_of(model)
        if grid.step < SHORTEST_SINGLE and (planned.graph.own or run.holds):
            dtype = np.float64
        vesicles = _kind_of_vesicles(run)
        key: tuple[Any, ...] = (
            cls,
            grid.step,
            grid.substeps,
            vesicles,
            dtype,
            run.is_pilot,
            *map(run.marks.get, model.marks),
        )
        key += tuple(hold.is_held.tobytes() for hold in run.holds)
        if key not in model.memo:
            constants = planned.graph.constants(stepped, run.marks)
            for hold in run.holds:
                switch = switch_of(run.circuit.model, hold.stage)
                constants[planned.graph.name(switch.population, switch.is_held)] = hold.is_held
            constants |= {"_vesicle_jump": model.vesicle_jump, "_substep_share": 1 / grid.substeps}
            if run.is_pilot:
                constants |= {name: np.array([REGULAR]) for name in _orders(planned.graph)}
            is_regular = not run.is_pilot and _seldom_has_two_events(planned.graph, constants, grid)
            program, scales = cls(stepped, planned, constants, [], dtype), time_scales(model)
            kernels = write_kernels(planned, vesicles, is_regular)
            program.kernels.extend(program._prepare(each, grid, scales) if each else None for each in kernels)
            model.memo[key] = program
        return model.memo[key]

    def population(self, step: Step) -> Population:
        """The population that gives a pass its cells."""
        return self.model.populations[step.own.cells]

    def _prepare(self, kernel: Kernel, grid: Grid, scales: TimeScales) -> Prepared:
        dt = grid.fine if kernel.steps[0].fine else grid.step
        constants = self.constants | {"dt": dt}
        by_synapse = self._reads_synapse_index(kernel)
        if by_synapse:
            constants = self._by_synapse(constants)
        numbers = numbers_of(kernel, constants)
        arguments: dict[str, Any] = {"_dt": dt, "_substeps": grid.substeps, "_twice": numbers.twice}
        for step in kernel.steps:
            cells = replace(self.population(step), rods=None) if by_synapse else self.population(step)
            arguments |= self._of_a_pass(step, cells, constants, numbers, scales)
        if numbers.photons:
            effects = _by_cell(numbers.photons.effects, self.model.populations["rods"])
            arguments["_photons"] = numbers.photons._replace(effects=effects)
        if "_junctions" in kernel.arguments:
            arguments["_junctions"] = junctions.elimination(self.model, dt)
        if "_owners" in kernel.arguments:
            owners = self.model.populations["cascade"].rods
            arguments["_owners"] = (np.arange(self.model.rods) if owners is None else owners).astype(np.uint32)
        double = self.dtype == np.float64 or needs_double(kernel, scales, numbers.slowest, dt)
        return Prepared(kernel, np.float64 if double else np.float32, dt, arguments, _sizes(kernel, scales))

    def _reads_synapse_index(self, kernel: Kernel) -> bool:
        index = self.plan.graph.name("cascade", "i")
        return self.model.populations["cascade"].rods is not None and any(index in each.reads for each in kernel.steps)

    def _by_synapse(self, constants: dict[str, Any]) -> dict[str, Any]:
        """Return the constants of a patch with a value for each synapse in place of each rod, as `i` has."""
        cascade, graph = self.model.populations["cascade"], self.plan.graph
        by_rod = [name for name in graph.fixed if len(constants[name]) == self.model.rods]
        spread = {name: cascade.spread(constants[name]) for name in by_rod}
        return constants | spread | {graph.name("cascade", "i"): np.arange(cascade.size, dtype=float)}

    def _of_a_pass(
        self, step: Step, cells: Population, constants: dict[str, Any], numbers: Numbers, scales: TimeScales
    ) -> dict[str, Any]:
        found: dict[str, Any] = {}
        found[f"_values{step.tag}"] = _by_cell(stacked(step.code.columns, constants), cells)
        for name in (f"_exact{step.tag}_{k}" for k in range(len(step.linear))):
            found[name] = _by_cell(numbers.updates[name], cells)
        for name in (f"_decks{number}" for number in step.code.decks.values()):
            found[name] = numbers.decks[name][0], _by_cell(numbers.decks[name][1], cells)
        if step.nonlinear:
            rates = {name: each.fastest for group, each in scales.rates.items() for name in group}
            fastest = np.array([max(rates.get(name, 0) for name in group) for group in step.nonlinear])
            found[f"_parts{step.tag}"] = np.maximum(np.ceil(constants["dt"] * fastest / EASY), 1).astype(np.int64)
        found |= {f"_table_{name}": _curve(self.constants[name]) for name in step.code.tables}
        sums = (block.names[0] for block in step.own.blocks if block.kind == "sum")
        return found | {f"_weights_{name}": self._weights(name) for name in sums}

    def _weights(self, name: str) -> Weights:
        graph = self.plan.graph
        node, source = graph.nodes[name], graph.nodes[graph.nodes[name].reads[0]]
        population, origin = self.model.populations[node.population], self.model.populations[source.population]
        sources, targets, weights = population.links[node.local].connections  # type: ignore[misc]
        if origin.rods is not None and source.name in self.plan.held:  # it is computed once for each rod
            sources = origin.rods[sources]
        matrix = sparse.csr_array((weights, (targets, sources)), (population.size, max(origin.size, self.model.rods)))
        return Weights(matrix.indptr.astype(np.int64), matrix.indices.astype(np.uint32), matrix.data)


def _kind_of_vesicles(run: Run) -> str:
    """Return how a run's kernels get their vesicles: see `write_kernels`."""
    if run.vesicles is not None:
        return "given"
    if VESICLES in run.record:
        return "logged"
    if run.source_seeds is not None and has_poisson_release(run.circuit.model):
        return "aligned"
    return "drawn"


def _seldom_has_two_events(graph: Graph, constants: dict[str, Any], grid: Grid) -> bool:
    """Return whether release has many fine steps in a smooth one, and is so regular that two events there are rare."""
    if grid.substeps < MANY_SUBSTEPS or not (orders := _orders(graph)):
        return False
    events = constants["dark_hazard"] * grid.step
    order = constants[min(orders)]
    return bool(np.mean(events * gammainc(order, order * events)) < SELDOM)


def _orders(graph: Graph) -> list[str]:
    """Return the constants that are the gamma orders of release."""
    read = {name for _, text in graph.on_event if "gamma_interval" in names(text) for name in names(text)}
    return [name for name in read & graph.fixed.keys() if graph.fixed[name][1].endswith("order")]


def _sizes(kernel: Kernel, scales: TimeScales) -> dict[str, float]:
    """Watched are a user's variables, and those of nonlinear equations whose part does not state their time scales."""
    if scales.probe is None:  # it is made whenever there are such
        return {}
    graph, tried, probed = kernel.graph, {name for group in scales.rates for name in group}, scales.probe.values
    watched = [name for name in kernel.names if graph.nodes[name].author not in (*graph.structure.checked, "")]
    watched += [name for step in kernel.steps for name in step.watched if name in tried]
    return {name: float(np.nan_to_num(np.abs(probed.get(name, 0.0)), posinf=0).max()) for name in watched}


def _by_cell(table: np.ndarray, population: Population) -> np.ndarray:
    """A row for each cell, from one for all or one for each rod."""
    return table.repeat(population.size, axis=0) if len(table) == 1 else np.ascontiguousarray(population.spread(table))


def _curve(table: Table) -> Curve:
    x, y = np.asarray(table.x), np.asarray(table.y)
    edges = np.linspace(x[0], x[-1], BUCKETS, endpoint=False)
    buckets = np.maximum(np.searchsorted(x, edges) - 1, 0).astype(float)
    return Curve(np.append(x, np.inf), y.copy(), np.append(np.diff(y) / np.diff(x), 0), buckets, BUCKETS / np.ptp(x))
