"""The compiled engine. Kernels made from the equations take a block of time through each stage in turn."""

from collections.abc import Iterable
from itertools import chain, islice

import numpy as np

from ...circuit import Circuit
from ...circuit.stimuli import Isomerizations
from ...errors import InputError
from ...model.time_terms import warn_of_spent_tables
from ..run import Batch, Run, Streams, batches, with_spikes
from .convergence import converged
from .generate import Untranslatable, write_kernels
from .grid import StepGrid
from .pipeline import borrowed
from .precision import Precision
from .program import Program, plan_of
from .vector.lanes import WIDTH

__all__ = ["WIDTH", "grid_for", "source", "streams", "why_not"]


def why_not(circuit: Circuit) -> str:
    """Return why this engine cannot run the circuit's equations, or "" if it can."""
    try:
        plan_of(circuit.model)
    except Untranslatable as reason:
        return str(reason)
    return ""


def source(circuit: Circuit) -> str:
    """Return the text of the circuit's kernels."""
    if why := why_not(circuit):
        raise InputError(f"these equations have no kernels, and run on Brian2: {why}.")
    _, plan = plan_of(circuit.model)
    texts = ["from rodcircuit.engines.compiled import vector as lanes\n"]
    for kernel in write_kernels(plan, "drawn"):
        texts.append(kernel.source if kernel else "# Here the hand-written cable solver turns g into voltages.\n")
    return "\n\n".join(texts)


def grid_for(run: Run, light: Batch) -> StepGrid:
    """Return the steps of a run in this light: those that its equations ask for, or shorter if a pilot run says so."""
    return converged(run, StepGrid.of(run), light)


@with_spikes
def streams(run: Run, light: Iterable[Isomerizations], dtype: Precision = np.float32) -> Streams:
    """Simulate a stretch for each item of `light`, WIDTH side by side. In float64 the random numbers are the same."""
    warn_of_spent_tables(run.circuit.model, -run.start)
    waiting = batches(light, WIDTH)
    first = list(islice(waiting, 1))
    grid = grid_for(run, first[0] if first else ())
    with borrowed(Program.of(run, grid, dtype), grid, run) as pipeline:
        for batch in chain(first, waiting):
            yield batch, pipeline.stream(batch)
