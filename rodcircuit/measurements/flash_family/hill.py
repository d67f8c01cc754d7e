"""The Hill fit of a family's amplitudes, its plateau, and what is said when the curve does not bear the fit out."""

from typing import Any

import numpy as np
from scipy.special import chdtrc

from ...responses.curves import fit_hill, hill
from ...responses.draws import DRAWS
from ...results import Estimate
from .peaks import Peaks, if_repeated

SATURATED = 0.75  # of the largest response, which the brightest flash should reach
FLOOR = 0.02  # of the variance of the largest response, which the least is taken to have
LEVEL = 0.03  # a curve that rises by less than this share for each doubling of the flash has reached its plateau
MISFIT = 0.02  # of the largest response: a curve that strays no further from its fit is a Hill curve for any use
BY_CHANCE = 1e-3  # the chance of a misfit, below which it is real
NO_HILL_CURVE = (
    "the amplitudes follow no Hill curve, so its three values depend on the flashes, by more than their intervals. "
    "Compare them only for the same flashes, and take plateau for the largest response."
)


def hill_fit(
    strengths: np.ndarray, peaks: Peaks, counts: np.ndarray, rng: np.random.Generator
) -> tuple[dict[str, Any], list[str]]:
    """Return the fit, the plateau and the time to peak at the half-saturating flash, by name, and notes on them."""
    names = ("largest", "half_flash", "exponent", "time_to_peak_s", "plateau")
    if len(strengths) < 3 or not peaks.noticed:
        why = "a Hill fit needs three strengths or more" if peaks.noticed else "no response stands out from the noise"
        return dict.fromkeys(names, Estimate()), [f"{why}."]
    notes = []
    sizes = peaks.sizes
    repeated = counts.min() > 1
    if not repeated:
        sizes = from_scatter(strengths, sizes[0], rng)
        notes.append("a strength has only one sweep, so the Hill fit's intervals come from the scatter about it.")
    largest, half, exponent = fit_hill(strengths, sizes)
    fit = [Estimate.of(each) if len(each) > 1 else Estimate(each[0]) for each in (largest, half, exponent)]
    time, time_notes = _time_to_peak(strengths, peaks.times, half)
    plateau = if_repeated(peaks.sizes[:, -1], counts[-1]) if is_level(strengths, peaks.sizes[0]) else Estimate()

    notes += notes_on_span(strengths, half[0], exponent[0])
    if repeated and _strays(sizes, largest[0] * hill(strengths, half[0], exponent[0])):
        notes.append(NO_HILL_CURVE)
    if peaks.cut_short:
        notes.append("a response is still growing when the sweep ends, so its peak is too low and too early.")
    return dict(zip(names, [*fit, if_repeated(time, counts.min()), plateau], strict=True)), notes + time_notes


def notes_on_span(strengths: np.ndarray, half: float, exponent: float) -> list[str]:
    """Return a note for each end of the fitted curve that the flashes do not reach."""
    notes = []
    if hill(strengths[-1], half, exponent) < SATURATED:
        notes.append("the flashes do not come near saturation, so the Hill fit extrapolates. Add brighter ones.")
    if half < strengths[0]:
        notes.append("every flash is past half saturation, so the Hill fit and its time extrapolate. Add dimmer ones.")
    return notes


def is_level(strengths: np.ndarray, amplitudes: np.ndarray) -> bool:
    """Return whether a curve has stopped rising between its brightest flash and one at most half as bright."""
    dimmer = np.flatnonzero(strengths <= strengths[-1] / 2)
    if not len(dimmer):
        return False
    doublings = min(np.log2(strengths[-1] / strengths[dimmer[-1]]), 2)
    return bool(amplitudes[-1] - amplitudes[dimmer[-1]] < LEVEL * doublings * amplitudes[-1])


def misses_plateau(largest: Estimate, plateau: Estimate) -> bool:
    """Return whether a fit's largest response lies further from the measured plateau than noise and MISFIT allow."""
    return bool(abs(largest - plateau) > MISFIT * plateau + 2 * np.hypot(largest.error, plateau.error))


def _strays(sizes: np.ndarray, fitted: np.ndarray) -> bool:
    """Return whether amplitudes, given with their draws, lie further from their fit than noise and MISFIT allow.

    The fit is unweighted, so it may pass a precise amplitude at a distance that the noise of the others explains.
    Each residual is therefore judged by the largest of the errors.
    """
    freedom = len(fitted) - 3
    residuals = sizes[0] - fitted
    if not freedom or np.abs(residuals).max() < MISFIT * sizes[0].max():
        return False
    error = max(Estimate.of(each).error for each in sizes.T)
    return bool(error == 0 or chdtrc(freedom, np.sum((residuals / error) ** 2)) < BY_CHANCE)


def _time_to_peak(strengths: np.ndarray, times: np.ndarray, half: np.ndarray) -> tuple[np.ndarray, list[str]]:
    """Interpolate the draws of the time to each half-saturating flash, among the responses that have a clear peak."""
    clear = np.isfinite(times[0])
    logs = np.log(strengths[clear])
    time = np.array([np.interp(at, logs, each[clear]) for at, each in zip(np.log(half), times, strict=False)])
    dimmest = strengths[clear][0]
    if strengths[0] < dimmest and half[0] < dimmest:
        hidden = "noise hides the peaks below the half-saturating flash"
        return time, [f"{hidden}, so time_to_peak_s is that at {dimmest:g}. Add sweeps, or a flash in between."]
    return time, []


def from_scatter(strengths: np.ndarray, sizes: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Return the sizes, followed by draws as scattered as they are about their Hill curve. Three leave no scatter."""
    largest, half, exponent = fit_hill(strengths, sizes[None])
    freedom = len(sizes) - 3
    misfit = sizes - largest * hill(strengths, half, exponent)
    if not freedom:
        return sizes[None]
    weights = hill(strengths, half, exponent) + FLOOR  # as with photons, the variance grows with the mean
    spread = np.sqrt(weights * np.sum(misfit**2 / weights) / rng.chisquare(freedom, (DRAWS, 1)))
    return np.vstack([sizes, sizes + spread * rng.standard_normal((DRAWS, len(sizes)))])
