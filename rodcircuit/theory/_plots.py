"""Plots of the papers' closed forms. A model that holds arrays gets a curve for each of its cases."""

from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes

from ..detection.plots import ROC_AXES
from ..drawing.legends import legend_beside
from ..drawing.looks import curve_keywords, guide_keywords
from ..drawing.style import MOST_CURVES, drawing
from ..errors import InputError
from ..units import si_unit
from ._arguments import Array

if TYPE_CHECKING:
    from .rao_1994 import Miniature
    from .van_rossum_smith_1998 import IdealDiscriminator


def draw_miniature(miniature: "Miniature", ax: Axes | None, look: dict[str, Any]) -> Axes:
    """Draw one vesicle's potential, until it is back at the initial voltage (Rao et al. 1994, Fig. 2A)."""
    peaks = np.asarray(miniature.time_to_peak)
    seconds = np.multiply.outer(np.linspace(0, 1.1, 600), np.asarray(miniature.extent))
    voltages = -miniature.shape(seconds * si_unit("s"))
    with drawing(ax) as ax:
        _draw_each_case(ax, 1e3 * seconds, voltages, {"peak at {:.3g} ms": 1e3 * peaks}, look)
        ax.axhline(0, zorder=1, **guide_keywords(ax))
        ax.set(xlabel="Time (ms)", ylabel="Voltage / peak")
        legend_beside(ax)
    return ax


def draw_ideal_roc(ideal: "IdealDiscriminator", ax: Axes | None, look: dict[str, Any]) -> Axes:
    """Draw the ROC curve, on the same axes as that of a simulated circuit."""
    window = np.asarray(ideal.window)
    parameters = {"rods = {:g}": ideal.rods, "V̄/σ = {:.3g}": ideal.signal_to_noise, "window = {:.3g} ms": 1e3 * window}
    case_axes = [1] * np.broadcast(*parameters.values()).ndim
    false_probability = np.geomspace(1e-6, 1, 200).reshape(-1, *case_axes)
    detected = ideal.roc(false_probability)
    with drawing(ax) as ax:
        _draw_each_case(ax, false_probability / window, detected, parameters, look, label=f"ideal {ideal.synapse}")
        ax.set(**ROC_AXES, xscale="log")
        legend_beside(ax)
    return ax


def _draw_each_case(
    ax: Axes, x: Array, y: Array, parameters: dict[str, Array], look: dict[str, Any], **defaults: Any
) -> None:
    """Draw a curve for each combination of the parameters. Each curve runs along the first axis of `x` and `y`.

    The keys of `parameters` are the formats of their labels. Only those that vary are named in the legend.
    """
    x, y, *values = np.broadcast_arrays(x, y, *parameters.values())
    curves = y[0].size
    if curves > MOST_CURVES:
        raise InputError(f"its arrays make {curves} curves, too many to tell apart. Give {MOST_CURVES} or fewer.")
    varied = {label_format: each[0] for label_format, each in zip(parameters, values, strict=True) if np.ptp(each)}
    for case in np.ndindex(y.shape[1:]):
        label = ", ".join(label_format.format(each[case]) for label_format, each in varied.items())
        ax.plot(x[:, *case], y[:, *case], **curve_keywords(ax, defaults | look, label))
