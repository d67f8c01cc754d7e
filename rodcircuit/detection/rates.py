"""Error rates and their 95% intervals, from the tallies of darkness and of photon trials.

An interval joins two errors: that of counting, and that of the criterion, which is itself estimated from
the other tally. Each is found alone, and their distances from the estimate add in quadrature.
"""

from dataclasses import dataclass, field, replace
from math import nan
from typing import TYPE_CHECKING, Any

import numpy as np

from ..display import html_table
from ..results import Number, Numbers, Result
from ..results.encoding import fields_of
from ..shared_arguments import with_shared_arguments
from .tally import Tally, Z, fraction_interval
from .template import Template

if TYPE_CHECKING:
    from matplotlib.axes import Axes

ROC_MISSES = np.arange(1, 100) / 100
FEWEST_FALSE = 10  # false positives that the darkness must hold to place a criterion by them


@dataclass(frozen=True, eq=False)
class ErrorRates(Result):
    """How often a discriminator reports a photon in darkness, and how many photons it misses.

    A number that cannot be measured is NaN, and `note` says why.

    Attributes
    ----------
    fp_per_s : float
        False positives per second by the window rule: the fraction of dark windows that score above the criterion,
        divided by the window's length.
    fp_low, fp_high : float
        The 95% interval of `fp_per_s`. If no false positive was seen, `fp_high` is an upper bound.
    event_fp_per_s : float
        False positives per second by the event rule, which counts each detection once and then waits for one window.
        That dead time is left out of the seconds.
    fn_fraction : float
        The fraction of photons that are missed.
    fn_low, fn_high : float
        The 95% interval of `fn_fraction`.
    silent_fraction : float
        The fraction of photons that gave no response at all.
    criterion : float
        The criterion, as the filtered signal's distance from its median in darkness, in the signal's unit.
    response : float
        The peak of the mean response to a photon, in the same unit.
    latency_s : float
        The time from a photon to the start of its window, in s.
    dark_s : float
        The darkness that was measured, in s.
    photons : float
        The number of photon trials that were measured.
    note : str
        Why a number is missing or may mislead. Several remarks are parted by semicolons.
    roc_fp_per_s : numpy.ndarray
        The ROC curve: false positives per second at each missed fraction of `roc_fn`.
    """

    fp_per_s: float = nan
    fp_low: float = nan
    fp_high: float = nan
    event_fp_per_s: float = nan
    fn_fraction: float = nan
    fn_low: float = nan
    fn_high: float = nan
    silent_fraction: float = nan
    criterion: float = nan
    response: float = nan
    latency_s: float = nan
    dark_s: float = nan
    photons: float = nan
    note: str = ""
    roc_fp_per_s: np.ndarray = field(default_factory=lambda: np.full(len(ROC_MISSES), nan), repr=False)
    # The result's relative error from the darkness and from the photon trials; NaN if more would not help.
    _errors: tuple[float, float] = field(default=(nan, nan), repr=False)

    _MAIN = ("fp_per_s", "fn_fraction")

    @property
    def notes(self) -> tuple[str, ...]:  # type: ignore[override]
        """The separate remarks in `note`."""
        return tuple(filter(None, self.note.split("; ")))

    def _numbers(self) -> Numbers:
        false = Number(self.fp_per_s, "1/s", "false positives, by the window rule", self.fp_low, self.fp_high)
        missed = Number(self.fn_fraction, "", "fraction of photons missed", self.fn_low, self.fn_high)
        return {
            "fp_per_s": false._replace(stem="fp"),
            "event_fp_per_s": Number(self.event_fp_per_s, "1/s", "false positives, by the event rule"),
            "fn_fraction": missed._replace(stem="fn"),
            "silent_fraction": Number(self.silent_fraction, "", "fraction of photons that gave no response at all"),
            "criterion": Number(self.criterion, "", "the criterion, from the median in darkness"),
            "response": Number(self.response, "", "peak of the mean response to a photon"),
            "latency_s": Number(self.latency_s, "s", "from the photon to the start of the window"),
            "dark_s": Number(self.dark_s, "s", "darkness measured"),
            "photons": Number(self.photons, "", "photon trials measured"),
            "roc_fn": Number(ROC_MISSES, "", "fraction of photons missed", along=("roc_fn",)),
            "roc_fp_per_s": Number(self.roc_fp_per_s, "1/s", "false positives", along=("roc_fn",)),
        }

    @property
    def roc_fn(self) -> np.ndarray:
        """The missed fraction at each value of `roc_fp_per_s`."""
        return ROC_MISSES.copy()

    @with_shared_arguments
    def plot(self, ax: "Axes | None" = None, **look: Any) -> "Axes":
        """Draw the ROC curve, with a point at the criterion.

        Returns
        -------
        matplotlib.axes.Axes
            The axes that were drawn on.
        """
        from .plots import plot_error_rates  # late, since Matplotlib is slow to load

        return plot_error_rates(self, ax, **look)

    def _noting(self, remark: str) -> "ErrorRates":
        """Return a copy with one more remark in its note. An empty remark adds nothing."""
        return replace(self, note="; ".join(filter(None, (self.note, remark))))

    def _repr_html_(self) -> str:
        scalars = {name: value for name, value in fields_of(self).items() if np.ndim(value) == 0}
        rows = [(name, f"{value:.4g}" if isinstance(value, float) else value) for name, value in scalars.items()]
        return html_table("Error rates", (), rows)


@dataclass(frozen=True)
class Evidence:
    """The tallies of darkness and of photon trials, the template that scored them, and the sample interval in s."""

    dark: Tally
    light: Tally
    template: Template
    sample: float

    @property
    def window(self) -> float:
        """The length of the template's window, in s."""
        return len(self.template.weights) * self.sample

    def at_miss(self, miss: float) -> ErrorRates:
        """Return the error rates at the criterion that misses this fraction of photons."""
        dark, light = self.dark, self.light
        position = float(light.position(1 - miss))
        index = int(position)
        if light.is_tie(index) and dark.above[index] > 0:
            return self._tied(miss, index)

        # The criterion is a quantile of the photon trials, and so has an interval of its own.
        margin = Z * np.sqrt(miss * (1 - miss) * light.design_effect(position) / light.total)
        laxer, stricter = light.position(1 - miss + np.array([margin, -margin]))
        false_fraction = float(dark.fraction_above(position))
        if false_fraction == 0:
            note = f"no false positive in {dark.total * self.sample:.0f} s: fp_high is an upper bound"
            return self._rates(position, note, fp_low=0.0, fp_high=self._most_false(laxer), _errors=(np.inf, 0.0))

        # Each error is a pair of distances on a logarithmic scale, downward and upward.
        with np.errstate(divide="ignore"):
            of_counting = np.abs(np.log(np.array(self._dark_interval(position)) / false_fraction))
            of_criterion = np.abs(np.log(dark.fraction_above(np.array([stricter, laxer])) / false_fraction))
        factors = np.exp(np.hypot(of_counting, of_criterion) * [-1, 1])
        low, high = np.minimum(false_fraction * factors, 1) / self.window
        if margin >= min(miss, 1 - miss):  # the criterion could lie beyond every trial
            if miss < 0.5:
                high = 1 / self.window
            else:
                low = 0.0
        rates = self._false_rates(false_fraction)
        upward_errors = (of_counting[-1], of_criterion[-1])
        return self._rates(position, "", **rates, fp_low=low, fp_high=high, _errors=upward_errors)

    def at_false_rate(self, rate: float) -> ErrorRates:
        """Return the error rates at the criterion that gives this many false positives per second."""
        dark, light = self.dark, self.light
        wanted_fraction = rate * self.window
        if wanted_fraction >= 1:
            return self._rates(None, f"{rate:g} false positives a second is more than one in every window")
        if rate * dark.total * self.sample < FEWEST_FALSE:
            note = f"too little darkness for {rate:g} false positives a second: give {FEWEST_FALSE / rate:.0f} s"
            return self._rates(None, note, _errors=(np.inf, 0.0))

        # The criterion is a quantile of the darkness, and so has an interval of its own.
        position = float(dark.position(wanted_fraction))
        fewest, most = self._dark_interval(position)
        criteria = [self._above_dark_tie(each) for each in dark.position(np.array([most, fewest]))]
        position = self._above_dark_tie(position)
        false_fraction = float(dark.fraction_above(position))
        note = ""
        if not np.isclose(false_fraction, wanted_fraction):
            note = f"no criterion gives {rate:g} false positives a second; this is the nearest one that gives fewer"

        # Each error is a pair of distances, downward and upward.
        missed = 1 - float(light.fraction_above(position))
        of_counting = np.abs(np.array(self._miss_interval(position)) - missed)
        of_criterion = np.abs(1 - light.fraction_above(np.array(criteria)) - missed)
        fn_low, fn_high = np.clip(missed + np.hypot(of_counting, of_criterion) * [-1, 1], 0, 1)
        fp_low, fp_high = np.array(self._dark_interval(position)) / self.window
        rates = self._false_rates(false_fraction) if false_fraction else {}
        errors = (of_criterion.max() / missed, of_counting.max() / missed) if missed else (0.0, np.inf)
        return self._rates(
            position, note, **rates, fp_low=fp_low, fp_high=fp_high, fn_low=fn_low, fn_high=fn_high, _errors=errors
        )

    def untied(self, position: float) -> float:
        """Move a criterion off a repeated value, which it cannot split: above rest, or below saturation."""
        index = int(position)
        if self.dark.is_tie(index):
            return index + 1
        if self.light.is_tie(index):
            return index + 1 if self._at_rest(index) else index
        return position

    def _above_dark_tie(self, position: float) -> float:
        """Move a criterion that lies within a repeated value of darkness, such as rest, to just above it."""
        index = int(position)
        return index + 1 if self.dark.is_tie(index) else position

    def _at_rest(self, index: int) -> bool:
        """Return whether a bin lies no higher than the median of the darkness."""
        return bool(index <= self.dark.position(0.5))

    def _tied(self, miss: float, index: int) -> ErrorRates:
        """Report that so many responses are equal, and like some of the darkness, that no criterion splits them."""
        if self._at_rest(index):
            missed = 1 - self.light.fraction_above(index + 1)
            note = f"{missed:.1%} of photons give no response, so no criterion misses only {miss:.0%}"
            return self._rates(index + 1, note)
        # The criterion just below the saturated responses misses fewer than asked, so its false positives are a bound.
        missed = 1 - self.light.fraction_above(index)
        note = (
            f"responses saturate, so no criterion misses {miss:.0%}: fp_high is an upper bound, with {missed:.1%} "
            "missed. Set the criterion by false_rate instead"
        )
        return self._rates(index, note, fp_high=self._most_false(index))

    def _most_false(self, position: float) -> float:
        """Return the upper end of the 95% interval of false positives per second, at a fixed criterion."""
        _, high = self._dark_interval(position)
        return high / self.window

    def _dark_interval(self, position: float) -> tuple[float, float]:
        """Return the 95% interval of the fraction of dark windows that score above a fixed criterion."""
        observations = self.dark.total / self.dark.scores_per_observation(position, otherwise=self.template.width)
        return fraction_interval(float(self.dark.fraction_above(position)), observations)

    def _miss_interval(self, position: float) -> tuple[float, float]:
        """Return the 95% interval of the fraction of photons that a fixed criterion misses."""
        observations = self.light.total / self.light.design_effect(position)
        return fraction_interval(1 - float(self.light.fraction_above(position)), observations)

    def _false_rates(self, false_fraction: float) -> dict[str, float]:
        """Return the false positives per second by both rules, when this fraction of dark windows scores above."""
        return {"fp_per_s": false_fraction / self.window, "event_fp_per_s": self._event_rate(false_fraction)}

    def _event_rate(self, false_fraction: float) -> float:
        """Return the false positives per second by the event rule.

        Events were counted only at the template's levels. Their number for each window above the criterion changes
        slowly with the criterion, so that ratio is interpolated between the levels.
        """
        above = self.dark.above[self.template.levels]
        counted = (above > 0) & (above < self.dark.total)
        if not counted.any():
            return nan
        ratios = self.dark.events[counted] / above[counted]
        ratio = np.interp(-np.log(false_fraction * self.dark.total), -np.log(above[counted]), ratios)
        events_per_sample = false_fraction * ratio
        live_time = self.sample - events_per_sample * self.window  # of one sample, less its part of the dead time
        return float(events_per_sample / live_time) if live_time > 0 else nan

    def _roc(self) -> np.ndarray:
        """Return the false positives per second at each of ROC_MISSES, or NaN where they cannot be measured."""
        positions = self.light.position(1 - ROC_MISSES)
        rates = self.dark.fraction_above(positions) / self.window
        return np.where((rates == 0) | self.light.is_tie(positions.astype(int)), nan, rates)

    def _silent(self) -> float:
        """Return the fraction of photons whose score stayed exactly at rest."""
        lowest = int(self.light.position(1))
        at_rest = self._at_rest(lowest) and self.light.is_tie(lowest)
        return 1 - float(self.light.fraction_above(lowest + 1)) if at_rest else 0.0

    def _rates(self, position: float | None, note: str, **found: Any) -> ErrorRates:
        """Return the result for a criterion, or for none, from the numbers `found` and all that follows from it."""
        if position is not None:
            low, high = self._miss_interval(position)
            missed = 1 - float(self.light.fraction_above(position))
            found = {"fn_fraction": missed, "fn_low": low, "fn_high": high} | found
            found["criterion"] = self.template.voltage_at(position)
        found = {name: value if name == "_errors" else float(value) for name, value in found.items()}
        silent = self._silent()
        rates = ErrorRates(
            **found,
            silent_fraction=silent,
            response=self.template.response,
            latency_s=self.template.latency * self.sample,
            dark_s=self.dark.total * self.sample,
            photons=self.light.total,
            note=note,
            roc_fp_per_s=self._roc(),
        )
        # If almost no photon gives a response, that is the cause, and a doubt about the template would only distract.
        return rates._noting("" if silent > 0.9 else self.template.doubt)
