"""The hand-written steps that generated kernels call: photons, intervals, sums, junctions and tables."""

from typing import NamedTuple

import numpy as np

from ....jit import inline, kernel, subroutine
from .draws import shuffle
from .lanes import WIDTH, Lanes, count, floor, lane, like, maximum, minimum, where
from .memory import gather, load, read, write

PHOTON = np.dtype([("step", "i8"), ("cell", "i4"), ("lane", "i4"), ("size", "f4"), ("age", "f4")])
MOST_EVENTS = 1e7  # in one step, beyond which single precision cannot count them off
SUMS, ERRORS = range(2)  # the rows of a kernel's `_health`, which `watch` and `worst` write


class PhotonQueue(NamedTuple):
    """All photons, sorted by tile of cells and then by step. Each tile's photons end in one that never comes."""

    arrivals: np.ndarray
    upcoming: np.ndarray  # the index of each tile's next arrival
    slots: np.ndarray  # the variables that a photon has reached by the end of its step
    effects: np.ndarray  # on each of them, as [cell, variable, power of the photon's age]


@inline
def absorb(state: np.ndarray, photons: PhotonQueue, tile: int, now: int) -> None:
    """Add the photons that the last step has brought."""
    while photons.arrivals[photons.upcoming[tile]].step == now:
        photon = photons.arrivals[photons.upcoming[tile]]
        for k in range(len(photons.slots)):
            effect = 0.0
            for power in range(photons.effects.shape[2] - 1, -1, -1):
                effect = effect * photon.age + photons.effects[photon.cell, k, power]
            state[photon.cell, photons.slots[k], photon.lane] += photon.size * effect
        photons.upcoming[tile] += 1


class Decks(NamedTuple):
    """Gamma intervals that are drawn in bulk, and then dealt like cards to the lanes that need one.

    There is a deck for each gamma order, and its top is its next unused interval.
    """

    intervals: np.ndarray  # one deck after another
    size: int
    orders: np.ndarray
    tops: np.ndarray  # where each deck's next interval is
    chosen: np.ndarray  # each cell's deck
    generator: np.ndarray


@subroutine
def _renew(decks: Decks, deck: int) -> None:
    """Fill one deck with fresh intervals."""
    shuffle(decks.intervals[deck * decks.size : (deck + 1) * decks.size], decks.generator, decks.orders[deck])
    decks.tops[deck] = deck * decks.size


@inline
def take_deck(decks: Decks, cell: int, deals: int) -> int:
    """Return the top of the cell's deck, which is renewed first unless it has enough left for this many deals."""
    deck = decks.chosen[np.uint64(cell)]
    if decks.tops[deck] + WIDTH * (deals + 3) > (deck + 1) * decks.size:
        _renew(decks, deck)
    return decks.tops[deck]


@inline
def return_deck(decks: Decks, cell: int, top: int) -> None:
    """Note how far the cell's deck has been dealt."""
    decks.tops[decks.chosen[np.uint64(cell)]] = top


@inline
def log_vesicles(log: np.ndarray, logged: np.ndarray, cell: int, tick: int, age: Lanes, vesicles: Lanes) -> None:
    """Note each lane's event, with its time in fine steps. `logged` counts those that found no room too."""
    for k in range(WIDTH):
        if lane(vesicles, k) > 0:
            if logged[0] < len(log):
                row = log[logged[0]]
                row.seconds = tick + 1 - np.float64(lane(age, k))
                row.rod = cell
                row.stretch = k
                row.count = lane(vesicles, k) + 0.5
            logged[0] += 1


@inline
def slide(window: np.ndarray, slot: int, cell: int, fresh: Lanes) -> Lanes:
    """Put `fresh` in place of the oldest item in a ring of steps, and return the change in the ring's sum."""
    oldest = read(window, cell, slot, fresh)
    write(window, cell, slot, fresh)
    return fresh - oldest


class Weights(NamedTuple):
    """A sparse matrix, by rows."""

    starts: np.ndarray
    sources: np.ndarray
    weights: np.ndarray


@inline
def weighted_sum(signal: np.ndarray, row: int, by: Weights, cell: int, zero: Lanes) -> Lanes:
    """Return one cell's sum over the cells of a signal."""
    total = zero
    for k in range(by.starts[cell], by.starts[cell + 1]):
        total += read(signal, row, by.sources[np.uint64(k)], zero) * by.weights[np.uint64(k)]
    return total


class Elimination(NamedTuple):
    """A sparse linear system, solved by steps of the form work[target] = work[target]·keep + work[source]·weight."""

    steps: np.ndarray
    work: np.ndarray  # as [1, unknown, lane]. The first unknowns are the cells.


@inline
def solve(system: Elimination, right: np.ndarray, solution: np.ndarray, row: int, zero: Lanes) -> None:
    """Solve for one row of a signal."""
    work = system.work
    cells = right.shape[1]
    for k in range(work.shape[1]):
        write(work, 0, k, read(right, row, k, zero) if k < cells else zero)
    for k in range(len(system.steps)):
        step = system.steps[k]
        target = read(work, 0, step.target, zero)
        source = read(work, 0, step.source, zero)
        write(work, 0, step.target, target * step.keep + source * step.weight)
    for k in range(cells):
        write(solution, row, k, read(work, 0, k, zero))


class InterpolationTable(NamedTuple):
    """A table's segments, and for each of many even buckets the first segment that reaches into it."""

    x: np.ndarray  # ending in infinity
    y: np.ndarray
    slopes: np.ndarray
    buckets: np.ndarray
    per_bucket: float  # the reciprocal of a bucket's width


@inline
def interpolate(table: InterpolationTable, x: Lanes) -> Lanes:
    """Return a table's value at x, by linear interpolation. Beyond its ends it is constant."""
    x = minimum(table.x[len(table.x) - 2], maximum(table.x[0], x))
    bucket = maximum((x - table.x[0]) * table.per_bucket, 0)  # in this order a NaN becomes 0
    bucket = minimum(bucket, len(table.buckets) - 1)
    segment = gather(table.buckets, floor(bucket))
    beyond = x > gather(table.x, segment + 1)
    while count(beyond):
        segment = where(beyond, segment + 1, segment)
        beyond = x > gather(table.x, segment + 1)
    return gather(table.y, segment) + gather(table.slopes, segment) * (x - gather(table.x, segment))


@inline
def blend(before: Lanes, now: Lanes, share: float) -> Lanes:
    """Return a signal at a fraction `share` of the way through a step."""
    return before + (now - before) * share


@inline
def watch(health: np.ndarray, k: int, value: Lanes) -> None:
    """Add a variable to a sum, which stays finite only if the variable does."""
    write(health, SUMS, k, read(health, SUMS, k, value) + value)


@inline
def worst(health: np.ndarray, k: int, error: Lanes) -> None:
    """Keep the largest of a variable's errors."""
    write(health, ERRORS, k, maximum(read(health, ERRORS, k, error), error))


@inline
def zero_like(state: np.ndarray) -> Lanes:
    """Return lanes of 0, in the precision of an array."""
    return like(0, load(state))


@kernel
def all_finite(state: np.ndarray) -> bool:
    """Return whether all of an array is finite. NumPy takes many times as long to tell for a small array."""
    for value in state.flat:  # noqa: SIM110 (Numba has no generator expressions)
        if not np.isfinite(value):
            return False
    return True
