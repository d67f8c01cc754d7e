"""The compiled engine. Kernels made from the equations take a block of time through each stage in turn."""

from typing import Any

import numpy as np

from ...circuit import Circuit
from ...errors import InputError
from ...model.description import VESICLES
from ..run import Run, Stream, with_spikes
from .cable import Cables
from .channels import Channels
from .generate import Untranslatable, write_kernels
from .grid import Grid
from .program import Program, plan_of
from .signals import Signals
from .stage import Stage
from .vector.lanes import WIDTH

__all__ = ["WIDTH", "source", "stream", "why_not"]


def why_not(circuit: Circuit) -> str:
    """Why this engine cannot run the circuit's equations, or nothing."""
    try:
        plan_of(circuit.model)
    except Untranslatable as reason:
        return str(reason)
    return ""


def source(circuit: Circuit) -> str:
    """The text of the circuit's kernels."""
    if why := why_not(circuit):
        raise InputError(f"these equations have no kernels, and run on Brian2: {why}.")
    kernels = write_kernels(plan_of(circuit.model)[1], "drawn")
    texts = [
        each.source if each else "# Here the hand-written cable solver turns g into voltages.\n" for each in kernels
    ]
    return "\n\n".join(["from rodcircuit.engines.compiled import vector as lanes\n", *texts])


@with_spikes
def stream(run: Run, dtype: Any = np.float32) -> Stream:
    """Simulate up to WIDTH stretches side by side. With `dtype` float64, the random numbers are the same."""
    grid = Grid.of(run)
    program = Program.of(run, grid, dtype)
    signals, stages = Signals(program, grid, run), list[Any]()
    for prepared in program.kernels:
        if prepared is not None:
            stages.append(Stage(prepared, signals, run))
        else:
            stages += [Channels(signals, run)] if program.model.channels else []
            stages.append(Cables(signals))
    log = next((stage for stage in stages if getattr(stage, "logs", False)), None)
    readers = {name: signals.reader(name, len(run.light)) for name in run.record if name != VESICLES}
    stride = round(run.sample / grid.step)
    sampled_from, total = run.lead * stride - 1, (run.lead + run.samples) * stride

    for first in range(0, total, grid.block):
        steps = min(grid.block, total - first)
        for stage in stages:
            stage(first, steps)
        for stage in stages if first + steps == total else ():
            stage.finish()
        kept = slice(max(sampled_from - first, (sampled_from - first) % stride), min(steps, total - first - 1), stride)
        yield {name: read(kept) for name, read in readers.items()} | ({VESICLES: log.vesicles()} if log else {})
