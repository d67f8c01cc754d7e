"""Plots of the flash protocols: a family and its curves, a circuit over a recording, the mean photon and the noise."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import LogFormatter

from ..protocols.curves import hill
from .style import BLACK, GREY, axes, literal, style

if TYPE_CHECKING:
    from ..protocols import DimFlashes, Estimate, FlashFamily, FlashFit

BESIDE: dict[str, Any] = {"loc": "upper left", "bbox_to_anchor": (1, 1), "frameon": False}  # a legend, off the data


def given_or_new(ax: Axes | None) -> Axes:
    """A user's axes as they are, or new ones in the package's style, which leaves room for a legend beside them."""
    if ax is not None:
        return ax
    with style():
        return axes(None)


def with_intervals(ax: Axes, places: np.ndarray, values: Sequence["Estimate"], **look: Any) -> Any:
    """Points with their 95% intervals. It returns their colour."""
    middle, low, high = np.reshape([(each, each.low, each.high) for each in values], (-1, 3)).T
    look = {"marker": "o", "linestyle": "none"} | matplotlib.cbook.normalize_kwargs(look, Line2D)
    return ax.errorbar(places, middle, np.nan_to_num([middle - low, high - middle]), **look)[0].get_color()


def log_flashes(ax: Axes, label: str) -> None:
    """A logarithmic axis of flashes, in plain numbers."""
    ax.set(xscale="log", xlabel=label)
    ax.xaxis.set_major_formatter("{x:g}")
    ax.xaxis.set_minor_formatter(_SomeMinor(minor_thresholds=(1, 0.4)))


class _SomeMinor(LogFormatter):
    def __call__(self, x: float, pos: int | None = None) -> str:
        return super().__call__(x, pos) and f"{x:g}"


def _labelled(name: str, unit: str) -> str:
    return f"{name} ({literal(unit)})" if unit else name


def _flash(family: "FlashFamily") -> str:
    return _labelled("Flash", "R*/rod" * family.simulated)


def _shades(count: int) -> np.ndarray:
    return matplotlib.colormaps["viridis"](np.linspace(0, 0.85, count))


def plot_flash_family(family: "FlashFamily", *, ax: Axes | None = None, **line: Any) -> Axes:
    """The mean response to each flash, within a band of one standard error."""
    ax, line = given_or_new(ax), matplotlib.cbook.normalize_kwargs(line, Line2D)
    rows = zip(family.strengths, family.responses, family.errors, _shades(len(family.strengths)), strict=True)
    for strength, mean, error, shade in rows:
        (drawn,) = ax.plot(family.times, mean, **{"color": shade, "label": f"{strength:g}"} | line)
        ax.fill_between(family.times, mean - error, mean + error, color=drawn.get_color(), alpha=0.2, linewidth=0)
    end = 2.5 * np.fmax.reduce(family.fall_times_s)
    ax.set_xlim(max(family.times[0], np.nan_to_num(-end / 6, nan=-np.inf)), np.fmin(family.times[-1], end))
    ax.set(xlabel="Time after the flash (s)", ylabel=_labelled("Mean response", family.unit))
    ax.legend(title=_flash(family), **BESIDE)
    return ax


def plot_flash_fit(fit: "FlashFit", *, ax: Axes | None = None, **line: Any) -> Axes:
    """The recorded family, and the fitted circuit's responses to the same flashes, dashed."""
    ax, family = plot_flash_family(fit.recorded, ax=ax, linewidth=0.9), fit.simulated
    line = {"linestyle": "--", "linewidth": 1.8} | matplotlib.cbook.normalize_kwargs(line, Line2D)
    for mean, shade in zip(fit.scale * family.responses, _shades(len(family.strengths)), strict=True):
        ax.plot(family.times, mean, **dict[str, Any](color=shade) | line)
    ax.plot([], [], **dict[str, Any](color=GREY, label="Fitted circuit") | line)
    ax.legend(title="Flash (R*/rod)", **BESIDE)
    return ax


def plot_hill(family: "FlashFamily", *, ax: Axes | None = None, **look: Any) -> Axes:
    """The amplitudes against the flash, and their Hill fit."""
    ax = given_or_new(ax)
    fitted = f"Half at {family.half_flash:.3g},\nexponent {family.exponent:.3g}"
    colour = with_intervals(ax, family.strengths, family.amplitudes, **{"label": fitted} | look)
    flashes = np.geomspace(family.strengths[0] / 1.5, family.strengths[-1] * 1.5, 200)
    ax.plot(flashes, family.largest * hill(flashes, family.half_flash, family.exponent), color=colour)
    log_flashes(ax, _flash(family))
    ax.set_ylabel(_labelled("Amplitude", family.unit))
    ax.legend(**BESIDE)
    return ax


def plot_two_choices(family: "FlashFamily", *, ax: Axes | None = None, **look: Any) -> Axes:
    """The share correct of two choices against the flash."""
    ax, threshold = given_or_new(ax), family.threshold_flash
    label = "75% not found" if np.isnan(threshold) else f"75% at {threshold:.3g}"
    with_intervals(ax, family.choice_strengths, family.correct, **{"label": label, "linestyle": "-"} | look)
    ax.axhline(0.75, color=GREY, linewidth=0.5)
    log_flashes(ax, _flash(family))
    ax.set_ylabel("Share correct")
    ax.legend(**BESIDE)
    return ax


def plot_mean_photon(result: "DimFlashes", *, ax: Axes | None = None, **line: Any) -> Axes:
    """The mean response to one photon, within a band of one standard error."""
    ax, error = given_or_new(ax), result.photon_error
    ax.axhline(0, color=BLACK, linewidth=0.5)
    (drawn,) = ax.plot(result.times, result.photon, **line)
    ax.fill_between(
        result.times, result.photon - error, result.photon + error, color=drawn.get_color(), alpha=0.2, lw=0
    )
    ax.set(xlabel="Time after the flash (s)", ylabel=_labelled("Mean photon", result.unit))
    return ax


def plot_noise_spectrum(result: "DimFlashes", *, ax: Axes | None = None, **line: Any) -> Axes:
    """The one-sided power density of the noise, within its 95% interval."""
    ax, noise = given_or_new(ax), result.noise
    (drawn,) = ax.loglog(noise.frequencies, noise.density, **line)
    ax.fill_between(noise.frequencies, noise.low, noise.high, color=drawn.get_color(), alpha=0.2, linewidth=0)
    ax.set(xlabel="Frequency (Hz)", ylabel=_labelled("Noise", f"{result.unit}²/Hz" if result.unit else ""))
    return ax
