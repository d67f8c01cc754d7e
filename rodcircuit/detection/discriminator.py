"""The discriminator of van Rossum & Smith (1998): a matched filter and a criterion."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..defaults import MISS, RECOVERY, WINDOW
from ..errors import InputError, unknown
from ..results.catalogue import storable
from ..units import Value, brian2, scalar, whole
from .rates import ErrorRates, Evidence
from .segments import segments
from .template import Template, bins_of, mean_response

TEMPLATES = ("matched", "flat")
LATENCIES = ("peak", "best")


@storable
@dataclass(frozen=True, kw_only=True)
class Discriminator:
    """The rule by which photons are told from darkness: a filter over a window, and a criterion.

    Parameters
    ----------
    miss : float, default 0.5
        The fraction of photons that the criterion misses. The rate of false positives is then the result.
    false_rate : rate, optional
        The false positives per rod that the criterion gives, in place of `miss`. The missed fraction is then measured.
    window : time, default "100 ms"
        The length of the window over which the signal is filtered.
    template : {"matched", "flat"}, default "matched"
        Whether the filter has the shape of the mean response, or weights the whole window alike.
    latency : time, "peak" or "best", default "peak"
        The time from a photon to the start of its window. "peak" puts the window where the mean response is largest,
        and "best" where there are the fewest errors.

    Examples
    --------
    >>> Discriminator().miss
    0.5
    >>> Discriminator(false_rate="0.01 Hz", window="200 ms").miss is None
    True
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
        """Measure the error rates in a recorded or simulated signal.

        Masked samples are left out, with the trials that hold them.

        Parameters
        ----------
        voltage : array_like, quantity or neo.AnalogSignal
            One trace of a voltage or any other signal, whose responses may have either sign. It starts at time 0, or a
            Neo signal at its own `t_start`.
        sample : time
            The interval between samples.
        photon_times : array of times
            When each single photon was absorbed. At least 8 whole trials are needed.
        dark : array_like, quantity or neo.AnalogSignal, optional
            A trace of darkness with the same sample interval, which is converted to the unit of `voltage`. By default
            darkness is all of `voltage` that lies outside the trials and after its own first `recovery`.
        rods : int, default 1
            The number of rods that converge on the cell, by which `false_rate` is multiplied.
        recovery : time, default "2.0 s"
            The length of the trial that follows each photon. Trials are shorter if photons come sooner.

        Returns
        -------
        ErrorRates
            False positives per second and the fraction of photons missed, with their 95% intervals.

        Examples
        --------
        >>> time = np.arange(200) * 0.01
        >>> response = np.exp(-(((time - 0.3) / 0.1) ** 2))
        >>> rng = np.random.default_rng(1)
        >>> voltage = np.tile(response, 40) + rng.normal(size=8000)
        >>> photon_times = [f"{2 * trial} s" for trial in range(40)]
        >>> rates = Discriminator().measure(voltage, "10 ms", photon_times, dark=rng.normal(size=20_000))
        >>> rates.photons, round(rates.fn_fraction, 1)
        (40, 0.5)
        """
        window = _in_si(self.window)
        cut = segments(voltage, sample, photon_times, dark, recovery, window)
        taps = round(window / cut.sample)
        rods = whole(rods, "rods", 1, 10**6)
        # A user's trace is a single stretch, so each array gets a last axis of length 1.
        template = fit(self, cut.trials[:, :, None], np.concatenate(cut.dark)[:, None], taps, cut.sample, rods)
        groups = np.array_split(cut.trials, min(len(cut.trials), 32))
        light = template.tally_photons(group[:, :, None] for group in groups)

        def rates_with(template: Template) -> ErrorRates:
            darkness = template.tally_dark(piece[:, None] for piece in cut.dark)
            return judge(self, Evidence(darkness, light, template, cut.sample), rods)

        rates = rates_with(template)
        if not np.isnan(rates.fp_per_s):  # all the data are at hand, so events are counted again at the criterion
            rates = rates_with(_with_levels_at(template, rates.criterion))
        for remark in cut.remarks:
            rates = rates._noting(remark)
        return rates


def _with_levels_at(template: Template, criterion: float) -> Template:
    """Return the template with half of its event levels at the start of the criterion's bin, and half at its end."""
    own_bin = bins_of(np.array([criterion / template.resolution]))
    levels = own_bin + np.arange(len(template.levels), dtype=np.int32) % 2
    return replace(template, levels=np.sort(levels))


def judge(discriminator: Discriminator, evidence: Evidence, rods: int) -> ErrorRates:
    """Return the error rates at the discriminator's criterion."""
    if discriminator.miss is not None:
        return evidence.at_miss(discriminator.miss)
    return evidence.at_false_rate(_in_si(discriminator.false_rate) * rods)


def _in_si(value: brian2.Quantity) -> float:
    """Return the number of a discriminator's time or rate, which is a Brian2 quantity once it has been checked."""
    return float(value)


def fit(
    discriminator: Discriminator, responses: np.ndarray, dark: np.ndarray, taps: int, sample: float, rods: int
) -> Template:
    """Place the window and fit the template, to responses as [trial, time, stretch] and darkness as [time, stretch]."""
    mean = mean_response(responses) - mean_response(dark[:, None])
    sums = np.correlate(mean, np.ones(taps))  # of the mean response, in the window at each latency
    latency = int(np.abs(sums).argmax())
    if not isinstance(discriminator.latency, str):
        latency = round(_in_si(discriminator.latency) / sample)
        if latency >= len(sums):
            raise InputError(f"the window ends after a trial does, at {len(mean) * sample:g} s. Shorten the latency.")
    elif discriminator.latency == "best":
        peak = sums[latency]
        candidates = np.flatnonzero(sums * peak >= peak**2 / 2)  # those with at least half of the peak, and its sign
        merits = _merits(discriminator, responses, dark, np.sign(peak), candidates, taps, sample, rods)
        if np.ptp(merits):
            latency = _best_latency(merits, candidates)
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
    """Return how well a flat filter does at each latency, as a number that is higher for fewer errors.

    Darkness scores alike at all latencies. So with a set missed fraction, the merit is the criterion that the photons'
    scores allow. With a set rate of false positives, it is the fraction of photons that are detected.
    """
    means = sign * sliding_window_view(responses, taps, axis=1)[:, latencies].mean(axis=3, dtype=float)
    if discriminator.miss is not None:
        return np.quantile(means, discriminator.miss, axis=(0, 2))
    darkness = sign * sliding_window_view(dark, taps, axis=0).mean(axis=2, dtype=float)
    false_fraction = min(_in_si(discriminator.false_rate) * rods * taps * sample, 1)
    criterion = np.quantile(darkness, 1 - false_fraction)
    return (means > criterion).mean(axis=(0, 2))


def _best_latency(merits: np.ndarray, latencies: np.ndarray) -> int:
    """Return the latency of the greatest merit. Merits are noisy, so a parabola through the highest ones decides."""
    top = np.flatnonzero(merits >= merits.max() - np.ptp(merits) / 3)
    if len(top) > 4:
        latencies = latencies[top]
        parabola = np.polynomial.Polynomial.fit(latencies, merits[top], 2)
        merits = parabola(latencies)
    return int(latencies[np.argmax(merits)])
