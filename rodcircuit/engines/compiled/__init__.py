"""The compiled engine. Kernels made from the equations take a block of time through each stage in turn."""

from typing import Any

import numpy as np

from ...circuit import Circuit
from ...errors import InputError
from ..run import Run, Stream, with_spikes
from .generate import Untranslatable, write_kernels
from .grid import Grid
from .pipeline import borrowed
from .program import Program, plan_of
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
    with borrowed(Program.of(run, grid, dtype), grid, run) as pipeline:
        yield from pipeline.stream(run)
