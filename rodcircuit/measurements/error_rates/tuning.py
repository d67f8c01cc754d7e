"""Finding the settings with the fewest errors. All candidates get the same noise, so differences are not chance.

Any other parameter moves the threshold's narrow optimum, so a search that changed one name at a time would stay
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
from . import line_search

DIGITS = 4
PILOT_EFFORT = Effort(duration=256, photons=256)  # enough to count the photons with no response
COARSE = (0.0, 0.25, 0.5, 0.75, 1.0)  # the first positions of a name that is tuned around the threshold
POINTS_FOR_ONE = 25  # about how many measurements it takes to tune one name
TUNINGS_FOR_ANOTHER = 9  # and how often that is repeated in each turn of another name


def measurements_spent(names: Sequence[Searched]) -> int:
    """Return about how many ordinary measurements' work tuning takes."""
    if not names:
        return 1
    return POINTS_FOR_ONE * (1 + TUNINGS_FOR_ANOTHER * len(_turns(names[1:])))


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
    """Return the largest fraction of photons that may give no response.

    It is three standard errors short of the fraction that the criterion misses, so that fresh noise stays below that.
    """
    miss = setup.discriminator.miss
    if miss is None:
        return 0.98
    return max(miss - 3 * np.sqrt(2 * miss * (1 - miss) / effort.photons), miss / 2)


def _turns(others: Sequence[Searched]) -> list[Searched]:
    """Return the order of tuning. A name has a second turn if another may have moved since its first."""
    return [*others, *others[:-1]]


def _tune_one(setup: Setup, searched: Searched, effort: Effort) -> Procedure[Tuned]:
    """Return the circuit at the best value of one name, with its errors there."""
    span = span_of(searched, setup.circuit)
    miss = setup.discriminator.miss
    most_silent = _most_silent(setup, effort)
    piloted: dict[Circuit, ErrorRates] = {}
    measured: dict[Circuit, ErrorRates] = {}

    def circuit_at(position: float) -> Circuit | None:
        return searched.set_in(setup.circuit, span.value(position), DIGITS)

    def usable(positions: Sequence[float]) -> Procedure[dict[float, bool]]:
        found = yield from _measure_new(setup, [*map(circuit_at, positions)], piloted, PILOT_EFFORT)
        return {
            position: bool(rates and rates.silent_fraction <= most_silent)
            for position, rates in zip(positions, found, strict=True)
        }

    def cost(positions: Sequence[float]) -> Procedure[line_search.Costs]:
        found = yield from _measure_new(setup, [*map(circuit_at, positions)], measured, effort)
        return {position: _errors(rates, miss, most_silent) for position, rates in zip(positions, found, strict=True)}

    costs = yield from line_search.search(usable, cost)
    if not line_search.has_usable(costs):
        return unmeasured(setup.circuit, [searched])
    position = line_search.best(costs)
    if costs[position]:
        remarks = end_remarks(searched, position)
    else:
        remarks = (f"tuning saw no error at its best {searched.name}, so a longer run may find a better one",)
    return Tuned(circuit_at(position) or setup.circuit, costs[position], remarks)


def _tune_around(
    setup: Setup, start: Tuned, other: Searched, threshold: Searched, effort: Effort
) -> Procedure[tuple[Tuned, tuple[str, ...]]]:
    """Return the circuit at the best value of `other`, and any remark on it. Each value gets its own best threshold."""
    span = span_of(other, start.circuit)
    present = span.position(other.present(start.circuit)) if span.low < span.high else 0.0
    found = {present: start} if 0 <= present <= 1 else {}

    def cost(positions: Sequence[float]) -> Procedure[line_search.Costs]:
        new = [position for position in positions if position not in found]
        circuits = {position: other.set_in(start.circuit, span.value(position), DIGITS) for position in new}
        setups = {position: replace(setup, circuit=circuit) for position, circuit in circuits.items() if circuit}
        tuned = yield from together(_tune_one(each, threshold, effort) for each in setups.values())
        found.update(zip(setups, tuned, strict=True))
        return {position: each.cost for position, each in found.items()}

    coarse_costs = yield from cost(COARSE)
    costs = yield from line_search.refined(cost, coarse_costs, COARSE, parts=2)
    if not line_search.has_usable(costs):
        return start, unmeasured(start.circuit, [other]).remarks
    best = line_search.best(costs)
    return found[best], end_remarks(other, best)


def _measure_new(
    setup: Setup, circuits: Sequence[Circuit | None], known: dict[Circuit, ErrorRates], effort: Effort
) -> Procedure[list[ErrorRates | None]]:
    """Return each circuit's rates. Those that are not in `known` yet are measured, and added to it."""
    new = [replace(setup, circuit=each) for each in dict.fromkeys(circuits) if each and each not in known]
    if new:
        gathered = yield from gather(new, effort)
        for each, evidence in zip(new, gathered, strict=True):
            known[each.circuit] = rates_of(each, evidence)
    return [known[each] if each else None for each in circuits]


def _errors(rates: ErrorRates | None, miss: float | None, most_silent: float) -> float:
    """Return what tuning minimizes: the false positives at a fixed missed fraction, or the reverse."""
    if rates is None or rates.silent_fraction > most_silent:
        return inf
    if miss is not None and rates.fp_low == 0 and np.isnan(rates.fp_per_s):
        return 0.0
    errors = rates.fn_fraction if miss is None else rates.fp_per_s
    return inf if np.isnan(errors) else errors
