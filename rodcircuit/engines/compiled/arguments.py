"""The arguments of a kernel beside its state: its numbers, its photons, its decks of intervals, and the like."""

from typing import Any

import numpy as np

from ..run import VESICLE, Run
from .exact import PhotonEffects
from .generate.kernels import TILE
from .program import Prepared
from .signals import Signals
from .vector.draws import new_generator
from .vector.lanes import WIDTH, aligned
from .vector.steps import PHOTON, Decks, Elimination, Photons

DECK = 1024  # intervals that are drawn at a time, at least
CHANGING = ("_state", "_photons", "_decks", "_window", "_random", "_logged", "_upcoming")  # what a call changes
OF_EACH_RUN = ("_photons", "_decks", "_window", "_random", "_log", "_given", "_upcoming", "_parts")


def fixed(name: str, prepared: Prepared, signals: Signals, dtype: Any) -> Any:
    """An argument that serves any run, in the kernel's precision."""
    if name.startswith(("_signal_", "_noise_")):
        return signals.arrays[name[1:].partition("_")[2]]
    given = prepared.arguments.get(name, ())
    if name == "_junctions":
        return Elimination(given[0], aligned((1, given[1]), dtype))
    return _in_precision(given, dtype)


def renewed(name: str, prepared: Prepared, signals: Signals, run: Run, rng: np.random.Generator) -> Any:
    """An argument at the start of a run."""
    given, model, grid = prepared.arguments.get(name, ()), signals.program.model, signals.grid
    match name.rstrip("0123456789"):
        case "_photons":
            return _photons(given, run, grid.step, TILE if prepared.kernel.tiled else model.rods)
        case "_decks":
            return _decks(given[0], given[1], grid.substeps, rng)
        case "_window":
            return aligned((model.rods, round((model.window or 0) / grid.fine)), np.float32)
        case "_random":
            return new_generator(rng)
        case "_log":
            return np.empty(0, VESICLE)
        case "_logged":
            return np.zeros(1, np.int64)
        case "_given":
            return (run.vesicles_by_rod()[0] - run.start) / grid.fine
        case "_upcoming":
            return run.vesicles_by_rod()[1]
    return given.copy()


def changing_arrays(value: Any) -> list[np.ndarray]:
    """Those arrays of a changing argument that must be put back to repeat a call."""
    if isinstance(value, Decks):
        return [value.intervals, value.tops, value.generator]
    return [value.upcoming if isinstance(value, Photons) else value]


def _decks(orders: np.ndarray, chosen: np.ndarray, substeps: int, rng: np.random.Generator) -> Decks:
    size = DECK + WIDTH * (4 * substeps + 4)
    intervals = aligned((len(orders) * size // WIDTH,), np.float32, None).ravel()
    return Decks(intervals, size, orders, size * np.arange(1, len(orders) + 1), chosen, new_generator(rng))


def _photons(effects: PhotonEffects, run: Run, step: float, tile: int) -> Photons:
    position = (np.concatenate([each.seconds for each in run.light]) - run.start) / step
    owner, tiles = np.concatenate([each.rods for each in run.light]), np.arange(-(-run.circuit.rods // tile))
    photons = np.zeros(len(owner) + len(tiles), PHOTON)
    real = photons[: len(owner)]
    real["step"], photons["step"][len(owner) :] = np.floor(position + (1 if effects.exact else 0.5)), 2**62
    real["age"], real["cell"] = (real["step"] - position) * effects.exact, owner
    real["lane"] = np.repeat(np.arange(len(run.light)), [len(each.rods) for each in run.light])
    real["size"] = np.concatenate([each.sizes for each in run.light])
    in_tile = np.concatenate([owner // tile, tiles])
    order = np.lexsort((photons["step"], in_tile))
    return Photons(photons[order], np.searchsorted(in_tile[order], tiles), effects.slots, effects.effects)


def _in_precision(value: Any, dtype: Any) -> Any:
    """A copy, in which each array of floats has this precision."""
    if isinstance(value, tuple):
        return type(value)(*(_in_precision(each, dtype) for each in value))
    if not isinstance(value, np.ndarray):
        return value
    with np.errstate(over="ignore"):
        return value.astype(dtype if value.dtype.kind == "f" else value.dtype)
