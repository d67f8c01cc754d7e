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
from ..shared_arguments import with_shared_arguments
from ..units import Value, scalar, whole
from .trace import Trace
from .vesicles import Vesicles

MAX_DURATION = 1e6  # seconds
MAX_TRIALS = 10**6
MAX_VALUES = 10**9  # recorded numbers, which take 8 GB


@with_shared_arguments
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
    """Run a circuit under a stimulus, and return the signals that were recorded.

    The circuit first settles in darkness, and the trace starts at time 0 after that. Drift and slow feedback begin at
    time 0 and are not waited for. A `Command` holds its stage while the circuit settles too.

    Parameters
    ----------
    circuit : Circuit
        The circuit to run.
    stimulus : Photons, Flashes, Light, Waveform, Command or None
        What the circuit is given. None is darkness.
    duration : time
        The length of the trace, such as "2 s".
    seed : int, optional
        The same seed gives the same noise. By default a fresh one is drawn, which the trace keeps as its `seed`.
    record : str or list of str, optional
        The stages to record, such as "rod", "vesicles" or "glutamate", or else "all". By default it is the readout,
        which is "soma" unless the circuit has another.
    sample : time, default "1 ms"
        The interval between recorded samples.
    trials : int, optional
        The number of independent runs, which become the first axis of each signal. On the compiled engine, 16 cost as
        much as one. By default there is one run, and no such axis.
    settle : time, optional
        How long the circuit runs before time 0. By default it is long enough for the start to be forgotten.
    vesicles : Vesicles, optional
        Release events, from another trace or from `Vesicles.from_times`, which replace the release stage.

    Returns
    -------
    Trace
        Each recorded stage with its unit, as in `trace["soma"]`, and the times in `trace.t`.

    Examples
    --------
    >>> trace = simulate(Circuit(rods=4), None, "0.5 s", record=["rod", "soma"], seed=1)
    >>> trace["rod"].shape, trace["soma"].shape
    ((4, 500), (500,))
    """
    engine = engine_for(circuit, engine)
    seed = checked_seed(seed)
    runs = 1 if trials is None else whole(trials, "trials", 1, MAX_TRIALS)
    interval = scalar(sample, "ms", "sample", 1e-6, 10)
    samples = round(scalar(duration, "s", "duration", interval, MAX_DURATION) / interval)
    settling = time_scales(circuit.model).settling if settle is None else scalar(settle, "s", "settle", 0, MAX_DURATION)
    lead = max(1, round(settling / interval))  # samples before time 0
    stages = _stages(circuit, record, vesicles)
    signals = _empty_signals(circuit, stages, runs, samples, interval)
    holds = holds_of(circuit, stimulus)
    if vesicles is not None and holds and holds[0].stage in BEFORE_VESICLES:
        raise InputError(f"given vesicles replace release, so holding {holds[0].stage} does nothing. Give only one.")
    light = _light(circuit, stimulus, lead * interval, samples * interval, runs, np.random.default_rng(seed))

    given = None if vesicles is None else vesicles._rows
    run = Run(circuit, (seed, 1), interval, samples, lead, stages, checked_dt(dt), vesicles=given, holds=holds)
    if released := _record_into(signals, engine, run, light):
        rows = np.concatenate(released)
        signals[VESICLES] = rows[rows["seconds"] < samples * interval]
    in_order = {name: signals[name] for name in stages}
    held_rods = tuple(sorted({int(rod) for hold in holds for rod in np.flatnonzero(hold.is_held)}))
    return Trace(circuit, engine, seed, None if trials is None else runs, interval, samples, in_order, light, held_rods)


def _record_into(
    signals: dict[str, np.ndarray], engine: str, run: Run, light: tuple[Isomerizations, ...]
) -> list[np.ndarray]:
    """Run every trial, fill in `signals`, and return the blocks of release events, if those are recorded.

    An engine runs the trials in batches, and gives each batch's samples in blocks of time.
    """
    released = []
    first_trial = 0
    for batch, blocks in load(engine).streams(run, light):
        trials = slice(first_trial, first_trial + len(batch))
        filled = 0
        for block in blocks:
            if VESICLES in block:
                events = block.pop(VESICLES)
                events["stretch"] += first_trial
                released.append(events)
            for name, values in block.items():
                signals[name][trials, ..., filled : filled + len(values)] = values.T
            filled += max(map(len, block.values()), default=0)
        first_trial += len(batch)
    return released


def _light(
    circuit: Circuit, stimulus: Stimulus | None, lead: float, duration: float, trials: int, rng: np.random.Generator
) -> tuple[Isomerizations, ...]:
    """Return what the rods absorb in each trial. Where nothing in it is random, the trials share it."""
    first = Isomerizations.draw(circuit, stimulus, lead, duration, rng)
    if (stimulus is None or stimulus._is_fixed) and not Isomerizations.are_random(circuit):
        return (first,) * trials
    return first, *(Isomerizations.draw(circuit, stimulus, lead, duration, rng) for _ in range(trials - 1))


def _stages(circuit: Circuit, record: object, vesicles: Vesicles | None) -> tuple[str, ...]:
    """Return the names of the stages that `record` asks for, and refuse any that cannot be recorded."""
    model = circuit.model
    replaced = {"rate", VESICLES} if vesicles is not None else set()
    if record is None:
        record = model.readout
    elif record is True or (isinstance(record, str) and record == "all"):
        output_repeats_readout = not (circuit.soma or model.cells(model.readout))
        left_out = replaced | {"output"} if output_repeats_readout else replaced
        record = [name for name in recordable(model) if name not in left_out]
    elif isinstance(record, set):
        record = sorted(record)
    listed = np.ravel(np.array(record, object))
    for name in listed:
        check_stage(model, name)
    if vesicles is not None and (not isinstance(vesicles, Vesicles) or vesicles._rods != circuit.rods):
        raise InputError("vesicles must be the `vesicles` of a trace with as many rods as this circuit.")
    if replaced.intersection(listed):
        raise InputError("given vesicles replace release. Leave rate and vesicles out of record.")
    return tuple(dict.fromkeys(map(str, listed)))


def _empty_signals(
    circuit: Circuit, stages: tuple[str, ...], trials: int, samples: int, interval: float
) -> dict[str, np.ndarray]:
    """Return an array for each stage but the vesicles, and refuse a trace that would be too large."""
    cells = {name: circuit.model.cells(name) for name in stages if name != VESICLES}
    values_in_a_sample = sum(each or 1 for each in cells.values())
    if VESICLES in stages:  # each of which takes the room of three numbers
        values_in_a_sample += 3 * interval * circuit.each("release.rate").sum()
    if trials * samples * values_in_a_sample > MAX_VALUES:
        raise InputError("the trace would take more than 8 GB. Record fewer stages, or give a longer sample.")
    return {name: np.empty((trials, each, samples) if each else (trials, samples)) for name, each in cells.items()}
