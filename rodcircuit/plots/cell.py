"""The rod bipolar cell with its rods and the horizontal cell (van Rossum & Smith 1998, Fig. 1)."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cbook import normalize_kwargs
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.patches import Circle

from ..circuit import Circuit
from ..display import counted
from ..drawing.legends import legend_beside
from ..drawing.looks import colors, marker_size, width
from ..drawing.style import BLUE, GREY, ORANGE, SKY, drawing, literal
from ..morphology.shape import Branch, Morphology
from ..shared_arguments import with_shared_arguments

SIZE = (6.0, 5.0)  # inches


@with_shared_arguments
def plot_cell(circuit: Circuit | Morphology, ax: Axes | None = None, **look: Any) -> Axes:
    """Draw a rod bipolar cell from the side and to scale, with its rods upward.

    The rods and the horizontal cell are symbols, since the model gives them no position. A dot marks the tip that each
    rod contacts.

    Parameters
    ----------
    circuit : Circuit or Morphology
        The circuit whose bipolar cell is drawn, or a cell alone, which is drawn without rods.
    **look
        Matplotlib's keywords for the soma and the dendrites, such as `color`.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on, in µm.

    Examples
    --------
    >>> plot_cell(Circuit(rods=4)).get_title()
    '4 rods on a rod bipolar cell'
    """
    with drawing(ax, SIZE) as ax:
        if isinstance(circuit, Morphology):
            return plot_shape(circuit, 0, ax, **look)
        return plot_shape(circuit.bipolar.shape(circuit.rods), circuit.rods, ax, **look)


def plot_shape(cell: Morphology, rods: int, ax: Axes, **look: Any) -> Axes:
    """Draw a cell with this many rods, which may be none, and return the axes."""
    view = _side_view(cell)
    dendrite_color, axon_color, rod_color = colors(ax, BLUE, SKY, ORANGE)
    # The outline keeps a process that is thinner than a pixel in sight.
    outline = {"linewidth": width(0.3), "zorder": 2}
    users = normalize_kwargs(look, PolyCollection)
    by_kind: dict[str, Any] = {
        "dendrite": {"color": dendrite_color, "label": "soma and dendrites"} | outline | users,
        "axon": {"color": axon_color, "label": "axon"} | outline,
    }
    ax.add_patch(Circle((0, 0), cell.soma_diameter / 2, **by_kind["dendrite"] | {"zorder": 3, "label": None}))
    for kind, keywords in by_kind.items():
        if cones := [_cones(branch, cell, view) for branch in cell.branches if branch.kind == kind]:
            ax.add_collection(PolyCollection(np.concatenate(cones), gid=kind, **keywords))
    if rods:
        points = np.array([cell.soma_centre, *(point[:3] for branch in cell.branches for point in branch.points)])
        points = (points - cell.soma_centre) @ view
        size = max(*np.ptp(points, axis=0), 3 * cell.soma_diameter)
        top = max(points[:, 1].max(), cell.soma_diameter / 2)
        tips = np.array([cell.branches[tip].points[-1][:3] for tip in cell.tips(rods)]) - cell.soma_centre
        _draw_rods(ax, tips @ view, rod_color, top, unit=size / 60)

    ax.set_title(f"{counted(rods, 'rod')} on {literal(cell.name) or 'a rod bipolar cell'}")
    ax.set(xlabel="across the retina (µm)", ylabel="from the soma towards the rods (µm)")
    ax.set_aspect("equal", adjustable="datalim")
    ax.autoscale_view()
    if cell.branches:
        legend_beside(ax)
    return ax


def _side_view(cell: Morphology) -> np.ndarray:
    """Return the 3 × 2 projection that has the dendrites up and their widest spread across."""
    ends = np.array([branch.points[-1][:3] for branch in cell.branches]).reshape(-1, 3) - cell.soma_centre
    tips = ends[list(cell.dendritic_tips)] if cell.dendritic_tips else np.zeros((1, 3))
    axon = ends[[branch.kind == "axon" for branch in cell.branches]]
    up = tips.mean(axis=0) - (axon.mean(axis=0) if len(axon) else 0)
    up = up / np.linalg.norm(up) if np.linalg.norm(up) > 1e-6 else np.array([0.0, 1.0, 0.0])
    _, _, directions = np.linalg.svd(up[None])
    plane = directions[1:].T  # two directions at right angles to `up`
    _, principal_axes = np.linalg.eigh((tips @ plane).T @ (tips @ plane))
    across = plane @ principal_axes[:, -1]
    across *= np.sign(across[np.abs(across).argmax()])  # an eigenvector's own sign is arbitrary
    return np.column_stack([across, up])


def _cones(branch: Branch, cell: Morphology, view: np.ndarray) -> np.ndarray:
    """Return the four corners of each of a branch's cones, as seen in the view."""
    points = np.array(branch.points)
    path = (points[:, :3] - cell.soma_centre) @ view
    radii = points[:, 3:] / 2
    angles = np.arctan2(*np.diff(path, axis=0).T)
    side = np.column_stack([np.cos(angles), -np.sin(angles)])
    near = side * radii[:-1]
    far = side * radii[1:]
    return np.stack([path[:-1] + near, path[1:] + far, path[1:] - far, path[:-1] - near], axis=1)


def _draw_rods(ax: Axes, terminals: np.ndarray, color: Any, top: float, unit: float) -> None:
    """Draw a row of rods above `top`, each with a fibre to its terminal. `unit` scales the symbols, in µm."""
    count = len(terminals)
    order = np.argsort(terminals[:, 0], kind="stable")
    pitch = min(max(1.6 * unit, np.ptp(terminals[:, 0]) / count), 70 * unit / count)
    rod_x = np.empty(count)
    rod_x[order] = terminals[:, 0].mean() + pitch * (np.arange(count) - (count - 1) / 2)
    junction, base, end = top + unit * np.array([7, 10, 22])

    fibres = [[tip, (x, junction), (x, base)] for tip, x in zip(terminals, rod_x, strict=True)]
    ax.add_collection(LineCollection(fibres, color=color, lw=width(0.35), alpha=0.6, zorder=1, gid="fibres"))
    half = min(0.32 * pitch, 0.6 * unit)
    rods = [[(x - half, base), (x + half, base), (x + half, end), (x - half, end)] for x in rod_x]
    ax.add_collection(PolyCollection(rods, color=color, lw=0, label="rods", gid="rods"))
    dots = {
        "color": color,
        "mec": ax.get_facecolor(),
        "mew": 0.3,
        "ms": marker_size(0.8 if count <= 50 else 0.55),
        "zorder": 4,
    }
    ax.plot(*terminals.T, "o", label="synapses", gid="synapses", **dots)  # type: ignore[arg-type]
    _draw_horizontal_cell(ax, rod_x, junction + unit, unit)


def _draw_horizontal_cell(ax: Axes, rod_x: np.ndarray, level: float, unit: float) -> None:
    """Draw a cell body to the left of the rods, and a process at the height `level` that contacts each of them."""
    count = len(rod_x)
    body = rod_x.min() - 8 * unit
    ax.add_patch(Circle((body, level), 2.2 * unit, color=GREY))
    ax.plot([body, rod_x.max()], [level, level], color=GREY, label="horizontal cell")
    ax.plot(rod_x, np.full(count, level), ".", color=GREY, ms=marker_size(0.9) if count <= 50 else 0)
