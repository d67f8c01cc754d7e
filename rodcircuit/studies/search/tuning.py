"""Finding the settings at which a result is least or greatest."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from ...circuit import Circuit
from ...circuit.names import describe
from ...errors import InputError
from ...scheduler import Procedure, together
from . import simplex
from .listed import Values, at_an_end, least, try_each
from .searched import Searched, Searches, Span, searched_in
from .simplex import Cost, Position

DIGITS = 6  # of a tuned value
NEAR_AN_END = 0.02  # of a range


def _offset_span(circuit: Circuit) -> Span:
    """Return the horizontal cell's offsets from 6 e-folds of release below zero to 3 above."""
    efold = circuit.each("release.efold").mean()
    lowest, highest = describe("horizontal.offset", circuit).limits
    return Span(max(-6 * efold, lowest), min(3 * efold, highest))


# The parameters that set a threshold, each with the range that it has unless the user gives one.
THRESHOLDS: dict[str, Callable[[Circuit], Span]] = {
    "cascade.k1": lambda _: Span(1e-6, 1e3, logarithmic=True),
    "counter.threshold": lambda circuit: Span(0, circuit.each("release.rate").mean() * circuit.si("counter.window")),
    "terminal.threshold": lambda circuit: Span(-2 * circuit.each("rod.amplitude").mean(), 0),
    "soma.threshold": lambda circuit: Span(circuit.si("bipolar.leak_reversal"), circuit.si("cascade.reversal")),
    "horizontal.offset": _offset_span,
    "cascade.gain": lambda _: Span(1, 100, logarithmic=True),
}


@dataclass(frozen=True)
class Goal:
    """The name of the number that tuning goes by, and whether more of it is better."""

    name: str
    maximize: bool = False

    @classmethod
    def of(cls, minimize: str | None, maximize: str | None) -> "Goal | None":
        """Check the arguments of `sweep`."""
        if minimize is not None and maximize is not None:
            raise InputError("minimize and maximize each say what is best. Give one of the two.")
        name = maximize if minimize is None else minimize
        if not isinstance(name, str | None):
            raise InputError(f"the result to tune for is {name!r:.60}. Give its name, such as 'threshold_photons'.")
        return None if name is None else cls(name, maximize=minimize is None)


@dataclass(frozen=True)
class Tuned:
    """A circuit at its best, its cost there on the tuning's noise, and remarks for the note."""

    circuit: Circuit
    cost: float
    remarks: tuple[str, ...] = ()


def tuned_in(circuit: Circuit, given: Searches) -> tuple[Searched, ...]:
    """Return the names to tune, with the one that sets the threshold first."""
    names = () if given is None else searched_in(circuit, given, "tune")
    for each in names:
        if each.span is None and not each.values and each.name not in THRESHOLDS:
            raise InputError(
                f"{each.name} does not set the threshold, so it needs a range. "
                f"Give {each.name}=LOW:HIGH, or tune one of: {', '.join(THRESHOLDS)}."
            )
    order = [*THRESHOLDS, *(each.name for each in names)]
    return tuple(sorted(names, key=lambda each: order.index(each.name)))


def span_of(searched: Searched, circuit: Circuit) -> Span:
    """Return the range that a name is tuned within."""
    return searched.span or THRESHOLDS[searched.name](circuit)


def end_remarks(searched: Searched, position: float) -> tuple[str, ...]:
    """Return a remark if the best position is at an end of its range, since a better one may lie beyond."""
    if min(position, 1 - position) < NEAR_AN_END:
        return (f"the best {searched.name} is at the end of the range searched",)
    return ()


def unmeasured(circuit: Circuit, names: Sequence[Searched]) -> Tuned:
    """Return the circuit as it was, for a search that had no result anywhere."""
    listed = " and ".join(each.name for each in names)
    return Tuned(circuit, math.inf, (f"no setting of {listed} could be measured, so it is as it was",))


def tune(
    circuit: Circuit,
    names: Sequence[Searched],
    within_ranges: Callable[[Circuit, Sequence[Searched]], Procedure[Tuned]],
) -> Procedure[Tuned]:
    """Try each combination of the names that have lists of values, and tune the others `within_ranges` for each."""
    listed = {each.name: each for each in names if each.values}
    ranged = [each for each in names if not each.values]
    if not names:
        return Tuned(circuit, math.inf)
    if not listed:
        return (yield from within_ranges(circuit, ranged))

    def best_with(values: Values) -> Procedure[Tuned]:
        changed = _with_values(circuit, list(listed.values()), list(values.values()))
        if changed is None:
            return Tuned(circuit, math.inf)
        return (yield from within_ranges(changed, ranged))

    lists = {name: each.values for name, each in listed.items()}
    tried = yield from try_each(lists, best_with)
    best = least(tried, lambda tuned: tuned.cost)
    if best.found.cost == math.inf:
        return unmeasured(circuit, names)
    ends = [remark for name in at_an_end(best, lists) for remark in end_remarks(listed[name], 0)]
    return replace(best.found, remarks=(*best.found.remarks, *ends))


def tune_by_simplex(
    circuit: Circuit, names: Sequence[Searched], cost_of: Callable[[Circuit], Procedure[Cost]]
) -> Procedure[Tuned]:
    """Tune names within their ranges, all at once. `cost_of` must give every circuit the same noise."""
    if not names:
        return Tuned(circuit, (yield from cost_of(circuit)).value)
    spans = [span_of(each, circuit) for each in names]
    known: dict[Circuit | None, Cost] = {None: Cost()}

    def circuit_at(position: Position) -> Circuit | None:
        values = [span.value(coordinate) for span, coordinate in zip(spans, position, strict=True)]
        return _with_values(circuit, names, values)

    def costs(positions: Sequence[Position]) -> Procedure[list[Cost]]:
        circuits = [circuit_at(each) for each in positions]
        new = [each for each in dict.fromkeys(circuits) if each is not None and each not in known]
        measured = yield from together(map(cost_of, new))
        known.update(zip(new, measured, strict=True))
        return [known[each] for each in circuits]

    start = tuple(span.start(each.present(circuit)) for each, span in zip(names, spans, strict=True))
    position, cost = yield from simplex.minimum(costs, start)
    if cost.value == math.inf:
        return unmeasured(circuit, names)
    different_costs = {each.value for each in known.values() if each.value < math.inf}
    remarks: list[str] = []
    if len(different_costs) == 1:
        remarks.append(f"every setting of {' and '.join(each.name for each in names)} that was tried did equally well")
    else:
        for searched, coordinate in zip(names, position, strict=True):
            remarks += end_remarks(searched, coordinate)
    return Tuned(circuit_at(position) or circuit, cost.value, tuple(remarks))


def measurements_spent(names: Sequence[Searched]) -> int:
    """Return about how many measurements `tune_by_simplex` takes."""
    return len(simplex.scan_of(len(names))) + 15 * len(names) if names else 1


def _with_values(circuit: Circuit, names: Sequence[Searched], values: Sequence[float]) -> Circuit | None:
    """Return the circuit with these SI values, or None if there can be no such circuit."""
    for each, value in zip(names, values, strict=True):
        changed = each.set_in(circuit, value, DIGITS)
        if changed is None:
            return None
        circuit = changed
    return circuit
