"""Where the rods of a patch lie, and which of them a spot of light covers. Each rod has about a unit of area."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from ..units import whole
from .part import Circuit

PIVOTS = 100  # cells from which distances are taken


def spot(circuit: Circuit, rods: int, centre: int | None = None) -> np.ndarray:
    """This many rods around the middle of the circuit, or around the rod `centre`. Give them to a light's `rods`."""
    count, places = whole(rods, "the spot's rods", 1, circuit.rods), rod_places(circuit)
    middle = 0 if centre is None else places[whole(centre, "centre", 0, circuit.rods - 1)]
    return np.sort(np.argsort(np.abs(places - middle), kind="stable")[:count])


def wiring_of(circuit: Circuit) -> list[np.ndarray]:
    """The rods of each bipolar cell. Without a patch, one cell has them all."""
    return circuit.patch.wiring(circuit.rods) if circuit.patch else [np.arange(circuit.rods)]


def rod_places(circuit: Circuit) -> np.ndarray:
    """Each rod's x + iy, from the middle. A table of contacts has no places, so they are inferred from it."""
    listed = circuit.patch and circuit.patch.contacts is not None
    return _inferred(wiring_of(circuit), circuit.rods) if listed else spiral(circuit.rods)


def cell_places(circuit: Circuit) -> np.ndarray:
    """Return each bipolar cell's x + iy, which is the mean of its rods'."""
    rods = rod_places(circuit)
    return np.array([rods[each].mean() for each in wiring_of(circuit)])


def as_rows(places: np.ndarray) -> np.ndarray:
    """Return places as rows of x and y."""
    return np.column_stack([places.real, places.imag])


def spiral(rods: int) -> np.ndarray:
    """The places of rods in a round patch, numbered from the middle outward so that each lies beside the next."""
    radius = np.sqrt((np.arange(rods) + 0.5) / np.pi)
    return radius * np.exp(2j * np.pi * radius)


def tile(places: np.ndarray, rods: np.ndarray, cells: int) -> list[np.ndarray]:
    """Share rods out evenly, by cutting across the longer side again and again."""
    if cells == 1:
        return [np.sort(rods)]
    along = max(places[rods].real, places[rods].imag, key=np.ptp)
    first, rest = np.split(rods[np.argsort(along, kind="stable")], [len(rods) * (cells // 2) // cells])
    return tile(places, first, cells // 2) + tile(places, rest, cells - cells // 2)


def _inferred(wiring: list[np.ndarray], rods: int) -> np.ndarray:
    """Cells that share rods lie side by side, and rods lie in a cluster amid their cells."""
    cells = np.repeat(np.arange(len(wiring)), [len(each) for each in wiring])
    touches = csr_array((np.ones(len(cells)), (np.concatenate(wiring), cells)))
    places = touches @ _scaled(touches.T @ touches) / touches.sum(axis=1)
    places -= places.mean()
    places *= np.sqrt(rods / (2 * np.pi)) / (places.std() or 1)  # the spread of a round patch
    _, cluster, sizes = np.unique(places.round(6), return_inverse=True, return_counts=True)
    ranks = np.arange(rods) - np.repeat(np.cumsum(sizes) - sizes, sizes)
    places[np.argsort(cluster, kind="stable")] += 0.7 * spiral(sizes.max())[ranks]
    return places


def _scaled(shared: csr_array) -> np.ndarray:
    """Places for cells, by classical scaling of their distances through shared rods from a few of them."""
    count, lengths = shared.shape[0], shared.copy()
    lengths.data = 1 + 1 / lengths.data  # cells that share more lie closer
    steps = dijkstra(lengths, indices=np.linspace(0, count - 1, min(count, PIVOTS)).astype(int))
    squares = np.nan_to_num(steps, posinf=steps[np.isfinite(steps)].max() + 2) ** 2
    squares -= squares.mean(axis=0)
    _, spreads, axes = np.linalg.svd(squares - squares.mean(axis=1, keepdims=True), full_matrices=False)
    return np.array([1, 1j])[:count] @ (np.sqrt(spreads[:2, None]) * axes[:2])
