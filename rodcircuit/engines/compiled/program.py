"""A circuit's kernels with their numbers: all that its runs on one grid share."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.special import gammainc

from ...equations import Table
from ...equations.expressions import names, noise_names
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
from .generate import Kernel, KernelPlan, Untranslatable, plan, write_kernels
from .generate.blocks import PassWriter
from .grid import StepGrid
from .numbers import Numbers, numbers_of
from .precision import Precision, needs_double
from .vector.steps import InterpolationTable, Weights

BUCKETS = 4096  # even intervals of a table's x, by which a kernel finds the segment to interpolate in
SHORTEST_SINGLE = 1e-5  # seconds: in shorter steps, single precision would lose the cable's slow changes
MANY_SUBSTEPS = 3  # fine steps in a smooth one, from which finding the first event ahead can save time
SELDOM = 0.03  # about the chance of two events in one rod and step, up to which finding the first ahead saves time
LONGEST_PART = 0.5  # the most that a part of a step may be, times the fastest rate that the probe has met


def plan_of(model: Model) -> tuple[Model, KernelPlan]:
    """Return the model as this engine steps it, and the plan of its kernels."""
    if KernelPlan not in model.memo:
        _refuse_untranslatable(model)
        stepped = junctions.implicit(model) if model.junctions else model
        graph = Graph.of(stepped)
        wanted = {graph.name(each.population, each.variable) for each in model.stages.values()} & graph.nodes.keys()
        output = graph.name("bipolar", "output")
        if graph.nodes[output].expression == graph.name("bipolar", "v"):
            wanted -= {output}  # it is the cable's own signal
        solved = "v" if model.junctions else ""
        model.memo[KernelPlan] = (stepped, plan(graph, frozenset(wanted), solved))
    return model.memo[KernelPlan]


def _refuse_untranslatable(model: Model) -> None:
    """Refuse what this engine cannot run in a patch or under gap junctions, though it can elsewhere."""
    graph = Graph.of(model)
    if model.junctions and noise_names(graph.nodes["v"].expression):
        raise Untranslatable("the rod's v has white noise of its own, under gap junctions")
    if model.populations["cascade"].rods is None:
        return
    for name in sorted(fine_variables(graph).intersection(graph.own)):
        node = graph.nodes[name]
        differs = noise_names(node.expression) or graph.name("cascade", "i") in names(node.expression)
        if node.population == "cascade" and differs:
            raise Untranslatable(f"{node.local} follows single vesicles, and differs between the synapses of one rod")


class Prepared(NamedTuple):
    """A kernel, its precision and its step, and those of its arguments that no run changes, in double precision."""

    kernel: Kernel
    dtype: Precision
    dt: float
    arguments: dict[str, Any]
    sizes: dict[str, float]  # of the variables that are watched as it runs, as the probe found them


@dataclass(frozen=True)
class Program:
    """A circuit's kernels in their order, with None for the cable, and all the constants that they read."""

    model: Model
    plan: KernelPlan
    constants: dict[str, Any]
    kernels: list[Prepared | None]
    dtype: Precision

    @classmethod
    def of(cls, run: Run, grid: StepGrid, dtype: Precision) -> "Program":
        """Return the program for a run, which the model keeps for later runs like it."""
        model = run.model
        stepped, planned = plan_of(model)
        if grid.step < SHORTEST_SINGLE and (planned.graph.own or run.holds):
            dtype = np.float64
        vesicles = _kind_of_vesicles(run)
        marks = tuple(map(run.marks.get, model.marks))
        held_rods = tuple(hold.is_held.tobytes() for hold in run.holds)
        key = (cls, grid.step, grid.substeps, vesicles, dtype, run.is_pilot, marks, held_rods)
        if key not in model.memo:
            constants = _constants(run, grid, stepped, planned.graph)
            is_regular = not run.is_pilot and _seldom_has_two_events(planned.graph, constants, grid)
            program = cls(stepped, planned, constants, [], dtype)
            scales = time_scales(model)
            for kernel in write_kernels(planned, vesicles, is_regular):
                program.kernels.append(program._prepare(kernel, grid, scales) if kernel else None)
            model.memo[key] = program
        return model.memo[key]

    def population(self, writer: PassWriter) -> Population:
        """Return the population that gives a pass its cells."""
        return self.model.populations[writer.cells]

    def _prepare(self, kernel: Kernel, grid: StepGrid, scales: TimeScales) -> Prepared:
        """Return a kernel with its precision, and with those of its arguments that no run changes."""
        dt = grid.fine if kernel.fine else grid.step
        constants = self.constants | {"dt": dt}
        by_synapse = self._reads_synapse_index(kernel)
        if by_synapse:
            constants = self._by_synapse(constants)
        numbers = numbers_of(kernel, constants)
        arguments: dict[str, Any] = {"_dt": dt, "_substeps": grid.substeps, "_twice": numbers.twice}
        for writer in kernel.writers:
            cells = self.population(writer)
            if by_synapse:
                cells = replace(cells, rods=None)
            arguments |= self._arguments_of_pass(writer, cells, constants, numbers, scales)
        if numbers.photons:
            effects = _by_cell(numbers.photons.effects, self.model.populations["rods"])
            arguments["_photons"] = numbers.photons._replace(effects=effects)
        if "_junctions" in kernel.arguments:
            arguments["_junctions"] = junctions.elimination(self.model, dt)
        if "_owners" in kernel.arguments:
            owners = self.model.populations["cascade"].rods
            arguments["_owners"] = (np.arange(self.model.rods) if owners is None else owners).astype(np.uint32)
        double = self.dtype == np.float64 or needs_double(kernel, scales, numbers.slowest, dt)
        return Prepared(kernel, np.float64 if double else np.float32, dt, arguments, _watched_sizes(kernel, scales))

    def _reads_synapse_index(self, kernel: Kernel) -> bool:
        """Return whether a kernel reads the cascade's `i` in a patch, where that counts synapses and not rods."""
        if self.model.populations["cascade"].rods is None:
            return False
        index = self.plan.graph.name("cascade", "i")
        return any(index in writer.reads for writer in kernel.writers)

    def _by_synapse(self, constants: dict[str, Any]) -> dict[str, Any]:
        """Return the constants of a patch with a value for each synapse in place of each rod, as `i` has."""
        cascade = self.model.populations["cascade"]
        graph = self.plan.graph
        by_rod = [name for name in graph.fixed if len(constants[name]) == self.model.rods]
        spread = {name: cascade.spread(constants[name]) for name in by_rod}
        return constants | spread | {graph.name("cascade", "i"): np.arange(cascade.size, dtype=float)}

    def _arguments_of_pass(
        self, writer: PassWriter, cells: Population, constants: dict[str, Any], numbers: Numbers, scales: TimeScales
    ) -> dict[str, Any]:
        """Return those arguments of one pass that no run changes, by their names in the kernel."""
        arguments: dict[str, Any] = {}
        arguments[f"_values{writer.tag}"] = _by_cell(stacked(writer.translator.columns, constants), cells)
        for k in range(len(writer.linear)):
            name = f"_exact{writer.tag}_{k}"
            arguments[name] = _by_cell(numbers.updates[name], cells)
        for number in writer.translator.decks.values():
            orders, chosen = numbers.decks[f"_decks{number}"]
            arguments[f"_decks{number}"] = (orders, _by_cell(chosen, cells))
        if writer.nonlinear:
            arguments[f"_parts{writer.tag}"] = _fewest_parts(writer, scales, constants["dt"])
        for name in writer.translator.tables:
            arguments[f"_table_{name}"] = _interpolation_table(self.constants[name])
        for block in writer.blocks:
            if block.kind == "sum":
                arguments[f"_weights_{block.names[0]}"] = self._weights(block.names[0])
        return arguments

    def _weights(self, name: str) -> Weights:
        """Return the weights of a variable that is a sum over cells."""
        node = self.plan.graph.nodes[name]
        source = self.plan.graph.nodes[node.reads[0]]
        population = self.model.populations[node.population]
        origin = self.model.populations[source.population]
        connections = population.links[node.local].connections
        assert connections is not None
        sources, targets, weights = connections
        if origin.rods is not None and source.name in self.plan.held:  # it is computed once for each rod
            sources = origin.rods[sources]
        matrix = sparse.csr_array((weights, (targets, sources)), (population.size, max(origin.size, self.model.rods)))
        return Weights(matrix.indptr.astype(np.int64), matrix.indices.astype(np.uint32), matrix.data)


def _constants(run: Run, grid: StepGrid, stepped: Model, graph: Graph) -> dict[str, Any]:
    """Return all that is fixed in a run, in SI and by the graph's names."""
    constants = graph.constants(stepped, run.marks)
    for hold in run.holds:
        switch = switch_of(run.circuit.model, hold.stage)
        constants[graph.name(switch.population, switch.is_held)] = hold.is_held
    constants |= {"_vesicle_jump": run.model.vesicle_jump, "_substep_share": 1 / grid.substeps}
    if run.is_pilot:
        constants |= {name: np.array([REGULAR]) for name in _orders(graph)}
    return constants


def _fewest_parts(writer: PassWriter, scales: TimeScales, dt: float) -> np.ndarray:
    """Return the parts of a step that each nonlinear block of a pass needs for its fastest rate."""
    rates = {name: each.fastest for group, each in scales.rates.items() for name in group}
    fastest = np.array([max(rates.get(name, 0) for name in group) for group in writer.nonlinear])
    return np.maximum(np.ceil(dt * fastest / LONGEST_PART), 1).astype(np.int64)


def _kind_of_vesicles(run: Run) -> str:
    """Return how a run's kernels get their vesicles: see `write_kernels`."""
    if run.vesicles is not None:
        return "given"
    if VESICLES in run.record:
        return "logged"
    if run.source_seeds is not None and has_poisson_release(run.circuit.model):
        return "aligned"
    return "drawn"


def _seldom_has_two_events(graph: Graph, constants: dict[str, Any], grid: StepGrid) -> bool:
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


def _watched_sizes(kernel: Kernel, scales: TimeScales) -> dict[str, float]:
    """Return the size that the probe found for each variable that is watched as the kernel runs.

    These are a user's variables, and those of nonlinear equations whose part does not state their time scales.
    """
    if scales.probe is None:  # there is one whenever there are such variables
        return {}
    graph = kernel.graph
    with_rates = {name for group in scales.rates for name in group}
    watched = [name for name in kernel.names if graph.nodes[name].author not in (*graph.structure.checked, "")]
    watched += [name for writer in kernel.writers for name in writer.watched if name in with_rates]
    probed = scales.probe.values
    return {name: float(np.nan_to_num(np.abs(probed.get(name, 0.0)), posinf=0).max()) for name in watched}


def _by_cell(table: np.ndarray, population: Population) -> np.ndarray:
    """Return a row for each cell, from one for all or one for each rod."""
    if len(table) == 1:
        return table.repeat(population.size, axis=0)
    return np.ascontiguousarray(population.spread(table))


def _interpolation_table(table: Table) -> InterpolationTable:
    """Return a user's table in the form that kernels read."""
    x = np.asarray(table.x)
    y = np.asarray(table.y)
    slopes = np.append(np.diff(y) / np.diff(x), 0)
    edges = np.linspace(x[0], x[-1], BUCKETS, endpoint=False)
    buckets = np.maximum(np.searchsorted(x, edges) - 1, 0).astype(float)
    return InterpolationTable(np.append(x, np.inf), y.copy(), slopes, buckets, BUCKETS / np.ptp(x))
