"""The numbers that step linear equations exactly, and that add a photon or a vesicle at its exact time."""

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from scipy.linalg import expm

from ..linear_systems import for_each_system, impulse_terms, stacked, system_of
from .generate import Kernel
from .generate.linear import Linear

PHOTON_TERMS = 4  # of the polynomial in a photon's age that gives its effect


class PhotonEffects(NamedTuple):
    """The slots of the state that a photon changes, and by how much, as [rod or all, slot, power of its age]."""

    slots: np.ndarray
    effects: np.ndarray
    exact: bool  # if not, a photon enters whole at the nearest end of a step


def update(block: Linear, constants: dict[str, Any], dt: float) -> np.ndarray:
    """Return the numbers at the block's pattern, row after row, as [cell, number] or as one row for all cells."""
    system = system_of(block.matrix, constants, dt)
    from_state, from_constant, from_ramp = np.moveaxis(for_each_system(_integrals, system), 1, 0)
    columns = [from_state]
    for each in block.inputs:
        factors = dt * stacked([each.factors.get(name, "0") for name in block.states], constants)[..., None]
        effect = from_constant @ factors
        if each.kind == "noise":
            columns.append(effect / np.sqrt(dt))
        elif each.kind == "smooth":
            of_new_value = from_ramp @ factors
            columns += [effect - of_new_value, of_new_value]
        else:
            columns.append(effect)
    if block.moments:
        effects = impulse_terms(system, block.receiver, block.distance[:, block.receiver], block.moments)
        columns.append(effects * constants["_vesicle_jump"][:, None, None])

    cells = max(map(len, columns))
    matrices = np.concatenate([np.broadcast_to(each, (cells, *each.shape[1:])) for each in columns], axis=2)
    numbers = matrices[:, block.pattern]
    return numbers[:1] if (numbers == numbers[0]).all() else numbers


def photon_effects(kernel: Kernel, constants: dict[str, Any], dt: float) -> PhotonEffects:
    """Return what a photon of size 1 has done by the end of its step."""
    receiver = kernel.graph.receivers["photons"]
    current = constants["photon_current"][:, None, None]
    writer = next(each for each in kernel.writers if receiver in each.state)
    block = next((each for each in writer.linear.values() if receiver in each.states), None)
    if block is None:
        return PhotonEffects(np.array([writer.state.index(receiver)]), np.eye(1, PHOTON_TERMS) * current, exact=False)
    slots = np.array([writer.state.index(name) for name in block.states])
    system = system_of(block.matrix, constants, dt)
    effects = impulse_terms(system, block.receiver, np.zeros(len(block.states)), PHOTON_TERMS)
    return PhotonEffects(slots, effects * current, exact=True)


@lru_cache(maxsize=4096)
def _integrals(system_bytes: bytes, count: int) -> np.ndarray:
    """Return the change over one step from the state, from a constant input, and from one that rises from 0 to 1.

    All three come from the exponential of one larger matrix, by Van Loan's method.
    """
    system = np.eye(3 * count, k=count)
    system[:count, :count] = np.frombuffer(system_bytes).reshape(count, count)
    after, constant, rising = np.split(expm(system)[:count], 3, axis=1)
    return np.array([after - np.eye(count), constant, rising])
