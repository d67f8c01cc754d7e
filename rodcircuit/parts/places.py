"""Where the rods of a patch lie, and which of them a spot of light covers. Each rod has about a unit of area."""

from typing import TYPE_CHECKING

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from ..units import whole

if TYPE_CHECKING:
    from ..circuit import Circuit

PIVOTS = 100  # cells from which distances are taken


def spot(circuit: "Circuit", rods: int, centre: int | None = None) -> np.ndarray:
    """Return the rods that a round spot of light covers, to give to the `rods` of a stimulus.

    Parameters
    ----------
    circuit : Circuit
        The circuit, usually one with a patch.
    rods : int
        The number of rods in the spot.
    centre : int, optional
        The rod at the centre of the spot, counted from 0. By default the spot lies in the middle of the patch.

    Returns
    -------
    numpy.ndarray
        The numbers of the rods, in rising order.

    Examples
    --------
    >>> patch = Circuit(rods=120).with_values({"patch": "on"})
    >>> spot(patch, 5).tolist()
    [0, 1, 2, 3, 4]
    """
    count = whole(rods, "the spot's rods", 1, circuit.rods)
    positions = rod_positions(circuit)
    middle = 0 if centre is None else positions[whole(centre, "centre", 0, circuit.rods - 1)]
    nearest_first = np.argsort(np.abs(positions - middle), kind="stable")
    return np.sort(nearest_first[:count])


def wiring_of(circuit: "Circuit") -> list[np.ndarray]:
    """Return the rods of each bipolar cell. Without a patch, one cell has them all."""
    return circuit.patch.wiring(circuit.rods) if circuit.patch else [np.arange(circuit.rods)]


def rod_positions(circuit: "Circuit") -> np.ndarray:
    """Return each rod's position as x + iy, from the middle. For a table of contacts, the positions are inferred."""
    if circuit.patch and circuit.patch.contacts is not None:
        return _inferred_rod_positions(wiring_of(circuit), circuit.rods)
    return spiral(circuit.rods)


def cell_places(circuit: "Circuit") -> np.ndarray:
    """Return each bipolar cell's position as x + iy, which is the mean position of its rods."""
    positions = rod_positions(circuit)
    return np.array([positions[rods].mean() for rods in wiring_of(circuit)])


def as_rows(positions: np.ndarray) -> np.ndarray:
    """Return complex positions as rows of x and y."""
    return np.column_stack([positions.real, positions.imag])


def spiral(rods: int) -> np.ndarray:
    """Return the positions of rods in a round patch, numbered from the middle so that each lies beside the next."""
    radius = np.sqrt((np.arange(rods) + 0.5) / np.pi)
    return radius * np.exp(2j * np.pi * radius)


def tile(positions: np.ndarray, rods: np.ndarray, groups: int) -> list[np.ndarray]:
    """Split rods into groups of neighbours, of nearly equal size, by cutting across the longer side again and again."""
    if groups == 1:
        return [np.sort(rods)]
    along_longer_side = max(positions[rods].real, positions[rods].imag, key=np.ptp)
    ordered = rods[np.argsort(along_longer_side, kind="stable")]
    first_groups = groups // 2
    cut = len(rods) * first_groups // groups
    return tile(positions, ordered[:cut], first_groups) + tile(positions, ordered[cut:], groups - first_groups)


def _inferred_rod_positions(wiring: list[np.ndarray], rods: int) -> np.ndarray:
    """Return positions in which cells that share rods lie side by side, and each rod lies amid its cells."""
    rod_of_synapse = np.concatenate(wiring)
    cell_of_synapse = np.repeat(np.arange(len(wiring)), [len(cell) for cell in wiring])
    synapses = csr_array((np.ones(len(cell_of_synapse)), (rod_of_synapse, cell_of_synapse)))  # as [rod, cell]
    cell_positions = _inferred_cell_positions(shared_rods=synapses.T @ synapses)
    positions = synapses @ cell_positions / synapses.sum(axis=1)
    positions -= positions.mean()
    positions *= np.sqrt(rods / (2 * np.pi)) / (positions.std() or 1)  # the spread of a round patch
    _move_apart(positions)
    return positions


def _move_apart(positions: np.ndarray) -> None:
    """Move rods that have the same position, because they have the same cells, into a small spiral around it."""
    _, cluster_of_rod, sizes = np.unique(positions.round(6), return_inverse=True, return_counts=True)
    rank_in_cluster = np.arange(len(positions)) - np.repeat(np.cumsum(sizes) - sizes, sizes)
    by_cluster = np.argsort(cluster_of_rod, kind="stable")
    positions[by_cluster] += 0.7 * spiral(sizes.max())[rank_in_cluster]


def _inferred_cell_positions(shared_rods: csr_array) -> np.ndarray:
    """Return each cell's x + iy, given the number of rods that each two cells share.

    The method is classical multidimensional scaling, of the distances through shared rods from a few pivot cells.
    """
    cells = shared_rods.shape[0]
    lengths = shared_rods.copy()
    lengths.data = 1 + 1 / lengths.data  # cells that share more lie closer
    pivots = np.linspace(0, cells - 1, min(cells, PIVOTS)).astype(int)
    distances = dijkstra(lengths, indices=pivots)
    when_unconnected = distances[np.isfinite(distances)].max() + 2
    squares = np.nan_to_num(distances, posinf=when_unconnected) ** 2
    squares -= squares.mean(axis=0)
    _, singular_values, axes = np.linalg.svd(squares - squares.mean(axis=1, keepdims=True), full_matrices=False)
    coordinates = np.sqrt(singular_values[:2, None]) * axes[:2]  # x and y, or only x for a single cell
    return np.array([1, 1j])[:cells] @ coordinates
