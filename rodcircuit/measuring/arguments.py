"""Checking the arguments that measurements share."""

from typing import Any

import numpy as np

from ..circuit import Circuit
from ..defaults import CAP
from ..detection import Discriminator
from ..engines import checked_dt, engine_for
from ..errors import InputError
from ..units import Value, scalar, to_si, whole
from .error_rates import Effort
from .setup import Setup

MAX_SECONDS = 1e8  # to simulate at one point: three years
MAX_TRIALS = 10**7
MOST_PHOTONS = 1e5  # a second, in all of a cell's rods
MOST_LEVELS = 1000  # of light, in one call


def setup_of(
    circuit: Circuit, discriminator: Discriminator | None = None, engine: str | None = None, dt: Value = None
) -> Setup:
    """Check the arguments, and return their setup. It has no seed until `seeded`, since a folder may bring one."""
    if not isinstance(circuit, Circuit):
        raise InputError(f"the circuit is {circuit!r:.60}. Give a Circuit, as in Circuit(rods=25).")
    if not isinstance(discriminator, Discriminator | None):
        raise InputError(f"the discriminator is {discriminator!r:.60}. Give one such as Discriminator(miss=0.5).")
    step = checked_dt(dt)
    return Setup(circuit, discriminator or Discriminator(), engine_for(circuit, engine), step, seed=())


def settings_of(setup: Setup) -> dict[str, Any]:
    """Return a setup as plain data, by which a folder knows its own measurement."""
    discriminator = {
        name: value if value is None or isinstance(value, str) else float(value)
        for name, value in vars(setup.discriminator).items()
    }
    return {"circuit": str(setup.circuit.digest), **discriminator, "engine": setup.engine, "dt": setup.dt}


def effort_of(duration: Value, photons: int, precision: float | None = None, cap: Value = CAP) -> Effort:
    """Check the arguments that say how long to simulate, and return them in SI."""
    return Effort(
        duration=scalar(duration, "s", "duration", 1, MAX_SECONDS),
        photons=trial_count(photons, "photons"),
        precision=None if precision is None else scalar(precision, "", "precision", 0.001, 1),
        cap=scalar(cap, "s", "cap", 1, 10 * MAX_SECONDS),
    )


def trial_count(count: Value, name: str = "trials") -> int:
    """Check a number of trials, and return it. `name` is what an error message calls it."""
    return whole(count, name, 1, MAX_TRIALS)


def light_levels(given: Value, unit: str, name: str, rods: int) -> list[float]:
    """Check one level of light or several, to be given to each of this many rods, and return them in SI."""
    levels = np.ravel(to_si(given, unit, name))
    if not 0 < len(levels) <= MOST_LEVELS:
        raise InputError(f"{name} has {len(levels)} values. Give from 1 to {MOST_LEVELS}.")
    if len(set(levels)) < len(levels):
        raise InputError(f"{name} has the same value twice. Give each once.")
    most = brightest(rods)
    for level in levels:
        if not 0 <= level <= most:
            raise InputError(f"{name} is {level:g} {unit}".strip() + f". Give a value from 0 to {most:g}.")
    return levels.tolist()


def brightest(rods: int) -> float:
    """Return the most photons that each of this many rods may be given, in a flash or in a second."""
    return min(1000, MOST_PHOTONS / rods)
