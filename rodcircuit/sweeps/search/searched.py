"""A parameter that a sweep tunes or solves for: its range, and the circuit at each of its values."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ...circuit import Circuit
from ...circuit.names import describe
from ...circuit.rules import why_idle, why_unseen
from ...errors import InputError
from ...parts.parameters import Parameter
from ...units import Value, to_text
from ..ranges import ends


@dataclass(frozen=True)
class Span:
    """Values from `low` to `high`, in SI, at places from 0 to 1."""

    low: float
    high: float
    logarithmic: bool = False

    def value(self, place: float) -> float:
        """The value at a place."""
        if self.logarithmic:
            return self.low * (self.high / self.low) ** place
        return self.low + place * (self.high - self.low)

    def place(self, value: float) -> float:
        """The place of a value. It is NaN where a logarithmic span has none."""
        if self.logarithmic:
            return math.log(value / self.low) / math.log(self.high / self.low) if value / self.low > 0 else math.nan
        return (value - self.low) / (self.high - self.low)


@dataclass(frozen=True)
class Searched:
    """A dotted name, and the range that the user gave for it, if any."""

    name: str
    about: Parameter
    span: Span | None = None

    @property
    def text(self) -> str:
        """As it is typed: NAME, or NAME=LOW:HIGH."""
        return f"{self.name}={self.shown(self.span.low)}:{self.shown(self.span.high)}" if self.span else self.name

    def shown(self, value: float) -> str:
        """An SI value as text with its unit."""
        return to_text(value, self.about.unit)

    def with_its_part(self, circuit: Circuit) -> Circuit:
        """The circuit with the part that has this parameter."""
        try:
            circuit[self.name]
        except InputError:
            return circuit.with_values({self.name.partition(".")[0]: "on"})
        return circuit

    def added_to(self, circuit: Circuit) -> Circuit:
        """As `with_its_part`, but a parameter that can have no effect on a sweep is refused."""
        circuit = self.with_its_part(circuit)
        if why := why_unseen(circuit, self.name) or why_idle(circuit, self.name):
            raise InputError(f"{self.name} has no effect, since {why}. Choose another parameter.")
        return circuit

    def present(self, circuit: Circuit) -> float:
        """The mean over the rods, in SI. NaN if the parameter is not set."""
        return float(circuit.each(self.name).mean())

    def scales(self, circuit: Circuit) -> bool:
        """Whether the parameter is a size, which changes by a factor, and not a level, which shifts.

        One that has no limits is taken for a size if it keeps its sign, as a user's time constant must.
        """
        values, least = circuit.each(self.name), self.about.low
        if self.about.kind == "whole" or -math.inf < least < 0:
            return False
        return bool(values.any() if least >= 0 else (values > 0).all() or (values < 0).all())

    def set_in(self, circuit: Circuit, value: float, digits: int) -> Circuit | None:
        """The circuit with this value, or None if there can be no such circuit.

        Values for each rod are shifted or scaled as a whole, to this mean, so the rods stay as unlike as they were.
        """
        values, whole = circuit.each(self.name), self.about.kind == "whole"
        value = round(value) if whole else float(f"{value:.{digits}g}")
        if not (np.isfinite(values).all() and np.ptp(values)):
            values = np.array([value])
        elif self.scales(circuit):
            values = values * (value / values.mean())
        else:
            shift = value - values.mean()
            values = values + (round(shift) if whole else shift)
        texts = [self.shown(each) for each in values]
        try:
            return circuit.with_values({self.name: texts if len(texts) > 1 else texts[0]})
        except InputError:
            return None


def searched_in(circuit: Circuit, given: Value, verb: str) -> tuple[Searched, ...]:
    """Read "NAME" or "NAME=LOW:HIGH", several of them, or a mapping of names to (LOW, HIGH) or None."""
    if isinstance(given, str):
        given = given.split(",")
    if isinstance(given, Mapping):
        pairs = list(given.items())
    elif isinstance(given, list | tuple) and all(isinstance(each, str) for each in given):
        pairs = [(name.strip(), text if equals else None) for name, equals, text in (x.partition("=") for x in given)]
    else:
        raise InputError(
            f"{verb} is {given!r:.60}. Give a dotted name, or one with a range, as in 'cascade.k2=0.1:10'."
        )
    if len(dict(pairs)) < len(pairs):
        raise InputError(f"{verb} has the same name twice. Give each once.")
    return tuple(_one(circuit, name, limits, verb) for name, limits in pairs)


def _one(circuit: Circuit, name: str, limits: Value, verb: str) -> Searched:
    about = describe(name, circuit)
    if about.kind not in ("number", "whole") or name in ("rods", "synapse"):
        raise InputError(f"cannot {verb} {name}. Sweep it, and compare the rows.")
    if limits is None:
        return Searched(name, about)
    pair = limits.split(":") if isinstance(limits, str) else limits
    if not (isinstance(pair, list | tuple) or np.ndim(pair) == 1) or len(pair) != 2:
        raise InputError(f"the range of {name} is {limits!r:.60}. Give its two ends, as in {name}=LOW:HIGH.")
    low, high = sorted(ends(pair[0], pair[1], name, about))
    return Searched(name, about, Span(low, high, logarithmic=low > 0))
