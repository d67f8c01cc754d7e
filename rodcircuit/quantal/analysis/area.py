"""The area product: the covariance of each sample with its sweep's area (Quastel 1997, eqs. 6 and 7)."""

from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ... import jackknife
from ...errors import InputError, unknown
from ...results import Number, Numbers, Result
from ...units import numbers_and_unit, scalar, whole
from ..checks import neo_signals, table
from .channel_fit import ChannelFit, fit_channel
from .drift import Deviations

Samples = slice | tuple[int, int]
CHANNEL_METHODS = ("product", "variance", "height")
BLOCK = 250_000  # values worked on at once, so that the sweeps are never copied whole


@dataclass(frozen=True, eq=False)
class AreaProduct(Result):
    """The fluctuations of a set of sweeps. Each trace has a value for every sample, less its baseline level.

    An area is the sum over the window, less the sweep's own baseline, times `dt`.
    """

    sweeps: int
    dt: float
    window: slice
    mean_area: float
    var_area: float  # with the recording noise in it
    corrected_var_area: float  # without; below zero if the noise swamps the signal
    corrected_var_area_se: float
    cov_area: float  # of each area with the next
    third_moment: float  # of the area, about its mean
    areas: np.ndarray = field(repr=False)  # one for each sweep
    mean: np.ndarray = field(repr=False)  # ⟨y(t)⟩
    product: np.ndarray = field(repr=False)  # A(t); its integral over the window is var_area (eq. 6a)
    corrected: np.ndarray = field(repr=False)  # A(t) without the noise; its integral is corrected_var_area
    third: np.ndarray = field(repr=False)  # B(t); its integral is third_moment
    point_variance: np.ndarray = field(repr=False)
    _left_out: np.ndarray = field(repr=False)  # mean, corrected, point_variance: each group left out

    @property
    def notes(self) -> tuple[str, ...]:  # type: ignore[override]
        """Why the numbers may mislead."""
        if self.corrected_var_area < 0:
            return ("the recording's noise swamps the fluctuations, so corrected_var_area is below zero.",)
        return ()

    def _numbers(self) -> Numbers:
        corrected = (self.corrected_var_area, self.corrected_var_area_se)
        return {
            "mean_area": Number(self.mean_area, "", "mean area"),
            "var_area": Number(self.var_area, "", "its variance, with the recording's noise"),
            "corrected_var_area": Number.with_error(*corrected, "", "its variance, without that noise"),
            "cov_area": Number(self.cov_area, "", "covariance of each area with the next"),
            "third_moment": Number(self.third_moment, "", "third moment of the area"),
            "mean": Number(self.mean, "", "mean sweep", along=("sample",)),
            "corrected": Number(self.corrected, "", "area product, without the noise", along=("sample",)),
        }

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> np.ndarray:
        return np.array(self.product, dtype=dtype, copy=copy)

    def plot(self, ax: Any = None, **look: Any) -> Any:
        """Draw A(t) beside the scaled mean, and return the axes."""
        from .plots import plot_area_product  # late, since Matplotlib is slow to load

        return plot_area_product(self, ax=ax, **look)

    def channel(self, method: str = "product") -> ChannelFit:
        """The single-channel amplitude, from the slope of A(t)/⟨y(t)⟩ in the decay (eq. 6c, Appendix 5).

        The paper's other methods are "variance", from the point-to-point variance in the decay, and
        "height", from the variation of the area and of the window's first sample (Appendix 3).
        """
        if method not in CHANNEL_METHODS:
            raise unknown("method", method, CHANNEL_METHODS)
        every_sweep = np.array([self.mean, self.corrected, self.point_variance])[:, None]
        return fit_channel(method, np.hstack([every_sweep, self._left_out])[..., self.window], self.dt)


def area_product(
    sweeps: ArrayLike,
    *,
    baseline: Samples | None = None,
    window: Samples | None = None,
    dt: float | None = None,
    drift: str | None = None,
    lag: int = 2,
) -> AreaProduct:
    """The area product of an array of sweeps by samples, in the array's own units (SI for Brian2's quantities).

    `baseline` and `window` are (start, stop) in samples, with the stop left out. The window is by default
    all that follows the baseline. Without a baseline nothing is subtracted, so no noise is removed.
    Give the sweeps as recorded: subtracting each one's baseline first would erase the measure of the noise.
    `dt` is the sampling interval, in the unit of time that the areas are to have. By default it is 1, or
    that of Neo signals in s. Each column of such a signal is a sweep.
    `drift` may be "pairs" or "triples": each sweep is then compared only with those `lag` sweeps away.
    """
    data, _ = table(sweeps, "sweeps", "sweeps", "samples")
    form = Deviations(len(data), drift, whole(lag, "lag", 1, 10**6))
    if dt is None:
        signals = neo_signals(sweeps)
        dt = scalar(signals[0].sampling_period, "s", "sampling_period") if signals else 1.0
    dt = scalar(numbers_and_unit(dt, "dt")[0], "", "dt", 1e-12, 1e12)
    before, during = _stretches(baseline, window, data.shape[1])
    _require_finite(data)

    inside, outside = (data[:, part].sum(axis=1, dtype=float) * dt for part in (during, before))
    areas = inside - (outside * _length(during) / _length(before) if baseline else 0)
    # The paper's S takes in the baseline. Noise then lifts A(t) equally there and in the window.
    traces, left_out = _traces(data, form, form.of(areas), form.of(inside + outside))
    if baseline:
        traces -= traces[:, before].mean(axis=-1, keepdims=True)
        left_out -= left_out[..., before].mean(axis=-1, keepdims=True)
    mean, product, corrected, third, point_variance = traces
    return AreaProduct(
        sweeps=len(data),
        dt=dt,
        window=during,
        mean_area=float(areas.mean()),
        var_area=form.variance(areas),
        corrected_var_area=float(corrected[during].sum() * dt),
        corrected_var_area_se=float(jackknife.standard_error(left_out[1][:, during].sum(axis=1) * dt)),
        cov_area=form.successive_covariance(areas),
        third_moment=float(third[during].sum() * dt),
        areas=areas,
        mean=mean,
        product=product,
        corrected=corrected,
        third=third,
        point_variance=point_variance,
        _left_out=left_out,
    )


def _traces(data: np.ndarray, form: Deviations, area: np.ndarray, total: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The five traces of `AreaProduct`, and the three that its errors need, with their baselines in."""
    # Deviations that share a sweep are correlated, so a group must be several spans long.
    groups = max(1, min(jackknife.GROUPS, form.rows // max(1, 3 * form.span)))
    of_sweeps, of_rows = (jackknife.group_edges(count, groups) for count in (form.sweeps, form.rows))
    sums = np.zeros((3, groups, data.shape[1]))
    for group, (start, stop) in enumerate(pairwise(of_sweeps)):
        sums[0, group] = data[start:stop].sum(axis=0, dtype=float)
    mean = sums[0].sum(axis=0) / form.sweeps

    weights, products = np.array([area, total, total**2]), np.zeros((3, data.shape[1]))
    step = max(1, BLOCK // data.shape[1])
    for group, (start, stop) in enumerate(pairwise(of_rows)):
        for first in range(start, stop, step):
            rows = slice(first, min(first + step, stop))
            deviation = form.block(data, rows, mean)
            added = weights[:, rows] @ deviation
            products += added
            sums[1, group] += added[1]
            sums[2, group] += np.einsum("ij,ij->j", deviation, deviation)

    second = np.array([products[0], products[1], sums[2].sum(axis=0)]) * form.second
    traces = np.array([mean, second[0], second[1], products[2] * form.third, second[2]])
    for trace, edges in zip(sums, (of_sweeps, of_rows, of_rows), strict=True):
        trace[:] = jackknife.leave_one_out(trace) / np.maximum(edges[-1] - np.diff(edges), 1)[:, None]
    sums[1:] *= form.second * form.rows
    return traces, sums


def _length(part: slice) -> int:
    return part.stop - part.start


def _stretches(baseline: Samples | None, window: Samples | None, samples: int) -> tuple[slice, slice]:
    before = slice(0, 0) if baseline is None else _stretch(baseline, "baseline", samples)
    during = _stretch(slice(before.stop, None) if window is None else window, "window", samples)
    if before.start < during.stop and during.start < before.stop:
        raise InputError("the baseline and the window overlap. End the baseline before the response starts.")
    return before, during


def _stretch(part: Samples, name: str, samples: int) -> slice:
    if isinstance(part, slice) and part.step in (None, 1):
        part = (part.start or 0, samples if part.stop is None else part.stop)
    if not isinstance(part, tuple | list) or len(part) != 2:
        raise InputError(f"{name} is {part!r:.60}. Give (start, stop), in samples.")
    start, stop = (whole(end, f"an end of the {name}, in samples,", 0, samples) for end in part)
    if start >= stop:
        raise InputError(f"the {name}, from sample {start} to {stop}, is empty. Give a stop after the start.")
    return slice(start, stop)


def _require_finite(data: np.ndarray) -> None:
    with np.errstate(invalid="ignore", over="ignore"):
        bad = np.flatnonzero(~np.isfinite(data.sum(axis=1, dtype=float)))
    if bad.size:
        raise InputError(f"sweep {bad[0] + 1} holds NaN or infinity. Leave that sweep out.")
