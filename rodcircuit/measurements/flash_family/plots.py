"""Plots of a flash family: its responses, its curves, and a fitted circuit over a recording."""

from itertools import cycle
from typing import TYPE_CHECKING, Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb

from ...drawing.intervals import band, log_flashes, with_intervals
from ...drawing.legends import legend_beside
from ...drawing.looks import curve_look, guide_look, ink, line_look, width
from ...drawing.style import GREY, drawing, with_unit
from ...responses.choices import CORRECT
from ...responses.curves import hill

if TYPE_CHECKING:
    from .fit import FlashFit
    from .result import FlashFamily

_MOST_SHADES = 8  # that can be told apart; with more, neighbours also differ in their dashes


def _flash(family: "FlashFamily") -> str:
    return with_unit("Flash", family._flash_unit)


def _mean_responses(ax: Axes, family: "FlashFamily", users: dict[str, Any], **ours: Any) -> list[Any]:
    """Draw them in the order of the settings' colour map, and return their colours."""
    first, last = (0.3, 1) if sum(to_rgb(ink())) > 1.5 else (0, 0.85)  # without the end that is lost in the ground
    shades = matplotlib.colormaps[matplotlib.rcParams["image.cmap"]](np.linspace(first, last, len(family.strengths)))
    dashes = cycle(["-", "-.", ":"] if len(shades) > _MOST_SHADES else ["-"])
    colors = []
    for strength, mean, error, shade in zip(family.strengths, family.responses, family.errors, shades, strict=True):
        look = curve_look(ax, line_look(users, color=tuple(shade)), f"{strength:.4g}", linestyle=next(dashes), **ours)
        band(ax, family.times, mean, mean - error, mean + error, look)
        colors.append(look["color"])
    end = 2.5 * np.fmax.reduce(family.fall_times_s)
    ax.set_xlim(max(family.times[0], np.nan_to_num(-end / 6, nan=-np.inf)), np.fmin(family.times[-1], end))
    ax.set(xlabel="Time after the flash (s)", ylabel=with_unit("Mean response", family.unit))
    return colors


def plot_flash_family(family: "FlashFamily", *, ax: Axes | None = None, **look: Any) -> Axes:
    """The mean response to each flash, within a band of one standard error."""
    with drawing(ax) as ax:
        _mean_responses(ax, family, look)
        legend_beside(ax, title=_flash(family))
    return ax


def plot_flash_fit(fit: "FlashFit", *, ax: Axes | None = None, **look: Any) -> Axes:
    """The recorded family, and the fitted circuit's responses to the same flashes, dashed. Keywords style these."""
    with drawing(ax) as ax:
        colors = _mean_responses(ax, fit.recorded, {}, linewidth=width(0.65))
        look = line_look(look, linestyle="--", linewidth=width(1.3), label="Fitted circuit")
        for mean, color in zip(fit.scale * fit.simulated.responses, colors, strict=True):
            ax.plot(fit.simulated.times, mean, **line_look(look | {"label": None}, color=color))
        ax.plot([], [], **line_look(look, color=GREY))
        legend_beside(ax, title="Flash (R*/rod)")
    return ax


def plot_hill(family: "FlashFamily", *, ax: Axes | None = None, **look: Any) -> Axes:
    """The amplitudes against the flash, and their Hill fit."""
    fitted = f"Half at {family.half_flash:.3g},\nexponent {family.exponent:.3g}"
    flashes = np.geomspace(family.strengths[0] / 1.5, family.strengths[-1] * 1.5, 200)
    with drawing(ax) as ax:
        own = curve_look(ax, look, marker="o", linestyle="none", label=fitted)
        with_intervals(ax, family.strengths, family.amplitudes, **own)
        curve = {name: own[name] for name in ("color", "linewidth", "alpha") if name in own}
        ax.plot(flashes, family.largest * hill(flashes, family.half_flash, family.exponent), **curve)
        log_flashes(ax, _flash(family))
        ax.set_ylabel(with_unit("Amplitude", family.unit))
        legend_beside(ax)
    return ax


def plot_two_choices(family: "FlashFamily", *, ax: Axes | None = None, **look: Any) -> Axes:
    """The share correct of two choices against the flash."""
    label = "75% not found" if np.isnan(family.threshold_flash) else f"75% at {family.threshold_flash:.3g}"
    with drawing(ax) as ax:
        with_intervals(ax, family.choice_strengths, family.correct, **curve_look(ax, look, marker="o", label=label))
        ax.axhline(CORRECT, **guide_look(ax))
        log_flashes(ax, _flash(family))
        ax.set_ylabel("Share correct")
        legend_beside(ax)
    return ax
