"""The threshold of seeing of a circuit, as it is or at the best of several values."""

import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace
from typing import Any

import numpy as np

from ...circuit import Circuit
from ...errors import InputError
from ...files import PathLike
from ...measuring import Setup, settings_of, setup_of
from ...measuring.calls import Call
from ...scheduler import Session
from ...units import Value, scalar, to_si, whole
from ..defaults import FALSE_POSITIVES, SEEING_TRIALS, SEEING_WINDOW
from ..estimate import Estimate
from ..finishing import FILES, finished
from .observer import Observer
from .result import Seeing, measure_seeing

FEWEST_TRIALS, MOST_TRIALS = 100, 200_000
MOST_CANDIDATES = 200
CHOOSING_SHARE = 4  # each candidate gets the trials divided by this
CHOOSING_NOISE = 7  # the seed word that parts the choice from the report


def seeing(
    circuit: Circuit,
    *,
    window: Value = SEEING_WINDOW,
    latency: Value = None,
    rods: Any = None,
    trials: int = SEEING_TRIALS,
    false_positives: Value = FALSE_POSITIVES,
    best_of: Mapping[str, Sequence[Value]] | None = None,
    engine: str | None = None,
    dt: Value = None,
    seed: int | None = None,
    jobs: int | None = None,
    client: Any = None,
    out: PathLike | None = None,
    progress: bool = True,
) -> Seeing:
    """How dim a flash an observer of the circuit's readout can see.

    The observer sums the readout over `window`, from `latency` after the flash or by default where the response is
    largest. The flash falls on all rods, or on those in `rods`, counted from 0. `trials` is the number of flashes.
    For the frequency of seeing, the observer may see the share `false_positives` of the blanks.

    `best_of` gives values to try for parameters, or for "window". The combination with the lowest threshold is
    measured again on fresh noise, so that luck in the choice does not lower the result.
    """
    call = Call.of(seeing, locals())
    setup_of(circuit, None, engine, dt)

    def arranged(values: dict[str, Value]) -> tuple[Setup, Observer]:
        changed = circuit.with_values({name: value for name, value in values.items() if name != "window"})
        observer = checked_observer(changed, values.get("window", window), latency, rods, trials, false_positives)
        return setup_of(changed, None, engine, dt), observer

    combinations = _combinations({} if best_of is None else best_of)
    choices = [arranged(values) for values in combinations]
    settings = {"measurement": "seeing", "circuits": [settings_of(setup) for setup, _ in choices]}
    settings |= {"observers": [asdict(observer) for _, observer in choices]}
    with call.scheduled("measurement of seeing", settings, FILES) as session:
        thresholds = _thresholds(choices, session) if len(choices) > 1 else []
        best = int(np.argmin(np.nan_to_num(thresholds, nan=np.inf))) if thresholds else 0
        setup, observer = choices[best]
        (result,) = session.run([measure_seeing(setup.seeded(session.seed), observer)], label="seeing")
        candidates = tuple(zip(combinations, thresholds, strict=False))
        notes = (*result.notes, *_at_an_end(best_of or {}, best))
        return finished(replace(result, best=combinations[best], candidates=candidates, notes=notes), call, session)


def _thresholds(choices: list[tuple[Setup, Observer]], session: Session) -> list[Estimate]:
    """Each candidate's threshold, from fewer trials and on noise of their own."""
    fewer = max(FEWEST_TRIALS, choices[0][1].trials // CHOOSING_SHARE)
    trying = [(setup.seeded(session.seed, CHOOSING_NOISE), replace(each, trials=fewer)) for setup, each in choices]
    return [each.threshold_photons for each in session.run(itertools.starmap(measure_seeing, trying), label="choosing")]


def _at_an_end(best_of: Mapping[str, Sequence[Value]], best: int) -> list[str]:
    counts = [len(values) for values in best_of.values()]
    return [
        f"the best {name} is at an end of those tried, so a better one may lie beyond."
        for name, count, place in zip(best_of, counts, np.unravel_index(best, counts), strict=True)
        if count > 2 and place in (0, count - 1)
    ]


def checked_observer(
    circuit: Circuit, window: Value, latency: Value, rods: Any, trials: int, false_positives: Value
) -> Observer:
    """An observer of this circuit, from a user's arguments."""
    lit = None if rods is None else np.ravel(to_si(np.array(rods) if isinstance(rods, range) else rods, "", "rods"))
    if lit is not None and not (0 < len(lit) == len(set(lit)) and np.isin(lit, np.arange(circuit.rods)).all()):
        raise InputError(f"rods must name some of the circuit's rods, each once. They are 0 to {circuit.rods - 1}.")
    return Observer(
        window=scalar(window, "ms", "window", 0.01, 10),
        latency=None if latency is None else scalar(latency, "ms", "latency", 0, 10),
        lit=None if lit is None else tuple(map(int, lit)),
        trials=whole(trials, "trials", FEWEST_TRIALS, MOST_TRIALS),
        false_positives=scalar(false_positives, "", "false_positives", 1e-4, 0.5),
    )


def _combinations(best_of: Mapping[str, Sequence[Value]]) -> list[dict[str, Value]]:
    lists = isinstance(best_of, Mapping) and all(
        isinstance(each, list | tuple | range) or np.ndim(each) == 1 for each in best_of.values()
    )
    if not lists or not 0 < math.prod(map(len, best_of.values())) <= MOST_CANDIDATES:
        raise InputError(
            f"best_of takes lists of values by name, with at most {MOST_CANDIDATES} combinations, "
            "as in {'cascade.gain': [2, 3, 4]}."
        )
    return [dict(zip(best_of, values, strict=True)) for values in itertools.product(*best_of.values())]
