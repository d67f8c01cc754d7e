"""From sweeps of one dim flash to amplitudes, their Poisson fit, the mean photon and the spectrum of the noise."""

import math
import warnings
from typing import Any

import numpy as np
from scipy.special import ndtri

from ...errors import EstimateWarning, InputError
from ...quantal import AmplitudeFit, fit_amplitudes
from ...responses.aligned import Aligned, Shape, as_sweeps, binned, templates_of_others
from ...responses.darkness import Spectrum, polynomials, spectrum
from ...results import Estimate
from ...units import Value
from .result import DimFlashes

FEWEST_SWEEPS, FEWEST_FAILURES = 20, 10
MOST_ROWS = 500  # of the waveform


def dim_flashes(
    sweeps: Any, *, flash: Value, dt: Value = None, baseline: Value = None, window: Value = None
) -> DimFlashes:
    """Analyse sweeps that each have the same dim flash, at the time `flash`. The arguments are `flash_family`'s.

    An amplitude is the sweep's projection on the mean of all the others, so failures average zero.
    """
    aligned = Aligned.at(as_sweeps(sweeps, dt), flash, baseline, window)
    if (count := len(aligned.after)) < FEWEST_SWEEPS:
        raise InputError(f"there are {count} sweeps. A histogram takes at least {FEWEST_SWEEPS}.")
    shape = _shape(aligned)
    scores = _scores(aligned, shape)
    if scores.mean() < 3 * scores.std() / np.sqrt(count):
        raise InputError("no response stands out from the noise. Check the time of the flash, and the channel.")
    responses = _less_steady_drift(aligned, scores)
    mean = responses.mean(axis=0)
    shape = Shape.of(mean)
    heights = shape.smoothed(responses)[:, shape.peak]
    amplitudes = scores * heights.mean() / scores.mean()
    notes = []
    if shape.fallen == len(mean):
        notes.append("the response outlasts the sweeps, so the photon's waveform is cut short.")
        warnings.warn(notes[0], EstimateWarning, stacklevel=2)

    fit = fit_amplitudes(amplitudes)
    scale_error = (heights - amplitudes).std() / np.sqrt(count) / abs(heights.mean())
    values = {
        name: _widened(getattr(fit, name), *ends, 0 if name == "quanta" else scale_error)
        for name, ends in fit.intervals().items()
    }
    size = min(math.ceil(len(mean) / MOST_ROWS), max(1, shape.rise // 10))
    photons = binned(responses, size) * fit.size / heights.mean()
    return DimFlashes(
        **values,
        amplitudes=amplitudes,
        fit=fit,
        times=binned(aligned.times, size),
        photon=photons.mean(axis=0),
        photon_error=(photons - np.outer(amplitudes / amplitudes.mean(), photons.mean(axis=0))).std(axis=0)
        / count**0.5,
        time_to_peak_s=float(aligned.times[shape.peak]),
        noise=_noise(aligned, fit, amplitudes),
        unit=aligned.sweeps.unit,
        notes=(*notes, *fit.notes),
    )


def _shape(aligned: Aligned) -> Shape:
    """The mean's outline above the line from its start to its end, since drift may outgrow a dim response."""
    mean = aligned.after.mean(axis=0)
    return Shape.of(mean - _late_slopes(aligned).mean() * (aligned.times - aligned.zero_time))


def _late_slopes(aligned: Aligned) -> np.ndarray:
    """Each sweep's slope from its zero to its last fifth."""
    last = -math.ceil(len(aligned.times) / 5)
    return aligned.after[:, last:].mean(axis=1) / (aligned.times[last:].mean() - aligned.zero_time)


def _scores(aligned: Aligned, shape: Shape) -> np.ndarray:
    """Each sweep's projection on the others, once a straight line, and so any drift, is taken out of all of them."""
    length = 2 * shape.fallen
    values = np.hstack([aligned.before[:, -length:], aligned.after[:, :length]])
    lines = polynomials(np.append(aligned.before_times[-length:], aligned.times[:length]), 2)
    values -= values @ lines @ lines.T
    return np.einsum("st,st->s", values, templates_of_others(values, np.ones(len(values), bool)))


def _less_steady_drift(aligned: Aligned, scores: np.ndarray) -> np.ndarray:
    """Take out the sweeps' slopes, but for the part that grows with the response, which is the photon's own tail.

    Each sweep keeps its share in the error of that division, so that the sweeps' scatter gives their mean's error.
    """
    slopes = _late_slopes(aligned)
    growth, steady = np.polyfit(scores, slopes, 1)
    leverage = scores.mean() * (scores - scores.mean()) / scores.var()
    drifts = steady + (slopes - steady - growth * scores) * (1 - leverage)
    return aligned.after - np.outer(drifts, aligned.times - aligned.zero_time)


def _widened(value: float, low: float, high: float, relative_error: float) -> Estimate:
    more = ndtri(0.975) * relative_error * value
    low, high = value - math.hypot(value - low, more), value + math.hypot(high - value, more)
    return Estimate(value, *((max(low, 0), high) if value >= 0 else (low, min(high, 0))))


def _noise(aligned: Aligned, fit: AmplitudeFit, amplitudes: np.ndarray) -> Spectrum:
    """From whole sweeps, each weighted by its chance of being a failure: a cut-off would pick the quiet ones.

    With few failures, or where a span is left out around the flash, the baselines serve in their place.
    """
    chances = fit.density(amplitudes)
    failed = chances[:, 0] / np.maximum(chances.sum(axis=1), 1e-300)
    unbroken = aligned.times[0] - aligned.before_times[-1] < 2 * aligned.dt
    if unbroken and failed.sum() >= FEWEST_FAILURES:
        return spectrum(np.hstack([aligned.before, aligned.after]), aligned.dt, failed)
    return spectrum(aligned.before, aligned.dt, np.ones(len(failed)))
