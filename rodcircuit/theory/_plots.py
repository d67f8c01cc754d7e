"""Plots of the papers' closed forms. A model that holds arrays gets a curve for each of its cases."""

from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes

from ..detection.plots import ROC_AXES
from ..drawing.legends import legend_beside
from ..drawing.looks import curve_look, guide_look
from ..drawing.style import MOST_CURVES, drawing
from ..errors import InputError
from ..units import si_unit

if TYPE_CHECKING:
    from .rao_1994 import Miniature
    from .van_rossum_smith_1998 import IdealDiscriminator


def draw_miniature(miniature: "Miniature", ax: Axes | None, look: dict[str, Any]) -> Axes:
    """One vesicle's potential, until it is back at the initial voltage (Rao et al. 1994, Fig. 2A)."""
    peaks = np.asarray(miniature.time_to_peak)
    seconds = np.multiply.outer(np.linspace(0, 1.1, 600), np.asarray(miniature.extent))
    voltages = -miniature.shape(seconds * si_unit("s"))
    with drawing(ax) as ax:
        _each_case(ax, 1e3 * seconds, voltages, {"peak at {:.3g} ms": 1e3 * peaks}, look)
        ax.axhline(0, zorder=1, **guide_look(ax))
        ax.set(xlabel="Time (ms)", ylabel="Voltage / peak")
        legend_beside(ax)
    return ax


def draw_ideal_roc(ideal: "IdealDiscriminator", ax: Axes | None, look: dict[str, Any]) -> Axes:
    """The ROC curve, on the axes that a simulated circuit's has."""
    window = np.asarray(ideal.window)
    cases = {"rods = {:g}": ideal.rods, "V̄/σ = {:.3g}": ideal.signal_to_noise, "window = {:.3g} ms": 1e3 * window}
    false = np.geomspace(1e-6, 1, 200).reshape(-1, *[1] * np.broadcast(*cases.values()).ndim)
    with drawing(ax) as ax:
        _each_case(ax, false / window, ideal.roc(false), cases, look, label=f"ideal {ideal.synapse}")
        ax.set(**ROC_AXES, xscale="log")
        legend_beside(ax)
    return ax


def _each_case(ax: Axes, x: Any, y: Any, cases: dict[str, Any], users: dict[str, Any], **ours: Any) -> None:
    """Curves that run along the first axis. `cases` holds the parameters, each under the format of its label."""
    x, y, *values = np.broadcast_arrays(x, y, *cases.values())
    if (count := y[0].size) > MOST_CURVES:
        raise InputError(f"its arrays make {count} curves, too many to tell apart. Give {MOST_CURVES} or fewer.")
    varied = {text: each[0] for text, each in zip(cases, values, strict=True) if np.ptp(each)}
    for case in np.ndindex(y.shape[1:]):
        part = ", ".join(text.format(each[case]) for text, each in varied.items())
        ax.plot(x[:, *case], y[:, *case], **curve_look(ax, ours | users, part))
