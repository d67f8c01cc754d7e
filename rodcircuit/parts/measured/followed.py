"""The filters that stand for a rod's measured curves, and how closely they follow them."""

from dataclasses import dataclass
from functools import lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np

from ...errors import InputError
from .curves import Curve
from .laguerre import Filter, fit_spectrum, fit_waveform

if TYPE_CHECKING:
    from matplotlib.axes import Axes

POOR = 0.15  # an error above this is warned of
UNFINISHED = 0.25  # of the peak, at a waveform's end
BEYOND = 0.25  # of the variance, above the cutoff
BANDS, FEWEST_BANDS = 10, 5  # of a spectrum: in a decade, and in all


@dataclass(frozen=True, eq=False, repr=False)
class Followed:
    """A measured curve and the model's, at the same seconds or hertz `x`, before any `time_scale`.

    `error` is, for a photon, the RMS difference over the RMS of the data, and for a spectrum, the share of the
    variance that lies in the wrong bands. `features` has pairs of the measured value and the model's.
    """

    kind: str  # "photon" or "spectrum"
    x: np.ndarray
    measured: np.ndarray
    model: np.ndarray
    error: float
    features: dict[str, tuple[float, float]]
    doubts: tuple[str, ...]
    filter: Filter

    def __repr__(self) -> str:
        meaning = "RMS error" if self.kind == "photon" else "of the variance misplaced"
        pairs = (f"{name} {ours:.3g} (measured {theirs:.3g})" for name, (theirs, ours) in self.features.items())
        return f"{self.kind}: {self.error:.1%} {meaning}; {', '.join(pairs)}"

    def plot(self, ax: "Axes | None" = None, **look: Any) -> "Axes":
        """The model's curve over the measured one. Further keywords style the model's."""
        from .plots import plot_followed

        return plot_followed(self, ax, **look)


@lru_cache(maxsize=64)
def followed_photon(curve: Curve) -> Followed:
    """Fit a waveform."""
    times, measured = np.array(curve.x), np.array(curve.y)
    fitted = fit_waveform(times, measured)
    model, widths = fitted.response(times), np.gradient(times)
    error = float(np.sqrt(widths @ (model - measured) ** 2 / (widths @ measured**2)))
    pairs = zip(_outline(times, measured), _outline(times, model), strict=True)
    doubts = []
    if error > POOR:
        doubts.append(f"is followed poorly, with an RMS error of {error:.0%}. Is it noisy, or is time 0 not the flash?")
    if (left := abs(measured[-max(1, len(times) // 20) :].mean())) > UNFINISHED:
        doubts.append(f"ends at {left:.0%} of its peak, so the rest is a guess. Give a longer record.")
    features = dict(zip(("peak_ms", "width_ms"), pairs, strict=True))
    return Followed("photon", times, measured, model, error, features, tuple(doubts), fitted)


@lru_cache(maxsize=64)
def followed_spectrum(curve: Curve, cutoff: float) -> Followed:
    """Fit a spectrum up to `cutoff` Hz, as means in bands, since the logarithm of a raw periodogram is wild."""
    frequencies, density = np.array(curve.x), np.array(curve.y)
    widths, kept = np.gradient(frequencies), frequencies <= cutoff
    bands = np.unique(np.floor(BANDS * np.log10(frequencies[kept])), return_inverse=True)[1]
    spans = np.bincount(bands, widths[kept])

    def banded(values: np.ndarray) -> np.ndarray:
        return np.bincount(bands, (values * widths)[kept]) / spans

    centres, measured = banded(frequencies), banded(density)
    if (positive := measured > 0).sum() < FEWEST_BANDS:  # a difference of two spectra may dip below zero
        raise InputError(
            f"measured.spectrum has power in fewer than {FEWEST_BANDS} bands up to {cutoff:g} Hz. "
            "Give longer records, or raise measured.cutoff."
        )
    fitted = fit_spectrum(centres[positive], measured[positive])
    model, measured = banded(fitted.power(frequencies)), np.maximum(measured, 0)
    edges = max(frequencies[0] - widths[0] / 2, 0) + np.append(0, np.cumsum(spans))
    higher = edges[-1] * np.geomspace(1, 100, 200)
    stray = np.trapezoid(fitted.power(higher), higher)  # variance that the model adds above the bands
    scale = (spans @ measured) / (spans @ model + stray)
    model *= scale
    error = float((spans @ np.abs(model - measured) + scale * stray) / (2 * spans @ measured))
    theirs, ours = (np.interp(0.5, np.append(0, np.cumsum(spans * y)) / (spans @ y), edges) for y in (measured, model))
    doubts = []
    if error > POOR:
        doubts.append(f"is followed poorly, with {error:.0%} of its variance misplaced. Is it noisy, or has it peaks?")
    if (beyond := widths[~kept] @ density[~kept] / (widths @ density)) > BEYOND:
        doubts.append(
            f"has {beyond:.0%} of its variance above {cutoff:g} Hz, which is left out. "
            "If that is the rod's and not the instrument's, raise measured.cutoff."
        )
    features = {"median_hz": (float(theirs), float(ours))}
    return Followed("spectrum", centres, measured, model, error, features, tuple(doubts), fitted)


def _outline(times: np.ndarray, values: np.ndarray) -> tuple[float, float]:
    """In ms: the time of the peak, and the time spent above half of it."""
    fine = np.linspace(times[0], times[-1], 20_001)
    above = np.interp(fine, times, values) > values.max() / 2
    return 1e3 * float(times[values.argmax()]), 1e3 * float(above.mean() * np.ptp(times))
