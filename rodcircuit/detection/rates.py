"""Error rates and their 95% intervals, from the tallies of darkness and of photon trials.

An interval joins two errors: that of counting, and that of the criterion, which is itself estimated from
the other tally. Each is found alone, and their distances from the estimate add in quadrature.
"""

from dataclasses import dataclass, field, replace
from math import nan
from typing import Any

import numpy as np

from ..display import html_table
from ..results import Number, Numbers, Result
from ..results.encoding import fields_of
from .tally import Tally, Z, share_interval
from .template import Template

ROC_MISSES = np.arange(1, 100) / 100
FEWEST_FALSE = 10  # false positives that the darkness must hold to place a criterion by them


@dataclass(frozen=True, eq=False)
class ErrorRates(Result):
    """What the discriminator found. What cannot be measured is NaN, and `note` says why."""

    fp_per_s: float = nan  # false positives by the window rule
    fp_low: float = nan
    fp_high: float = nan
    event_fp_per_s: float = nan  # by the event rule
    fn_fraction: float = nan  # photons missed
    fn_low: float = nan
    fn_high: float = nan
    silent_fraction: float = nan  # photons that gave no response at all
    criterion: float = nan  # the filtered voltage's distance from its dark median, in the voltage's unit
    response: float = nan  # the peak of the mean response, in the same unit
    latency_s: float = nan  # from the photon to the start of the window
    dark_s: float = nan
    photons: float = nan
    note: str = ""
    roc_fp_per_s: np.ndarray = field(default_factory=lambda: np.full(len(ROC_MISSES), nan), repr=False)
    # The result's relative error from the darkness and from the photon trials; NaN if more would not help.
    _errors: tuple[float, float] = field(default=(nan, nan), repr=False)

    _MAIN = ("fp_per_s", "fn_fraction")

    @property
    def notes(self) -> tuple[str, ...]:  # type: ignore[override]
        """The parts of `note`."""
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

    def plot(self, ax: Any = None, **look: Any) -> Any:
        """Draw the ROC curve, with a point at the criterion, and return the axes."""
        from .plots import plot_error_rates  # late, since Matplotlib is slow to load

        return plot_error_rates(self, ax, **look)

    def _noting(self, remark: str) -> "ErrorRates":
        return replace(self, note="; ".join(filter(None, (self.note, remark))))

    def _repr_html_(self) -> str:
        rows = [(k, f"{v:.4g}" if isinstance(v, float) else v) for k, v in fields_of(self).items() if np.ndim(v) == 0]
        return html_table("Error rates", (), rows)


@dataclass(frozen=True)
class Evidence:
    """The two tallies, the template that scored them, and the sampling interval in seconds."""

    dark: Tally
    light: Tally
    template: Template
    sample: float

    @property
    def window(self) -> float:
        return len(self.template.weights) * self.sample

    def at_miss(self, miss: float) -> ErrorRates:
        """False positives at the criterion that misses this fraction of photons."""
        dark, light = self.dark, self.light
        position = float(light.position(1 - miss))
        index = int(position)
        if light.is_tie(index) and dark.above[index] > 0:
            return self._tied(miss, index)

        reach = Z * np.sqrt(miss * (1 - miss) * light.design_effect(position) / light.total)
        laxer, stricter = light.position(1 - miss + np.array([reach, -reach]))
        share = float(dark.share_above(position))
        if share == 0:
            high = self._dark_interval(laxer)[1] / self.window
            note = f"no false positive in {dark.total * self.sample:.0f} s: fp_high is an upper bound"
            return self._rates(position, note, fp_low=0.0, fp_high=high, _errors=(np.inf, 0.0))

        with np.errstate(divide="ignore"):
            counting = np.abs(np.log(np.array(self._dark_interval(position)) / share))
            placing = np.abs(np.log(dark.share_above(np.array([stricter, laxer])) / share))
        low, high = np.minimum(share * np.exp(np.hypot(counting, placing) * [-1, 1]), 1) / self.window
        if reach >= min(miss, 1 - miss):  # the criterion could lie beyond every trial
            low, high = (low, 1 / self.window) if miss < 0.5 else (0.0, high)
        rates = {"fp_per_s": share / self.window, "event_fp_per_s": self._event_rate(share)}
        return self._rates(position, "", **rates, fp_low=low, fp_high=high, _errors=(counting[1], placing[1]))

    def at_false_rate(self, rate: float) -> ErrorRates:
        """Missed photons at the criterion that gives this many false positives a second."""
        dark, light, share, note = self.dark, self.light, rate * self.window, ""
        if share >= 1:
            return self._rates(None, f"{rate:g} false positives a second is more than one in every window")
        if rate * dark.total * self.sample < FEWEST_FALSE:
            note = f"too little darkness for {rate:g} false positives a second: give {FEWEST_FALSE / rate:.0f} s"
            return self._rates(None, note, _errors=(np.inf, 0.0))

        position = float(dark.position(share))
        bounds: Any = dark.position(np.array(self._dark_interval(position))[::-1])
        # No criterion can lie within the resting voltage, so it moves to just above it.
        position, *bounds = (int(x) + 1 if dark.is_tie(int(x)) else x for x in (position, *bounds))
        reached = float(dark.share_above(position))
        if not np.isclose(reached, share):
            note = f"no criterion gives {rate:g} false positives a second; this is the nearest one that gives fewer"

        missed = 1 - float(light.share_above(position))
        counting = np.abs(np.array(self._miss_interval(position)) - missed)
        placing = np.abs(1 - light.share_above(np.array(bounds)) - missed)
        fn_low, fn_high = np.clip(missed + np.hypot(counting, placing) * [-1, 1], 0, 1)
        fp_low, fp_high = np.array(self._dark_interval(position)) / self.window
        rates = {"fp_per_s": reached / self.window, "event_fp_per_s": self._event_rate(reached)} if reached else {}
        errors = (placing.max() / missed, counting.max() / missed) if missed else (0.0, np.inf)
        return self._rates(
            position,
            note,
            **rates,
            fp_low=fp_low,
            fp_high=fp_high,
            fn_low=fn_low,
            fn_high=fn_high,
            _errors=errors,
        )

    def untied(self, position: float) -> float:
        """No criterion can split a repeated value. It goes above the resting voltage, and below a saturated one."""
        index = int(position)
        if self.dark.is_tie(index):
            return index + 1
        return index + self._at_rest(index) if self.light.is_tie(index) else position

    def _at_rest(self, index: int) -> bool:
        """Whether a bin lies no higher than the middle of the darkness."""
        return bool(index <= self.dark.position(0.5))

    def _tied(self, miss: float, index: int) -> ErrorRates:
        """Report that so many responses are equal, and like some of the darkness, that no criterion splits them."""
        if self._at_rest(index):
            missed = 1 - self.light.share_above(index + 1)
            note = f"{missed:.1%} of photons give no response, so no criterion misses only {miss:.0%}"
            return self._rates(index + 1, note)
        # The criterion just below the saturated responses misses fewer than asked, so its false positives are a bound.
        missed = 1 - self.light.share_above(index)
        note = (
            f"responses saturate, so no criterion misses {miss:.0%}: fp_high is an upper bound, with {missed:.1%} "
            "missed. Set the criterion by false_rate instead"
        )
        return self._rates(index, note, fp_high=self._dark_interval(index)[1] / self.window)

    def _dark_interval(self, position: float) -> tuple[float, float]:
        observations = self.dark.total / self.dark.clump(position, otherwise=self.template.width)
        return share_interval(float(self.dark.share_above(position)), observations)

    def _miss_interval(self, position: float) -> tuple[float, float]:
        observations = self.light.total / self.light.design_effect(position)
        return share_interval(1 - float(self.light.share_above(position)), observations)

    def _event_rate(self, share: float) -> float:
        """Events for each sample above the criterion vary slowly, so the nearest counted levels give them."""
        above = self.dark.above[self.template.levels]
        counted = (above > 0) & (above < self.dark.total)
        if not counted.any():
            return nan
        ratio = self.dark.events[counted] / above[counted]
        events = share * np.interp(-np.log(share * self.dark.total), -np.log(above[counted]), ratio)
        live = self.sample - events * self.window
        return float(events / live) if live > 0 else nan

    def _roc(self) -> np.ndarray:
        positions = self.light.position(1 - ROC_MISSES)
        rates = self.dark.share_above(positions) / self.window
        return np.where((rates == 0) | self.light.is_tie(positions.astype(int)), nan, rates)

    def _silent(self) -> float:
        lowest = int(self.light.position(1))
        at_rest = self._at_rest(lowest) and self.light.is_tie(lowest)
        return 1 - float(self.light.share_above(lowest + 1)) if at_rest else 0.0

    def _rates(self, position: float | None, note: str, **found: Any) -> ErrorRates:
        template, silent = self.template, self._silent()
        if position is not None:
            low, high = self._miss_interval(position)
            missed = 1 - float(self.light.share_above(position))
            found = {"fn_fraction": missed, "fn_low": low, "fn_high": high} | found
            found["criterion"] = template.voltage_at(position)
        found = {name: x if name == "_errors" else float(x) for name, x in found.items()}
        return ErrorRates(
            **found,
            silent_fraction=silent,
            response=template.response,
            latency_s=template.latency * self.sample,
            dark_s=self.dark.total * self.sample,
            photons=self.light.total,
            note=note,
            roc_fp_per_s=self._roc(),
        )._noting("" if silent > 0.9 else template.doubt)
