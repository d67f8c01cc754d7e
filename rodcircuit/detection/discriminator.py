"""The discriminator of van Rossum & Smith (1998): a matched filter and a criterion."""

from dataclasses import dataclass, replace
from functools import reduce

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..defaults import MISS, RECOVERY, WINDOW
from ..errors import InputError, unknown
from ..results.catalogue import storable
from ..units import Value, brian2, scalar, whole
from .rates import ErrorRates, Evidence
from .segments import segments
from .tally import Tally
from .template import Template, bins_of, mean_response

TEMPLATES = ("matched", "flat")
LATENCIES = ("peak", "best")


@storable
@dataclass(frozen=True, kw_only=True)
class Discriminator:
    """How photons are told from darkness.

    The criterion misses the fraction `miss` of photons, by default half. With `false_rate` instead, it gives
    that many false positives for each rod, and the missed fraction is the result. `latency` is a time from the
    photon to the window's start, "peak" for where the mean response is largest, or "best" for the fewest errors.
    """

    miss: float | None = None
    false_rate: Value = None
    window: Value = WINDOW
    template: str = TEMPLATES[0]
    latency: Value = LATENCIES[0]

    def __post_init__(self) -> None:
        if self.miss is not None and self.false_rate is not None:
            raise InputError("miss and false_rate each set the criterion. Give one of the two.")
        if self.template not in TEMPLATES:
            raise unknown("template", self.template, TEMPLATES)
        checked = {"window": scalar(self.window, "ms", "window", 5e-3, 2) * brian2.second}
        if self.false_rate is None:
            checked["miss"] = scalar(MISS if self.miss is None else self.miss, "", "miss", 0.001, 0.999)
        else:
            checked["false_rate"] = scalar(self.false_rate, "Hz", "false_rate", 1e-9, 100) * brian2.hertz
        if not (isinstance(self.latency, str) and self.latency.isalpha()):
            checked["latency"] = scalar(self.latency, "ms", "latency", 0, 20) * brian2.second
        elif self.latency not in LATENCIES:
            raise unknown("latency", self.latency, (*LATENCIES, "a time such as 330ms"))
        for name, value in checked.items():
            object.__setattr__(self, name, value)

    def measure(
        self,
        voltage: Value,
        sample: Value,
        photon_times: Value,
        *,
        dark: Value = None,
        rods: int = 1,
        recovery: Value = f"{RECOVERY} s",
    ) -> ErrorRates:
        """Error rates from a voltage, or any signal of either sign, with a sample every `sample` from time 0.

        A trial is the `recovery` time after a photon, or less if photons come sooner. Darkness is the array
        `dark`, or else all of `voltage` that is outside the trials and its own first `recovery`.

        Masked samples are left out, with the trials that hold them. `dark` is converted to the unit of `voltage`.
        A Neo signal starts at its own `t_start`.
        """
        cut = segments(voltage, sample, photon_times, dark, recovery, float(self.window))
        taps = round(float(self.window) / cut.sample)
        rods = whole(rods, "rods", 1, 10**6)
        template = fit(self, cut.trials[:, :, None], np.concatenate(cut.dark)[:, None], taps, cut.sample, rods)
        groups = np.array_split(cut.trials, min(len(cut.trials), 32))
        light = template.tally_photons(group[:, :, None] for group in groups)

        def darkness() -> Tally:
            return template.tally_dark(piece[:, None] for piece in cut.dark)

        # All the data are at hand, so the event rule is counted again, at the criterion's own bin.
        first = judge(self, Evidence(darkness(), light, template, cut.sample), rods)
        if np.isnan(first.fp_per_s):
            return reduce(ErrorRates._noting, cut.remarks, first)
        level = bins_of(np.array([first.criterion / template.resolution]))
        template = replace(template, levels=level + np.arange(len(template.levels), dtype=np.int32) % 2)
        template.levels.sort()
        rates = judge(self, Evidence(darkness(), light, template, cut.sample), rods)
        return reduce(ErrorRates._noting, cut.remarks, rates)


def judge(discriminator: Discriminator, evidence: Evidence, rods: int) -> ErrorRates:
    """Apply the discriminator's criterion."""
    if discriminator.miss is not None:
        return evidence.at_miss(discriminator.miss)
    return evidence.at_false_rate(float(discriminator.false_rate) * rods)


def fit(
    discriminator: Discriminator, responses: np.ndarray, dark: np.ndarray, taps: int, sample: float, rods: int
) -> Template:
    """Place the window and fit the template, to responses as [trial, time, stretch] and darkness as [time, stretch]."""
    mean = mean_response(responses) - mean_response(dark[:, None])
    sums = np.correlate(mean, np.ones(taps))
    latency = int(np.abs(sums).argmax())
    if not isinstance(discriminator.latency, str):
        latency = round(float(discriminator.latency) / sample)
        if latency >= len(sums):
            raise InputError(f"the window ends after a trial does, at {len(mean) * sample:g} s. Shorten the latency.")
    elif discriminator.latency == "best":
        near = np.flatnonzero(sums * sums[latency] >= sums[latency] ** 2 / 2)
        merit = _merits(discriminator, responses, dark, np.sign(sums[latency]), near, taps, sample, rods)
        latency = _top_of(merit, near) if np.ptp(merit) else latency
    return Template.fit(responses, dark, mean, taps, latency, discriminator.template == "flat")


def _merits(
    discriminator: Discriminator,
    responses: np.ndarray,
    dark: np.ndarray,
    sign: float,
    latencies: np.ndarray,
    taps: int,
    sample: float,
    rods: int,
) -> np.ndarray:
    """How well a flat filter does at each latency. Darkness scores alike under all, so the photons' scores decide."""
    means = sign * sliding_window_view(responses, taps, axis=1)[:, latencies].mean(axis=3, dtype=float)
    if discriminator.miss is not None:
        return np.quantile(means, discriminator.miss, axis=(0, 2))
    darkness = sign * sliding_window_view(dark, taps, axis=0).mean(axis=2, dtype=float)
    share = min(float(discriminator.false_rate) * rods * taps * sample, 1)
    return (means > np.quantile(darkness, 1 - share)).mean(axis=(0, 2))


def _top_of(merit: np.ndarray, latencies: np.ndarray) -> int:
    """A parabola through the upper part of the noisy merits places their top more steadily than the largest."""
    top = np.flatnonzero(merit >= merit.max() - np.ptp(merit) / 3)
    if len(top) > 4:
        merit, latencies = np.polynomial.Polynomial.fit(latencies[top], merit[top], 2)(latencies[top]), latencies[top]
    return int(latencies[np.argmax(merit)])
