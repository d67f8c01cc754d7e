"""Independent stretches of a circuit in light, and the intervals that their scatter gives."""

import math
from collections.abc import Callable, Iterator

import numpy as np
from scipy.special import stdtrit

from .. import engines
from ..circuit import Circuit
from ..circuit.stimuli import Arrivals, Isomerizations
from ..detection import Discriminator
from ..engines.run import Run, checked_seed
from ..errors import InputError
from ..measuring.setup import GROUPS as STRETCHES
from ..measuring.setup import LANES as GROUP
from ..measuring.setup import Setup as Bench
from ..units import Value, scalar, to_si

MOST_PHOTONS = 1e5  # a second, in all of a cell's rods
MOST_LEVELS = 1000  # of light, in one call
STRETCH_PHOTONS = 200_000  # brighter light gets shorter stretches, which keeps the memory flat
SHORTEST = 4  # trials in a stretch

Sums = dict[str, np.ndarray]
Source = Callable[[int, float, np.random.Generator], Arrivals]  # of a stretch's number, its seconds, and noise


def bench_of(
    circuit: Circuit, discriminator: Discriminator | None, engine: str | None, dt: Value, seed: int | None
) -> Bench:
    """Check the arguments that every measurement shares."""
    if not isinstance(circuit, Circuit):
        raise InputError(f"the circuit is {circuit!r:.60}. Give a Circuit, as in Circuit(rods=25).")
    if not isinstance(discriminator, Discriminator | None):
        raise InputError(f"the discriminator is {discriminator!r:.60}. Give one such as Discriminator(miss=0.5).")
    step = None if dt is None else scalar(dt, "ms", "dt", 1e-6, 1e-2)
    chosen = engines.engine_for(circuit, engine)
    return Bench(circuit, discriminator or Discriminator(), chosen, step, (checked_seed(seed),))


def light_levels(given: Value, unit: str, name: str, rods: int) -> list[float]:
    """One level of light or several, for each of this many rods, in SI."""
    levels = np.ravel(to_si(given, unit, name))
    if not 0 < len(levels) <= MOST_LEVELS:
        raise InputError(f"{name} has {len(levels)} values. Give from 1 to {MOST_LEVELS}.")
    if len(set(levels)) < len(levels):
        raise InputError(f"{name} has the same value twice. Give each once.")
    most = min(1000, MOST_PHOTONS / rods)
    for level in levels:
        if not 0 <= level <= most:
            raise InputError(f"{name} is {level:g} {unit}".strip() + f". Give a value from 0 to {most:g}.")
    return levels.tolist()


def key(*numbers: float) -> tuple[int, ...]:
    """Seed words that tie noise to these values, and not to their place in a list."""
    return tuple(np.array(numbers, "<f8").view("<u4").tolist())


def layout(bench: Bench, seconds: float, photons_per_s: float) -> tuple[int, int]:
    """The number of stretches that make up at least this much time, and the samples in each: whole trials."""
    count = max(bench.layout(seconds)[0], GROUP * math.ceil(seconds * photons_per_s / STRETCH_PHOTONS / GROUP))
    trials = max(SHORTEST, math.ceil(seconds / count / bench.trial - 1e-6))
    return min(count, GROUP * math.ceil(seconds / (trials * bench.trial * GROUP) - 1e-6)), trials * 2 * bench.span


def stretches(
    bench: Bench, source: Source, count: int, samples: int, noise: tuple[int, ...]
) -> Iterator[tuple[np.ndarray, Isomerizations]]:
    """The cell's output in each stretch, and what its rods absorbed, thermal events included."""
    engine, start, end = engines.load(bench.engine), -bench.settling, samples * bench.sample
    for first in range(0, count, engine.WIDTH):
        seed = (*bench.seed, *noise, first)
        rng = np.random.default_rng(seed)
        light = tuple(
            Isomerizations.around(bench.circuit, source(stretch, end, rng), start, end, rng)
            for stretch in range(first, min(first + engine.WIDTH, count))
        )
        run = Run(
            bench.circuit, light, (*seed, 1), bench.sample, samples, round(bench.settling / bench.sample),
            dt=bench.dt, drift_start=start, hold_feedback=True,
        )  # fmt: skip
        output = np.concatenate([block["output"] for block in engine.stream(run)])
        yield from zip(output.T, light, strict=True)


def grouped(each: Iterator[Sums]) -> Sums:
    """Add the stretches' sums into a fixed number of independent groups, which become the first axis."""
    groups: list[Sums] = []
    for index, sums in enumerate(each):
        if index < STRETCHES:
            groups.append(sums)
        else:
            groups[index % STRETCHES] = {name: x + sums[name] for name, x in groups[index % STRETCHES].items()}
    return {name: np.array([group[name] for group in groups], float) for name in groups[0]}


def jackknife(statistic: Callable[[Sums], np.ndarray], groups: Sums) -> tuple[np.ndarray, np.ndarray]:
    """A statistic of the summed groups, and half the width of its 95% interval, from leaving out each group."""
    total = {name: x.sum(axis=0) for name, x in groups.items()}
    count = len(next(iter(groups.values())))
    with np.errstate(all="ignore"):
        others = [statistic({name: total[name] - x[k] for name, x in groups.items()}) for k in range(count)]
        return statistic(total), stdtrit(count - 1, 0.975) * np.sqrt((count - 1) * np.var(others, axis=0))
