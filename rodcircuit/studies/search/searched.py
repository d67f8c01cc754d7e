"""A parameter that a study tunes, fits or solves for: its range, and the circuit at each of its values."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from ...circuit import Circuit
from ...circuit.names import describe
from ...errors import InputError
from ...parts.parameters import Parameter
from ...units import Value, to_text
from ..ranges import ends, spaced

# How a user names what to tune, fit or solve for: see `searched_in`.
Searches: TypeAlias = Value | Mapping[str, Value]


@dataclass(frozen=True)
class Span:
    """A range of values from `low` to `high`, in SI. A position in it runs from 0 at `low` to 1 at `high`."""

    low: float
    high: float
    logarithmic: bool = False

    def value(self, position: float) -> float:
        """Return the value at a position."""
        if self.logarithmic:
            return self.low * (self.high / self.low) ** position
        return self.low + position * (self.high - self.low)

    def position(self, value: float) -> float:
        """Return the position of a value. In a logarithmic span it is NaN for 0 and for a value of the other sign."""
        if not self.logarithmic:
            return (value - self.low) / (self.high - self.low)
        if value / self.low > 0:
            return math.log(value / self.low) / math.log(self.high / self.low)
        return math.nan

    def start(self, value: float) -> float:
        """Return the position to start a search from: that of this value if the span holds it, or else the middle."""
        position = self.position(value) if self.low < self.high else 0.0
        return position if 0 <= position <= 1 else 0.5


@dataclass(frozen=True)
class Searched:
    """A dotted name, with the range or the list of `values` that the user gave for it, if any."""

    name: str
    about: Parameter
    span: Span | None = None
    values: tuple[float, ...] = ()  # in SI

    @property
    def text(self) -> str:
        """The parameter as it is typed: NAME, NAME=LOW:HIGH or NAME=A|B|C."""
        if self.span:
            return f"{self.name}={self.shown(self.span.low)}:{self.shown(self.span.high)}"
        if self.values:
            return f"{self.name}={'|'.join(map(self.shown, self.values))}"
        return self.name

    def shown(self, value: float) -> str:
        """Return an SI value as text with its unit."""
        return to_text(value, self.about.unit)

    def with_its_part(self, circuit: Circuit) -> Circuit:
        """Return the circuit with the part that has this parameter, switched on if it was not."""
        try:
            circuit[self.name]
        except InputError:
            return circuit.with_values({self.name.partition(".")[0]: "on"})
        return circuit

    def _stated(self, circuit: Circuit) -> np.ndarray:
        """Return each rod's value in SI before any spread is drawn, so that a search moves the spread's mean."""
        return np.full(circuit.rods, np.asarray(circuit[self.name], float))

    def present(self, circuit: Circuit) -> float:
        """Return the parameter's mean over the rods, in SI, or NaN if it is not set."""
        return float(self._stated(circuit).mean())

    def scales(self, circuit: Circuit) -> bool:
        """Return whether the parameter is a size, which changes by a factor, and not a level, which shifts.

        One that has no limits is taken for a size if it keeps its sign, as a user's time constant must.
        """
        values = self._stated(circuit)
        least = self.about.low
        if self.about.kind == "whole" or -math.inf < least < 0:
            return False
        if least >= 0:
            return bool(values.any())
        return bool((values > 0).all() or (values < 0).all())

    def set_in(self, circuit: Circuit, value: float, digits: int) -> Circuit | None:
        """Return the circuit with this value, or None if there can be no such circuit.

        Values for each rod are shifted or scaled as a whole, to this mean, so the rods stay as unlike as they were.
        """
        values = self._stated(circuit)
        is_whole = self.about.kind == "whole"
        value = round(value) if is_whole else float(f"{value:.{digits}g}")
        rods_differ = np.isfinite(values).all() and np.ptp(values) > 0
        if not rods_differ:
            values = np.array([value])
        elif self.scales(circuit):
            values = values * (value / values.mean())
        else:
            shift = value - values.mean()
            values = values + (round(shift) if is_whole else shift)
        texts = [self.shown(each) for each in values]
        try:
            return circuit.with_values({self.name: texts if len(texts) > 1 else texts[0]})
        except InputError:
            return None


def searched_in(circuit: Circuit, given: Searches, verb: str) -> tuple[Searched, ...]:
    """Read "NAME" or "NAME=LOW:HIGH", several of them, or a mapping of names to (LOW, HIGH) or None.

    Three values or more, "LOW:HIGH:COUNT" or "A|B" give a list of values in place of a range.
    """
    if isinstance(given, str):
        given = given.split(",")
    if isinstance(given, Mapping):
        pairs = list(given.items())
    elif isinstance(given, list | tuple) and all(isinstance(each, str) for each in given):
        pairs = [_name_and_limits(text) for text in given]
    else:
        raise InputError(
            f"{verb} is {given!r:.60}. Give a dotted name, or one with a range, as in 'cascade.k2=0.1:10'."
        )
    if len(dict(pairs)) < len(pairs):
        raise InputError(f"{verb} has the same name twice. Give each once.")
    return tuple(_searched(circuit, name, limits, verb) for name, limits in pairs)


def _name_and_limits(text: str) -> tuple[str, str | None]:
    """Split "NAME=LIMITS" in two. A bare name has None for its limits."""
    name, equals, limits = text.partition("=")
    return name.strip(), limits if equals else None


def _searched(circuit: Circuit, name: str, limits: Any, verb: str) -> Searched:
    """Check one name with its limits, which may be anything that the user gave."""
    about = describe(name, circuit)
    if about.kind not in ("number", "whole") or name == "synapse" or (name == "rods" and verb != "fit"):
        raise InputError(f"cannot {verb} {name}. Sweep it, and compare the rows.")
    if limits is None:
        return Searched(name, about)
    if verb == "tune" and (listed := _listed(limits, name, about)):
        values = [np.asarray(about.check(each, name), float) for each in listed]
        if any(each.ndim for each in values):
            raise InputError(f"{name} is tuned over single values. Sweep those for each rod, and compare the rows.")
        return Searched(name, about, values=tuple(sorted({float(each) for each in values})))
    pair = limits.split(":") if isinstance(limits, str) else limits
    if not _is_several(pair) or len(pair) != 2:
        raise InputError(f"the range of {name} is {limits!r:.60}. Give its two ends, as in {name}=LOW:HIGH.")
    low, high = sorted(ends(pair[0], pair[1], name, about))
    return Searched(name, about, Span(low, high, logarithmic=low > 0))


def _listed(limits: Any, name: str, about: Parameter) -> Sequence[Value]:
    """Return the values to try, or none if `limits` is a range."""
    if isinstance(limits, str) and "|" in limits:
        return limits.split("|")
    if isinstance(limits, str):
        return spaced(limits, name, about) if limits.count(":") > 1 else []
    return list(limits) if _is_several(limits) and len(limits) > 2 else []


def _is_several(value: Any) -> bool:
    """Return whether a value is a list or a one-dimensional array."""
    return isinstance(value, list | tuple | range) or np.ndim(value) == 1
