"""From sweeps to a flash family. Recorded and simulated sweeps both pass through `analysed`."""

import math
import warnings
from dataclasses import replace
from typing import Any

import numpy as np

from ...errors import EstimateWarning, InputError, unknown
from ...recordings import Sweeps, read_strengths
from ...recordings.opening import is_frame
from ...responses.aligned import Aligned, as_sweeps
from ...responses.curves import fit_hill, hill
from ...responses.darkness import dark_variance, low_passed, slopes
from ...responses.draws import DRAWS, fixed_generator, redrawn_means
from ...results import Estimate
from ...units import Value, scalar, to_si
from .choices import NO_CHOICES, family_choices
from .peaks import Peaks, peaks_of
from .result import FlashFamily

SATURATED = 0.75  # of the largest response, which the brightest flash should reach
FLOOR = 0.02  # of the variance of the largest response, which the least is taken to have
FEWEST_DARK = 3  # sweeps


def flash_family(
    sweeps: Any,
    strengths: Value,
    *,
    flash: Value,
    dt: Value = None,
    baseline: Value = None,
    window: Value = None,
    cutoff: Value = None,
    order: str | None = None,
) -> FlashFamily:
    """Analyse sweeps that each have one flash, at the time `flash`.

    `sweeps` come from `read_sweeps`, or are an array of sweeps by samples `dt` apart. `strengths` has a value for
    each sweep, in any unit, with 0 for no flash. A shorter list repeats in the `order` "cycles" or "blocks".
    `baseline` and `window`, such as "0s:0.9s", narrow what is used before and after the flash. `cutoff` filters the
    dark variance.
    """
    aligned = Aligned.at(as_sweeps(sweeps, dt), flash, baseline, window)
    if is_frame(strengths):
        strengths = read_strengths(strengths, aligned.sweeps)
    each = _each_strength(strengths, len(aligned.after), order)
    corner = None if cutoff is None else scalar(cutoff, "Hz", "cutoff", 1, 1e5)
    family = analysed(aligned, each, _darkness(aligned, each), corner)
    if np.isnan(family.half_flash) and len(family.strengths) >= 3:
        raise InputError("no response stands out from the noise. Check the time of the flash, and the channel.")
    for note in family.notes:
        warnings.warn(note, EstimateWarning, stacklevel=2)
    return family


def _each_strength(strengths: Value, sweeps: int, order: str | None) -> np.ndarray:
    values = np.ravel(to_si(strengths, "", "strengths"))
    if not (np.isfinite(values).all() and (values >= 0).all() and values.any()):
        raise InputError("strengths must be finite, none negative and some above 0. Give them on a linear scale.")
    if order not in (None, "cycles", "blocks"):
        raise unknown("order", order, ("cycles", "blocks"))
    if sweeps % len(values):
        raise InputError(f"there are {sweeps} sweeps and {len(values)} strengths. Give a strength for each sweep.")
    if order is None and 1 < len(values) < sweeps:
        warnings.warn(
            f"the {len(values)} strengths are taken to repeat in cycles through the {sweeps} sweeps. "
            "Give --order cycles or blocks to be sure.",
            EstimateWarning,
            stacklevel=3,
        )
    return np.repeat(values, sweeps // len(values)) if order == "blocks" else np.resize(values, sweeps)


def _darkness(aligned: Aligned, each: np.ndarray) -> Sweeps:
    """The sweeps with no flash, which are longer than a baseline, or else the baselines."""
    values = aligned.sweeps.values
    enough = np.sum(each == 0) >= FEWEST_DARK
    return replace(aligned.sweeps, values=values[each == 0] if enough else values[:, aligned.baseline])


def analysed(
    aligned: Aligned, each: np.ndarray, dark: Sweeps, cutoff: float | None, dimmest: float = 0.0, choices: bool = True
) -> FlashFamily:
    """The family, for the strength of `each` sweep. Flashes below `dimmest` serve the two choices alone."""
    rng = fixed_generator()
    strengths, counts = np.unique(each[(each > 0) & (each >= dimmest)], return_counts=True)
    variance, too_short = dark_variance(dark.values if cutoff is None else low_passed(dark.values, dark.dt, cutoff))
    drift = _steady_drift(slopes(dark.values, dark.dt), rng)
    whole = np.hstack([aligned.before, aligned.after])
    times = np.append(aligned.before_times, aligned.times)
    whole -= drift[0] * (times - aligned.zero_time)
    groups = [whole[each == strength] for strength in strengths]

    peaks = peaks_of(aligned, [group[:, -len(aligned.times) :] for group in groups], drift, rng)
    curve, curve_notes = _hill(strengths, peaks, counts, rng)
    chosen, choice_notes = family_choices(aligned, each, curve["half_flash"]) if choices else (NO_CHOICES, [])
    slow = "the noise is slow beside the baseline, so dark_variance is too low. Add longer sweeps with no flash."
    return FlashFamily(
        **curve,
        dark_variance=variance,
        threshold_flash=chosen.threshold,
        strengths=strengths,
        sweeps=counts,
        amplitudes=list(map(_if_repeated, peaks.sizes.T, counts)),
        peak_times_s=list(map(_if_repeated, peaks.times.T, counts)),
        rise_times_s=list(map(_if_repeated, peaks.rises.T, counts)),
        fall_times_s=list(map(_if_repeated, peaks.falls.T, counts)),
        choice_strengths=chosen.strengths,
        correct=chosen.correct,
        times=times,
        responses=np.array([group.mean(axis=0) for group in groups]),
        errors=np.array([group.std(axis=0) / (math.sqrt(len(group) - 1) or np.nan) for group in groups]),
        sign=peaks.sign,
        unit=dark.unit,
        drift=float(drift[0]),
        cutoff_hz=cutoff,
        notes=(*curve_notes, *[slow] * too_short, *choice_notes),
    )


def _if_repeated(draws: np.ndarray, sweeps: int) -> Estimate:
    return Estimate.of(draws) if sweeps > 1 else Estimate(draws[0])


def _steady_drift(each: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Draws of the slope that darkness has on average, or zeros if chance explains it."""
    draws = redrawn_means(each, rng)
    low, high = np.quantile(draws, [0.005, 0.995])
    return draws * (len(each) >= FEWEST_DARK and low * high > 0)


def _hill(
    strengths: np.ndarray, peaks: Peaks, counts: np.ndarray, rng: np.random.Generator
) -> tuple[dict[str, Any], list[str]]:
    """The Hill fit, and the time to peak at its half-saturating flash."""
    names = ("largest", "half_flash", "exponent", "time_to_peak_s")
    if len(strengths) < 3 or not peaks.noticed:
        why = "a Hill fit needs three strengths or more" if peaks.noticed else "no response stands out from the noise"
        return dict.fromkeys(names, Estimate()), [f"{why}."]
    notes, sizes, repeated = [], peaks.sizes, counts.min() > 1
    if not repeated:
        sizes = _from_scatter(strengths, sizes[0], rng)
        notes.append("a strength has only one sweep, so the Hill fit's intervals come from the scatter about it.")
    largest, half, exponent = fit_hill(strengths, sizes)
    logs = np.log(strengths)
    time = np.array([np.interp(at, logs, each) for at, each in zip(np.log(half), peaks.times, strict=True)])
    curve = [Estimate.of(each) if len(each) > 1 else Estimate(each[0]) for each in (largest, half, exponent)]
    if hill(strengths[-1], half[0], exponent[0]) < SATURATED:
        notes.append("the flashes do not come near saturation, so the Hill fit extrapolates. Add brighter ones.")
    if half[0] < strengths[0]:
        notes.append("every flash is past half saturation, so the Hill fit and its time extrapolate. Add dimmer ones.")
    if peaks.cut_short:
        notes.append("a response is still growing when the sweep ends, so its peak is too low and too early.")
    return dict(zip(names, [*curve, _if_repeated(time, counts.min())], strict=True)), notes


def _from_scatter(strengths: np.ndarray, sizes: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """The sizes, followed by draws as scattered as they are about their Hill curve. Three leave no scatter."""
    largest, half, exponent = fit_hill(strengths, sizes[None])
    freedom, misfit = len(sizes) - 3, sizes - largest * hill(strengths, half, exponent)
    if not freedom:
        return sizes[None]
    weights = hill(strengths, half, exponent) + FLOOR  # as with photons, the variance grows with the mean
    spread = np.sqrt(weights * np.sum(misfit**2 / weights) / rng.chisquare(freedom, (DRAWS, 1)))
    return np.vstack([sizes, sizes + spread * rng.standard_normal((DRAWS, len(sizes)))])
