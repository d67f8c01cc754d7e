"""The arguments of a kernel beside its state: its numbers, its photons, its decks of intervals, and the like."""

from functools import lru_cache
from math import ceil
from typing import Any

import numpy as np

from ..run import Batch, Run
from .generate.kernels import TILE, signal_in
from .precision import Precision
from .program import Prepared
from .signals import Signals
from .vector.draws import new_generator
from .vector.lanes import WIDTH, aligned
from .vector.steps import PHOTON, Decks, Elimination, InterpolationTable, PhotonQueue, Weights

DECK = 1024  # intervals that are drawn at a time, at least
FEW_PHOTONS = 4096  # in a batch, up to which their sorted order is cached
NEVER_REACHED = 2**62  # the step of the mark that ends a tile's photons
# The arguments that a call of a kernel changes, by how their names start.
CHANGING = ("_state", "_photons", "_decks", "_window", "_random", "_aligned", "_logged", "_upcoming")
OF_EACH_RUN = ("_photons", "_log", "_given", "_upcoming")  # these grow with the run, so an idle stage lets go of them


def lasting_argument(name: str, prepared: Prepared, signals: Signals, dtype: Precision) -> object:
    """Return an argument that serves any run, in the kernel's precision. Each run sets what it changes in it."""
    if signal := signal_in(name):
        return signals.arrays[signal]
    given = prepared.arguments.get(name, ())
    model = signals.program.model
    match name.rstrip("0123456789"):
        case "_junctions":
            steps, unknowns = given
            return Elimination(steps, aligned((1, unknowns), dtype))
        case "_decks":
            orders, chosen = given
            return _decks(orders, chosen, signals.grid.substeps)
        case "_window":
            slots = round((model.window or 0) / signals.grid.fine)
            return aligned((model.rods, slots), np.float32)
        case "_random" | "_aligned":
            return new_generator()
        case "_logged":
            return np.zeros(1, np.int64)
    return _in_precision(given, dtype)


def changing_arrays(value: Decks | PhotonQueue | np.ndarray) -> list[np.ndarray]:
    """Return those arrays of a changing argument that must be put back to repeat a call."""
    if isinstance(value, Decks):
        return [value.intervals, value.tops, value.generator]
    if isinstance(value, PhotonQueue):
        return [value.upcoming]
    return [value]


def _decks(orders: np.ndarray, chosen: np.ndarray, substeps: int) -> Decks:
    """Return an unfilled deck for each gamma order, with room to spare for the intervals of one smooth step."""
    size = DECK + WIDTH * (4 * substeps + 4)
    intervals = aligned((len(orders) * size // WIDTH,), np.float32, None).ravel()
    tops = np.empty(len(orders), int)
    return Decks(intervals, size, orders, tops, chosen, new_generator())


def photon_queue(light: Batch, prepared: Prepared, run: Run, step: float) -> PhotonQueue:
    """Return a batch's photons, in the order that a kernel meets them."""
    effects = prepared.arguments["_photons"]
    rods = run.circuit.rods
    tile = TILE if prepared.kernel.tiled else rods
    is_few = sum([len(each.rods) for each in light]) <= FEW_PHOTONS
    sort = _cached_sorted_photons if is_few else _sorted_photons
    arrivals, firsts = sort(light, run.start, step, rods, tile, effects.exact)
    return PhotonQueue(arrivals, firsts.copy(), effects.slots, effects.effects)


def _sorted_photons(
    light: Batch, start: float, step: float, rods: int, tile: int, exact: bool
) -> tuple[np.ndarray, np.ndarray]:
    """Return the photons by tile and then by step, and the index of each tile's first.

    If `exact`, a photon enters at the end of its step with its age. If not, it enters at the nearest end of a step.
    """
    in_steps = (np.concatenate([each.seconds for each in light]) - start) / step
    owners = np.concatenate([each.rods for each in light])
    tiles = np.arange(ceil(rods / tile))
    photons = np.zeros(len(owners) + len(tiles), PHOTON)
    end_marks = photons[len(owners) :]
    end_marks["step"] = NEVER_REACHED

    real = photons[: len(owners)]
    if exact:
        real["step"] = np.floor(in_steps + 1)
        real["age"] = real["step"] - in_steps
    else:
        real["step"] = np.floor(in_steps + 0.5)
    real["cell"] = owners
    real["lane"] = np.repeat(np.arange(len(light)), [len(each.rods) for each in light])
    real["size"] = np.concatenate([each.sizes for each in light])

    in_tile = np.concatenate([owners // tile, tiles])
    order = np.lexsort((photons["step"], in_tile))
    return photons[order], np.searchsorted(in_tile[order], tiles)


_cached_sorted_photons = lru_cache(maxsize=16)(_sorted_photons)  # test photons are the same in batch after batch


def _in_precision(value: object, dtype: Precision) -> object:
    """Return a copy of an argument, in which each array of floats has this precision."""
    if isinstance(value, Weights | InterpolationTable):
        fields: list[Any] = [_in_precision(each, dtype) for each in value]
        return type(value)(*fields)
    if not isinstance(value, np.ndarray):
        return value
    with np.errstate(over="ignore"):
        return value.astype(dtype if value.dtype.kind == "f" else value.dtype)
