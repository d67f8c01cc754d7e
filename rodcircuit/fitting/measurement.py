"""Any function of a circuit as a job, and the numbers that are read from its result."""

import inspect
import threading
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..circuit import Circuit
from ..defaults import DURATION, PHOTONS
from ..detection import Discriminator
from ..errors import InputError, unknown
from ..measuring import Readout, effort_of, measure, setup_of
from ..measuring.calls import WHERE
from ..measuring.plain import is_ours
from ..scheduler import Arrays, Job, scheduled
from ..units import Value, brian2

Pick = str | Callable[[Any], Any] | None
RESERVED = ("seed", *WHERE)


class Measurement:
    """A call that waits for its circuit: `function(circuit, *arguments, **options, seed=...)`.

    The function is one of the package's, such as `error_rates`, `flash_responses` or `simulate`, or your own.
    It gets a `seed` if it takes one.
    """

    def __init__(self, function: Callable[..., Any], /, *arguments: Any, **options: Any) -> None:
        if not callable(function):
            raise InputError(f"a Measurement takes a function, not {function!r:.60}. Write Measurement(error_rates).")
        for name in options.keys() & RESERVED:
            raise InputError(f"a Measurement takes no {name}. Give that to fit or to sensitivity.")
        self.function, self.arguments, self.options = function, arguments, options
        signature = inspect.signature(function)
        self._seeded = any(p.name == "seed" or p.kind is p.VAR_KEYWORD for p in signature.parameters.values())
        try:
            signature.bind(Circuit, *arguments, **options, **({"seed": 0} if self._seeded else {}))
        except TypeError as error:
            raise InputError(f"{self!r}: {error}. Give the function's arguments that follow the circuit.") from None

    def __call__(self, circuit: Circuit, seed: int | None = None) -> Any:
        """Measure one circuit."""
        return self.function(circuit, *self.arguments, **self.options, **({"seed": seed} if self._seeded else {}))

    def _stored(self) -> dict[str, Any]:
        """The arguments of a user's function may be anything, and are of no use without it."""
        arguments, options = (self.arguments, self.options) if is_ours(self.function) else ((), {})
        return {"function": self.function, "arguments": list(arguments), "options": options}

    def __repr__(self) -> str:
        return f"Measurement({getattr(self.function, '__name__', 'function')})"


def error_rates(
    circuit: Circuit,
    *,
    duration: Value = DURATION,
    photons: int = PHOTONS,
    discriminator: Discriminator | None = None,
    engine: str | None = None,
    dt: Value = None,
    seed: int | None = None,
) -> dict[str, Any]:
    """One circuit's errors, by the names of a sweep's columns. Unlike a sweep's points, all get one seed's noise."""
    setup, effort = setup_of(circuit, discriminator, engine, dt), effort_of(duration, photons)
    with scheduled("measurement", {}, seed) as session:
        (rates,) = session.run([measure(setup.seeded(session.seed), effort)])
    found, readout = {name: x for name, x in vars(rates).items() if np.ndim(x) == 0}, Readout.of(circuit)
    scaled = {readout.column(name): readout.scaled(found.pop(name)) for name in ("criterion", "response")}
    return found | scaled


@dataclass(frozen=True)
class Reading:
    """One number of a measurement's result: that of a name, what a function gives, or with None the result itself."""

    pick: Pick
    like: Any = None  # a value whose unit it must have, if any

    def __post_init__(self) -> None:
        if not (self.pick is None or isinstance(self.pick, str) or callable(self.pick)):
            raise InputError(f"the result is {self.pick!r:.60}. Give a name such as 'fp_per_s', or a function.")

    @property
    def name(self) -> str:
        """For tables and messages."""
        name = self.pick if isinstance(self.pick, str) else getattr(self.pick, "__name__", "result")
        return "result" if name == "<lambda>" else name

    def of(self, result: Any) -> float:
        """The number, in SI if it has a Brian2 unit."""
        found = _named(result, self.pick) if isinstance(self.pick, str) else self.pick(result) if self.pick else result
        numbers = np.asarray(found)
        if numbers.size != 1 or numbers.dtype.kind not in "biuf":
            raise InputError(f"{self.name} is not one number. Give a function that picks one from the result.")
        if self.like is not None and not brian2.have_same_dimensions(self.like, found if _has_unit(found) else 1):
            raise InputError(f"{self.name} is {found!s:.40}, but its target is {self.like}. Give both the same unit.")
        return float(numbers.item())


def _has_unit(value: Any) -> bool:
    return isinstance(value, brian2.Quantity)


def _lookup(result: Any, name: str) -> Any:
    try:
        return result[name]
    except (KeyError, TypeError, IndexError):
        return getattr(result, name, None)


def _named(result: Any, name: str) -> Any:
    """A column, variable, key or attribute. A rate that is NaN because nothing was counted is 0."""
    found = _lookup(result, name)
    if found is None:
        names = result if isinstance(result, Mapping) or hasattr(result, "keys") else dir(result)
        raise unknown("result", name, [each for each in map(str, names) if not each.startswith("_")])
    low = _lookup(result, name.removesuffix("_per_s") + "_low") if name.endswith("_per_s") else None
    return found if low is None else np.where(np.isnan(found) & (np.asarray(low) == 0), 0.0, found)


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
        result = self.measurement(self.circuit, self.seed)
        return {"numbers": np.array([reading.of(result) for reading in self.readings])}

    def result(self, total: Arrays) -> list[float]:
        return total["numbers"].tolist()


def checked_measurement(measurement: Any) -> Measurement:
    """A Measurement, or a function that needs only the circuit."""
    return measurement if isinstance(measurement, Measurement) else Measurement(measurement)


def seeds(seed: int, count: int, *purpose: int) -> list[int]:
    """Independent seeds for the measurements, apart from those of any other purpose."""
    return np.random.SeedSequence(seed, spawn_key=purpose).generate_state(count).tolist()
