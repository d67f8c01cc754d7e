"""The numbers of a kernel that take long to work out. A sweep's points mostly share them."""

from functools import lru_cache
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from ...equations.expressions import evaluate, names
from ...model.readings import Readings
from . import exact
from .generate import Kernel

BUSY = 0.12  # Poisson events in a fine step, from which asking for a second one costs more than taking it


class Numbers(NamedTuple):
    """A kernel's numbers, in arrays with a row for each rod or cell, or one for all.

    Runs share these arrays, so never change one.
    """

    updates: dict[str, np.ndarray]  # of the linear blocks, by the name of the kernel's argument
    decks: dict[str, tuple[np.ndarray, np.ndarray]]  # the gamma orders, and which of them each cell has
    twice: bool  # whether a second event in a fine step is taken without asking
    photons: exact.PhotonEffects | None
    slowest: float  # the least rate at which a variable of a linear block decays


def numbers_of(kernel: Kernel, constants: dict[str, Any]) -> Numbers:
    """Return a kernel's numbers. `constants` has the kernel's own step as dt."""
    return _numbers(kernel, Readings(constants, _read_by(kernel)))


@lru_cache(maxsize=256)
def _read_by(kernel: Kernel) -> tuple[str, ...]:
    """Return the constants that a kernel's numbers depend on."""
    texts = ["dt"]
    if "_photons" in kernel.arguments:
        texts.append("photon_current")
    for writer in kernel.writers:
        if writer.translator.decks:
            texts += [*writer.translator.decks, "dark_hazard"]
        for block in writer.linear.values():
            texts += chain(*block.matrix)
            texts += [text for each in block.inputs for text in each.factors.values()]
            if block.moments:
                texts.append("_vesicle_jump")
    return tuple(dict.fromkeys(name for text in texts for name in names(text)))


@lru_cache(maxsize=32)
def _numbers(kernel: Kernel, constants: Readings) -> Numbers:
    """Work out a kernel's numbers from the constants that they depend on."""
    dt = constants["dt"]
    updates = {}
    decks = {}
    twice = False
    slowest = np.inf
    for writer in kernel.writers:
        for k, block in enumerate(writer.linear.values()):
            updates[f"_exact{writer.tag}_{k}"] = exact.update(block, constants, dt)
            diagonal = [row[index] for index, row in enumerate(block.matrix)]
            slowest = min(slowest, *(np.abs(evaluate(text, constants)).min() for text in diagonal))
        for text, number in writer.translator.decks.items():
            order = evaluate(text, constants)
            orders, chosen = np.unique(order, return_inverse=True)
            decks[f"_decks{number}"] = (orders, chosen.astype(np.uint32))
            irregular_events = np.where(order < 2, constants["dark_hazard"] * dt, 0)
            if np.mean(irregular_events) > BUSY:
                twice = True
    photons = exact.photon_effects(kernel, constants, dt) if "_photons" in kernel.arguments else None
    return Numbers(updates, decks, twice, photons, slowest)
