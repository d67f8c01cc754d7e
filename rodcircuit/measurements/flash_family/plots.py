"""Plots of a flash family: its responses, its curves, and a fitted circuit over a recording."""

from itertools import cycle
from typing import TYPE_CHECKING, Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb

from ...drawing.intervals import band, log_flashes, with_intervals
from ...drawing.legends import legend_beside
from ...drawing.looks import curve_keywords, guide_keywords, ink, line_keywords, width
from ...drawing.style import GREY, drawing, literal, with_unit
from ...responses.choices import CORRECT
from ...responses.curves import hill
from ...shared_arguments import with_shared_arguments
from .result import FlashFamily

if TYPE_CHECKING:
    from ...studies.fit import Prediction
    from .curve import FlashCurve
    from .fit_result import Compared, FlashFit

_MOST_SHADES = 8  # that can be told apart; with more, neighbours also differ in their dashes


def _flash_label(family: "FlashFamily | FlashCurve") -> str:
    """Return the label for flash strengths, with their unit if it is known."""
    return with_unit("Flash", family._flash_unit if isinstance(family, FlashFamily) else family.flash_name)


def _draw_mean_responses(
    ax: Axes, family: "FlashFamily", look: dict[str, Any], has_errors: bool = True, **defaults: Any
) -> list[Any]:
    """Draw the mean responses in the shades of Matplotlib's current colour map, and return their colours."""
    has_dark_background = sum(to_rgb(ink())) > 1.5
    first, last = (0.3, 1) if has_dark_background else (0, 0.85)  # without the end that is lost in the background
    colormap = matplotlib.colormaps[matplotlib.rcParams["image.cmap"]]
    shades = colormap(np.linspace(first, last, len(family.strengths)))
    dashes = cycle(["-", "-.", ":"] if len(shades) > _MOST_SHADES else ["-"])
    colors = []
    for strength, mean, error, shade in zip(family.strengths, family.responses, family.errors, shades, strict=True):
        shaded = line_keywords(look, color=tuple(shade))
        style = curve_keywords(ax, shaded, f"{strength:.4g}", linestyle=next(dashes), **defaults)
        if has_errors:
            band(ax, family.times, mean, mean - error, mean + error, style)
        else:
            ax.plot(family.times, mean, **style)
        colors.append(style["color"])
    end = 2.5 * np.fmax.reduce(family.fall_times_s)  # NaN if no response falls, and then all times are shown
    ax.set_xlim(np.fmax(family.times[0], -end / 6), np.fmin(family.times[-1], end))
    ax.set(xlabel="Time after the flash (s)", ylabel=with_unit("Mean response", family.unit))
    return colors


def plot_flash_family(family: "FlashFamily", *, ax: Axes | None = None, **look: Any) -> Axes:
    """Draw the mean response to each flash, within a band of one standard error."""
    with drawing(ax) as ax:
        _draw_mean_responses(ax, family, look)
        legend_beside(ax, title=_flash_label(family))
    return ax


def plot_flash_fit(fit: "FlashFit", *, ax: Axes | None = None, **look: Any) -> Axes:
    """Draw the recorded family, and the fitted circuit's responses in dashes. Keywords style the circuit's."""
    if fit.conditions or not isinstance(fit.recorded, FlashFamily):
        return _plot_fitted_amplitudes(fit, ax, look)
    with drawing(ax) as ax:
        colors = _draw_mean_responses(ax, fit.recorded, {}, linewidth=width(0.65))
        look = line_keywords(look, linestyle="--", linewidth=width(1.3), label="Fitted circuit")
        for mean, color in zip(fit.scale * fit.simulated.responses, colors, strict=True):
            ax.plot(fit.simulated.times, mean, **line_keywords(look | {"label": None}, color=color))
        ax.plot([], [], **line_keywords(look, color=GREY))
        legend_beside(ax, title="Flash (R*/rod)")
    return ax


def _plot_fitted_amplitudes(fit: "FlashFit", ax: Axes | None, look: dict[str, Any]) -> Axes:
    """Draw each condition's recorded amplitudes as points, and the fitted circuit's in dashes."""
    with drawing(ax) as ax:
        dashed = line_keywords(look, linestyle="--", marker="", label="Fitted circuit")
        for name, (recorded, simulated, scale) in fit._compared.items():
            points = curve_keywords(ax, {}, literal(name or "Recorded"), marker="o", linestyle="none")
            color = with_intervals(ax, recorded.strengths, recorded.amplitudes, **points)
            sizes = scale * np.array(simulated.amplitudes)
            ax.plot(simulated.strengths, sizes, **line_keywords(dashed | {"label": None}, color=color))
        ax.plot([], [], **line_keywords(dashed, color=GREY))
        log_flashes(ax, "Flash (R*/rod)")
        ax.set_ylabel(with_unit("Amplitude", fit.recorded.unit))
        legend_beside(ax)
    return ax


def plot_band(compared: "Compared", prediction: "Prediction", ax: Axes | None, look: dict[str, Any]) -> Axes:
    """Draw a recording inside the band of a prediction of the same flashes."""
    recorded, _, scale = compared
    numbers = prediction._numbers()
    label = "95% of the circuits\nthat fit"
    with drawing(ax) as ax:
        if isinstance(recorded, FlashFamily) and "response" in numbers:
            colors = _draw_mean_responses(ax, recorded, look, has_errors=False)
            response = numbers["response"]
            for low, high, color in zip(scale * response.low, scale * response.high, colors, strict=True):
                ax.fill_between(numbers["time"].value, low, high, color=color, alpha=0.3, linewidth=0)
            ax.fill_between([], [], color=GREY, alpha=0.3, linewidth=0, label=label)
            legend_beside(ax, title="Flash (R*/rod)")
            return ax
        points = curve_keywords(ax, look, marker="o", linestyle="none", label="Recorded")
        color = with_intervals(ax, recorded.strengths, recorded.amplitudes, **points)
        low = scale * numbers["amplitude"].low
        high = scale * numbers["amplitude"].high
        ax.fill_between(numbers["strength"].value, low, high, color=color, alpha=0.25, linewidth=0, label=label)
        log_flashes(ax, "Flash (R*/rod)")
        ax.set_ylabel(with_unit("Amplitude", recorded.unit))
        legend_beside(ax)
    return ax


def plot_amplitude_table(curve: "FlashCurve", *, ax: Axes | None = None, **look: Any) -> Axes:
    """Draw the mean amplitudes and the Hill curve, over a thin line for each cell."""
    with drawing(ax) as ax:
        for cell in curve.cells.values():
            ax.plot(cell.strengths, cell.amplitudes, **guide_keywords(ax), alpha=0.6)
        return plot_hill(curve, ax=ax, **look)


@with_shared_arguments
def plot_hill(family: "FlashFamily | FlashCurve", *, ax: Axes | None = None, **look: Any) -> Axes:
    """Draw the amplitudes against the flash with their 95% intervals, and their Hill fit.

    Parameters
    ----------
    family : FlashFamily or FlashCurve
        What `flashes`, `flash_family` or `flash_curve` returns.

    Returns
    -------
    matplotlib.axes.Axes
    """
    fitted = f"Half at {family.half_flash:.3g},\nexponent {family.exponent:.3g}"
    flashes = np.geomspace(family.strengths[0] / 1.5, family.strengths[-1] * 1.5, 200)
    with drawing(ax) as ax:
        own = curve_keywords(ax, look, marker="o", linestyle="none", label=fitted)
        with_intervals(ax, family.strengths, family.amplitudes, **own)
        curve = {name: own[name] for name in ("color", "linewidth", "alpha") if name in own}
        ax.plot(flashes, family.largest * hill(flashes, family.half_flash, family.exponent), **curve)
        log_flashes(ax, _flash_label(family))
        ax.set_ylabel(with_unit("Amplitude", family.unit))
        legend_beside(ax)
    return ax


@with_shared_arguments
def plot_two_choices(family: "FlashFamily", *, ax: Axes | None = None, **look: Any) -> Axes:
    """Draw the fraction correct in a two-alternative forced choice (2AFC) against the flash.

    Parameters
    ----------
    family : FlashFamily
        What `flashes` or `flash_family` returns.

    Returns
    -------
    matplotlib.axes.Axes
    """
    label = "75% not found" if np.isnan(family.threshold_flash) else f"75% at {family.threshold_flash:.3g}"
    with drawing(ax) as ax:
        with_intervals(ax, family.choice_strengths, family.correct, **curve_keywords(ax, look, marker="o", label=label))
        ax.axhline(CORRECT, **guide_keywords(ax))
        log_flashes(ax, _flash_label(family))
        ax.set_ylabel("Share correct")
        legend_beside(ax)
    return ax
