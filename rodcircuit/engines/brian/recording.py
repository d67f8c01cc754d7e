"""What is read from a Brian2 run, and the block that it makes."""

from typing import TYPE_CHECKING

import numpy as np

from ...errors import InputError
from ...model.description import EVENTS_PER_STEP, VESICLES
from ...model.graph import Graph
from ...units import brian2
from ..run import VESICLE, Block, Run
from .events import EVENT_VARIABLES
from .groups import NetworkDesign, Objects

if TYPE_CHECKING:
    from brian2.core.variables import ArrayVariable

FINAL = ""  # in place of a stage, for a variable's value at the end
BACKLOG = 100  # mean intervals of release that may be left untaken

Recorded = dict[tuple[str, str], np.ndarray]  # by stage and variable


def monitored(
    objects: Objects, run: Run, clock: brian2.Clock
) -> tuple[list[brian2.BrianObject], dict[tuple[str, str], "ArrayVariable"]]:
    """Return the run's monitors, and the Brian2 variables to read at its end, by stage and variable."""
    monitors = []
    variables = {}
    for stage in run.record:
        monitor = objects.monitor(stage, clock, "monitor*")
        monitors.append(monitor)
        read = ["i", *EVENT_VARIABLES] if stage == VESICLES else [objects.design.locate(stage).variable]
        for name in read:
            variables[stage, name] = monitor.variables[name]
    graph = Graph.of(objects.design.model)
    for group in graph.groups:
        for name in graph.states(group):
            node = graph.nodes[name]
            variables[FINAL, name] = objects.by_role[node.population].variables[node.local]
    return monitors, variables


def check_finite(recorded: Recorded, design: NetworkDesign) -> None:
    """Refuse a run in which a variable has diverged, and name the first such on the signal's way."""
    for (stage, name), values in recorded.items():
        if stage == FINAL and not np.isfinite(values).all():
            name = Graph.of(design.model).nodes[name].local
            raise InputError(f"{name} diverges, or is not a number. Check its equation, or shorten dt.")


def block_of(recorded: Recorded, design: NetworkDesign, run: Run) -> Block:
    """Return the samples from time 0 on, once it is clear that nothing has gone wrong."""
    model = design.model
    block = {}
    check_finite(recorded, design)
    if run.vesicles is None and recorded[FINAL, "wait"].min() < -BACKLOG:
        raise InputError(f"release needs more than {EVENTS_PER_STEP} events in a step. Check drive, or shorten dt.")
    for stage in run.record:
        if stage == VESICLES:
            block[stage] = _vesicles(recorded, run)
            continue
        role, variable, elements = design.locate(stage)
        cells = design.groups[role].size if elements is True else len(elements)
        values = recorded[stage, variable].reshape(-1, cells, 1)[run.lead : run.lead + run.samples]
        if len(values) < run.samples:
            raise OSError("Brian2's program stopped early, or could not write its output. Is the disk full?")
        if not np.isfinite(values).all():
            raise InputError(f"the {stage} signal is not finite. Check your equations, or shorten dt.")
        block[stage] = values.mean(axis=1) if model.cells(stage) is None else values
    return block


def _vesicles(recorded: Recorded, run: Run) -> np.ndarray:
    """Return the recorded release events as VESICLE rows."""
    rows = np.zeros((len(recorded[VESICLES, "i"]), EVENTS_PER_STEP), VESICLE)
    for k in range(EVENTS_PER_STEP):
        rows["seconds"][:, k] = recorded[VESICLES, f"time{k}"] + run.start
        rows["rod"][:, k] = recorded[VESICLES, "i"]
        rows["count"][:, k] = np.round(recorded[VESICLES, f"size{k}"])
    return rows[rows["count"] > 0]
