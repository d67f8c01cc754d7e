"""A patch of retina from above: its rods, the bipolar cells that they feed, and a spot of light."""

from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from ..drawing.legends import legend_beside
from ..drawing.looks import colors, ink, line_look, marker_size, width
from ..drawing.style import BLUE, GREEN, GREY, ORANGE, drawing
from ..errors import InputError
from ..parts.places import rod_places, wiring_of

if TYPE_CHECKING:
    from ..circuit import Circuit


def plot_patch(circuit: "Circuit", lit: Any = None, *, ax: Axes | None = None, **look: Any) -> Axes:
    """Draw each bipolar cell amid its rods, with its dendrites, any gap junctions, and the rods in `lit`.

    Keywords go to the markers of the bipolar cells.
    """
    if lit is not None and not np.isin(lit, np.arange(circuit.rods)).all():
        raise InputError(f"lit must name some of the circuit's rods. They are 0 to {circuit.rods - 1}.")
    rods = rod_places(circuit)
    wiring = wiring_of(circuit)
    cells = np.array([rods[each].mean() for each in wiring])
    with drawing(ax) as ax:
        size = marker_size(float(np.clip(20 / np.sqrt(circuit.rods), 0.11, 1.3)))
        bipolar, light, gap = colors(ax, BLUE, ORANGE, GREEN)

        def dots(places: np.ndarray, label: str, **style: Any) -> None:
            ax.plot(places.real, places.imag, **line_look(style, linestyle="none", marker="o", label=label))

        def lines(starts: np.ndarray, ends: np.ndarray, **style: Any) -> None:
            both = np.column_stack([starts, ends])
            ax.add_collection(LineCollection(list(np.dstack([both.real, both.imag])), zorder=1, **style))

        somata = np.repeat(cells, [len(each) for each in wiring])
        lines(somata, rods[np.concatenate(wiring)], color=bipolar, alpha=0.3, linewidth=width(0.35), label="dendrites")
        if circuit.gap:
            lines(*rods[circuit.gap.joined(circuit).T], color=gap, linewidth=width(0.7), label="gap junctions")
        dots(rods, _counted(len(rods), "rod"), color=GREY, markersize=size)
        if lit is not None:
            covered = rods[np.unique(lit).astype(int)]
            dots(covered, f"{len(covered)} in the light", color=light, markersize=1.5 * size)
        soma = {
            "marker": "s",
            "color": bipolar,
            "markeredgecolor": ink(),
            "markeredgewidth": 0.4,
            "markersize": 2 * size,
        }
        dots(cells, **line_look(look, label=_counted(len(cells), "bipolar cell"), **soma))
        inferred = circuit.patch and circuit.patch.contacts is not None
        ax.set_xlabel("rod spacings" + ", inferred from the contacts" * bool(inferred))
        ax.set_aspect("equal", adjustable="datalim")  # a box of fixed shape would defeat the layout of the legend
        legend_beside(ax)
        return ax


def _counted(count: int, thing: str) -> str:
    return f"{count:,} {thing}{'s' * (count > 1)}"
