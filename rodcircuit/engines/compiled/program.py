"""A circuit's kernels with their numbers: all that its runs on one grid share."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from ...equations import Table
from ...equations.expressions import evaluate
from ...model import Model, Population
from ...model.description import VESICLES
from ...model.graph import Graph
from ...model.timescales import TimeScales, time_scales
from ..run import Run
from . import exact, junctions
from .generate import Kernel, Plan, plan, write_kernels
from .generate.blocks import Step
from .grid import Grid
from .precision import needs_double
from .vector.steps import Curve, Weights

BUCKETS = 4096  # of a table
BUSY = 0.12  # Poisson events in a fine step, from which asking for a second one costs more than taking it
EASY = 0.5  # the most that a part of a step may be, times the fastest rate that the probe has met


def plan_of(model: Model) -> tuple[Model, Plan]:
    """The model as this engine steps it, and its plan."""
    if Plan not in model.memo:
        stepped = junctions.implicit(model) if model.junctions else model
        graph = Graph.of(stepped)
        wanted = {graph.name(each.population, each.variable) for each in model.stages.values()} & graph.nodes.keys()
        if graph.nodes[output := graph.name("bipolar", "output")].expression == graph.name("bipolar", "v"):
            wanted -= {output}  # it is the cable's own signal
        model.memo[Plan] = stepped, plan(graph, frozenset(wanted), "v" * bool(model.junctions))
    return model.memo[Plan]


class Prepared(NamedTuple):
    """A kernel, its precision and its step, and those of its arguments that no run changes, in double precision."""

    kernel: Kernel
    dtype: Any
    dt: float
    arguments: dict[str, Any]
    sizes: dict[str, float]  # of the variables that are watched as it runs, as the probe found them
    last_to_read: list[str]  # signals that no later stage reads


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
        model = run.circuit.model
        stepped, planned = plan_of(model)
        vesicles = "given" if run.vesicles is not None else "logged" if VESICLES in run.record else "drawn"
        marked = {each.mark for group in model.populations.values() for each in group.constants.values()}
        key = (cls, grid[:2], vesicles, dtype, *(time for name, time in run.marks.items() if name in marked))
        if key not in model.memo:
            constants = planned.graph.constants(stepped, run.marks)
            constants |= {"_vesicle_jump": model.vesicle_jump, "_per_substeps": 1 / grid.substeps}
            kernels = write_kernels(planned, vesicles)
            program = cls(stepped, planned, constants, [], dtype)
            program.kernels.extend(program._prepare(k, grid, model, kernels) if k else None for k in kernels)
            model.memo[key] = program
        return model.memo[key]

    def population(self, step: Step) -> Population:
        """The population that gives a pass its cells."""
        return self.model.populations[step.own.cells]

    def _prepare(self, kernel: Kernel, grid: Grid, original: Model, kernels: list[Kernel | None]) -> Prepared:
        dt = grid.fine if kernel.steps[0].fine else grid.step
        constants, scales = self.constants | {"dt": dt}, time_scales(original)
        arguments: dict[str, Any] = {"_dt": dt, "_substeps": grid.substeps}
        irregular = (evaluate(order, constants) < 2 for step in kernel.steps for order in step.code.decks)
        arguments["_twice"] = any(np.mean(constants["dark_hazard"] * dt * each) > BUSY for each in irregular)
        fastest = {name: rates.fastest for group, rates in scales.rates.items() for name in group}
        for step in kernel.steps:
            cells = self.population(step)
            arguments[f"_values{step.tag}"] = _by_cell([evaluate(text, constants) for text in step.code.columns], cells)
            parts = [np.ceil(dt * max(fastest.get(name, 0) for name in group) / EASY) for group in step.nonlinear]
            arguments[f"_parts{step.tag}"] = np.maximum(parts, 1).astype(np.int64)
            for order, number in step.code.decks.items():
                orders, chosen = np.unique(evaluate(order, constants), return_inverse=True)
                arguments[f"_decks{number}"] = orders, np.broadcast_to(chosen, cells.size).astype(np.uint32)
            for k, block in enumerate(step.linear.values()):
                arguments[f"_exact{step.tag}_{k}"] = _rows_by_cell(exact.update(block, constants, dt), cells)
            arguments |= {f"_table_{name}": _curve(self.constants[name]) for name in step.code.tables}
            for name in (block.names[0] for block in step.own.blocks if block.kind == "sum"):
                arguments[f"_weights_{name}"] = self._weights(name)
        if "_junctions" in kernel.arguments:
            arguments["_junctions"] = junctions.elimination(self.model, dt)
        if "_photons" in kernel.arguments:
            arguments["_photons"] = exact.photon_effects(kernel, constants, dt, self.model.rods)
        owners = self.model.populations["cascade"].rods
        arguments["_owners"] = (
            np.arange(self.model.rods, dtype=np.uint32) if owners is None else owners.astype(np.uint32)
        )
        double = self.dtype == np.float64 or needs_double(kernel, scales, constants)
        dtype, later = np.float64 if double else np.float32, filter(None, kernels[kernels.index(kernel) + 1 :])
        needed = {f"_signal_{self.plan.graph.name('cascade', 'g')}", *(name for k in later for name in k.arguments)}
        done = [name for name in kernel.arguments if name.startswith(("_signal_", "_noise_")) and name not in needed]
        return Prepared(kernel, dtype, dt, arguments, _sizes(kernel, scales), [n[1:].partition("_")[2] for n in done])

    def _weights(self, name: str) -> Weights:
        graph = self.plan.graph
        node, source = graph.nodes[name], graph.nodes[graph.nodes[name].reads[0]]
        population, origin = self.model.populations[node.population], self.model.populations[source.population]
        sources, targets, weights = population.links[node.local].connections  # type: ignore[misc]
        if origin.rods is not None and source.name in self.plan.held:  # it is computed once for each rod
            sources = origin.rods[sources]
        matrix = sparse.csr_array((weights, (targets, sources)), (population.size, max(origin.size, self.model.rods)))
        return Weights(matrix.indptr.astype(np.int64), matrix.indices.astype(np.uint32), matrix.data)


def _sizes(kernel: Kernel, scales: TimeScales) -> dict[str, float]:
    """Watched are a user's variables, and those of nonlinear equations whose part does not state their time scales."""
    graph, tried = kernel.graph, {name for group in scales.rates for name in group}
    own = [name for each in kernel.passes for name in each.names]
    watched = [name for name in own if graph.nodes[name].author not in (*graph.structure.checked, "")]
    watched += [name for step in kernel.steps for name in step.watched if name in tried]
    probed = scales.probe.values if scales.probe else {}
    return {name: float(np.nan_to_num(np.abs(probed.get(name, 0.0)), posinf=0).max()) for name in watched}


def _by_cell(columns: list[Any], population: Population) -> np.ndarray:
    table = np.empty((population.size, len(columns)))
    for k, values in enumerate(columns):
        table[:, k] = population.spread(values)
    return table


def _rows_by_cell(table: np.ndarray, population: Population) -> np.ndarray:
    """A row for each cell, from one for all or one for each rod."""
    return table.repeat(population.size, axis=0) if len(table) == 1 else np.ascontiguousarray(population.spread(table))


def _curve(table: Table) -> Curve:
    x, y = np.asarray(table.x), np.asarray(table.y)
    edges = np.linspace(x[0], x[-1], BUCKETS, endpoint=False)
    buckets = np.maximum(np.searchsorted(x, edges) - 1, 0).astype(float)
    return Curve(np.append(x, np.inf), y.copy(), np.append(np.diff(y) / np.diff(x), 0), buckets, BUCKETS / np.ptp(x))
