"""The two time steps of a compiled run."""

from functools import lru_cache
from math import inf
from typing import NamedTuple

from ...equations.expressions import noise_names
from ...model import Model
from ...model.fine import fine_variables
from ...model.graph import Graph
from ...model.time_terms import reads_the_step, step_for_time
from ...model.timescales import time_scales
from ..run import Run, dividing

STEP = 4e-3  # seconds, for the smooth variables
FINE_STEP = 2e-3  # seconds, for vesicles and what follows each one. Vesicle times are exact whatever the step.
RATIO = 4  # of the step to a `dt` that the user gives, which is the fine step
BLOCK = 6144  # cell-steps in each call of a kernel, so that the two signals in use fit a cache of 1 MB
SHORTEST_BLOCK = 16  # steps in each call, however many cells there are


class StepGrid(NamedTuple):
    """The steps of a run. Step k runs from `run.start` + k `step` to the next, and its values are those at its end."""

    step: float
    substeps: int  # fine steps in one
    block: int  # steps in each call of a kernel
    draws: int = 1  # normal numbers that add up to one step's noise, which is then that of a run on a finer grid

    @classmethod
    def of(cls, run: Run) -> "StepGrid":
        """Return the longest steps that divide the sampling interval and that the model's equations allow."""
        model = run.circuit.model
        for_time = min(step_for_time(model, run.duration, run.dt, -run.start), run.step_for_commands)
        key = (cls, run.sample, run.dt, for_time)
        if key not in model.memo:
            model.memo[key] = _steps(model, run.sample, run.dt, for_time)
        steps, substeps = model.memo[key]
        return cls.with_steps(run, steps, substeps)

    @classmethod
    def with_steps(cls, run: Run, steps: int, substeps: int) -> "StepGrid":
        """Return the grid with this many steps in a sample, and this many fine steps in a step."""
        cells = max(each.size for each in run.circuit.model.populations.values())
        total = (run.lead + run.samples) * steps
        block = max(SHORTEST_BLOCK, BLOCK // (cells + 1))
        return cls(run.sample / steps, substeps, min(block, total))

    @property
    def fine(self) -> float:
        """Return the fine step, in seconds."""
        return self.step / self.substeps


def _steps(model: Model, sample: float, dt: float | None, for_time: float) -> tuple[int, int]:
    """Return the steps in a sample, and the fine steps in a step. `for_time` is what terms in t and commands need."""
    scales = time_scales(model)
    longest = min(RATIO * dt if dt else STEP, scales.step, _coupled_step(model), _step_after_cable(model), for_time)
    longest_fine = min(dt or FINE_STEP, scales.fine_step)
    if _needs_one_step(Graph.of(model)):
        return _fitting_window(model, sample, dividing(sample, min(longest, longest_fine))), 1
    steps = dividing(sample, longest)
    step = sample / steps
    return steps, _fitting_window(model, step, dividing(step, longest_fine))


def cable_steps(model: Model, step: float) -> int:
    """Return the steps that the channels and the cable take for each smooth step. Only channel noise needs several."""
    return dividing(step, model.channel_step)


def _step_after_cable(model: Model) -> float:
    """Return the step that a stage after the cable needs, if there is one, to follow the noise of the channels."""
    if model.channels is None:
        return inf
    graph = Graph.of(model)
    soma = graph.name("bipolar", "v")
    later = graph.after([soma]) - {soma}
    return model.channel_step if graph.states(later) else inf


def _fitting_window(model: Model, interval: float, count: int) -> int:
    """Return the fewest fine steps in an interval, from `count` on, that fit a counter's window to 0.1%."""
    while model.window:
        in_window = model.window * count / interval
        if abs(in_window - round(in_window)) <= 1e-3 * in_window:
            break
        count += 1
    return count


@lru_cache(maxsize=256)
def _needs_one_step(graph: Graph) -> bool:
    """Return whether the smooth variables must take the fine step, since they share a noise or `dt` with the others."""
    fine = fine_variables(graph)
    in_fine = {xi for name in fine for xi in noise_names(graph.nodes[name].expression)}
    in_smooth = {xi for name in graph.nodes.keys() - fine for xi in noise_names(graph.nodes[name].expression)}
    return bool(in_fine & in_smooth) or reads_the_step(graph)


def _coupled_step(model: Model) -> float:
    """Return the step that a user's own rod needs under gap junctions, where it reads the last step's voltage."""
    if model.junctions is None:
        return inf
    if all(each.author in model.checked for each in model.populations["rods"].equations.values()):
        return inf
    return 0.1 / max(rates.fastest for group, rates in time_scales(model).rates.items() if "v" in group)
