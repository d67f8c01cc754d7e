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
    """Arrays have a row for each rod or cell, or one for all. They are shared, so never change one."""

    updates: dict[str, np.ndarray]  # of the linear blocks, by the name of the kernel's argument
    decks: dict[str, tuple[np.ndarray, np.ndarray]]  # the gamma orders, and which of them each cell has
    twice: bool  # whether a second event in a fine step is taken without asking
    photons: exact.PhotonEffects | None
    slowest: float  # the least rate at which a variable of a linear block decays


def numbers_of(kernel: Kernel, constants: dict[str, Any]) -> Numbers:
    """`constants` has the kernel's own step as dt."""
    return _numbers(kernel, Readings(constants, _read_by(kernel)))


@lru_cache(maxsize=256)
def _read_by(kernel: Kernel) -> tuple[str, ...]:
    texts = ["dt", *["photon_current"] * ("_photons" in kernel.arguments)]
    for step in kernel.steps:
        texts += [*step.code.decks, *["dark_hazard"] * bool(step.code.decks)]
        for block in step.linear.values():
            texts += [*chain(*block.matrix), *(text for each in block.inputs for text in each.factors.values())]
            texts += ["_vesicle_jump"] * bool(block.moments)
    return tuple({name: None for text in texts for name in names(text)})


@lru_cache(maxsize=32)
def _numbers(kernel: Kernel, constants: Readings) -> Numbers:
    dt, updates, decks, twice, slowest = constants["dt"], {}, {}, False, np.inf
    for step in kernel.steps:
        for k, block in enumerate(step.linear.values()):
            updates[f"_exact{step.tag}_{k}"] = exact.update(block, constants, dt)
            decays = (np.abs(evaluate(row[place], constants)).min() for place, row in enumerate(block.matrix))
            slowest = min(slowest, *decays)
        for text, number in step.code.decks.items():
            order = evaluate(text, constants)
            orders, chosen = np.unique(order, return_inverse=True)
            decks[f"_decks{number}"] = orders, chosen.astype(np.uint32)
            twice |= bool(np.mean(constants["dark_hazard"] * dt * (order < 2)) > BUSY)
    photons = exact.photon_effects(kernel, constants, dt) if "_photons" in kernel.arguments else None
    return Numbers(updates, decks, twice, photons, slowest)
