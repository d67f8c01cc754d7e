"""The grid of a study: its axes, and the circuit at each point."""

import hashlib
import itertools
import math
from collections import Counter, deque
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..circuit import Circuit
from ..circuit.names import describe, gains
from ..errors import InputError
from ..model import Model
from ..parts.parameters import LONGEST_LABEL, Parameter
from ..units import Value, in_unit
from .ranges import is_range, spaced

CIRCUIT = "circuit"  # the axis of named circuits
MAX_POINTS = 100_000
# The first points' models are kept from their check, up to this many rods. Each also counts as MODEL_RODS for itself.
KEPT_RODS = 20_000
MODEL_RODS = 20

Circuits = Circuit | Mapping[str, Circuit]


@dataclass(frozen=True)
class Axis:
    """One swept name. Its labels are numbers in `unit` where they can be, and otherwise short text."""

    name: str
    values: tuple[Any, ...]  # empty where the circuit keeps its own value
    labels: tuple[Any, ...]
    unit: str = ""
    long_labels: tuple[str, ...] = ()  # with every rod's value, where the labels leave those out

    @classmethod
    def of(cls, name: str, given: "Value | Axis", circuit: Circuit | None = None) -> "Axis":
        """Make an axis of one value or several. Text such as "40Hz:160Hz:4" stands for the values of that range."""
        if isinstance(given, Axis):
            return given
        about = describe(name, circuit)
        values = _as_list(name, given)
        if name == "synapse":
            labels: list[Any] = [_synapse_text(each) for each in values]
        else:
            values = [about.check(each, name) for each in _with_ranges_expanded(name, values, about)]
            labels = _labels(values, about)
        if len(set(labels)) < len(labels):
            raise InputError(f"{name} has the same value twice. Give each once.")
        if not isinstance(labels[0], str):
            return cls(name, tuple(values), tuple(labels), about.unit)
        short = _numbered([_shortened(name, label, value, about) for label, value in zip(labels, values, strict=True)])
        long_labels = () if short == labels else tuple(labels)
        return cls(name, tuple(values), tuple(short), long_labels=long_labels)


def _as_list(name: str, given: Any) -> list[Any]:
    """Return the one value or the several that the user gave, as a list."""
    if not (isinstance(given, list | tuple | range) or np.ndim(given) > 0):
        return [given]
    if not 0 < len(given) <= MAX_POINTS:
        raise InputError(f"{name} has {len(given)} values to sweep. Give from 1 to {MAX_POINTS:,}.")
    return list(given)


def _with_ranges_expanded(name: str, values: Sequence[Any], about: Parameter) -> list[Any]:
    """Return the values, with the text of each range replaced by the values that it stands for."""
    expanded: list[Any] = []
    for value in values:
        expanded += spaced(value, name, about) if is_range(value, about) else [value]
    return expanded


def _synapse_text(synapse: Any) -> str:
    """Return the name of one kind of synapse, or those of a list with one for each rod, joined by "+"."""
    return str(synapse) if np.ndim(gains(synapse)) == 0 else "+".join(synapse)


def _labels(values: Sequence[Any], about: Parameter) -> list[Any]:
    """Return a label for each value: numbers in the parameter's unit if all are single numbers, or else text."""
    if about.kind not in ("number", "whole") or any(each is None or np.ndim(each) for each in values):
        return [about.shown(each) for each in values]
    return [each if about.kind == "whole" else in_unit(each, about.unit) for each in values]


def _shortened(name: str, label: str, value: Any, about: Parameter) -> str:
    """Return a label that is short enough for a table, such as "12 linear + 13 threshold"."""
    if name != "synapse":
        return about.label(value)
    if len(label) <= LONGEST_LABEL:
        return label
    return " + ".join(f"{count} {kind}" for kind, count in Counter(value).items())


def _numbered(labels: Sequence[str]) -> list[str]:
    """Return the labels, with its number in the list added to each that is not unique."""
    uses = Counter(labels)
    return [label if uses[label] == 1 else f"{label} #{number}" for number, label in enumerate(labels, 1)]


def value_text(name: str, label: Any, unit: str = "") -> str:
    """Return one name's value at a point, as in "release.rate=80 Hz"."""
    return f"{name}={label if isinstance(label, str) else format(label, '.6g')} {unit}".strip()


def checked_circuits(given: object) -> Circuits:
    """Return a circuit, or circuits by name."""
    if isinstance(given, Circuit):
        return given
    if not (isinstance(given, Mapping) and given and all(isinstance(each, Circuit) for each in given.values())):
        raise InputError(
            "sweep takes a Circuit, or a dict of them by name, as in sweep({'wild type': Circuit()}, rods=[1, 4])."
        )
    named = {str(name): circuit for name, circuit in given.items()}
    if len(named) < len(given) or not all(name.strip() and "\0" not in name for name in named):
        raise InputError("a circuit's name is empty, or is used twice. Give each a name of its own.")
    return named


def each_of(circuits: Circuits) -> dict[str, Circuit]:
    """Return the circuits by name. A lone one has an empty name."""
    return {"": circuits} if isinstance(circuits, Circuit) else dict(circuits)


@contextmanager
def naming(circuit: str) -> Iterator[None]:
    """Say in any refusal which of several circuits it concerns."""
    try:
        yield
    except InputError as error:
        if circuit:
            raise InputError(f"circuit {circuit!r:.60}: {error}") from None
        raise


@dataclass(frozen=True)
class Grid:
    """Every combination of the axes' values, with the last axis changing fastest."""

    circuits: dict[str, Circuit]  # as `each_of` gives them
    axes: tuple[Axis, ...]
    by_circuit: dict[str, list[Any]]  # the rods or the synapse of each circuit, where they differ and are not swept
    _checked: deque[tuple[Circuit, Model]] = field(default_factory=deque, init=False, compare=False, repr=False)

    @classmethod
    def of(
        cls, circuits: Circuits, rods: Value, synapse: Value, vary: Mapping[str, Value], searched: Collection[str] = ()
    ) -> "Grid":
        """Make the grid, whose axes are any named circuits, the rods, the synapse, and each name in `vary`.

        The `searched` names are those that tuning or solving will set later.
        """
        if not isinstance(vary, Mapping):
            raise InputError("vary maps names to values, as in vary={'release.rate': ['40 Hz', '80 Hz']}.")
        swept = {name: values for name, values in (("rods", rods), ("synapse", synapse)) if values is not None}
        if twice := sorted(swept.keys() & vary.keys()):
            raise InputError(f"{twice[0]} is swept twice. Give it once.")
        swept |= vary
        named = each_of(circuits)
        first_name, first = next(iter(named.items()))
        axes = [] if isinstance(circuits, Circuit) else [Axis(CIRCUIT, (), tuple(named))]
        own: dict[str, list[Any]] = {
            "rods": [each.rods for each in named.values()],
            "synapse": [_synapse_label(each, vary, searched) for each in named.values()],
        }
        by_circuit = {}
        for name in dict.fromkeys([*own, *swept]):
            if name in swept:
                with naming(first_name if "." in name else ""):
                    axes.append(Axis.of(name, swept[name], first))
            elif len(set(own[name])) == 1:
                axes.append(Axis(name, (), (own[name][0],)))
            else:
                by_circuit[name] = own[name]
        grid = cls(named, tuple(axes), by_circuit)
        if len(grid) > MAX_POINTS:
            raise InputError(f"the sweep has {len(grid):,} points. Split it into sweeps of {MAX_POINTS:,} or fewer.")
        return grid

    @property
    def shape(self) -> tuple[int, ...]:
        """The length of each axis."""
        return tuple(len(axis.labels) for axis in self.axes)

    @property
    def swept(self) -> list[Axis]:
        """The axes whose values are set in the circuits."""
        return [axis for axis in self.axes if axis.values]

    def __len__(self) -> int:
        return math.prod(self.shape)

    def __iter__(self) -> Iterator[Circuit]:
        return self._circuits_from(0)

    def label(self, point: int) -> str:
        """Return the text that names a point in a message."""
        chosen = [axis.name for axis in self.axes if axis.values or axis.name == CIRCUIT] or ["rods", "synapse"]
        texts = []
        for axis, index in zip(self.axes, np.unravel_index(point, self.shape), strict=True):
            if axis.name in chosen:
                texts.append(value_text(axis.name, axis.labels[index], axis.unit))
        return ", ".join(texts)

    def handed_over(self) -> Iterator[Circuit]:
        """Yield every circuit, to be simulated. It lets go of each model that the check kept, as its turn passes."""
        kept = len(self._checked)
        while self._checked:
            circuit, _model = self._checked.popleft()
            yield circuit
        yield from self._circuits_from(kept)

    def _circuits_from(self, first: int) -> Iterator[Circuit]:
        """Yield the circuit at each point, from point number `first` on."""
        names = [axis.name for axis in self.swept]
        points = itertools.product(self.circuits, *(axis.values for axis in self.swept))
        for name, *values in itertools.islice(points, first, None):
            with naming(name):
                circuit = self.circuits[name].with_values(dict(zip(names, values, strict=True)))
            yield circuit

    def check(self, also: Callable[[Circuit], object] = bool) -> str:
        """Build every circuit, so that a bad one is found before any work, and return a digest of them all.

        `also` is called with each, since building them again would take long.
        """
        digest = hashlib.sha256()
        names = list(self.circuits)
        points_per_circuit = len(self) // len(names)
        self._checked.clear()
        rods_left_to_keep = KEPT_RODS
        for point, circuit in enumerate(self):
            with naming(names[point // points_per_circuit]):
                also(circuit)
                rods_left_to_keep -= circuit.rods + MODEL_RODS
                if rods_left_to_keep >= 0:
                    self._checked.append((circuit, circuit.model))
            digest.update(str(circuit.digest).encode())
        return digest.hexdigest()

    def refuse_idle(self, why_idle: Callable[[Circuit, str], str], but_for: Collection[str] = ()) -> None:
        """Refuse a swept parameter that has no effect at any point."""
        for axis in self.swept:
            name = "cascade.gain" if axis.name == "synapse" else axis.name
            if "." not in name or axis.name in but_for:
                continue
            reasons = list(itertools.takewhile(bool, (why_idle(circuit, name) for circuit in self)))
            if len(reasons) == len(self):
                shown = "the synapse" if name == "cascade.gain" else name
                raise InputError(f"{shown} has no effect, since {reasons[-1]}. Leave it out.")


def _synapse_label(circuit: Circuit, varied: Collection[str], searched: Collection[str]) -> str:
    """Return what a circuit's synapse is called where the synapse itself is not swept."""
    if any(name in varied for name in ("cascade.gain", "counter", "counter.threshold", "counter.window")):
        return "counter" if circuit.counter and "counter" not in varied else "custom"
    if "cascade.gain" in searched and circuit.synapse != "mixed":
        return "custom"
    return circuit.synapse
