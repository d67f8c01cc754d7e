"""The area product: the covariance of each sample with its sweep's area (Quastel 1997, eqs. 6 and 7)."""

from dataclasses import dataclass, field
from itertools import pairwise
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from ... import jackknife
from ...errors import InputError, unknown
from ...results import Number, Numbers, Result
from ...shared_arguments import with_shared_arguments
from ...units import numbers_and_unit, scalar, whole
from ..checks import neo_signals, table
from .channel_fit import ChannelFit, fit_channel
from .drift import Deviations

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Samples = slice | tuple[int, int]
CHANNEL_METHODS = ("product", "variance", "height")
BLOCK = 250_000  # values worked on at once, so that the sweeps are never copied whole


@dataclass(frozen=True, eq=False)
class AreaProduct(Result):
    """The fluctuations of a set of sweeps, as `area_product` gives them.

    A sweep's area is its sum over the window, less its own baseline, times `dt`. Each trace has a value for every
    sample, less the trace's mean over the baseline. All are plain numbers, in the units of the sweeps and of `dt`.

    Attributes
    ----------
    sweeps : int
        The number of sweeps.
    dt : float
        The sample interval.
    window : slice
        The samples over which the areas are summed.
    mean_area : float
        The mean of the areas.
    var_area : float
        Their variance, with the recording's noise in it.
    corrected_var_area, corrected_var_area_se : float
        Their variance without that noise, and its standard error. It is below zero if the noise swamps the signal.
    cov_area : float
        The covariance of each area with the next.
    third_moment : float
        The third moment of the areas about their mean.
    areas : array
        The area of each sweep.
    mean : array
        The mean sweep ⟨y(t)⟩.
    product : array
        The area product A(t), which is the covariance of each sample with the area. Its integral over the window is
        `var_area` (eq. 6a).
    corrected : array
        A(t) without the noise. Its integral is `corrected_var_area`.
    third : array
        The paper's B(t), whose integral is `third_moment`.
    point_variance : array
        The variance of each sample between sweeps.
    """

    sweeps: int
    dt: float
    window: slice
    mean_area: float
    var_area: float
    corrected_var_area: float
    corrected_var_area_se: float
    cov_area: float
    third_moment: float
    areas: np.ndarray = field(repr=False)
    mean: np.ndarray = field(repr=False)
    product: np.ndarray = field(repr=False)
    corrected: np.ndarray = field(repr=False)
    third: np.ndarray = field(repr=False)
    point_variance: np.ndarray = field(repr=False)
    _left_out: np.ndarray = field(repr=False)  # mean, corrected, point_variance: each group left out

    @property
    def notes(self) -> tuple[str, ...]:  # type: ignore[override]
        """Why the numbers may mislead."""
        if self.corrected_var_area < 0:
            return ("the recording's noise swamps the fluctuations, so corrected_var_area is below zero.",)
        return ()

    def _numbers(self) -> Numbers:
        return {
            "mean_area": Number(self.mean_area, "", "mean area"),
            "var_area": Number(self.var_area, "", "its variance, with the recording's noise"),
            "corrected_var_area": Number.with_error(
                self.corrected_var_area, self.corrected_var_area_se, "", "its variance, without that noise"
            ),
            "cov_area": Number(self.cov_area, "", "covariance of each area with the next"),
            "third_moment": Number(self.third_moment, "", "third moment of the area"),
            "mean": Number(self.mean, "", "mean sweep", along=("sample",)),
            "corrected": Number(self.corrected, "", "area product, without the noise", along=("sample",)),
        }

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> np.ndarray:
        return np.array(self.product, dtype=dtype, copy=copy)

    @with_shared_arguments
    def plot(self, ax: "Axes | None" = None, **look: Any) -> "Axes":
        """Draw the area product A(t), beside the mean scaled to the same area.

        Returns
        -------
        matplotlib.axes.Axes
        """
        from .plots import plot_area_product  # late, since Matplotlib is slow to load

        return plot_area_product(self, ax=ax, **look)

    def channel(self, method: str = "product") -> ChannelFit:
        """Estimate the amplitude of a single channel from the fluctuations in the decay.

        Parameters
        ----------
        method : {"product", "variance", "height"}, default "product"
            "product" fits the slope of A(t)/⟨y(t)⟩ (eq. 6c and Appendix 5). "variance" uses the point-to-point
            variance. "height" compares the variation of the area with that of the window's first sample (Appendix 3).

        Returns
        -------
        ChannelFit
            The amplitude and its standard error, in the unit of the sweeps.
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
    """Measure the area product: the covariance of each sample with the area of its sweep (eqs. 6 and 7).

    Give the sweeps as they were recorded. Subtracting each one's baseline first would erase the measure of the noise.

    Parameters
    ----------
    sweeps : array, sweeps by samples
        The results are in its own unit, or in SI for a Brian2 quantity. In a Neo signal, each column is a sweep.
    baseline : (int, int) or slice, optional
        The start and the stop of a quiet stretch, in samples, with the stop left out. By default there is none, so
        nothing is subtracted and no noise is removed.
    window : (int, int) or slice, optional
        The samples that hold the response. By default they are all that follow the baseline.
    dt : float, optional
        The sample interval, in the unit of time that the areas are to have. By default it is 1, or that of Neo
        signals in s.
    drift : {"pairs", "triples"}, optional
        Compare each sweep only with one or with two neighbours, so that a slow drift adds little to the variance.
        By default each sweep is compared with the mean of all.
    lag : int, default 2
        How many sweeps away those neighbours are.

    Returns
    -------
    AreaProduct
        The moments of the areas, and the traces that show where in time their variance arises.

    Examples
    --------
    >>> sweeps = np.outer([1, 2, 3], [0, 0, 4, 2, 1])
    >>> result = area_product(sweeps, baseline=(0, 2))
    >>> result.mean_area, result.var_area, result.product.tolist()
    (14.0, 49.0, [0.0, 0.0, 28.0, 14.0, 7.0])
    """
    data, _ = table(sweeps, "sweeps", "sweeps", "samples")
    deviations = Deviations(len(data), drift, whole(lag, "lag", 1, 10**6))
    dt = _sample_interval(sweeps, dt)
    before, during = _baseline_and_window(baseline, window, data.shape[1])
    _require_finite(data)

    in_window = data[:, during].sum(axis=1, dtype=float) * dt
    in_baseline = data[:, before].sum(axis=1, dtype=float) * dt
    areas = in_window - (in_baseline * _length(during) / _length(before) if baseline else 0)
    # The paper's S takes in the baseline. Noise then lifts A(t) equally there and in the window.
    traces, left_out = _traces(data, deviations, deviations.of(areas), deviations.of(in_window + in_baseline))
    if baseline:
        traces -= traces[:, before].mean(axis=-1, keepdims=True)
        left_out -= left_out[..., before].mean(axis=-1, keepdims=True)
    mean, product, corrected, third, point_variance = traces
    _, corrected_left_out, _ = left_out
    return AreaProduct(
        sweeps=len(data),
        dt=dt,
        window=during,
        mean_area=float(areas.mean()),
        var_area=deviations.variance(areas),
        corrected_var_area=float(corrected[during].sum() * dt),
        corrected_var_area_se=float(jackknife.standard_error(corrected_left_out[:, during].sum(axis=1) * dt)),
        cov_area=deviations.successive_covariance(areas),
        third_moment=float(third[during].sum() * dt),
        areas=areas,
        mean=mean,
        product=product,
        corrected=corrected,
        third=third,
        point_variance=point_variance,
        _left_out=left_out,
    )


def _sample_interval(sweeps: ArrayLike, dt: float | None) -> float:
    """Return `dt` as a plain number. By default it is that of Neo signals in s, or else 1."""
    if dt is None:
        signals = neo_signals(sweeps)
        dt = scalar(signals[0].sampling_period, "s", "sampling_period") if signals else 1.0
    number, _ = numbers_and_unit(dt, "dt")
    return scalar(number, "", "dt", 1e-12, 1e12)


def _traces(
    data: np.ndarray, deviations: Deviations, area: np.ndarray, total: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return the traces of `AreaProduct`, and those that its errors need, with their baselines still in.

    `area` holds the deviations of the sweeps' areas, and `total` those of their sums over baseline and window.
    The first array is the mean, product, corrected, third and point variance. The second is the mean, corrected and
    point variance, with a row for each group of sweeps that the jackknife leaves out.
    """
    # Deviations that share a sweep are correlated, so a group must be several spans long.
    groups = max(1, min(jackknife.GROUPS, deviations.rows // max(1, 3 * deviations.span)))
    sweep_edges = jackknife.group_edges(deviations.sweeps, groups)
    row_edges = jackknife.group_edges(deviations.rows, groups)
    sweep_sums = np.array([data[start:stop].sum(axis=0, dtype=float) for start, stop in pairwise(sweep_edges)])
    mean = sweep_sums.sum(axis=0) / deviations.sweeps
    sums = _sums_of_products(data, deviations, mean, np.array([area, total, total**2]), row_edges)

    with_area, with_total, with_total_squared = sums.with_weights
    product = with_area * deviations.covariance_factor
    corrected = with_total * deviations.covariance_factor
    third = with_total_squared * deviations.third_moment_factor
    point_variance = sums.squares_by_group.sum(axis=0) * deviations.covariance_factor

    to_covariance = deviations.covariance_factor * deviations.rows
    left_out = [
        _means_without_each_group(sweep_sums, sweep_edges),
        _means_without_each_group(sums.with_total_by_group, row_edges) * to_covariance,
        _means_without_each_group(sums.squares_by_group, row_edges) * to_covariance,
    ]
    return np.array([mean, product, corrected, third, point_variance]), np.array(left_out)


class _ProductSums(NamedTuple):
    """Sums over the sweeps of each sample's deviation times something else. The last axis is the samples."""

    with_weights: np.ndarray  # times the area's deviation, times the total's, and times the square of that
    with_total_by_group: np.ndarray  # times the total's deviation, with a row for each group of sweeps
    squares_by_group: np.ndarray  # times itself, with a row for each group of sweeps


def _sums_of_products(
    data: np.ndarray, deviations: Deviations, mean: np.ndarray, weights: np.ndarray, row_edges: np.ndarray
) -> _ProductSums:
    """Return the sums of products, working on a block of sweeps at a time."""
    samples = data.shape[1]
    groups = len(row_edges) - 1
    with_weights = np.zeros((len(weights), samples))
    with_total_by_group = np.zeros((groups, samples))
    squares_by_group = np.zeros((groups, samples))
    rows_in_block = max(1, BLOCK // samples)
    for group, (start, stop) in enumerate(pairwise(row_edges)):
        for first in range(start, stop, rows_in_block):
            rows = slice(first, min(first + rows_in_block, stop))
            deviation = deviations.block(data, rows, mean)
            products = weights[:, rows] @ deviation
            _, with_total, _ = products
            with_weights += products
            with_total_by_group[group] += with_total
            squares_by_group[group] += np.einsum("ij,ij->j", deviation, deviation)
    return _ProductSums(with_weights, with_total_by_group, squares_by_group)


def _means_without_each_group(sums: np.ndarray, edges: np.ndarray) -> np.ndarray:
    """Return the mean of all the rows but each group's, from the groups' sums and the edges between the groups."""
    rows_kept = np.maximum(edges[-1] - np.diff(edges), 1)
    return jackknife.leave_one_out(sums) / rows_kept[:, None]


def _length(part: slice) -> int:
    return part.stop - part.start


def _baseline_and_window(baseline: Samples | None, window: Samples | None, samples: int) -> tuple[slice, slice]:
    """Return the samples of the baseline, which may be none, and those of the window. The two must not overlap."""
    before = slice(0, 0) if baseline is None else _checked_slice(baseline, "baseline", samples)
    during = _checked_slice(slice(before.stop, None) if window is None else window, "window", samples)
    if before.start < during.stop and during.start < before.stop:
        raise InputError("the baseline and the window overlap. End the baseline before the response starts.")
    return before, during


def _checked_slice(part: Samples, name: str, samples: int) -> slice:
    """Return a user's (start, stop) or slice as a slice that has both ends, and lies within the sweep."""
    if isinstance(part, slice) and part.step in (None, 1):
        part = (part.start or 0, samples if part.stop is None else part.stop)
    if not isinstance(part, tuple | list) or len(part) != 2:
        raise InputError(f"{name} is {part!r:.60}. Give (start, stop), in samples.")
    start, stop = (whole(end, f"an end of the {name}, in samples,", 0, samples) for end in part)
    if start >= stop:
        raise InputError(f"the {name}, from sample {start} to {stop}, is empty. Give a stop after the start.")
    return slice(start, stop)


def _require_finite(data: np.ndarray) -> None:
    """Refuse sweeps that hold NaN or infinity."""
    with np.errstate(invalid="ignore", over="ignore"):
        bad = np.flatnonzero(~np.isfinite(data.sum(axis=1, dtype=float)))
    if bad.size:
        raise InputError(f"sweep {bad[0] + 1} holds NaN or infinity. Leave that sweep out.")
