"""One number of a measurement's result, as a fit's target or a sensitivity reads it, and the job that measures it."""

import threading
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..circuit import Circuit
from ..errors import InputError, unknown
from ..measuring.measurement import Measurement
from ..measuring.plan import without_warnings_of_notes
from ..results import Result
from ..results.numbers import single_numbers
from ..scheduler import Arrays, Job
from ..units import brian2

Pick = str | Callable[[Any], Any] | None


@dataclass(frozen=True)
class Reading:
    """How to get one number from a measurement's result.

    `pick` is the number's name, or a function of the result, or None if the result is itself the number.
    """

    pick: Pick
    like: Any = None  # a value whose unit it must have, if any

    def __post_init__(self) -> None:
        if not (self.pick is None or isinstance(self.pick, str) or callable(self.pick)):
            raise InputError(f"the result is {self.pick!r:.60}. Give a name such as 'fp_per_s', or a function.")

    @property
    def name(self) -> str:
        """What tables and messages call the number."""
        name = self.pick if isinstance(self.pick, str) else getattr(self.pick, "__name__", "result")
        return "result" if name == "<lambda>" else name

    def of(self, result: Any) -> float:
        """Return the number from this result, in SI if it has a Brian2 unit."""
        if isinstance(self.pick, str):
            found = _named(result, self.pick)
        elif self.pick:
            found = self.pick(result)
        else:
            found = result
        numbers = np.asarray(found)
        if numbers.size != 1 or numbers.dtype.kind not in "biuf":
            raise InputError(f"{self.name} is not one number. Give a function that picks one from the result.")
        with_unit = found if isinstance(found, brian2.Quantity) else 1
        if self.like is not None and not brian2.have_same_dimensions(self.like, with_unit):
            raise InputError(f"{self.name} is {found!s:.40}, but its target is {self.like}. Give both the same unit.")
        return float(numbers.item())


def _lookup(result: Any, name: str) -> Any:
    """Return a result's item or attribute of this name, or None if it has neither."""
    try:
        return result[name]
    except (KeyError, TypeError, IndexError):
        return getattr(result, name, None)


def _named(result: Any, name: str) -> Any:
    """Return a column, variable, key, attribute or declared number. A rate with nothing counted is 0, not NaN."""
    found = _lookup(result, name)
    if found is None:
        return _declared(result, name)
    if name.endswith("_per_s"):
        low = _lookup(result, name.removesuffix("_per_s") + "_low")
        if low is not None:
            return np.where(np.isnan(found) & (np.asarray(low) == 0), 0.0, found)
    return found


def _declared(result: Any, name: str) -> float:
    """Return a number that a `Result` declares, or else raise an error that lists the names to choose from."""
    declared = single_numbers(result._numbers()) if isinstance(result, Result) else {}
    if name in declared:
        return declared[name].value_or_zero
    names = result if isinstance(result, Mapping) or hasattr(result, "keys") else dir(result)
    raise unknown("result", name, declared or [each for each in map(str, names) if not each.startswith("_")])


@dataclass(frozen=True)
class Measure(Job):
    """A whole measurement in one chunk, and the numbers that are read from it."""

    measurement: Measurement
    circuit: Circuit
    seed: int
    readings: tuple[Reading, ...]

    chunks = (0,)
    work = 1.0

    def perform(self, chunk: int, stop: threading.Event) -> Arrays:
        with without_warnings_of_notes():
            result = self.measurement(self.circuit, self.seed)
        return {"numbers": np.array([reading.of(result) for reading in self.readings])}

    def result(self, total: Arrays) -> list[float]:
        return total["numbers"].tolist()


def seeds(seed: int, count: int, *spawn_key: int) -> list[int]:
    """Return `count` independent seeds that follow from one. Another `spawn_key` gives others again."""
    return np.random.SeedSequence(seed, spawn_key=spawn_key).generate_state(count).tolist()
