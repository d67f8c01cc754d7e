"""Finding the best setting of the threshold.

The fewest errors lie in a narrow valley, next to the edge beyond which too many photons give no response.
So the search scans the whole range, bisects for that edge, tries settings at halving distances from it, and
then refines around the best. All candidates get the same noise, so that their differences are not chance.
"""

from collections.abc import Callable, Iterable
from dataclasses import replace
from itertools import pairwise

import numpy as np

from ..circuit import Circuit
from ..circuit.names import PARAMETERS, describe
from ..circuit.rules import why_idle
from ..detection.rates import ErrorRates
from ..errors import InputError
from ..measuring import Effort, Setup, gather, rates_of
from ..scheduler import Procedure
from ..units import to_text

SCAN, BISECTIONS, LADDER, REFINEMENTS = 13, 9, 8, 2
GLANCE = Effort(duration=256, photons=256, precision=None, cap=0)


def _even(low: float, high: float) -> Callable[[float], float]:
    return lambda x: low + x * (high - low)


def _logarithmic(low: float, high: float) -> Callable[[float], float]:
    return lambda x: low * (high / low) ** x


def _offsets(circuit: Circuit) -> Callable[[float], float]:
    efold, (least, most) = circuit.each("release.efold").mean(), PARAMETERS["horizontal.offset"].limits
    return _even(max(-6 * efold, least), min(3 * efold, most))


def _counts(circuit: Circuit) -> Callable[[float], float]:
    mean = circuit.each("release.rate").mean() * circuit.si("counter.window")
    return lambda x: round(x * mean)


# For each parameter that can be tuned, its SI value along a range from 0 to 1.
RANGES: dict[str, Callable[[Circuit], Callable[[float], float]]] = {
    "cascade.k1": lambda _: _logarithmic(1e-6, 1e3),
    "cascade.gain": lambda _: _logarithmic(1, 100),
    "horizontal.offset": _offsets,
    "counter.threshold": _counts,
    "terminal.threshold": lambda circuit: _even(-2 * circuit.each("rod.amplitude").mean(), 0),
    "soma.threshold": lambda circuit: _even(circuit.si("bipolar.leak_reversal"), circuit.si("cascade.reversal")),
}


def tunable(circuit: Circuit, name: str) -> Circuit:
    """Refuse a name that cannot be tuned. Return the circuit with the part that has it."""
    describe(name)
    if name not in RANGES:
        raise InputError(f"{name} does not set the threshold. Tune one of: {', '.join(RANGES)}.")
    slot = name.partition(".")[0]
    circuit = circuit if getattr(circuit, slot) else circuit.with_values({slot: "on"})
    if why := why_idle(circuit, name):
        raise InputError(f"{name} has no effect, since {why}. Tune another parameter.")
    return circuit


def tune(setup: Setup, name: str, effort: Effort) -> Procedure[tuple[Circuit, str]]:
    """The setup's circuit with its best value of `name`, to four digits, and any remark for the note."""
    along, miss = RANGES[name](setup.circuit), setup.discriminator.miss
    effort = replace(effort, precision=None)
    # The edge is kept three standard errors away, so that fresh noise does not cross it.
    limit = 0.98 if miss is None else max(miss - 3 * np.sqrt(2 * miss * (1 - miss) / effort.photons), miss / 2)
    glanced: dict[Circuit, ErrorRates] = {}
    measured: dict[Circuit, ErrorRates] = {}

    def circuit_at(x: float) -> Circuit | None:
        try:
            return setup.circuit.with_values({name: to_text(float(f"{along(x):.4g}"), PARAMETERS[name].unit)})
        except InputError:
            return None

    def look(places: Iterable[float], known: dict[Circuit, ErrorRates], how: Effort) -> Procedure[dict[float, float]]:
        """The cost at each place, which is infinite beyond the edge."""
        circuits = {x: circuit_at(x) for x in places}
        new = [replace(setup, circuit=c) for c in dict.fromkeys(circuits.values()) if c and c not in known]
        if new:
            for each, evidence in zip(new, (yield from gather(new, how)), strict=True):
                known[each.circuit] = rates_of(each, evidence)
        return {x: _cost(known[c], miss, limit, how is GLANCE) if c else np.inf for x, c in circuits.items()}

    places = np.linspace(0, 1, SCAN).tolist()
    scan = yield from look(places, glanced, GLANCE)
    candidates = [x for x in places if scan[x] < np.inf]
    for a, b in pairwise(places):
        if (scan[a] < np.inf) != (scan[b] < np.inf):
            inside, outside = (a, b) if scan[a] < np.inf else (b, a)
            reach = inside - outside
            for _ in range(BISECTIONS):
                middle = (inside + outside) / 2
                beyond = (yield from look([middle], glanced, GLANCE))[middle] == np.inf
                inside, outside = (inside, middle) if beyond else (middle, outside)
            candidates += [inside, *np.clip(inside + reach / 2.0 ** np.arange(1, LADDER + 1), 0, 1).tolist()]

    costs = yield from look(candidates, measured, effort)
    for _ in range(REFINEMENTS if min(costs.values(), default=np.inf) < np.inf else 0):
        best, tried = _best(costs), sorted({*costs, *places})
        neighbours = tried[max(tried.index(best) - 1, 0) : tried.index(best) + 2]
        costs |= yield from look([best + (x - best) * k / 3 for x in neighbours for k in (1, 2)], measured, effort)
    if min(costs.values(), default=np.inf) == np.inf:
        return setup.circuit, f"no setting of {name} could be measured, so it is as it was"
    best, remark = _best(costs), ""
    if costs[best] == 0:
        remark = f"tuning saw no error at its best {name}, so a longer run may find a better one"
    elif min(best, 1 - best) < 0.02:
        remark = f"the best {name} is at the end of the range searched"
    return circuit_at(best) or setup.circuit, remark


def _cost(rates: ErrorRates, miss: float | None, limit: float, glance: bool) -> float:
    if rates.silent_fraction > limit:
        return np.inf
    if glance:
        return 0.0
    cost = (
        rates.fn_fraction if miss is None else 0.0 if rates.fp_low == 0 and np.isnan(rates.fp_per_s) else rates.fp_per_s
    )
    return np.inf if np.isnan(cost) else cost


def _best(costs: dict[float, float]) -> float:
    """The place of least cost. Of several with no error at all, the middle one."""
    least = sorted(x for x, cost in costs.items() if cost == min(costs.values()))
    return least[len(least) // 2]
