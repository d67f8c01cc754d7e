"""The two time steps of a compiled run."""

from typing import NamedTuple

from ...model import Model
from ...model.timescales import time_scales
from ..run import Run, dividing

STEP = 4e-3  # seconds, for the smooth variables
FINE_STEP = 2e-3  # seconds, for vesicles and what follows each one. Vesicle times are exact whatever the step.
RATIO = 4  # of the step to a `dt` that the user gives, which is the fine step
BLOCK = 6144  # cell-steps in each call of a kernel, so that the two signals in use fit a cache of 1 MB


class Grid(NamedTuple):
    """Step k runs from `run.start` + k `step` to the next. A kernel writes its values at the end of each step."""

    step: float
    substeps: int  # fine steps in one
    block: int  # steps in each call of a kernel

    @classmethod
    def of(cls, run: Run) -> "Grid":
        """The longest steps that divide the sampling interval and that the model's time scales allow."""
        model, key = run.circuit.model, (cls, run.sample, run.dt)
        if key not in model.memo:
            model.memo[key] = _steps(model, run.sample, run.dt)
        steps, substeps = model.memo[key]
        cells, total = max(each.size for each in model.populations.values()), (run.lead + run.samples) * steps
        return cls(run.sample / steps, substeps, min(max(16, BLOCK // (cells + 1)), total))

    @property
    def fine(self) -> float:
        """The fine step, in seconds."""
        return self.step / self.substeps


def _steps(model: Model, sample: float, dt: float | None) -> tuple[int, int]:
    """The steps in a sample, and the fine steps in a step."""
    scales = time_scales(model)
    steps = dividing(sample, min(RATIO * dt if dt else STEP, scales.step, _coupled_step(model)))
    step = sample / steps
    substeps = dividing(step, min(dt or FINE_STEP, scales.fine_step))
    while model.window and abs((per := model.window * substeps / step) - round(per)) > 1e-3 * per:
        substeps += 1  # a counter's window is a whole number of fine steps, to a part in a thousand
    return steps, substeps


def _coupled_step(model: Model) -> float:
    """Under gap junctions, a user's own rod reads its voltage from the last step, which must then be short."""
    if model.junctions is None or all(
        each.author in model.checked for each in model.populations["rods"].equations.values()
    ):
        return float("inf")
    return 0.1 / max(rates.fastest for group, rates in time_scales(model).rates.items() if "v" in group)
