"""The grid of a sweep: its axes, and the circuit at each point."""

import hashlib
import itertools
import math
from collections import deque
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..circuit import Circuit
from ..circuit.names import describe, gains
from ..circuit.rules import why_idle, why_unseen
from ..errors import InputError
from ..model import Model
from ..units import Value, in_unit
from .ranges import is_range, spaced

MAX_POINTS = 100_000
# The first points' models are kept from their check, up to this many rods. Each also counts as MODEL_RODS for itself.
KEPT_RODS, MODEL_RODS = 20_000, 20


@dataclass(frozen=True)
class Axis:
    """One swept name. Its labels are numbers in `unit` where they can be, and otherwise text."""

    name: str
    values: tuple[Any, ...]  # empty where the circuit keeps its own value
    labels: tuple[Any, ...]
    unit: str = ""

    @classmethod
    def of(cls, name: str, given: Value, circuit: Circuit | None = None) -> "Axis":
        """Check one value or several. Text such as "40Hz:160Hz:4" stands for the values of that range."""
        if isinstance(given, Axis):
            return given
        about = describe(name, circuit)
        several = isinstance(given, list | tuple | range) or np.ndim(given) > 0
        if several and not 0 < len(given) <= MAX_POINTS:
            raise InputError(f"{name} has {len(given)} values to sweep. Give from 1 to {MAX_POINTS:,}.")
        values = list(given) if several else [given]
        if name == "synapse":
            labels: list[Any] = [str(each) if np.ndim(gains(each)) == 0 else "+".join(each) for each in values]
        else:
            values = [x for each in values for x in (spaced(each, name, about) if is_range(each, about) else [each])]
            values = [about.check(each, name) for each in values]
            numeric = about.kind in ("number", "whole") and all(x is not None and not np.ndim(x) for x in values)
            labels = [about.shown(each) for each in values]
            if numeric:
                labels = [each if about.kind == "whole" else in_unit(each, about.unit) for each in values]
        if len(set(labels)) < len(labels):
            raise InputError(f"{name} has the same value twice. Give each once.")
        return cls(name, tuple(values), tuple(labels), "" if isinstance(labels[0], str) else about.unit)


@dataclass(frozen=True)
class Points:
    """Every combination of the axes' values, with the last axis changing fastest."""

    base: Circuit
    axes: tuple[Axis, ...]
    _checked: deque[tuple[Circuit, Model]] = field(default_factory=deque, init=False, compare=False, repr=False)

    @classmethod
    def of(
        cls, base: Circuit, rods: Value, synapse: Value, vary: Mapping[str, Value], searched: Collection[str] = ()
    ) -> "Points":
        """The axes are rods, synapse, and then each name in `vary`. `searched` names are set later, at each point."""
        if not isinstance(vary, Mapping):
            raise InputError("vary maps names to values, as in vary={'release.rate': ['40 Hz', '80 Hz']}.")
        given = {name: values for name, values in (("rods", rods), ("synapse", synapse)) if values is not None}
        for name in given.keys() & vary.keys():
            raise InputError(f"{name} is swept twice. Give it once.")
        axes = {"rods": Axis("rods", (), (base.rods,)), "synapse": Axis("synapse", (), (base.synapse,))}
        if {"cascade.gain", "counter", "counter.threshold", "counter.window"} & vary.keys():
            axes["synapse"] = Axis("synapse", (), ("counter" if base.counter and "counter" not in vary else "custom",))
        elif "cascade.gain" in searched and base.synapse != "mixed":
            axes["synapse"] = Axis("synapse", (), ("custom",))
        axes |= {name: Axis.of(name, values, base) for name, values in (given | dict(vary)).items()}
        points = cls(base, tuple(axes.values()))
        if len(points) > MAX_POINTS:
            raise InputError(f"the sweep has {len(points):,} points. Split it into sweeps of {MAX_POINTS:,} or fewer.")
        return points

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(len(axis.labels) for axis in self.axes)

    def __len__(self) -> int:
        return math.prod(self.shape)

    def __iter__(self) -> Iterator[Circuit]:
        return self._from(0)

    def handed_over(self) -> Iterator[Circuit]:
        """Every circuit, to be simulated. It lets go of each model that the check has kept, as its turn passes."""
        kept = len(self._checked)
        while self._checked:
            circuit, _model = self._checked.popleft()
            yield circuit
        yield from self._from(kept)

    def _from(self, first: int) -> Iterator[Circuit]:
        swept = [axis for axis in self.axes if axis.values]
        for values in itertools.islice(itertools.product(*(axis.values for axis in swept)), first, None):
            yield self.base.with_values({axis.name: value for axis, value in zip(swept, values, strict=True)})

    def check(self, also: Callable[[Circuit], object] = bool) -> str:
        """Build every circuit, so that a bad one is found before any work, and return a digest of them all.

        Each is shown to `also`, since building them again would take long.
        """
        digest = hashlib.sha256()
        names = {"cascade.gain" if axis.name == "synapse" else axis.name for axis in self.axes if axis.values}
        idle = {name: "?" for name in names if "." in name and not why_unseen(self.base, name)}
        self._checked.clear()
        room = KEPT_RODS
        for circuit in self:
            also(circuit)
            if (room := room - circuit.rods - MODEL_RODS) >= 0:
                self._checked.append((circuit, circuit.model))
            digest.update(str(circuit.digest).encode())
            idle = {name: why for name in idle if (why := why_idle(circuit, name))}
        for name, why in idle.items():
            raise InputError(f"{name.replace('cascade.gain', 'the synapse')} has no effect, since {why}. Leave it out.")
        return digest.hexdigest()
