"""Finding the settings with the fewest errors. All candidates get the same noise, so differences are not chance.

Any other parameter moves the threshold's narrow valley, so a search that changed one name at a time would stay
where it began. With several names, the threshold is therefore set anew for each candidate value of the others.
"""

from collections.abc import Sequence
from dataclasses import replace
from math import inf

import numpy as np

from ...circuit import Circuit
from ...detection.rates import ErrorRates
from ...measuring import Effort, Setup, gather, rates_of
from ...scheduler import Procedure, together
from ...studies.search.searched import Searched
from ...studies.search.tuning import Tuned, end_remarks, span_of, unmeasured
from . import valley

DIGITS = 4
PILOT_EFFORT = Effort(duration=256, photons=256)  # enough to count the photons with no response
COARSE = (0.0, 0.25, 0.5, 0.75, 1.0)  # the first places of a name that is tuned around the threshold
POINTS_FOR_ONE, TUNINGS_FOR_ANOTHER = 25, 9  # about what tuning costs


def measurements_spent(names: Sequence[Searched]) -> int:
    """Return about how many ordinary measurements' work tuning takes."""
    return POINTS_FOR_ONE * (1 + TUNINGS_FOR_ANOTHER * len(_turns(names[1:]))) if names else 1


def tune(setup: Setup, names: Sequence[Searched], effort: Effort) -> Procedure[Tuned]:
    """Return the setup's circuit with its best values of `names`, and its errors there."""
    effort = replace(effort, precision=None)
    if not names:
        (rates,) = yield from _measure_new(setup, [setup.circuit], {}, effort)
        return Tuned(setup.circuit, _errors(rates, setup.discriminator.miss, _most_silent(setup, effort)))
    threshold, *others = names
    best = yield from _tune_one(setup, threshold, effort)
    at_an_end: dict[str, tuple[str, ...]] = {}
    for other in _turns(others):
        best, at_an_end[other.name] = yield from _tune_around(setup, best, other, threshold, effort)
    return replace(best, remarks=sum(at_an_end.values(), best.remarks))


def _most_silent(setup: Setup, effort: Effort) -> float:
    """Return the largest share of photons that may give no response.

    It is three standard errors short of the share that the criterion misses, so that fresh noise does not cross that.
    """
    miss = setup.discriminator.miss
    if miss is None:
        return 0.98
    return max(miss - 3 * np.sqrt(2 * miss * (1 - miss) / effort.photons), miss / 2)


def _turns(others: Sequence[Searched]) -> list[Searched]:
    """Return the order of tuning. A name has a second turn if another may have moved since its first."""
    return [*others, *others[:-1]]


def _tune_one(setup: Setup, searched: Searched, effort: Effort) -> Procedure[Tuned]:
    span = span_of(searched, setup.circuit)
    miss = setup.discriminator.miss
    most_silent = _most_silent(setup, effort)
    piloted: dict[Circuit, ErrorRates] = {}
    measured: dict[Circuit, ErrorRates] = {}

    def circuit_at(place: float) -> Circuit | None:
        return searched.set_in(setup.circuit, span.value(place), DIGITS)

    def usable(places: Sequence[float]) -> Procedure[dict[float, bool]]:
        found = yield from _measure_new(setup, [*map(circuit_at, places)], piloted, PILOT_EFFORT)
        return {x: bool(rates and rates.silent_fraction <= most_silent) for x, rates in zip(places, found, strict=True)}

    def cost(places: Sequence[float]) -> Procedure[valley.Costs]:
        found = yield from _measure_new(setup, [*map(circuit_at, places)], measured, effort)
        return {x: _errors(rates, miss, most_silent) for x, rates in zip(places, found, strict=True)}

    costs = yield from valley.search(usable, cost)
    if min(costs.values(), default=inf) == inf:
        return unmeasured(setup.circuit, [searched])
    place = valley.best(costs)
    errorless = (f"tuning saw no error at its best {searched.name}, so a longer run may find a better one",)
    return Tuned(
        circuit_at(place) or setup.circuit, costs[place], end_remarks(searched, place) if costs[place] else errorless
    )


def _tune_around(
    setup: Setup, start: Tuned, other: Searched, threshold: Searched, effort: Effort
) -> Procedure[tuple[Tuned, tuple[str, ...]]]:
    """The best value of `other`, each with its own best threshold, and any remark on it."""
    span = span_of(other, start.circuit)
    present = span.place(other.present(start.circuit)) if span.low < span.high else 0.0
    found = {present: start} if 0 <= present <= 1 else {}

    def cost(places: Sequence[float]) -> Procedure[valley.Costs]:
        circuits = {x: other.set_in(start.circuit, span.value(x), DIGITS) for x in places if x not in found}
        setups = {place: replace(setup, circuit=circuit) for place, circuit in circuits.items() if circuit}
        tuned = yield from together(_tune_one(each, threshold, effort) for each in setups.values())
        found.update(zip(setups, tuned, strict=True))
        return {place: each.cost for place, each in found.items()}

    costs = yield from valley.refined(cost, (yield from cost(COARSE)), COARSE, parts=2)
    if min(costs.values(), default=inf) == inf:
        return start, unmeasured(start.circuit, [other]).remarks
    return found[valley.best(costs)], end_remarks(other, valley.best(costs))


def _measure_new(
    setup: Setup, circuits: Sequence[Circuit | None], known: dict[Circuit, ErrorRates], effort: Effort
) -> Procedure[list[ErrorRates | None]]:
    """Each circuit's rates. Those that are not in `known` yet are measured, and added to it."""
    if new := [replace(setup, circuit=each) for each in dict.fromkeys(circuits) if each and each not in known]:
        for each, evidence in zip(new, (yield from gather(new, effort)), strict=True):
            known[each.circuit] = rates_of(each, evidence)
    return [known[each] if each else None for each in circuits]


def _errors(rates: ErrorRates | None, miss: float | None, most_silent: float) -> float:
    """What tuning makes least: the false positives at a missed fraction, or the reverse."""
    if rates is None or rates.silent_fraction > most_silent:
        return inf
    if miss is not None and rates.fp_low == 0 and np.isnan(rates.fp_per_s):
        return 0.0
    errors = rates.fn_fraction if miss is None else rates.fp_per_s
    return inf if np.isnan(errors) else errors
