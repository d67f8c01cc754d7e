"""The threshold of seeing of a circuit, as it is or at the best of several values."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace
from functools import partial
from typing import Any

import numpy as np

from ...circuit import Circuit
from ...defaults import FALSE_POSITIVES, SEEING_TRIALS, SEEING_WINDOW
from ...engines import response_time
from ...errors import InputError
from ...files import PathLike
from ...measuring import Plan, Seed, Setup, settings_of, setup_of
from ...results import Estimate
from ...scheduler import Procedure, Session, Together, together
from ...shared_arguments import Cluster, with_shared_arguments
from ...studies.search.listed import Values, at_an_end, combinations, least, try_each
from ...units import Value, scalar, to_si, whole
from .analysis import measure_seeing
from .observer import Observer
from .result import Seeing

FEWEST_TRIALS, MOST_TRIALS = 100, 200_000
MOST_CANDIDATES = 200
CHOOSING_DIVISOR = 4  # each candidate gets the trials divided by this
WORK_IN_A_TRIAL = 2.5  # about how many of the response's mean delays a flash takes, with its share of the search
CHOOSING_NOISE = 7  # the seed word that parts the choice from the report


@with_shared_arguments
def seeing(
    circuit: Circuit,
    *,
    window: Value = SEEING_WINDOW,
    latency: Value = None,
    rods: Sequence[int] | np.ndarray | None = None,
    trials: int = SEEING_TRIALS,
    false_positives: Value = FALSE_POSITIVES,
    best_of: Mapping[str, Sequence[Value]] | None = None,
    engine: str | None = None,
    dt: Value = None,
    seed: int | None = None,
    jobs: int | None = None,
    client: Cluster = None,
    out: PathLike | None = None,
    progress: bool = True,
) -> Seeing:
    """Find how dim a flash an observer of the circuit's readout can see.

    Parameters
    ----------
    circuit : Circuit
        The circuit whose readout is observed.
    window : time, default "200 ms"
        The observer sums the readout over this time.
    latency : time, optional
        From the flash to the start of the window. By default the window lies where the response is largest.
    rods : list of int, optional
        The rods that the flash falls on, counted from 0. By default it falls on all.
    trials : int, default 4000
        Flashes, at all strengths together.
    false_positives : float, default 0.01
        The fraction of blanks that the observer may see, for the frequency of seeing.
    best_of : dict, optional
        Lists of values to try for parameters, or for "window". The combination with the lowest threshold is measured
        again on fresh noise, so that luck in the choice does not lower the result. To tune within ranges, use `sweep`.

    Returns
    -------
    Seeing
        `threshold_photons`, the isomerizations in the whole patch that give 75% correct in a two-alternative forced
        choice (2AFC), with the frequency of seeing and the dark light.

    Examples
    --------
    >>> result = seeing(Circuit(rods=4), trials=1000, seed=1)
    >>> result.threshold_photons > result.counter_photons  # a perfect counter needs ln 2
    True
    """
    return SeeingPlan.called(locals())


class SeeingPlan(Plan[Seeing], function=seeing):
    """The plan of `seeing`: choose among any candidates on fewer trials, and then find the threshold."""

    what = "measurement of seeing"
    result = Seeing
    warns_of_notes = True

    def __init__(
        self,
        circuit: Circuit,
        window: Value,
        latency: Value,
        rods: Sequence[int] | np.ndarray | None,
        trials: int,
        false_positives: Value,
        best_of: Mapping[str, Sequence[Value]] | None,
        engine: str | None,
        dt: Value,
    ) -> None:
        self.setup = setup_of(circuit, None, engine, dt)
        self.lists = _checked_lists({} if best_of is None else best_of)

        def candidate(values: Values) -> tuple[Setup, Observer]:
            changed = circuit.with_values({name: value for name, value in values.items() if name != "window"})
            observer = checked_observer(changed, values.get("window", window), latency, rods, trials, false_positives)
            return setup_of(changed, None, engine, dt), observer

        self._candidate = candidate
        self.candidates = [candidate(values) for values in combinations(self.lists)]
        choosing = len(self.candidates) / CHOOSING_DIVISOR if len(self.candidates) > 1 else 0
        observer = self.candidates[0][1]
        seconds = WORK_IN_A_TRIAL * response_time(circuit) + 2 * observer.window
        if not self.setup.can_branch:
            seconds += 1.5 * self.setup.trial
        self.work = self.setup.work(seconds / self.setup.trial * observer.trials * (1 + choosing))

    @property
    def settings(self) -> dict[str, Any]:
        return {
            "measurement": "seeing",
            "circuits": [settings_of(setup) for setup, _ in self.candidates],
            "observers": [asdict(observer) for _, observer in self.candidates],
        }

    def run(self, session: Session) -> Seeing:
        return session.in_stages(partial(self.procedure, (session.seed,)), self.work, "seeing")

    def procedure(self, seed: Seed, side_by_side: Together = together) -> Procedure[Seeing]:
        values = combinations(self.lists)[0]
        tried = []
        ends = []
        if len(self.candidates) > 1:
            tried = yield from try_each(self.lists, partial(self._rough_threshold, seed), side_by_side)
            best = least(tried, float)
            values = best.values
            ends = at_an_end(best, self.lists)
        setup, observer = self._candidate(values)
        (result,) = yield from side_by_side([measure_seeing(setup.seeded(*seed), observer)])
        notes = [f"the best {name} is at an end of those tried, so a better one may lie beyond." for name in ends]
        candidates = tuple((each.values, each.found) for each in tried)
        return replace(result, best=values, candidates=candidates, notes=(*result.notes, *notes))

    def _rough_threshold(self, seed: Seed, values: Values) -> Procedure[Estimate]:
        """Measure one candidate on fewer trials, and on other noise than the one that is reported."""
        setup, observer = self._candidate(values)
        fewer = replace(observer, trials=max(FEWEST_TRIALS, observer.trials // CHOOSING_DIVISOR))
        found = yield from measure_seeing(setup.seeded(*seed, CHOOSING_NOISE), fewer, with_dark_rates=False)
        return found.threshold_photons


def checked_observer(
    circuit: Circuit,
    window: Value,
    latency: Value,
    rods: Sequence[int] | np.ndarray | None,
    trials: int,
    false_positives: Value,
) -> Observer:
    """Return an observer of this circuit, from a user's arguments."""
    lit = None if rods is None else _checked_rods(rods, circuit)
    return Observer(
        window=scalar(window, "ms", "window", 0.01, 10),
        latency=None if latency is None else scalar(latency, "ms", "latency", 0, 10),
        lit=lit,
        trials=whole(trials, "trials", FEWEST_TRIALS, MOST_TRIALS),
        false_positives=scalar(false_positives, "", "false_positives", 1e-4, 0.5),
    )


def _checked_rods(rods: Sequence[int] | np.ndarray, circuit: Circuit) -> tuple[int, ...]:
    """Return the indices of the rods that the flash falls on."""
    lit = np.ravel(to_si(np.array(rods) if isinstance(rods, range) else rods, "", "rods"))
    if not (0 < len(lit) == len(set(lit)) and np.isin(lit, np.arange(circuit.rods)).all()):
        raise InputError(f"rods must name some of the circuit's rods, each once. They are 0 to {circuit.rods - 1}.")
    return tuple(map(int, lit))


def _is_list(values: Any) -> bool:
    return isinstance(values, list | tuple | range) or np.ndim(values) == 1


def _checked_lists(best_of: Mapping[str, Sequence[Value]]) -> Mapping[str, Sequence[Value]]:
    """Return `best_of`, and refuse it unless it has lists with few enough combinations."""
    are_lists = isinstance(best_of, Mapping) and all(map(_is_list, best_of.values()))
    if not are_lists or not 0 < math.prod(map(len, best_of.values())) <= MOST_CANDIDATES:
        raise InputError(
            f"best_of takes lists of values by name, with at most {MOST_CANDIDATES} combinations, "
            "as in {'cascade.gain': [2, 3, 4]}."
        )
    return best_of
