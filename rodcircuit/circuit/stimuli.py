"""Light. Every stimulus comes down to a list of isomerizations, which both engines read."""

import threading
import warnings
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np

from ..caught import is_catching
from ..defaults import RECOVERY
from ..errors import InputError, ModelWarning
from ..parts.measured.measured import Measured
from ..parts.rod import RANGE, Rod
from ..units import Value, scalar, to_si, whole

if TYPE_CHECKING:
    from .circuit import Circuit

MAX_PHOTONS = 50_000_000  # in one run
MAX_TIME = 1e9  # seconds

Arrivals = tuple[np.ndarray, np.ndarray]  # times in seconds, and rods


class Stimulus(ABC):
    """Light that falls on the rods. Stimuli add: `Flashes() + Light("0.01 Hz")`."""

    @property
    def _is_fixed(self) -> bool:
        """Whether every run gets the same arrivals. A user's subclass may draw its own."""
        return False

    @property
    def _commands(self) -> tuple[Any, ...]:
        """The commands within it, each of which holds a stage at a waveform. Light has none."""
        return ()

    @abstractmethod
    def arrivals(self, rods: int, duration: float, rng: np.random.Generator) -> Arrivals:
        """The time and the rod of each photon that is absorbed within `duration` seconds."""

    def __add__(self, other: "Stimulus") -> "Stimulus":
        return _Both(self, other) if isinstance(other, Stimulus) else NotImplemented


@dataclass(frozen=True)
class _Both(Stimulus):
    first: Stimulus
    second: Stimulus

    @property
    def _is_fixed(self) -> bool:
        return self.first._is_fixed and self.second._is_fixed

    @property
    def _commands(self) -> tuple[Any, ...]:
        return self.first._commands + self.second._commands

    def arrivals(self, rods: int, duration: float, rng: np.random.Generator) -> Arrivals:
        a, b = self.first.arrivals(rods, duration, rng), self.second.arrivals(rods, duration, rng)
        return np.concatenate([a[0], b[0]]), np.concatenate([a[1], b[1]])


class Photons(Stimulus):
    """Photons at given times to given rods, counted from 0. One time or one rod serves for all."""

    def __init__(self, times: Value, rods: Any = 0) -> None:
        seconds, indices = np.ravel(to_si(times, "s", "times")), _rod_indices(rods)
        if not ((seconds >= 0) & (seconds <= MAX_TIME)).all():
            raise InputError(f"a photon's time is negative or too late. Give times from 0 to {MAX_TIME:g} s.")
        if len(seconds) != len(indices) and 1 not in (len(seconds), len(indices)):
            raise InputError(f"there are {len(seconds)} times and {len(indices)} rods. Give a rod for each time.")
        self._times, self._rods = np.broadcast_arrays(seconds, indices)

    @property
    def _is_fixed(self) -> bool:
        return type(self) is Photons

    def arrivals(self, rods: int, duration: float, rng: np.random.Generator) -> Arrivals:
        if not (within := self._times < duration).all():
            late = f"{(~within).sum()} of {len(within)} photons, from {self._times[~within].min():g} s on,"
            warnings.warn(
                f"{late} come after the run's {duration:g} s and are left out. Run longer.", ModelWarning, stacklevel=4
            )
        return self._times[within], _existing(self._rods, rods)[within]

    def __repr__(self) -> str:
        return f"Photons({len(self._times)} photons)"


class Flashes(Stimulus):
    """Regular flashes. Each gives exactly one photon, to each rod in turn, as in the 1998 paper.

    With a `strength`, each is a real flash: every rod absorbs a Poisson number of photons with that mean.
    `rods` restricts the flashes to some rods, and `count` ends them.
    """

    def __init__(
        self,
        interval: Value = f"{RECOVERY} s",
        *,
        start: Value = "0.5 s",
        strength: float | None = None,
        rods: Any = None,
        count: int | None = None,
    ) -> None:
        self._interval = scalar(interval, "s", "interval", 1e-4, MAX_TIME)
        self._start = scalar(start, "s", "start", 0, MAX_TIME)
        self._strength = None if strength is None else scalar(strength, "", "strength", 0, 1000)
        self._rods = None if rods is None else _rod_indices(rods)
        self._count = np.inf if count is None else whole(count, "count", 0, MAX_PHOTONS)
        if self._rods is not None and not len(self._rods):
            raise InputError("rods is empty. Give at least one rod for the flashes.")

    @property
    def _is_fixed(self) -> bool:
        return type(self) is Flashes and self._strength is None

    def arrivals(self, rods: int, duration: float, rng: np.random.Generator) -> Arrivals:
        lit = np.arange(rods) if self._rods is None else _existing(self._rods, rods)
        flashes = int(min(self._count, max(0, np.ceil((duration - self._start) / self._interval))))
        _affordable(flashes * max(1, (self._strength or 0) * len(lit)))
        times = self._start + self._interval * np.arange(flashes)
        if self._strength is None:
            return times, lit[np.arange(flashes) % len(lit)]
        times = np.repeat(times, rng.poisson(self._strength * len(lit), flashes))
        return times, rng.choice(lit, len(times))

    def __repr__(self) -> str:
        each = "one photon" if self._strength is None else f"{self._strength:g} photons a rod"
        return f"Flashes({each} every {self._interval:g} s from {self._start:g} s)"


class Light(Stimulus):
    """Steady light: every rod absorbs photons at random, `flux` a second. Starlight is about 0.1 /min.

    `rods` restricts it to some rods.
    """

    def __init__(self, flux: Value, *, rods: Any = None) -> None:
        self._flux = scalar(flux, "Hz", "flux", 0, 1000)
        self._rods = None if rods is None else _rod_indices(rods)

    def arrivals(self, rods: int, duration: float, rng: np.random.Generator) -> Arrivals:
        lit = np.ones(rods) if self._rods is None else np.isin(np.arange(rods), _existing(self._rods, rods))
        return _poisson(self._flux * lit, 0.0, duration, rng)

    def __repr__(self) -> str:
        return f"Light({self._flux:g} photons a second in each rod)"


@dataclass(frozen=True, eq=False)
class Isomerizations:
    """What the rods absorb in one run, in order of time. A size of 1 gives `rod.amplitude`."""

    seconds: np.ndarray
    rods: np.ndarray
    sizes: np.ndarray
    thermal: np.ndarray

    @classmethod
    def draw(
        cls,
        circuit: "Circuit",
        stimulus: Stimulus | None,
        lead: float,
        duration: float,
        rng: np.random.Generator,
    ) -> "Isomerizations":
        """The stimulus from 0 to `duration` seconds, and thermal events from `lead` seconds before it."""
        if stimulus is not None and not isinstance(stimulus, Stimulus):
            raise InputError(f"the stimulus is {stimulus!r:.60}. Give Photons, Flashes, Light, or None for darkness.")
        real = stimulus.arrivals(circuit.rods, duration, rng) if stimulus else (np.empty(0), np.empty(0, int))
        return cls.around(circuit, real, -lead, duration, rng)

    @classmethod
    def around(
        cls, circuit: "Circuit", real: Arrivals, start: float, end: float, rng: np.random.Generator
    ) -> "Isomerizations":
        """Add thermal events from `start` to `end` seconds, and draw every size."""
        thermal = _poisson(circuit.each("rod.thermal_rate"), start, max(start, end), rng)
        times, rods = np.concatenate([real[0], thermal[0]]), np.concatenate([real[1], thermal[1]])
        variance = circuit.each("rod.amplitude_cv")[rods] ** 2
        sizes, varies = np.ones(len(times)), variance > 1e-12
        if varies.any():
            sizes[varies] = rng.gamma(1 / variance[varies], variance[varies])
        order = np.argsort(times, kind="stable")
        light = cls(times[order], rods[order], sizes[order], order >= len(real[0]))
        if len(real[0]):
            light.check_range(circuit)
        return light

    @staticmethod
    def are_random(circuit: "Circuit") -> bool:
        """Whether `around` draws anything for this circuit. If not, the same photons give the same result."""
        return _are_random(circuit.rod)

    def check_range(self, circuit: "Circuit") -> None:
        """Warn if they take a linear rod further than a real one can go."""
        # Once in a process, since a fit draws its light thousands of times. But a sweep is told at every point.
        is_due = is_catching() or not _warned_of_range.is_set()
        if is_due and self._past_range(circuit):
            _warn_of_range()

    def _past_range(self, circuit: "Circuit") -> bool:
        """Whether a linear rod passes `RANGE`, taking a photon as a pulse of its height and its area."""
        heights = self.sizes * circuit.each("rod.amplitude")[self.rods]
        if np.bincount(self.rods, heights).max() <= RANGE or (lasts := _linear_photon(circuit)) is None:
            return False
        order = np.argsort(self.rods, kind="stable")
        starts = (self.seconds + self.rods * (np.ptp(self.seconds) + 2 * lasts.max()))[order]  # rod after rod
        totals = np.append(0, np.cumsum(heights[order]))
        within = totals[np.searchsorted(starts, starts + lasts[self.rods[order]])] - totals[:-1]
        return bool(within.max() > RANGE * (1 + 1e-9))


@lru_cache(maxsize=32)
def _are_random(rod: Rod) -> bool:
    return bool(np.asarray(rod.thermal_rate).any() or np.any(rod.amplitude_cv))


@lru_cache(maxsize=32)
def _linear_photon(circuit: "Circuit") -> np.ndarray | None:
    """Each rod's integration time, or None if its equations are not the linear ones."""
    replaced = {part.replaces for part in circuit.parts} | {each.stage for each in circuit.equations}
    if replaced & {"transduction", "rod"}:
        return None
    return (circuit.measured if isinstance(circuit.measured, Measured) else circuit.rod).integration_time(circuit)


_warned_of_range = threading.Event()


def _warn_of_range() -> None:
    _warned_of_range.set()
    warnings.warn(
        f"this light hyperpolarizes the linear rod by more than {1e3 * RANGE:g} mV, past a real rod's range. "
        "For a rod that saturates, set saturating=on.",
        ModelWarning,
        stacklevel=1,
    )


def _poisson(rates: np.ndarray, start: float, end: float, rng: np.random.Generator) -> Arrivals:
    if not rates.any():
        return np.empty(0), np.empty(0, int)
    _affordable(rates.sum() * (end - start))
    rods = np.repeat(np.arange(len(rates)), rng.poisson(rates * (end - start)))
    return rng.uniform(start, end, len(rods)), rods


def _affordable(photons: float) -> None:
    if photons > MAX_PHOTONS:
        raise InputError(f"the run would hold more than {MAX_PHOTONS:,} photons. Shorten it, or dim the light.")


def _rod_indices(rods: Any) -> np.ndarray:
    indices = np.ravel(to_si(rods, "", "rods"))
    if not (np.isfinite(indices).all() and (indices >= 0).all() and (indices % 1 == 0).all()):
        raise InputError("rods must be whole numbers, counted from 0.")
    return np.minimum(indices, 2**31).astype(int)


def _existing(indices: np.ndarray, rods: int) -> np.ndarray:
    if (indices >= rods).any():
        raise InputError(f"the stimulus names rod {indices.max()}, but the circuit's rods are 0 to {rods - 1}.")
    return indices
