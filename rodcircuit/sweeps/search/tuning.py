"""Finding the settings with the fewest errors. All candidates get the same noise, so differences are not chance.

Any other parameter moves the threshold's narrow valley, so a search that changed one name at a time would stay
where it began. With several names, the threshold is therefore set anew for each candidate value of the others.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from math import inf

import numpy as np

from ...circuit import Circuit
from ...circuit.names import describe
from ...detection.rates import ErrorRates
from ...errors import InputError
from ...measuring import Effort, Setup, gather, rates_of
from ...scheduler import Procedure, together
from ...units import Value
from . import valley
from .searched import Searched, Span, searched_in

DIGITS = 4
GLANCE = Effort(duration=256, photons=256)  # enough to count the photons with no response
COARSE = (0.0, 0.25, 0.5, 0.75, 1.0)  # the first places of a name that is tuned around the threshold
POINTS_FOR_ONE, TUNINGS_FOR_ANOTHER = 25, 9  # about what tuning costs


def _offsets(circuit: Circuit) -> Span:
    efold, (least, most) = circuit.each("release.efold").mean(), describe("horizontal.offset", circuit).limits
    return Span(max(-6 * efold, least), min(3 * efold, most))


# The parameters that set a threshold, each with the range that it has unless the user gives one.
THRESHOLDS: dict[str, Callable[[Circuit], Span]] = {
    "cascade.k1": lambda _: Span(1e-6, 1e3, logarithmic=True),
    "counter.threshold": lambda circuit: Span(0, circuit.each("release.rate").mean() * circuit.si("counter.window")),
    "terminal.threshold": lambda circuit: Span(-2 * circuit.each("rod.amplitude").mean(), 0),
    "soma.threshold": lambda circuit: Span(circuit.si("bipolar.leak_reversal"), circuit.si("cascade.reversal")),
    "horizontal.offset": _offsets,
    "cascade.gain": lambda _: Span(1, 100, logarithmic=True),
}


@dataclass(frozen=True)
class Tuned:
    """A circuit at its best, its errors there on the tuning's noise, and remarks for the note."""

    circuit: Circuit
    cost: float
    remarks: tuple[str, ...] = ()


def tuned_in(circuit: Circuit, given: Value) -> tuple[Searched, ...]:
    """The names to tune, with the one that sets the threshold first."""
    names = () if given is None else searched_in(circuit, given, "tune")
    for each in names:
        if each.span is None and each.name not in THRESHOLDS:
            raise InputError(
                f"{each.name} does not set the threshold, so it needs a range. "
                f"Give {each.name}=LOW:HIGH, or tune one of: {', '.join(THRESHOLDS)}."
            )
    order = [*THRESHOLDS, *(each.name for each in names)]
    return tuple(sorted(names, key=lambda each: order.index(each.name)))


def points_spent(names: Sequence[Searched]) -> int:
    """About how many ordinary points' work a tuned one takes."""
    return POINTS_FOR_ONE * (1 + TUNINGS_FOR_ANOTHER * len(_turns(names[1:]))) if names else 1


def tune(setup: Setup, names: Sequence[Searched], effort: Effort) -> Procedure[Tuned]:
    """The setup's circuit with its best values of `names`."""
    if not names:
        return Tuned(setup.circuit, inf)
    threshold, effort = names[0], replace(effort, precision=None)
    best = yield from _tune_one(setup, threshold, effort)
    at_an_end: dict[str, tuple[str, ...]] = {}
    for other in _turns(names[1:]):
        best, at_an_end[other.name] = yield from _tune_around(setup, best, other, threshold, effort)
    return replace(best, remarks=sum(at_an_end.values(), best.remarks))


def _turns(others: Sequence[Searched]) -> list[Searched]:
    """Each has a second turn if another may have moved since its first."""
    return [*others, *others[:-1]]


def _tune_one(setup: Setup, searched: Searched, effort: Effort) -> Procedure[Tuned]:
    span, miss = _span(searched, setup.circuit), setup.discriminator.miss
    # The edge is kept three standard errors away, so that fresh noise does not cross it.
    most_silent = 0.98 if miss is None else max(miss - 3 * np.sqrt(2 * miss * (1 - miss) / effort.photons), miss / 2)
    glanced: dict[Circuit, ErrorRates] = {}
    measured: dict[Circuit, ErrorRates] = {}

    def circuit_at(place: float) -> Circuit | None:
        return searched.set_in(setup.circuit, span.value(place), DIGITS)

    def usable(places: Sequence[float]) -> Procedure[dict[float, bool]]:
        found = yield from _measure_new(setup, [*map(circuit_at, places)], glanced, GLANCE)
        return {x: bool(rates and rates.silent_fraction <= most_silent) for x, rates in zip(places, found, strict=True)}

    def cost(places: Sequence[float]) -> Procedure[valley.Costs]:
        found = yield from _measure_new(setup, [*map(circuit_at, places)], measured, effort)
        return {x: _errors(rates, miss, most_silent) for x, rates in zip(places, found, strict=True)}

    costs = yield from valley.search(usable, cost)
    if min(costs.values(), default=inf) == inf:
        return Tuned(setup.circuit, inf, (f"no setting of {searched.name} could be measured, so it is as it was",))
    place = valley.best(costs)
    errorless = (f"tuning saw no error at its best {searched.name}, so a longer run may find a better one",)
    return Tuned(circuit_at(place) or setup.circuit, costs[place], _end(searched, place) if costs[place] else errorless)


def _tune_around(
    setup: Setup, start: Tuned, other: Searched, threshold: Searched, effort: Effort
) -> Procedure[tuple[Tuned, tuple[str, ...]]]:
    """The best value of `other`, each with its own best threshold, and any remark on it."""
    span = _span(other, start.circuit)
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
        return start, (f"no setting of {other.name} could be measured, so it is as it was",)
    return found[valley.best(costs)], _end(other, valley.best(costs))


def _span(searched: Searched, circuit: Circuit) -> Span:
    return searched.span or THRESHOLDS[searched.name](circuit)


def _end(searched: Searched, place: float) -> tuple[str, ...]:
    return (f"the best {searched.name} is at the end of the range searched",) * (min(place, 1 - place) < 0.02)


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
