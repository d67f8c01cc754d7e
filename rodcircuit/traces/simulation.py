"""Continuous simulations, on either engine."""

from collections.abc import Sequence

import numpy as np

from ..circuit import Circuit
from ..circuit.stimuli import Isomerizations, Stimulus
from ..engines import checked_dt, engine_for, load
from ..engines.holds import holds_of
from ..engines.run import Run, check_stage, checked_seed, recordable
from ..errors import InputError
from ..model.description import VESICLES
from ..model.held import BEFORE_VESICLES
from ..model.timescales import time_scales
from ..units import Value, scalar, whole
from .trace import Trace
from .vesicles import Vesicles

MAX_DURATION = 1e6  # seconds
MAX_TRIALS = 10**6
MAX_VALUES = 10**9  # recorded numbers, which take 8 GB


def simulate(
    circuit: Circuit,
    stimulus: Stimulus | None,
    duration: Value,
    *,
    seed: int | None = None,
    record: str | Sequence[str] | bool | None = None,
    sample: Value = "1 ms",
    trials: int | None = None,
    engine: str | None = None,
    dt: Value = None,
    settle: Value = None,
    vesicles: Vesicles | None = None,
) -> Trace:
    """Run a circuit under a stimulus, or in darkness if that is None.

    `record` names stages, or is "all"; by default it is the readout, which is "soma" unless the circuit has another.
    `trials` gives that many independent runs, 16 of which cost as much as one. `engine` is "compiled" or "brian2",
    and `dt` limits its step. The circuit first settles in darkness, for `settle` or by default until its start is
    forgotten; drift and slow feedback begin at time 0 and are not waited for. `vesicles`, from another trace,
    replace the release stage. A `Command` holds its stage while the circuit settles too.
    """
    engine, seed = engine_for(circuit, engine), checked_seed(seed)
    count = 1 if trials is None else whole(trials, "trials", 1, MAX_TRIALS)
    interval = scalar(sample, "ms", "sample", 1e-6, 10)
    samples = round(scalar(duration, "s", "duration", interval, MAX_DURATION) / interval)
    settling = time_scales(circuit.model).settling if settle is None else scalar(settle, "s", "settle", 0, MAX_DURATION)
    lead, stages = max(1, round(settling / interval)), _stages(circuit, record, vesicles)
    signals = _room(circuit, stages, count, samples, interval)
    holds = holds_of(circuit, stimulus)
    if vesicles is not None and holds and holds[0].stage in BEFORE_VESICLES:
        raise InputError(f"given vesicles replace release, so holding {holds[0].stage} does nothing. Give only one.")
    rng = np.random.default_rng(seed)
    light = _light(circuit, stimulus, lead * interval, samples * interval, count, rng)

    given, events, first = None if vesicles is None else vesicles._rows, [], 0
    run = Run(circuit, (seed, 1), interval, samples, lead, stages, checked_dt(dt), vesicles=given, holds=holds)
    for batch, blocks in load(engine).streams(run, light):
        filled = 0
        for block in blocks:
            if VESICLES in block:
                events.append(block.pop(VESICLES))
                events[-1]["stretch"] += first
            for name, values in block.items():
                signals[name][first : first + len(batch), ..., filled : filled + len(values)] = values.T
            filled += max(map(len, block.values()), default=0)
        first += len(batch)
    if events:
        rows = np.concatenate(events)
        signals[VESICLES] = rows[rows["seconds"] < samples * interval]
    in_order = {name: signals[name] for name in stages}
    return Trace(circuit, engine, seed, None if trials is None else count, interval, samples, in_order, light)


def _light(
    circuit: Circuit, stimulus: Stimulus | None, lead: float, duration: float, trials: int, rng: np.random.Generator
) -> tuple[Isomerizations, ...]:
    """What the rods absorb in each trial. Where nothing in it is random, the trials share it."""
    first = Isomerizations.draw(circuit, stimulus, lead, duration, rng)
    if (stimulus is None or stimulus._is_fixed) and not Isomerizations.are_random(circuit):
        return (first,) * trials
    return first, *(Isomerizations.draw(circuit, stimulus, lead, duration, rng) for _ in range(trials - 1))


def _stages(circuit: Circuit, record: object, vesicles: Vesicles | None) -> tuple[str, ...]:
    model, replaced = circuit.model, ("rate", VESICLES) if vesicles is not None else ()
    if record is True or (isinstance(record, str) and record == "all"):
        repeats = () if circuit.soma or model.cells(model.readout) else ("output",)
        record = [name for name in recordable(model) if name not in (*replaced, *repeats)]
    listed = np.ravel(
        np.array(model.readout if record is None else record if not isinstance(record, set) else sorted(record), object)
    )
    for name in listed:
        check_stage(model, name)
    if vesicles is not None and (not isinstance(vesicles, Vesicles) or vesicles._rods != circuit.rods):
        raise InputError("vesicles must be the `vesicles` of a trace with as many rods as this circuit.")
    if set(listed) & set(replaced):
        raise InputError("given vesicles replace release. Leave rate and vesicles out of record.")
    return tuple(dict.fromkeys(map(str, listed)))


def _room(
    circuit: Circuit, stages: tuple[str, ...], trials: int, samples: int, interval: float
) -> dict[str, np.ndarray]:
    cells = {name: circuit.model.cells(name) for name in stages if name != VESICLES}
    events = (VESICLES in stages) * 3 * interval * circuit.each("release.rate").sum()
    if trials * samples * (sum(each or 1 for each in cells.values()) + events) > MAX_VALUES:
        raise InputError("the trace would take more than 8 GB. Record fewer stages, or give a longer sample.")
    return {name: np.empty((trials, each, samples) if each else (trials, samples)) for name, each in cells.items()}
