"""From sweeps to a flash family. Recorded and simulated sweeps both pass through `analysed`."""

import math
import warnings
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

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

if TYPE_CHECKING:
    import pandas as pd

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
    sweeps: Sweeps | ArrayLike,
    strengths: "Value | pd.DataFrame",
    *,
    flash: Value,
    dt: Value = None,
    baseline: Value = None,
    window: Value = None,
    cutoff: Value = None,
    dark_window: Value = None,
    order: str | None = None,
) -> FlashFamily:
    """Find the mean responses, the Hill curve and the threshold of recorded sweeps that each have one flash.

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
        How fewer strengths than sweeps repeat: as in 1, 2, 1, 2, or as in 1, 1, 2, 2. By default it is in cycles, with
        a warning.

    Returns
    -------
    FlashFamily
        The mean responses, and `half_flash`, `exponent`, `largest`, `time_to_peak_s`, `dark_variance` and
        `threshold_flash` with their 95% intervals.

    Examples
    --------
    >>> import numpy as np
    >>> strengths = np.tile([0, 0.02, 0.1, 0.5, 2, 8, 32], 20)
    >>> pulse = np.exp(-(((np.arange(300) - 130) / 10) ** 2))
    >>> noise = np.random.default_rng(1).normal(0, 5, (140, 300))
    >>> sweeps = np.outer(100 * strengths / (strengths + 2), pulse) + noise
    >>> round(flash_family(sweeps, strengths, flash="1 s", dt="10 ms").half_flash)
    2
    """
    aligned = Aligned.at(as_sweeps(sweeps, dt), flash, baseline, window)
    if is_frame(strengths):
        strengths = read_strengths(strengths, aligned.sweeps)
    sweep_strengths = _strength_of_each_sweep(strengths, len(aligned.after), order)
    method = VarianceMethod(
        cutoff=None if cutoff is None else scalar(cutoff, "Hz", "cutoff", 1, 1e5),
        window=None if dark_window is None else scalar(dark_window, "s", "dark_window", 0, 1e4),
    )
    family = analysed(aligned, sweep_strengths, _darkness(aligned, sweep_strengths), method)
    family = replace(family, notes=(*family.notes, *rundown_notes(aligned, sweep_strengths)))
    if np.isnan(family.half_flash) and len(family.strengths) >= 3:
        raise InputError("no response stands out from the noise. Check the time of the flash, and the channel.")
    for note in family.notes:
        warnings.warn(note, EstimateWarning, stacklevel=2)
    return family


def _strength_of_each_sweep(strengths: Value, sweeps: int, order: str | None) -> np.ndarray:
    """Return a checked strength for each sweep, repeating a shorter list in the given order."""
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
    if order == "blocks":
        return np.repeat(values, sweeps // len(values))
    return np.resize(values, sweeps)


def _darkness(aligned: Aligned, sweep_strengths: np.ndarray) -> Sweeps:
    """Return the sweeps with no flash, which are longer than a baseline, or the baselines if those are too few."""
    values = aligned.sweeps.values
    is_blank = sweep_strengths == 0
    if is_blank.sum() >= FEWEST_DARK:
        return replace(aligned.sweeps, values=values[is_blank])
    return replace(aligned.sweeps, values=values[:, aligned.baseline])


def analysed(
    aligned: Aligned,
    sweep_strengths: np.ndarray,
    dark: Sweeps,
    method: VarianceMethod,
    dimmest: float = 0.0,
    choices: bool = True,
) -> FlashFamily:
    """Return the family of these sweeps. Flashes below `dimmest` serve only the two-alternative forced choice."""
    rng = fixed_generator()
    is_in_family = (sweep_strengths > 0) & (sweep_strengths >= dimmest)
    strengths, counts = np.unique(sweep_strengths[is_in_family], return_counts=True)
    variance, variance_notes = method.applied_to(dark)
    drift = _steady_drift(slopes(dark.values, dark.dt), rng)
    whole = np.hstack([aligned.before, aligned.after])
    times = np.append(aligned.before_times, aligned.times)
    whole -= drift[0] * (times - aligned.zero_time)
    groups = [whole[sweep_strengths == strength] for strength in strengths]

    peaks = peaks_of(aligned, [group[:, -len(aligned.times) :] for group in groups], drift, rng)
    curve, curve_notes = hill_fit(strengths, peaks, counts, rng)
    chosen = NO_CHOICES
    choice_notes: list[str] = []
    if choices:
        chosen, choice_notes = family_choices(aligned, sweep_strengths, curve.half_flash)
    return FlashFamily(
        **curve._asdict(),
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
        errors=np.array([_standard_error(group) for group in groups]),
        sign=peaks.sign,
        unit=dark.unit,
        drift=float(drift[0]),
        cutoff_hz=method.cutoff,
        dark_window_s=method.window,
        notes=(*curve_notes, *variance_notes, *choice_notes),
    )


def _standard_error(sweeps: np.ndarray) -> np.ndarray:
    """Return the standard error of the sweeps' mean at each time, which is NaN for a single sweep."""
    if len(sweeps) == 1:
        return np.full_like(sweeps[0], np.nan)
    return sweeps.std(axis=0) / math.sqrt(len(sweeps) - 1)


def _steady_drift(dark_slopes: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Return the mean slope in darkness followed by its draws, or zeros if chance explains it."""
    draws = redrawn_means(dark_slopes, rng)
    low, high = np.quantile(draws, [0.005, 0.995])
    if len(dark_slopes) >= FEWEST_DARK and low * high > 0:
        return draws
    return np.zeros_like(draws)
