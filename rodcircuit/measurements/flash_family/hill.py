"""The Hill fit of a family's amplitudes, its plateau, and what is said when the curve does not bear the fit out."""

from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc

from ...responses.curves import fit_hill, hill
from ...responses.draws import DRAWS
from ...results import Estimate
from .peaks import Peaks, if_repeated

SATURATED = 0.75  # of the largest response, which the brightest flash should reach
VARIANCE_FLOOR = 0.02  # of the variance of the largest response, which the least is taken to have
LEVEL_RISE = 0.03  # a curve that rises by less than this fraction per doubling of the flash is at its plateau
MISFIT = 0.02  # of the largest response: a curve that strays no further from its fit is a Hill curve for any use
BY_CHANCE = 1e-3  # the chance of a misfit, below which it is real
NO_HILL_CURVE = (
    "the amplitudes follow no Hill curve, so its three values depend on the flashes, by more than their intervals. "
    "Compare them only for the same flashes, and take plateau for the largest response."
)


class HillEstimates(NamedTuple):
    """The fields of a FlashFamily that follow from its curve. The time is that at the half-saturating flash."""

    largest: Estimate
    half_flash: Estimate
    exponent: Estimate
    time_to_peak_s: Estimate
    plateau: Estimate


NO_FIT = HillEstimates(Estimate(), Estimate(), Estimate(), Estimate(), Estimate())


def hill_fit(
    strengths: np.ndarray, peaks: Peaks, counts: np.ndarray, rng: np.random.Generator
) -> tuple[HillEstimates, list[str]]:
    """Return the Hill fit of the peaks, given the number of sweeps at each strength, and notes on it."""
    if not peaks.has_response:
        return NO_FIT, ["no response stands out from the noise."]
    if len(strengths) < 3:
        return NO_FIT, ["a Hill fit needs three strengths or more."]
    notes = []
    sizes = peaks.sizes
    is_repeated = counts.min() > 1
    if not is_repeated:
        sizes = from_scatter(strengths, sizes[0], rng)
        notes.append("a strength has only one sweep, so the Hill fit's intervals come from the scatter about it.")
    largest, half, exponent = fit_hill(strengths, sizes)  # each is a value, followed by its draws
    time, time_notes = _time_to_peak(strengths, peaks.times, half)
    plateau = if_repeated(peaks.sizes[:, -1], counts[-1]) if is_level(strengths, peaks.sizes[0]) else Estimate()

    notes += notes_on_span(strengths, half[0], exponent[0])
    if is_repeated and _misfits_hill_curve(sizes, largest[0] * hill(strengths, half[0], exponent[0])):
        notes.append(NO_HILL_CURVE)
    if peaks.cut_short:
        notes.append("a response is still growing when the sweep ends, so its peak is too low and too early.")
    estimates = HillEstimates(
        largest=estimate_of(largest),
        half_flash=estimate_of(half),
        exponent=estimate_of(exponent),
        time_to_peak_s=if_repeated(time, counts.min()),
        plateau=plateau,
    )
    return estimates, notes + time_notes


def estimate_of(draws: np.ndarray) -> Estimate:
    """Return an estimate from a value followed by its draws, with no interval if there is no draw."""
    return Estimate.of(draws) if len(draws) > 1 else Estimate(draws[0])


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
    return bool(amplitudes[-1] - amplitudes[dimmer[-1]] < LEVEL_RISE * doublings * amplitudes[-1])


def misses_plateau(largest: Estimate, plateau: Estimate) -> bool:
    """Return whether a fit's largest response lies further from the measured plateau than noise and MISFIT allow."""
    return bool(abs(largest - plateau) > MISFIT * plateau + 2 * np.hypot(largest.error, plateau.error))


def _misfits_hill_curve(sizes: np.ndarray, fitted: np.ndarray) -> bool:
    """Return whether amplitudes, given with their draws, lie further from their fit than noise and MISFIT allow.

    The fit is unweighted, so it may pass a precise amplitude at a distance that the noise of the others explains.
    Each residual is therefore judged by the largest of the errors.
    """
    degrees_of_freedom = len(fitted) - 3
    residuals = sizes[0] - fitted
    if not degrees_of_freedom or np.abs(residuals).max() < MISFIT * sizes[0].max():
        return False
    error = max(Estimate.of(each).error for each in sizes.T)
    return bool(error == 0 or chdtrc(degrees_of_freedom, np.sum((residuals / error) ** 2)) < BY_CHANCE)


def _time_to_peak(strengths: np.ndarray, times: np.ndarray, half: np.ndarray) -> tuple[np.ndarray, list[str]]:
    """Return the time to peak at the half-saturating flash with its draws, and a note if noise hides it.

    It is interpolated among the responses that have a clear peak.
    """
    is_clear = np.isfinite(times[0])
    log_strengths = np.log(strengths[is_clear])
    draws = zip(np.log(half), times, strict=False)
    time = np.array([np.interp(log_half, log_strengths, peak_times[is_clear]) for log_half, peak_times in draws])
    dimmest = strengths[is_clear][0]
    if strengths[0] < dimmest and half[0] < dimmest:
        hidden = "noise hides the peaks below the half-saturating flash"
        return time, [f"{hidden}, so time_to_peak_s is that at {dimmest:g}. Add sweeps, or a flash in between."]
    return time, []


def from_scatter(strengths: np.ndarray, sizes: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Return the sizes, followed by draws as scattered as they are about their Hill curve. Three leave no scatter."""
    largest, half, exponent = fit_hill(strengths, sizes[None])
    degrees_of_freedom = len(sizes) - 3
    misfit = sizes - largest * hill(strengths, half, exponent)
    if not degrees_of_freedom:
        return sizes[None]
    weights = hill(strengths, half, exponent) + VARIANCE_FLOOR  # as with photons, the variance grows with the mean
    spread = np.sqrt(weights * np.sum(misfit**2 / weights) / rng.chisquare(degrees_of_freedom, (DRAWS, 1)))
    return np.vstack([sizes, sizes + spread * rng.standard_normal((DRAWS, len(sizes)))])
