"""Checking the step of a user's equations, by comparing a short run with the same run on a finer step.

Both pilot runs get the same white noise and regular vesicles, so what differs between them is due to the step.
"""

import threading
import warnings
from functools import lru_cache
from math import ceil, log

import numpy as np

from ...circuit.stimuli import Isomerizations
from ...equations.expressions import has_jumps, linear_form, names, noise_names
from ...errors import InputError, ModelWarning
from ...model import Model, Stage
from ...model.fine import timing
from ...model.graph import Graph
from ...model.time_terms import reads_the_step
from ..run import Batch, Run
from .grid import StepGrid
from .pipeline import Pipeline
from .program import Program
from .vector.lanes import WIDTH

FINER = 7  # steps of the finer run in one of the other. An odd number keeps out of time with most rhythms.
DURATION = 2.0  # seconds in a pilot run, unless that takes more than USUAL_STEPS
NOISY_CELLS = 4  # a pilot run with a user's noise in fewer rods is longer, to make up for them
USUAL_STEPS = 8000
MOST_STEPS = 150_000  # in a pilot run, as its step is shortened
MOST_WORK = 5e6  # likewise, in steps times cells
PERIODS = 4  # in which the runs are compared: darkness, a flash, and two of steady light
SAMPLES = 500  # in each period, at most
INSTANTS = 32  # in each period, at which the courses are compared
CELLS = 16  # of each stage that are compared
MEAN_TOLERANCE = 0.02  # of a signal's size, for its mean in a period and for its course
VARIANCE_TOLERANCE = 0.01  # of its variance in a period
ERRORS = 4  # standard errors by which a difference must exceed its tolerance
INTEGRATION = 0.5  # seconds over which a rod's photons count as one flash


def converged(run: Run, grid: StepGrid, light: Batch) -> StepGrid:
    """Return the grid, with shorter steps if the user's equations need them in light as bright as this.

    It warns if their result still depends on the step when that cannot be made shorter.
    """
    model = run.circuit.model
    if not _needs_pilot(Graph.of(model)):
        return grid
    photons = _brightest_flash(light)
    steps = _pilot_steps(run, grid)
    key = (converged, grid.step, grid.substeps, steps, photons)
    with model.memo.setdefault(converged, threading.Lock()):  # so that one of a measurement's threads does the work
        if key not in model.memo:
            model.memo[key] = _shortening(run, grid, steps, photons)
    factor, unsettled = model.memo[key]
    if unsettled:
        warnings.warn(
            f"{unsettled} still changes when the step of {1e3 * grid.step / factor:.2g} ms is made shorter. "
            "It may be chaotic, or have very brief events. Compare runs with two short values of dt.",
            ModelWarning,
            stacklevel=1,
        )
    if factor == 1:
        return grid
    return StepGrid.with_steps(run, round(run.sample / grid.step) * factor, grid.substeps)


@lru_cache(maxsize=256)
def _needs_pilot(graph: Graph) -> bool:
    """Return whether the step's error cannot be foreseen, as it can for linear equations and smooth curves."""
    if reads_the_step(graph):
        return False
    own = [graph.nodes[name] for name in graph.own]
    if any(has_jumps(node.expression) or "t" in names(node.expression) for node in own):
        return True
    if not (states := graph.states(graph.own)):
        return False
    if set(states).intersection(timing(graph)):
        return True
    for node in own:
        changing = frozenset(name for name in names(node.expression) if not graph.is_fixed(name))
        if linear_form(node.expression or "0", changing) is None:
            return True
    return False


def _brightest_flash(light: Batch) -> int:
    """Return the most photons that a rod absorbs within its integration time, rounded up to a power of 4."""
    most = 4.0
    for each in dict.fromkeys(light):
        if len(each.rods):
            windows = np.floor((each.seconds - each.seconds.min()) / INTEGRATION).astype(np.int64)
            _, flashes = np.unique(windows * (each.rods.max() + 1) + each.rods, return_inverse=True)
            most = max(most, np.bincount(flashes, each.sizes).max())
    return 4 ** ceil(log(most, 4) - 1e-9)


def _pilot_steps(run: Run, grid: StepGrid) -> int:
    """Return the steps in one period of a pilot run. Equations that read the time are followed further."""
    model = run.circuit.model
    duration = DURATION
    if _has_noise(model):
        duration *= max(1, NOISY_CELLS // model.rods)
    if any("t" in names(text) for _, text in Graph.of(model).own_texts):
        duration = max(duration, run.duration)
    steps = min(duration / grid.step, USUAL_STEPS / grid.substeps)
    return max(INSTANTS, round(steps / PERIODS))


def _has_noise(model: Model) -> bool:
    """Return whether a user's equations have white noise."""
    return any(noise_names(each.expression) for _, each in model.unchecked())


def _shortening(run: Run, grid: StepGrid, steps: int, photons: int) -> tuple[int, str]:
    """Return the factor by which to shorten the step, and the stage that is not right even then, if there is one.

    Equations may fail in a pilot run's light and not in the user's. The user's own run reports its failures.
    """
    cells = max(each.size for each in run.circuit.model.populations.values())
    largest_factor = min(MOST_STEPS, MOST_WORK / cells) / (PERIODS * steps * grid.substeps)
    factor = 1
    while True:
        try:
            stage, excess = _worst_stage(run, grid.step / factor, grid.substeps, steps * factor, photons)
        except InputError:
            if photons:
                return _shortening(run, grid, steps, photons // 4)
            return factor, ""
        if excess <= 1:
            is_near_limit = factor > 1 and _has_noise(run.circuit.model)  # chance can hide the last of an error
            return (2 * factor if is_near_limit else factor), ""
        if 2 * factor > max(largest_factor, 4):
            return factor, stage
        factor *= 4 if excess > 4 and 4 * factor <= largest_factor else 2


def _worst_stage(run: Run, step: float, substeps: int, steps: int, photons: int) -> tuple[str, float]:
    """Return the stage that a finer step changes most, and that change as a multiple of its tolerance."""
    model = run.circuit.model
    stride = ceil(steps / SAMPLES)
    samples = steps // stride
    pilot = Run(
        run.circuit,
        seed=(0,),
        sample=stride * step,
        samples=PERIODS * samples,
        lead=samples // 2,
        record=_compared(model),
        is_pilot=True,
    )
    light = _pilot_light(model.rods, samples * pilot.sample, step, photons)
    coarse = _recorded(pilot, StepGrid.with_steps(pilot, stride, substeps)._replace(draws=FINER), light)
    finer = _recorded(pilot, StepGrid.with_steps(pilot, stride * FINER, substeps), light)
    excesses = {stage: _excess(coarse[stage], finer[stage], model.stages[stage]) for stage in pilot.record}
    worst = max(excesses, key=excesses.__getitem__)
    return worst, excesses[worst]


def _compared(model: Model) -> tuple[str, ...]:
    """Return the stages that record a user's differential equations, and the built-in filters that follow them."""
    own = {(where, each.name) for where, each in model.unchecked() if each.kind == "differential"}
    stages = {(each.population, each.variable): name for name, each in model.stages.items() if name != "output"}
    filters = [name for name in ("rod", "messenger", "soma") if name in model.stages]
    users = [name for variable, name in stages.items() if variable in own]
    return tuple(dict.fromkeys(users + filters))


def _pilot_light(rods: int, period: float, step: float, photons: int) -> Isomerizations:
    """Return darkness for one period, then a flash on every rod, and then two periods of steady light."""
    steady = np.linspace(2 * period, PERIODS * period, 20, endpoint=False)
    times = (np.round(np.append(period, steady) / step) - 0.01) * step  # just before a step ends, in both runs
    sizes = photons * np.append(1, np.full(len(steady), (steady[1] - steady[0]) / INTEGRATION))
    count = rods * len(times)
    return Isomerizations(times.repeat(rods), np.arange(count) % rods, sizes.repeat(rods), np.zeros(count, bool))


def _recorded(run: Run, grid: StepGrid, light: Isomerizations) -> dict[str, np.ndarray]:
    """Return each stage of a pilot run as [period, sample, cell, lane], for a few of its cells."""
    grid = grid._replace(block=grid.block + grid.block % 2)  # normal numbers come in pairs, and none may be left out
    pipeline = Pipeline(Program.of(run, grid, np.float32), grid, run)
    pipeline.begin(run)
    pieces: dict[str, list[np.ndarray]] = {stage: [] for stage in run.record}
    for block in pipeline.stream((light,) * WIDTH):
        for stage, values in block.items():
            by_cell = values if values.ndim == 3 else values[:, None]
            cells = by_cell.shape[1]
            chosen = np.linspace(0, cells - 1, min(cells, CELLS)).astype(int)
            pieces[stage].append(by_cell[:, chosen])
    whole = {stage: np.concatenate(each, dtype=float) for stage, each in pieces.items()}
    return {stage: values.reshape(PERIODS, -1, *values.shape[1:]) for stage, values in whole.items()}


def _excess(coarse: np.ndarray, finer: np.ndarray, stage: Stage) -> float:
    """Return the largest difference between two runs of a stage, as a multiple of its tolerance.

    It compares their means, their variances and their courses. The cable lags by half of a step in any circuit, so
    only its mean and its SD are compared.
    """
    with np.errstate(all="ignore"):
        spread = finer.std(axis=(0, 1, 3))[:, None]
        size = np.abs(finer).mean(axis=(0, 1, 3))[:, None]
        scale = spread + size * (0.02 if stage.unit == "mV" else 0.25)  # a voltage's 0 has no meaning
        differences = (coarse - finer) / scale
        excesses = [_beyond_chance(differences.mean(axis=1)) / MEAN_TOLERANCE]
        if stage.population == "bipolar":
            excesses.append(_beyond_chance((coarse.std(axis=1) - finer.std(axis=1)) / scale) / MEAN_TOLERANCE)
        else:
            negligible = (0.03 * spread + 0.002 * size) ** 2
            excesses.append(_variance_difference(coarse, finer, negligible) / VARIANCE_TOLERANCE)
            excesses.append(_course_difference(differences) / MEAN_TOLERANCE)
    return max(float(np.nan_to_num(each, posinf=0).max()) for each in excesses)


def _variance_difference(coarse: np.ndarray, finer: np.ndarray, negligible: np.ndarray) -> np.ndarray:
    """Return how far the variances of two runs differ as a fraction, in each period and in all together."""
    variances = finer.var(axis=1)
    by_period = (coarse.var(axis=1) - variances) / (variances.mean(axis=-1, keepdims=True) + negligible)
    return _beyond_chance(np.concatenate([by_period, [by_period.mean(axis=0)]]))


def _course_difference(differences: np.ndarray) -> np.ndarray:
    """Return the root mean square of the differences between two runs, over INSTANTS of each period."""
    stride = ceil(differences.shape[1] / INSTANTS)
    course = _beyond_chance(np.concatenate(differences[:, ::stride]))
    return np.sqrt(np.mean(course**2, axis=0))


def _beyond_chance(differences: np.ndarray) -> np.ndarray:
    """Return the size of the mean over lanes that chance does not explain, for each cell and for all together."""
    differences = np.concatenate([differences, differences.mean(axis=1, keepdims=True)], axis=1)
    error = differences.std(axis=-1, ddof=1) / np.sqrt(WIDTH)
    return np.maximum(np.abs(differences.mean(axis=-1)) - ERRORS * error, 0)
