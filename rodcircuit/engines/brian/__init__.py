"""The Brian2 engine, which runs the model's equations as they are written."""

import warnings
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from ...circuit.stimuli import Isomerizations
from ...errors import RunWarning
from ...model.description import VESICLES
from ...model.time_terms import step_for_time, warn_of_spent_tables
from ...units import brian2
from .. import load
from ..run import Run, Stream, Streams, with_spikes
from .checking import check_with_brian2
from .compiler import has_compiler
from .global_state import explained, own_device
from .groups import NetworkDesign, Objects
from .network import RodNetwork
from .recording import Recorded, block_of, check_finite, monitored
from .standalone import program
from .step import checked_step, step_for_holds

__all__ = ["WIDTH", "RodNetwork", "check_with_brian2", "checked_step", "streams"]

WIDTH = 1  # stretches at a time
SHORT = 2000  # steps that NumPy takes in less time than a compiler needs


@with_spikes
def streams(run: Run, light: Iterable[Isomerizations]) -> Streams:
    """Simulate a stretch for each item of `light`, one at a time."""
    warn_of_spent_tables(run.circuit.model, -run.start)
    for stretch, each in enumerate(light):
        yield (each,), _stream(_of_one_stretch(run, stretch), each)


def _of_one_stretch(run: Run, stretch: int) -> Run:
    """Return the run with seeds that are this stretch's own."""
    if run.source_seeds is not None:
        run = replace(run, source_seeds={source: (*seed, stretch) for source, seed in run.source_seeds.items()})
    return replace(run, seed=(*run.seed, stretch))


def _stream(run: Run, light: Isomerizations) -> Stream:
    """Simulate one stretch, and yield it as one block. A long one runs as a C++ program if there is a compiler."""
    model = run.circuit.model
    total = run.lead + run.samples
    for_time = step_for_time(model, run.duration, run.dt, -run.start)
    step = min(checked_step(model, run.dt), for_time, step_for_holds(run), _piloted_step(run, light))
    design = NetworkDesign(run.model, run, light, run.step_within(step))
    # Where the sources are seeded apart, only release is left to Brian2's own generator.
    seed = int(np.random.SeedSequence(run.seed_of(VESICLES)).generate_state(1)[0])
    is_long = total * run.sample / design.dt > SHORT
    if is_long and has_compiler():
        recorded = program(design, run).run(design, (total - 0.5) * run.sample, seed)
    else:
        if is_long:
            warnings.warn(
                "no C++ compiler and make were found, so Brian2 runs in NumPy, a hundred times more slowly. "
                "Install them, or use the compiled engine, which needs neither.",
                RunWarning,
                stacklevel=1,
            )
        recorded = _in_numpy(design, run, seed)
    yield block_of(recorded, design, run)


def _piloted_step(run: Run, light: Isomerizations) -> float:
    """Return the step that a user's equations need by the compiled engine's pilot runs, if it can run them."""
    if not any(run.circuit.model.unchecked()) or load("compiled").why_not(run.circuit):
        return np.inf
    return load("compiled").grid_for(run, (light,)).fine


def _in_numpy(design: NetworkDesign, run: Run, seed: int) -> Recorded:
    """Run a design on Brian2's NumPy target, which needs no compiler, and return what it recorded."""
    device = type(brian2.all_devices["runtime"])()
    with own_device(device, **{"codegen.target": "numpy"}), explained(design.model), np.errstate(all="ignore"):
        device.seed(seed)
        objects = Objects(design)
        monitors, variables = monitored(objects, run, brian2.Clock(run.sample * brian2.second))
        network = brian2.Network(*objects.by_role.values(), *monitors)
        try:
            network.run((run.lead + run.samples) * run.sample * brian2.second, namespace={})
        except Exception:  # SciPy's solver stops at the first NaN
            check_finite({key: each.get_value() for key, each in variables.items()}, design)
            raise
        if brian2.Network._globally_stopped:  # Brian2 took a Ctrl-C and ended the run quietly
            raise KeyboardInterrupt
        return {key: np.array(each.get_value()) for key, each in variables.items()}
