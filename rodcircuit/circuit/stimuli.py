"""Light. Every stimulus comes down to a list of isomerizations, which both engines read."""

import threading
import warnings
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ..caught import is_catching
from ..defaults import RECOVERY
from ..errors import InputError, ModelWarning
from ..parts.measured.measured import Measured
from ..parts.rod import RANGE, Rod
from ..units import Value, brian2, out_of_range, scalar, to_si, whole
from .arrivals import MAX_PHOTONS, Arrivals, check_affordable, joined, no_arrivals, steady_arrivals, varying_arrivals
from .waveform import Waveform

if TYPE_CHECKING:
    from .circuit import Circuit
    from .command import Command

MAX_TIME = 1e9  # seconds
BRIGHTEST = 1000  # photons in one rod: in a flash, or in a second of steady light


class Stimulus(ABC):
    """Light that falls on the rods. Stimuli add: `Flashes() + Light("0.01 Hz")`."""

    @property
    def _is_fixed(self) -> bool:
        """Whether every run gets the same arrivals. A user's subclass may draw its own."""
        return False

    @property
    def _commands(self) -> tuple["Command", ...]:
        """The commands within it, each of which holds a stage at a waveform. Light has none."""
        return ()

    @abstractmethod
    def arrivals(self, rods: int, duration: float, rng: np.random.Generator) -> Arrivals:
        """Return the photons that the rods absorb in one run.

        Parameters
        ----------
        rods : int
            The number of rods in the circuit.
        duration : float
            The length of the run, in seconds.
        rng : numpy.random.Generator
            The source of anything that is drawn at random.

        Returns
        -------
        times : numpy.ndarray
            The time of each photon, in seconds. They need not be in order.
        rods : numpy.ndarray
            The rod that absorbs each, counted from 0.
        """

    def _arrivals_while_settling(self, rods: int, settling: float, rng: np.random.Generator) -> Arrivals:
        """Return the photons of the `settling` seconds before time 0. Only a waveform of light has any."""
        return no_arrivals()

    def __add__(self, other: "Stimulus") -> "Stimulus":
        return _Both(self, other) if isinstance(other, Stimulus) else NotImplemented


@dataclass(frozen=True)
class _Both(Stimulus):
    """The sum of two stimuli."""

    first: Stimulus
    second: Stimulus

    @property
    def _is_fixed(self) -> bool:
        return self.first._is_fixed and self.second._is_fixed

    @property
    def _commands(self) -> tuple["Command", ...]:
        return self.first._commands + self.second._commands

    def arrivals(self, rods: int, duration: float, rng: np.random.Generator) -> Arrivals:
        return joined(self.first.arrivals(rods, duration, rng), self.second.arrivals(rods, duration, rng))

    def _arrivals_while_settling(self, rods: int, settling: float, rng: np.random.Generator) -> Arrivals:
        first = self.first._arrivals_while_settling(rods, settling, rng)
        second = self.second._arrivals_while_settling(rods, settling, rng)
        return joined(first, second)


class Photons(Stimulus):
    """Photons at given times, to given rods.

    Parameters
    ----------
    times : time or list of times
        When each photon is absorbed, such as "0.5 s". One time serves for all the rods.
    rods : int or list of int, default 0
        The rod that absorbs each photon, counted from 0. One rod serves for all the times.

    Examples
    --------
    >>> Photons("0.5 s", rods=[0, 0, 3])
    Photons(3 photons)
    """

    def __init__(self, times: Value, rods: ArrayLike = 0) -> None:
        seconds = np.ravel(to_si(times, "s", "times"))
        indices = _rod_indices(rods)
        if not ((seconds >= 0) & (seconds <= MAX_TIME)).all():
            raise InputError(f"a photon's time is negative or too late. Give times from 0 to {MAX_TIME:g} s.")
        if len(seconds) != len(indices) and 1 not in (len(seconds), len(indices)):
            raise InputError(f"there are {len(seconds)} times and {len(indices)} rods. Give a rod for each time.")
        self._times, self._rods = np.broadcast_arrays(seconds, indices)

    @property
    def _is_fixed(self) -> bool:
        return type(self) is Photons

    def arrivals(self, rods: int, duration: float, rng: np.random.Generator) -> Arrivals:
        within = self._times < duration
        if not within.all():
            late = f"{(~within).sum()} of {len(within)} photons, from {self._times[~within].min():g} s on,"
            warnings.warn(
                f"{late} come after the run's {duration:g} s and are left out. Run longer.", ModelWarning, stacklevel=4
            )
        return self._times[within], _existing(self._rods, rods)[within]

    def __repr__(self) -> str:
        return f"Photons({len(self._times)} photons)"


class Flashes(Stimulus):
    """Regular flashes. Each gives exactly one photon, to each rod in turn, as in the 1998 paper.

    Parameters
    ----------
    interval : time, default "2 s"
        The time from one flash to the next.
    start : time, default "0.5 s"
        The time of the first flash.
    strength : float, or a list with one for each rod, optional
        With it, each is a real flash: every rod absorbs a Poisson number of photons with this mean.
    rods : list of int, optional
        The rods that the flashes fall on, counted from 0. A list of strengths then has one for each of these.
    count : int, optional
        The number of flashes. By default they go on to the end of the run.

    Examples
    --------
    >>> Flashes("1 s", strength=0.5)
    Flashes(0.5 photons a rod every 1 s from 0.5 s)
    """

    def __init__(
        self,
        interval: Value = f"{RECOVERY} s",
        *,
        start: Value = "0.5 s",
        strength: Value = None,
        rods: ArrayLike | None = None,
        count: int | None = None,
    ) -> None:
        self._interval = scalar(interval, "s", "interval", 1e-4, MAX_TIME)
        self._start = scalar(start, "s", "start", 0, MAX_TIME)
        self._strength = None if strength is None else _one_or_each_rod(strength, "", "strength")
        self._rods = None if rods is None else _rod_indices(rods)
        self._count = np.inf if count is None else whole(count, "count", 0, MAX_PHOTONS)
        if self._rods is not None and not len(self._rods):
            raise InputError("rods is empty. Give at least one rod for the flashes.")

    @property
    def _is_fixed(self) -> bool:
        return type(self) is Flashes and self._strength is None

    def arrivals(self, rods: int, duration: float, rng: np.random.Generator) -> Arrivals:
        lit = np.arange(rods) if self._rods is None else _existing(self._rods, rods)
        flashes_that_fit = max(0, np.ceil((duration - self._start) / self._interval))
        flashes = int(min(self._count, flashes_that_fit))
        check_affordable(flashes)
        times_of_flashes = self._start + self._interval * np.arange(flashes)
        if self._strength is None:
            return times_of_flashes, lit[np.arange(flashes) % len(lit)]
        total = self._strength * len(lit)
        shares = None
        if isinstance(self._strength, np.ndarray):
            _check_one_for_each(len(self._strength), "strength", lit)
            total = self._strength.sum()
            shares = self._strength / total if total else None
        check_affordable(flashes * total)
        times = np.repeat(times_of_flashes, rng.poisson(total, flashes))
        return times, rng.choice(lit, len(times), p=shares)

    def __repr__(self) -> str:
        each = "one photon" if self._strength is None else f"{_range_text(self._strength)} photons a rod"
        return f"Flashes({each} every {self._interval:g} s from {self._start:g} s)"


class Light(Stimulus):
    """Light from which each rod absorbs photons at random, as a Poisson process. Starlight is about 0.1 /min.

    A steady flux comes on at time 0, after the circuit has settled in darkness. A waveform starts at time 0 too, but
    its first value falls while the circuit settles, and its last value holds after its end.

    Parameters
    ----------
    flux : rate, a list with one for each rod, or Waveform
        The photons that a rod absorbs in a second. A waveform has one row for all rods, or a row for each.
    start, stop : time, optional
        It is dark before `start`, the settling included, and from `stop` on. They cut a waveform and do not move it.
    rods : list of int, optional
        The rods that the light falls on, counted from 0. A list of rates, or a waveform with rows, then has one for
        each of these.

    Examples
    --------
    >>> Light("2 Hz", start="1 s", stop="3 s")
    Light(2 photons a second in each rod, from 1 s, until 3 s)
    """

    # A folder knows its work by a stimulus's own attributes, so a light has these two only if it is given them.
    _start: float | None = None
    _stop: float | None = None

    def __init__(
        self, flux: Value | Waveform, *, start: Value = None, stop: Value = None, rods: ArrayLike | None = None
    ) -> None:
        self._flux = _checked_flux(flux)
        self._rods = None if rods is None else _rod_indices(rods)
        if start is not None:
            self._start = scalar(start, "s", "start", 0, MAX_TIME)
        if stop is not None:
            self._stop = scalar(stop, "s", "stop", 0, MAX_TIME)
        if self._stop is not None and self._stop <= (self._start or 0):
            raise InputError(f"the light stops at {self._stop:g} s, which is not after its start. Give a later stop.")

    def arrivals(self, rods: int, duration: float, rng: np.random.Generator) -> Arrivals:
        start = self._start or 0.0
        end = min(duration, self._stop or duration)
        if start and start >= duration:
            warnings.warn(
                f"the light starts at {start:g} s, after the run's {duration:g} s, and is left out. Run longer.",
                ModelWarning,
                stacklevel=4,
            )
        return self._between(rods, start, max(start, end), rng)

    def _arrivals_while_settling(self, rods: int, settling: float, rng: np.random.Generator) -> Arrivals:
        if isinstance(self._flux, Waveform) and self._start is None:
            return self._between(rods, -settling, 0.0, rng)
        return no_arrivals()

    def _between(self, rods: int, start: float, end: float, rng: np.random.Generator) -> Arrivals:
        """Draw the photons from `start` to `end` seconds, in a circuit with this many rods."""
        lit = np.arange(rods) if self._rods is None else _existing(self._rods, rods)
        if isinstance(self._flux, Waveform):
            if self._flux.values.ndim == 1:
                return varying_arrivals(self._flux, np.unique(lit), start, end, rng)
            _check_one_for_each(len(self._flux.values), "the waveform", lit, "rows")
            return varying_arrivals(self._flux, lit, start, end, rng)
        if isinstance(self._flux, np.ndarray):
            _check_one_for_each(len(self._flux), "flux", lit)
        rates = np.zeros(rods)
        rates[lit] = self._flux
        return steady_arrivals(rates, start, end, rng)

    def __repr__(self) -> str:
        if isinstance(self._flux, Waveform):
            text = repr(self._flux)
        else:
            text = f"{_range_text(self._flux)} photons a second in each rod"
        if self._start is not None:
            text += f", from {self._start:g} s"
        if self._stop is not None:
            text += f", until {self._stop:g} s"
        return f"Light({text})"


@dataclass(frozen=True, eq=False)
class Isomerizations:
    """What the rods absorb in one run, in order of time. A size of 1 gives `rod.amplitude`."""

    seconds: np.ndarray
    rods: np.ndarray
    sizes: np.ndarray
    thermal: np.ndarray

    @classmethod
    def none(cls) -> "Isomerizations":
        """Return the isomerizations of a run in which nothing is absorbed."""
        return cls(*no_arrivals(), sizes=np.empty(0), thermal=np.empty(0, bool))

    @classmethod
    def draw(
        cls,
        circuit: "Circuit",
        stimulus: Stimulus | None,
        lead: float,
        duration: float,
        rng: np.random.Generator,
    ) -> "Isomerizations":
        """Draw the stimulus and the thermal events, from `lead` seconds before time 0 until `duration`."""
        if stimulus is not None and not isinstance(stimulus, Stimulus):
            raise InputError(f"the stimulus is {stimulus!r:.60}. Give Photons, Flashes, Light, or None for darkness.")
        photons = no_arrivals()
        if stimulus:
            photons = stimulus.arrivals(circuit.rods, duration, rng)
            photons = joined(photons, stimulus._arrivals_while_settling(circuit.rods, lead, rng))
        return cls.around(circuit, photons, -lead, duration, rng)

    @classmethod
    def around(
        cls, circuit: "Circuit", photons: Arrivals, start: float, end: float, rng: np.random.Generator
    ) -> "Isomerizations":
        """Return these photons with thermal events from `start` to `end` seconds added, and a size drawn for each."""
        photon_times, _ = photons
        thermal = steady_arrivals(circuit.each("rod.thermal_rate"), start, max(start, end), rng)
        times, rods = joined(photons, thermal)
        sizes = _drawn_sizes(circuit.each("rod.amplitude_cv")[rods], rng)
        order = np.argsort(times, kind="stable")
        light = cls(times[order], rods[order], sizes[order], thermal=order >= len(photon_times))
        if len(photon_times):
            light.check_range(circuit)
        return light

    @staticmethod
    def are_random(circuit: "Circuit") -> bool:
        """Return whether `around` draws anything for this circuit. If not, the same photons give the same result."""
        return _are_random(circuit.rod)

    def check_range(self, circuit: "Circuit") -> None:
        """Warn if these isomerizations take a linear rod further than a real one can go."""
        # Once in a process, since a fit draws its light thousands of times. But a sweep is told at every point.
        is_due = is_catching() or not _warned_of_range.is_set()
        if is_due and self._past_range(circuit):
            _warn_of_range()

    def _past_range(self, circuit: "Circuit") -> bool:
        """Return whether a linear rod passes `RANGE`, taking each response as a square pulse of its height and area."""
        heights = self.sizes * circuit.each("rod.amplitude")[self.rods]
        if np.bincount(self.rods, heights).max() <= RANGE:  # even if all of a rod's photons came at once
            return False
        widths = _integration_times_if_linear(circuit)
        if widths is None:
            return False

        # The rods are laid end to end on one time axis, too far apart for their pulses to overlap.
        by_rod = np.argsort(self.rods, kind="stable")
        time_per_rod = np.ptp(self.seconds) + 2 * widths.max()
        starts = (self.seconds + self.rods * time_per_rod)[by_rod]
        ends = starts + widths[self.rods[by_rod]]
        height_before = np.append(0, np.cumsum(heights[by_rod]))
        overlapping_heights = height_before[np.searchsorted(starts, ends)] - height_before[:-1]
        return bool(overlapping_heights.max() > RANGE * (1 + 1e-9))


@lru_cache(maxsize=32)
def _are_random(rod: Rod) -> bool:
    return bool(np.asarray(rod.thermal_rate).any() or np.any(rod.amplitude_cv))


def _drawn_sizes(cvs: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Draw sizes with a mean of 1 from gamma distributions, one for each of these coefficients of variation."""
    variances = cvs**2
    varies = variances > 1e-12
    sizes = np.ones(len(cvs))
    if varies.any():
        sizes[varies] = rng.gamma(1 / variances[varies], variances[varies])
    return sizes


@lru_cache(maxsize=32)
def _integration_times_if_linear(circuit: "Circuit") -> np.ndarray | None:
    """Return each rod's integration time in seconds, or None if its equations are not the linear ones."""
    if {"transduction", "rod"}.intersection(circuit._replaced_stages()):
        return None
    part = circuit.measured if isinstance(circuit.measured, Measured) else circuit.rod
    return part.integration_time(circuit)


_warned_of_range = threading.Event()


def _warn_of_range() -> None:
    if not is_catching():
        _warned_of_range.set()
    warnings.warn(
        f"this light hyperpolarizes the linear rod by more than {1e3 * RANGE:g} mV, past a real rod's range. "
        "For a rod that saturates and keeps its dim response, set compression=on.",
        ModelWarning,
        stacklevel=1,
    )


def _checked_flux(flux: Value | Waveform) -> float | np.ndarray | Waveform:
    """Return a flux as a rate in Hz, as one for each rod, or as a waveform of rates that are not negative."""
    if not isinstance(flux, Waveform):
        return _one_or_each_rod(flux, "Hz", "flux")
    if flux.dim != brian2.hertz.dim:
        raise InputError(
            "the waveform is not a rate of photons. Give its values in Hz, as in Waveform(flux * Hz, ...)."
        )
    if flux.values.min() < 0:
        raise InputError(f"the waveform falls to {flux.values.min():g} Hz. Light cannot be negative, so clip it at 0.")
    return flux


def _one_or_each_rod(value: Value, unit: str, name: str) -> float | np.ndarray:
    """Return one amount of light in SI, or a row of them."""
    numbers = to_si(value, unit, name)
    if np.ndim(numbers) > 1 or not np.size(numbers):
        raise InputError(f"{name} takes one value, or a list with one for each rod. A time course is a Waveform.")
    for extreme in (np.min(numbers), np.max(numbers)):
        if not 0 <= extreme <= BRIGHTEST:
            raise out_of_range(name, extreme, unit, 0, BRIGHTEST)
    return numbers


def _check_one_for_each(count: int, name: str, lit: np.ndarray, things: str = "values") -> None:
    """Refuse `count` values, or rows, unless there is one for each lit rod."""
    if count != len(lit):
        raise InputError(f"{name} has {count} {things} for {len(lit)} lit rods. Give one for each, or one for all.")
    if len(np.unique(lit)) < len(lit):
        raise InputError(f"rods names a rod twice, and {name} has one of its {things} for each. Name each rod once.")


def _range_text(numbers: float | np.ndarray) -> str:
    if np.ptp(numbers):
        return f"{np.min(numbers):g} to {np.max(numbers):g}"
    return f"{np.min(numbers):g}"


def _rod_indices(rods: Any) -> np.ndarray:
    """Return the numbers of some rods as a flat array, and refuse anything but whole numbers from 0."""
    indices = np.ravel(to_si(rods, "", "rods"))
    if not (np.isfinite(indices).all() and (indices >= 0).all() and (indices % 1 == 0).all()):
        raise InputError("rods must be whole numbers, counted from 0.")
    return np.minimum(indices, 2**31).astype(int)


def _existing(indices: np.ndarray, rods: int) -> np.ndarray:
    """Return the numbers of some rods, and refuse any that a circuit with this many does not have."""
    if (indices >= rods).any():
        raise InputError(f"the stimulus names rod {indices.max()}, but the circuit's rods are 0 to {rods - 1}.")
    return indices
