"""From sweeps of one dim flash to amplitudes, their Poisson fit, the mean photon and the spectrum of the noise."""

import math
import warnings

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtri

from ...errors import EstimateWarning, InputError
from ...quantal import AmplitudeFit, fit_amplitudes
from ...recordings import Sweeps
from ...responses.aligned import Aligned, Shape, as_sweeps, binned, templates_of_others
from ...responses.darkness import Spectrum, polynomials, spectrum
from ...results import Estimate
from ...units import Value
from .result import DimFlashes

FEWEST_SWEEPS = 20
FEWEST_FAILURES = 10  # from which the spectrum of the noise is taken
MOST_ROWS = 500  # of the waveform


def dim_flashes(
    sweeps: Sweeps | ArrayLike, *, flash: Value, dt: Value = None, baseline: Value = None, window: Value = None
) -> DimFlashes:
    """Find the single-photon response and the noise in recorded sweeps that each have the same dim flash.

    A sweep's amplitude is its projection on the mean of all the other sweeps, so failures average zero.

    Parameters
    ----------
    sweeps : Sweeps or array
        What `read_sweeps` returns, or an array of sweeps by samples. At least 20 sweeps are needed.
    flash : time
        When the flash comes in each sweep.
    dt : time, optional
        The sample interval, which an array needs.
    baseline, window : str, optional
        Spans such as "0s:0.9s", which narrow what is used before and after the flash. By default all is used.

    Returns
    -------
    DimFlashes
        The photons per flash, the size and waveform of one photon's response, and the spectrum of the noise.

    Examples
    --------
    A rod absorbs 0.6 photons per flash, and each gives a response of 1.

    >>> import numpy as np
    >>> rng = np.random.default_rng(1)
    >>> photon = np.exp(-(((np.arange(300) - 130) / 10) ** 2))
    >>> sweeps = np.outer(rng.poisson(0.6, 200), photon) + rng.normal(0, 0.2, (200, 300))
    >>> round(dim_flashes(sweeps, flash="1 s", dt="10 ms").size, 1)
    1.0
    """
    aligned = Aligned.at(as_sweeps(sweeps, dt), flash, baseline, window)
    count = len(aligned.after)
    if count < FEWEST_SWEEPS:
        raise InputError(f"there are {count} sweeps. A histogram takes at least {FEWEST_SWEEPS}.")
    scores = _scores(aligned, _shape_without_drift(aligned))
    if scores.mean() < 3 * scores.std() / np.sqrt(count):
        raise InputError("no response stands out from the noise. Check the time of the flash, and the channel.")

    responses = _without_steady_drift(aligned, scores)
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
    estimates = {
        name: _widened(getattr(fit, name), low, high, 0 if name == "quanta" else scale_error)
        for name, (low, high) in fit.intervals().items()
    }

    bin_size = min(math.ceil(len(mean) / MOST_ROWS), max(1, shape.rise // 10))
    per_photon = binned(responses, bin_size) * fit.size / heights.mean()
    photon = per_photon.mean(axis=0)
    residuals = per_photon - np.outer(amplitudes / amplitudes.mean(), photon)
    return DimFlashes(
        **estimates,
        amplitudes=amplitudes,
        fit=fit,
        times=binned(aligned.times, bin_size),
        photon=photon,
        photon_error=residuals.std(axis=0) / count**0.5,
        time_to_peak_s=float(aligned.times[shape.peak]),
        noise=_noise(aligned, fit, amplitudes),
        unit=aligned.sweeps.unit,
        notes=(*notes, *fit.notes),
    )


def _shape_without_drift(aligned: Aligned) -> Shape:
    """Return the shape of the mean response less its slope, since drift may outgrow a dim response."""
    mean = aligned.after.mean(axis=0)
    return Shape.of(mean - _late_slopes(aligned).mean() * (aligned.times - aligned.zero_time))


def _late_slopes(aligned: Aligned) -> np.ndarray:
    """Return each sweep's slope per second, from its zero to its last fifth."""
    last = -math.ceil(len(aligned.times) / 5)
    return aligned.after[:, last:].mean(axis=1) / (aligned.times[last:].mean() - aligned.zero_time)


def _scores(aligned: Aligned, shape: Shape) -> np.ndarray:
    """Return each sweep's projection on the mean of the others, once a straight line is removed from every sweep."""
    length = 2 * shape.fallen
    values = np.hstack([aligned.before[:, -length:], aligned.after[:, :length]])
    lines = polynomials(np.append(aligned.before_times[-length:], aligned.times[:length]), 2)
    values -= values @ lines @ lines.T
    return np.einsum("st,st->s", values, templates_of_others(values, np.ones(len(values), bool)))


def _without_steady_drift(aligned: Aligned, scores: np.ndarray) -> np.ndarray:
    """Return the responses without their drift.

    The part of a sweep's slope that grows with its response is the photon's own tail, and stays. Each sweep keeps its
    contribution to the error of that split, so that the scatter of the sweeps still gives the error of their mean.
    """
    slopes = _late_slopes(aligned)
    growth, steady = np.polyfit(scores, slopes, 1)
    leverage = scores.mean() * (scores - scores.mean()) / scores.var()
    drifts = steady + (slopes - steady - growth * scores) * (1 - leverage)
    return aligned.after - np.outer(drifts, aligned.times - aligned.zero_time)


def _widened(value: float, low: float, high: float, relative_error: float) -> Estimate:
    """Return an estimate with a relative standard error added in quadrature. Its interval does not cross zero."""
    extra = ndtri(0.975) * relative_error * value
    low = value - math.hypot(value - low, extra)
    high = value + math.hypot(high - value, extra)
    if value >= 0:
        return Estimate(value, max(low, 0), high)
    return Estimate(value, low, min(high, 0))


def _noise(aligned: Aligned, fit: AmplitudeFit, amplitudes: np.ndarray) -> Spectrum:
    """Return the spectrum of the noise, from whole sweeps weighted by their probability of being a failure.

    A cut-off on the amplitude would pick the quiet sweeps. With few failures, or where a span is left out around the
    flash, the baselines are used instead.
    """
    densities = fit.density(amplitudes)
    failure_probability = densities[:, 0] / np.maximum(densities.sum(axis=1), 1e-300)
    is_unbroken = aligned.times[0] - aligned.before_times[-1] < 2 * aligned.dt
    if is_unbroken and failure_probability.sum() >= FEWEST_FAILURES:
        return spectrum(np.hstack([aligned.before, aligned.after]), aligned.dt, failure_probability)
    return spectrum(aligned.before, aligned.dt, np.ones(len(failure_probability)))
