"""A patch of retina from above: its rods, the bipolar cells that they feed, and a spot of light."""

from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from numpy.typing import ArrayLike

from ..drawing.legends import legend_beside
from ..drawing.looks import colors, ink, line_keywords, marker_size, width
from ..drawing.style import BLUE, GREEN, GREY, ORANGE, drawing
from ..errors import InputError
from ..parts.places import rod_positions, wiring_of
from ..shared_arguments import with_shared_arguments

if TYPE_CHECKING:
    from ..circuit import Circuit


@with_shared_arguments
def plot_patch(circuit: "Circuit", lit: ArrayLike | None = None, *, ax: Axes | None = None, **look: Any) -> Axes:
    """Draw a patch of retina from above: each bipolar cell amid its rods, its dendrites, and any gap junctions.

    Parameters
    ----------
    circuit : Circuit
        The circuit, usually one with a `Patch`.
    lit : array_like of int, optional
        The rods to mark as lying in the light, such as those that `spot` returns.
    **look
        Matplotlib's keywords for the markers of the bipolar cells, such as `color` or `marker`.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on, in rod spacings.

    Examples
    --------
    >>> plot_patch(Circuit(rods=9), lit=[0, 1]).get_xlabel()
    'rod spacings'
    """
    if lit is not None and not np.isin(lit, np.arange(circuit.rods)).all():
        raise InputError(f"lit must name some of the circuit's rods. They are 0 to {circuit.rods - 1}.")
    rods = rod_positions(circuit)  # each position is a complex number
    wiring = wiring_of(circuit)
    cells = np.array([rods[each].mean() for each in wiring])
    with drawing(ax) as ax:
        size = marker_size(float(np.clip(20 / np.sqrt(circuit.rods), 0.11, 1.3)))
        cell_color, light_color, gap_color = colors(ax, BLUE, ORANGE, GREEN)

        somata = np.repeat(cells, [len(each) for each in wiring])
        tips = rods[np.concatenate(wiring)]
        _draw_lines(ax, somata, tips, color=cell_color, alpha=0.3, linewidth=width(0.35), label="dendrites")
        if circuit.gap:
            starts, ends = rods[circuit.gap.joined(circuit).T]
            _draw_lines(ax, starts, ends, color=gap_color, linewidth=width(0.7), label="gap junctions")
        _draw_dots(ax, rods, _counted(len(rods), "rod"), color=GREY, markersize=size)
        if lit is not None:
            covered = rods[np.unique(lit).astype(int)]
            _draw_dots(ax, covered, f"{len(covered)} in the light", color=light_color, markersize=1.5 * size)
        soma = {
            "marker": "s",
            "color": cell_color,
            "markeredgecolor": ink(),
            "markeredgewidth": 0.4,
            "markersize": 2 * size,
        }
        _draw_dots(ax, cells, **line_keywords(look, label=_counted(len(cells), "bipolar cell"), **soma))
        is_inferred = circuit.patch and circuit.patch.contacts is not None
        ax.set_xlabel("rod spacings, inferred from the contacts" if is_inferred else "rod spacings")
        ax.set_aspect("equal", adjustable="datalim")  # a box of fixed shape would defeat the layout of the legend
        legend_beside(ax)
        return ax


def _draw_dots(ax: Axes, positions: np.ndarray, label: str, **style: Any) -> None:
    """Draw a marker at each position, which is a complex number."""
    ax.plot(positions.real, positions.imag, **line_keywords(style, linestyle="none", marker="o", label=label))


def _draw_lines(ax: Axes, starts: np.ndarray, ends: np.ndarray, **style: Any) -> None:
    """Draw a line from each start to its end, which are complex numbers."""
    both = np.column_stack([starts, ends])
    ax.add_collection(LineCollection(list(np.dstack([both.real, both.imag])), zorder=1, **style))


def _counted(count: int, thing: str) -> str:
    """Return a count with its noun, as in "1 rod" and "1,000 rods"."""
    return f"{count:,} {thing}s" if count > 1 else f"{count:,} {thing}"
