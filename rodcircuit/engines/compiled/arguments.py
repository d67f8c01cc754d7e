"""The arguments of a kernel beside its state: its numbers, its photons, its decks of intervals, and the like."""

from functools import lru_cache
from typing import Any

import numpy as np

from ..run import Batch, Run
from .generate.kernels import TILE
from .program import Prepared
from .signals import Signals
from .vector.draws import WORDS
from .vector.lanes import WIDTH, aligned
from .vector.steps import PHOTON, Decks, Elimination, Photons

DECK = 1024  # intervals that are drawn at a time, at least
FEW_PHOTONS = 4096
# What a call changes.
CHANGING = ("_state", "_photons", "_decks", "_window", "_random", "_aligned", "_logged", "_upcoming")
OF_EACH_RUN = ("_photons", "_log", "_given", "_upcoming")  # these grow with the run, so an idle stage lets go of them


def fixed(name: str, prepared: Prepared, signals: Signals, dtype: Any) -> Any:
    """An argument that serves any run, in the kernel's precision. What a run changes in it is set at the start."""
    given, model, grid = prepared.arguments.get(name, ()), signals.program.model, signals.grid
    if name.startswith(("_signal_", "_noise_")):
        return signals.arrays[name[1:].partition("_")[2]]
    match name.rstrip("0123456789"):
        case "_junctions":
            return Elimination(given[0], aligned((1, given[1]), dtype))
        case "_decks":
            return _decks(given[0], given[1], grid.substeps)
        case "_window":
            return aligned((model.rods, round((model.window or 0) / grid.fine)), np.float32)
        case "_random" | "_aligned":
            return aligned((len(WORDS),), np.uint32)
        case "_logged":
            return np.zeros(1, np.int64)
    return _in_precision(given, dtype)


def changing_arrays(value: Any) -> list[np.ndarray]:
    """Those arrays of a changing argument that must be put back to repeat a call."""
    if isinstance(value, Decks):
        return [value.intervals, value.tops, value.generator]
    return [value.upcoming if isinstance(value, Photons) else value]


def _decks(orders: np.ndarray, chosen: np.ndarray, substeps: int) -> Decks:
    size = DECK + WIDTH * (4 * substeps + 4)
    intervals = aligned((len(orders) * size // WIDTH,), np.float32, None).ravel()
    return Decks(intervals, size, orders, np.empty(len(orders), int), chosen, aligned((len(WORDS),), np.uint32))


def laid_out(light: Batch, prepared: Prepared, run: Run, step: float) -> Photons:
    """A batch's photons, in the order that a kernel meets them."""
    effects, rods = prepared.arguments["_photons"], run.circuit.rods
    arrange = _remembered if sum([len(each.rods) for each in light]) <= FEW_PHOTONS else _arranged
    arrivals, first = arrange(light, run.start, step, rods, TILE if prepared.kernel.tiled else rods, effects.exact)
    return Photons(arrivals, first.copy(), effects.slots, effects.effects)


def _arranged(light: Batch, start: float, step: float, rods: int, tile: int, exact: bool) -> tuple[np.ndarray, ...]:
    """The photons by tile and then by step, and each tile's first."""
    position = (np.concatenate([each.seconds for each in light]) - start) / step
    owner, tiles = np.concatenate([each.rods for each in light]), np.arange(-(-rods // tile))
    photons = np.zeros(len(owner) + len(tiles), PHOTON)
    real = photons[: len(owner)]
    real["step"], photons["step"][len(owner) :] = np.floor(position + (1 if exact else 0.5)), 2**62
    real["age"], real["cell"] = (real["step"] - position) * exact, owner
    real["lane"] = np.repeat(np.arange(len(light)), [len(each.rods) for each in light])
    real["size"] = np.concatenate([each.sizes for each in light])
    in_tile = np.concatenate([owner // tile, tiles])
    order = np.lexsort((photons["step"], in_tile))
    return photons[order], np.searchsorted(in_tile[order], tiles)


_remembered = lru_cache(maxsize=16)(_arranged)  # test photons are the same in batch after batch


def _in_precision(value: Any, dtype: Any) -> Any:
    """A copy, in which each array of floats has this precision."""
    if isinstance(value, tuple):
        return type(value)(*(_in_precision(each, dtype) for each in value))
    if not isinstance(value, np.ndarray):
        return value
    with np.errstate(over="ignore"):
        return value.astype(dtype if value.dtype.kind == "f" else value.dtype)
