"""The counts of vesicles in darkness and after a photon, with simulated counts over the theory."""

from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cbook import normalize_kwargs
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike

from ...drawing.legends import legend_beside
from ...drawing.looks import colors, curve_keywords, guide_keywords, ink
from ...drawing.style import BLUE, ORANGE, drawing
from ...errors import InputError
from ...shared_arguments import with_shared_arguments
from . import CountingSynapse

SIZE = (7.5, 4.0)  # inches
_MOST_BARS = 80  # beyond this, bars are too thin to see, and the distributions are drawn as areas
_MOST_POINTS = 400
_LOG_FLOOR = 1e-7  # the lowest probability on a logarithmic axis


class _Condition(NamedTuple):
    """How the counts in darkness, or those after a photon, are drawn."""

    name: str
    photons: int
    bar_offset: float  # from the whole number, so that the two conditions' bars stand side by side
    marker: str


_CONDITIONS = (_Condition("Dark", 0, 0.2, "o"), _Condition("One photon", 1, -0.2, "s"))


@with_shared_arguments
def plot_counts(
    synapse: CountingSynapse,
    *,
    dark: ArrayLike | None = None,
    light: ArrayLike | None = None,
    log: bool = False,
    ax: Axes | None = None,
    **look: Any,
) -> Axes:
    """Draw the counts of vesicles in darkness and after a photon, and the threshold (Schein & Ahmad 2005, Fig. 8).

    Parameters
    ----------
    synapse : CountingSynapse
        It must have one value of each parameter, and no arrays.
    dark, light : array of int, optional
        Simulated or measured counts, one for each window, in darkness and after a photon. They are drawn as points.
    log : bool, default False
        Whether the axis of probability is logarithmic, so that the false positives show.
    **look
        Matplotlib's keywords for the bars, such as `color` or `alpha`.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> plot_counts(CountingSynapse(), log=True).get_xlabel()
    'Vesicles in 100 ms'
    """
    if np.ndim(synapse.efficiency):
        raise InputError("the synapse holds arrays. Give one value of each parameter to plot its counts.")
    samples = [_checked_counts(dark, "dark"), _checked_counts(light, "light")]
    first, last = _range_to_draw(synapse, _LOG_FLOOR if log else 5e-4)
    counts = np.unique(np.linspace(first, last, _MOST_POINTS).round())
    as_bars = len(counts) <= _MOST_BARS
    look = normalize_kwargs(look, Patch)
    label = look.pop("label", None)
    prefix = f"{label}, " if label else ""
    has_one_color = "color" in look or "facecolor" in look

    with drawing(ax, SIZE) as ax:
        for condition, color, sample in zip(_CONDITIONS, colors(ax, BLUE, ORANGE), samples, strict=True):
            probability = synapse.probability(counts, photons=condition.photons)
            offset = condition.bar_offset if as_bars else 0.0
            fill: dict[str, Any] = {"color": color, "label": prefix + condition.name}
            if condition.photons and has_one_color:
                fill |= {"hatch": "////", "edgecolor": ax.get_facecolor()}
            if as_bars:
                ax.bar(counts + offset, probability, 0.4, **fill | look)
            else:
                area: dict[str, Any] = {"alpha": 0.6, "linewidth": 0}
                ax.fill_between(counts, probability, **area | fill | look)
            if sample is not None:
                _draw_sample(ax, sample, offset, condition.marker, prefix + condition.name)
                first = min(first, sample.min())
                last = max(last, sample.max())
        threshold_look = guide_keywords(ax, f"Threshold: {synapse.threshold} or fewer", "--", ink())
        ax.axvline(float(synapse.threshold) + 0.5, **threshold_look)
        ax.set_xlim(first - 0.7, last + 0.7)
        _finish_axes(ax, synapse, log, as_bars)
    return ax


def _draw_sample(ax: Axes, sample: np.ndarray, offset: float, marker: str, name: str) -> None:
    """Draw the fraction of the windows that had each count, as open points."""
    counts, windows = np.unique(sample, return_counts=True)
    label = f"{name}, {sample.size:,} windows"
    look = curve_keywords(ax, {"color": ink()}, label, marker=marker, mfc=ax.get_facecolor(), linestyle="none")
    ax.plot(counts + offset, windows / sample.size, **look)


def _finish_axes(ax: Axes, synapse: CountingSynapse, log: bool, as_bars: bool) -> None:
    """Label and scale the axes, and add a legend that lists the distributions first."""
    ax.set(xlabel=f"Vesicles in {1e3 * float(synapse.window):g} ms", ylabel="Probability")
    ax.xaxis.set_major_locator(MaxNLocator("auto", integer=True))
    if log:
        ax.set(yscale="log", ylim=(_LOG_FLOOR, 1))
    else:
        ax.set(ylim=(0, 1.05 * ax.dataLim.ymax))
    distributions: Any = ax.containers if as_bars else ax.collections
    labelled = [each for each in (*distributions, *ax.lines) if not str(each.get_label()).startswith("_")]
    legend_beside(ax, handles=labelled)


def _checked_counts(counts: ArrayLike | None, name: str) -> np.ndarray | None:
    """Return a user's counts as a flat array, and refuse any that are not whole numbers of vesicles."""
    if counts is None:
        return None
    sample = np.ravel(counts)
    has_numbers = sample.size and sample.dtype.kind in "iuf" and np.isfinite(sample).all()
    if not has_numbers or (sample < 0).any() or (sample != np.round(sample)).any():
        raise InputError(f"{name} is not a list of counts. Give a whole number of vesicles for each window.")
    return sample


def _range_to_draw(synapse: CountingSynapse, tail: float) -> tuple[int, int]:
    """Return a range of counts that holds the threshold, and all but `tail` of each end of both distributions."""
    counts = np.unique(np.geomspace(1, 1e6, 250).round()) - 1
    photons = [[0], [1]]
    below = counts[np.all(synapse.at_most(counts, photons=photons) < tail, axis=0)]
    above = counts[np.all(synapse.more_than(counts, photons=photons) < tail, axis=0)]
    first = min(below.max(initial=0), synapse.threshold)
    last = max(above.min(initial=counts[-1]), synapse.threshold) + 1
    return int(first), int(min(last, 1e6))
