"""The counts of vesicles in darkness and after a photon, with simulated counts over the theory."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cbook import normalize_kwargs
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike

from ...drawing.legends import legend_beside
from ...drawing.looks import colors, curve_look, guide_look, ink
from ...drawing.style import BLUE, ORANGE, drawing
from ...errors import InputError
from . import CountingSynapse

SIZE = (7.5, 4.0)  # inches
_MOST_BARS = 80  # beyond this, bars are too thin to see, and the distributions are drawn as areas
_MOST_POINTS = 400
_LOG_FLOOR = 1e-7


def plot_counts(
    synapse: CountingSynapse,
    *,
    dark: ArrayLike | None = None,
    light: ArrayLike | None = None,
    log: bool = False,
    ax: Axes | None = None,
    **look: Any,
) -> Axes:
    """Draw the two count distributions and the threshold (Schein & Ahmad 2005, Fig. 8).

    `dark` and `light` are simulated or measured counts, one for each window, and are drawn as points.
    `log` gives a logarithmic axis, on which the false positives show. Keywords go to the bars.
    """
    if np.ndim(synapse.efficiency):
        raise InputError("the synapse holds arrays. Give one value of each parameter to plot its counts.")
    samples = [_checked(dark, "dark"), _checked(light, "light")]
    first, last = _span(synapse, _LOG_FLOOR if log else 5e-4)
    counts = np.unique(np.linspace(first, last, _MOST_POINTS).round())
    bars = len(counts) <= _MOST_BARS
    look = normalize_kwargs(look, Patch)
    prefix = f"{label}, " if (label := look.pop("label", None)) else ""

    with drawing(ax, SIZE) as ax:
        kinds = zip(("Dark", "One photon"), colors(ax, BLUE, ORANGE), (0.2, -0.2), samples, strict=True)
        for photons, (name, color, side, sample) in enumerate(kinds):
            probability = synapse.probability(counts, photons=photons)
            fill = {"color": color, "label": prefix + name}
            if photons and look.keys() & {"color", "facecolor"}:  # one colour for both
                fill |= {"hatch": "////", "edgecolor": ax.get_facecolor()}
            if bars:
                ax.bar(counts + side, probability, 0.4, **fill | look)
            else:
                ax.fill_between(counts, probability, **dict[str, Any](alpha=0.6, linewidth=0) | fill | look)
            if sample is not None:
                seen, windows = np.unique(sample, return_counts=True)
                first, last = min(first, seen[0]), max(last, seen[-1])
                dots: Any = {"marker": "os"[photons], "mfc": ax.get_facecolor(), "linestyle": "none"}
                dots = curve_look(ax, {"color": ink()}, f"{prefix}{name}, {sample.size:,} windows", **dots)
                ax.plot(seen + side * bars, windows / sample.size, **dots)
        ax.axvline(synapse.threshold + 0.5, **guide_look(ax, f"Threshold: {synapse.threshold} or fewer", "--", ink()))

        ax.set(xlim=(first - 0.7, last + 0.7), ylabel="Probability")
        ax.set_xlabel(f"Vesicles in {1e3 * float(synapse.window):g} ms")
        ax.xaxis.set_major_locator(MaxNLocator("auto", integer=True))
        ax.set(**{"yscale": "log", "ylim": (_LOG_FLOOR, 1)} if log else {"ylim": (0, 1.05 * ax.dataLim.ymax)})
        distributions: Any = ax.containers if bars else ax.collections
        legend_beside(ax, handles=[each for each in (*distributions, *ax.lines) if str(each.get_label())[:1] != "_"])
    return ax


def _checked(counts: ArrayLike | None, name: str) -> np.ndarray | None:
    if counts is None:
        return None
    sample = np.ravel(counts)
    numbers = sample.size and sample.dtype.kind in "iuf" and np.isfinite(sample).all()
    if not numbers or (sample < 0).any() or (sample != np.round(sample)).any():
        raise InputError(f"{name} is not a list of counts. Give a whole number of vesicles for each window.")
    return sample


def _span(synapse: CountingSynapse, tail: float) -> tuple[int, int]:
    """Counts that take in the threshold and all but `tail` of each end of both distributions."""
    counts = np.unique(np.geomspace(1, 1e6, 250).round()) - 1
    photons = [[0], [1]]
    below = counts[(synapse.at_most(counts, photons=photons) < tail).all(axis=0)]
    above = counts[(synapse.more_than(counts, photons=photons) < tail).all(axis=0)]
    first, last = below.max(initial=0), above.min(initial=counts[-1])
    return int(min(first, synapse.threshold)), int(min(max(last, synapse.threshold) + 1, 1e6))
