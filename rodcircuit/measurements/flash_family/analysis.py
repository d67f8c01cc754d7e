"""From sweeps to a flash family. Recorded and simulated sweeps both pass through `analysed`."""

import math
import warnings
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ...errors import EstimateWarning, InputError, unknown
from ...recordings import Sweeps, read_strengths
from ...recordings.opening import is_frame
from ...responses.aligned import Aligned, as_sweeps
from ...responses.darkness import dark_variance, low_passed, slopes, variance_within
from ...responses.draws import fixed_generator, redrawn_means
from ...results import Estimate
from ...units import Value, scalar, to_si
from .choices import NO_CHOICES, family_choices
from .hill import hill_fit
from .peaks import if_repeated, peaks_of
from .result import FlashFamily
from .rundown import rundown_notes

FEWEST_DARK = 3  # sweeps


class VarianceMethod(NamedTuple):
    """How the variance in darkness is taken: after a filter at `cutoff` Hz, and within `window` seconds."""

    cutoff: float | None
    window: float | None

    def applied_to(self, dark: Sweeps) -> tuple[Estimate, list[str]]:
        """Return the variance, and a note if the darkness is too short to show all of it."""
        values = dark.values if self.cutoff is None else low_passed(dark.values, dark.dt, self.cutoff)
        if self.window is not None:
            return variance_within(values, dark.dt, self.window), []
        variance, too_short = dark_variance(values)
        if not too_short:
            return variance, []
        fix = "Add longer sweeps with no flash, or give the window that you mean in dark_window."
        return variance, [f"the noise is slow beside the baseline, so dark_variance is too low. {fix}"]


def flash_family(
    sweeps: Any,
    strengths: Value,
    *,
    flash: Value,
    dt: Value = None,
    baseline: Value = None,
    window: Value = None,
    cutoff: Value = None,
    dark_window: Value = None,
    order: str | None = None,
) -> FlashFamily:
    """Analyse recorded sweeps that each have one flash.

    Parameters
    ----------
    sweeps : Sweeps or array
        What `read_sweeps` returns, or an array of sweeps by samples.
    strengths : list of float, or DataFrame
        A value for each sweep, in any unit, with 0 for no flash. A shorter list repeats in the given `order`.
    flash : time
        When the flash comes in each sweep.
    dt : time, optional
        The sample interval of an array.
    baseline, window : str, optional
        Spans such as "0s:0.9s", which narrow what is used before and after the flash.
    cutoff : frequency, optional
        A low-pass filter for the variance in darkness.
    dark_window : time, optional
        Take that variance within windows of this length, each about its own mean, which leaves slower noise out.
    order : {"cycles", "blocks"}, optional
        How fewer strengths than sweeps repeat.

    Returns
    -------
    FlashFamily
    """
    aligned = Aligned.at(as_sweeps(sweeps, dt), flash, baseline, window)
    if is_frame(strengths):
        strengths = read_strengths(strengths, aligned.sweeps)
    each = _each_strength(strengths, len(aligned.after), order)
    corner = None if cutoff is None else scalar(cutoff, "Hz", "cutoff", 1, 1e5)
    method = VarianceMethod(corner, None if dark_window is None else scalar(dark_window, "s", "dark_window", 0, 1e4))
    family = analysed(aligned, each, _darkness(aligned, each), method)
    family = replace(family, notes=(*family.notes, *rundown_notes(aligned, each)))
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
    aligned: Aligned, each: np.ndarray, dark: Sweeps, method: VarianceMethod, dimmest: float = 0.0, choices: bool = True
) -> FlashFamily:
    """Return the family, for the strength of `each` sweep. Flashes below `dimmest` serve the two choices alone."""
    rng = fixed_generator()
    strengths, counts = np.unique(each[(each > 0) & (each >= dimmest)], return_counts=True)
    variance, variance_notes = method.applied_to(dark)
    drift = _steady_drift(slopes(dark.values, dark.dt), rng)
    whole = np.hstack([aligned.before, aligned.after])
    times = np.append(aligned.before_times, aligned.times)
    whole -= drift[0] * (times - aligned.zero_time)
    groups = [whole[each == strength] for strength in strengths]

    peaks = peaks_of(aligned, [group[:, -len(aligned.times) :] for group in groups], drift, rng)
    curve, curve_notes = hill_fit(strengths, peaks, counts, rng)
    chosen, choice_notes = family_choices(aligned, each, curve["half_flash"]) if choices else (NO_CHOICES, [])
    return FlashFamily(
        **curve,
        dark_variance=variance,
        threshold_flash=chosen.threshold,
        strengths=strengths,
        sweeps=counts,
        amplitudes=list(map(if_repeated, peaks.sizes.T, counts)),
        peak_times_s=list(map(if_repeated, peaks.times.T, counts)),
        rise_times_s=list(map(if_repeated, peaks.rises.T, counts)),
        fall_times_s=list(map(if_repeated, peaks.falls.T, counts)),
        choice_strengths=chosen.strengths,
        correct=chosen.correct,
        times=times,
        responses=np.array([group.mean(axis=0) for group in groups]),
        errors=np.array([group.std(axis=0) / (math.sqrt(len(group) - 1) or np.nan) for group in groups]),
        sign=peaks.sign,
        unit=dark.unit,
        drift=float(drift[0]),
        cutoff_hz=method.cutoff,
        dark_window_s=method.window,
        notes=(*curve_notes, *variance_notes, *choice_notes),
    )


def _steady_drift(each: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Draws of the slope that darkness has on average, or zeros if chance explains it."""
    draws = redrawn_means(each, rng)
    low, high = np.quantile(draws, [0.005, 0.995])
    return draws if len(each) >= FEWEST_DARK and low * high > 0 else np.zeros_like(draws)
