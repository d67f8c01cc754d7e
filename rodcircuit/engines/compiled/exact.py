"""The numbers that step linear equations exactly, and that add a photon or a vesicle at its exact time."""

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from scipy.linalg import expm

from ..linear_systems import each_unlike, impulse_terms, stacked, system_of
from .generate import Kernel
from .generate.linear import Linear

PHOTON_TERMS = 4


class PhotonEffects(NamedTuple):
    """The slots of the state that a photon changes, and by how much, as [rod or all, slot, power of its age]."""

    slots: np.ndarray
    effects: np.ndarray
    exact: bool  # if not, a photon enters whole at the nearest end of a step


def update(block: Linear, constants: dict[str, Any], dt: float) -> np.ndarray:
    """The numbers at the block's pattern, row after row, as [cell, number] or as one row for all cells."""
    system = system_of(block.matrix, constants, dt)
    change, held, rising = np.moveaxis(each_unlike(_integrals, system), 1, 0)
    columns = [change]
    for each in block.inputs:
        factors = dt * stacked([each.factors.get(name, "0") for name in block.states], constants)[..., None]
        whole = held @ factors / (np.sqrt(dt) if each.kind == "noise" else 1)
        columns += [whole - rising @ factors, rising @ factors] if each.kind == "smooth" else [whole]
    if block.moments:
        effects = impulse_terms(system, block.receiver, block.distance[:, block.receiver], block.moments)
        columns.append(effects * constants["_vesicle_jump"][:, None, None])
    cells = max(map(len, columns))
    whole = np.concatenate([np.broadcast_to(each, (cells, *each.shape[1:])) for each in columns], axis=2)[
        :, block.pattern
    ]
    return whole[:1] if (whole == whole[0]).all() else whole


def photon_effects(kernel: Kernel, constants: dict[str, Any], dt: float) -> PhotonEffects:
    """What a photon of size 1 has done by the end of its step."""
    receiver, size = kernel.graph.receivers["photons"], constants["photon_current"][:, None, None]
    step = next(each for each in kernel.steps if receiver in each.state)
    block = next((each for each in step.linear.values() if receiver in each.states), None)
    states, effects = (receiver,), np.eye(1, PHOTON_TERMS)
    if block is not None:
        states, lowest = block.states, np.zeros(len(block.states))  # type: ignore[assignment]
        effects = impulse_terms(system_of(block.matrix, constants, dt), block.receiver, lowest, PHOTON_TERMS)
    return PhotonEffects(np.array([step.state.index(name) for name in states]), effects * size, block is not None)


@lru_cache(maxsize=4096)
def _integrals(held: bytes, count: int) -> np.ndarray:
    """Over one step: the change from the state, from a constant input, and from one that rises from 0 (Van Loan)."""
    system = np.eye(3 * count, k=count)
    system[:count, :count] = np.frombuffer(held).reshape(count, count)
    after, constant, rising = np.split(expm(system)[:count], 3, axis=1)
    return np.array([after - np.eye(count), constant, rising])
