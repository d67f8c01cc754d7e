"""The numbers in the text on equilibrium covariances, sampling errors and the channel fit (Appendix 5)."""

from collections.abc import Callable

import numpy as np
from brian2 import Hz, ms
from scipy.stats import bootstrap, chi2, ttest_1samp

from rodcircuit.quantal import (
    CompoundBinomial,
    Quantum,
    Sites,
    Train,
    area_product,
    channel_scatter,
    equilibrium,
    evoked_release,
    expected_sweeps,
    synthetic_sweeps,
)

from ..report import Report
from ..scores import WithInterval
from .sweeps import NOISE, RELEASE

GROUP = 400  # outputs or sweeps analysed together


def run(report: Report) -> None:
    """Score the covariances of eq. 3, and then each kind of sampling error."""
    worst = equilibrium(Sites(output=0.5, refill=np.log(2) * Hz), "1 Hz")
    report.score("Eq. 3", "most negative covariance/variance", "-0.125", (worst.covariance() / worst.variance)[0])
    fall = 100 * (1 - worst.covariance(2) / worst.covariance(1))
    report.score("Eq. 3", "fall of that covariance with each stimulus (%)", "75", fall[0])
    equilibrium_errors(report)
    channel_errors(report)
    dispersion(report)


def with_interval(statistic: Callable, *samples: np.ndarray) -> WithInterval:
    """Return a statistic of paired samples, and its 95% bootstrap interval."""
    result = bootstrap(samples, statistic, paired=True, n_resamples=1000, method="basic", random_state=1)
    return WithInterval(statistic(*samples), (result.confidence_interval.low, result.confidence_interval.high))


def equilibrium_errors(report: Report) -> None:
    """Score the sampling errors of the variance and covariance, with and without correction for drift."""
    sites = Sites(output=-np.expm1(-np.geomspace(0.003, 3, 40)), refill="5 Hz")
    groups = 600 if report.quick else 6000
    series = evoked_release(sites, Train(1, pause="500 ms")).simulate(groups * GROUP, seed=1)
    rows = []
    for group in np.split(series, groups):
        forms = [area_product(group), *(area_product(group, drift="pairs", lag=lag) for lag in (2, 3))]
        rows.append([(form.var_area, form.cov_area) for form in forms])
    # Each has three rows: the usual estimate, and those from pairs at lags 2 and 3.
    variance, covariance = np.array(rows).T
    ratio = covariance[0] / variance[0]
    two_lags = covariance[1:].mean(axis=0) / variance[1:].mean(axis=0)
    report.score(
        "Sampling error", "SD of covariance/variance in 400 outputs", "0.05", *with_interval(np.std, ratio), about=True
    )

    def rise(drift_proof: np.ndarray, usual: np.ndarray, axis: int = -1) -> np.ndarray:
        """Return by what percentage the drift-proof estimates scatter more than the usual ones."""
        return 100 * (drift_proof.std(axis=axis) / usual.std(axis=axis) - 1)

    def rise_in(estimate: str) -> str:
        """Return the name of a scorecard's row."""
        return f"rise (%) in the sampling error of {estimate}"

    ours, interval = with_interval(rise, variance[1], variance[0])
    cause = "50% is the rise in the square of the error"
    squared = 100 * ((1 + ours / 100) ** 2 - 1)
    quantity = rise_in("variance, from pairs at one lag")
    report.score("Eq. 7", quantity, "50", ours, interval, about=True, cause=cause, redone=squared)
    at_two = with_interval(rise, variance[1:].mean(axis=0), variance[0])
    report.statement("Eq. 7", rise_in("variance, from pairs at two lags"), "no more than 10", (-np.inf, 10), *at_two)
    report.score(
        "Eq. 7", rise_in("covariance/variance, from pairs at two lags"), "25", *with_interval(rise, two_lags, ratio)
    )


def fitted_amplitudes(
    repeats: int, release: CompoundBinomial, decay: int, channels: int, noise: float, sweeps: int = GROUP
) -> np.ndarray:
    """Return fitted over true channel amplitude in independent experiments. `noise` is in channel amplitudes."""
    random = np.random.default_rng(1)
    amplitudes = []
    quantum = Quantum(size=channels, decay=decay * ms, channels=channels)
    for _ in range(repeats):
        quanta = release.simulate(sweeps, seed=random)
        data = synthetic_sweeps(
            quanta,
            quantum,
            duration=8 * decay * ms,
            dt=ms,
            stimulus=2 * decay * ms,
            noise_sd=noise,
            seed=random,
        )
        amplitudes.append(area_product(data, baseline=(0, 2 * decay)).channel().amplitude)
    return np.array(amplitudes)


def by_formula(
    release: CompoundBinomial, decay: int, channels: int, noise: float, sweeps: int = GROUP
) -> tuple[float, float]:
    """Return the mean and SD of `fitted_amplitudes`, by the paper's empirical formulae."""
    quanta = {"quanta": release.mean, "apparent_p": release.apparent_p}
    return channel_scatter(sweeps=sweeps, channels=channels, decay_samples=decay, noise=noise, **quanta)


def channel_errors(report: Report) -> None:
    """Score the scatter and the bias of the fitted channel amplitude."""
    repeats = 30 if report.quick else 300
    cause = "the paper's figure is from a rough empirical formula, and ours is simulated"
    for decay, channels, noise, stated in (
        (40, 10, 0, "0.2"),
        (40, 50, 0, "0.4"),
        (120, 2, 0, "0.13"),
        (120, 2, NOISE / 0.1, "0.16"),
        (120, 10, 0, "0.2"),
        (120, 10, NOISE / 0.02, "0.4"),
    ):
        sd = fitted_amplitudes(repeats, RELEASE, decay, channels, noise).std(ddof=1)
        low, high = sd * np.sqrt((repeats - 1) / chi2.ppf([0.975, 0.025], repeats - 1))
        name = f"SD of fitted/true channel amplitude: τ = {decay}, {channels} channels, Z = {noise:g}"
        _, formula = by_formula(RELEASE, decay, channels, noise)
        report.score("Appendix 5", name, stated, sd, (low, high), about=decay == 40, cause=cause, redone=formula)
    for quanta, sweeps, stated in (1, 100, "0.57"), (1, 400, "0.87"), (2.5, 100, "0.80"), (2.5, 400, "0.96"):
        release = CompoundBinomial(RELEASE.p * quanta / RELEASE.mean)
        amplitudes = fitted_amplitudes(
            repeats * GROUP // sweeps, release, decay=80, channels=10, noise=10, sweeps=sweeps
        )
        low, high = ttest_1samp(amplitudes, 1).confidence_interval()
        name = f"mean fitted/true channel amplitude: Z = 10, ⟨m⟩ = {quanta}, {sweeps} sweeps"
        formula, _ = by_formula(release, decay=80, channels=10, noise=10, sweeps=sweeps)
        report.score("Appendix 5", name, stated, amplitudes.mean(), (low, high), cause=cause, redone=formula)


def dispersion(report: Report) -> None:
    """Score how far the fitted amplitude falls when the channels do not open together."""
    cause = "we smooth, and weight by ⟨y⟩³, as the paper says. Its value may be unsmoothed and weighted by ⟨y⟩"
    for rise, stated in (0.2, ""), (0.5, "0.86"), (0.75, "0.68"), (1, "0.5"):
        quantum = Quantum(size=10, decay=40 * ms, rise=rise * 40 * ms, channels=10)
        exact = expected_sweeps(RELEASE, quantum, duration="2 s", dt="1 ms")
        fit = exact.channel()
        time, mean, product = (each[fit.fitted] for each in (exact.time, exact.mean, exact.product))
        unsmoothed = np.polyfit(time, product / mean, 1, w=np.sqrt(mean))[0]
        name = f"fitted/true channel amplitude, with opening dispersed by {rise} τ"
        if stated:
            report.score("Appendix 5", name, stated, fit.amplitude, cause=cause, redone=unsmoothed)
        else:
            report.statement("Appendix 5", name, "under 2% too low", (0.98, np.inf), fit.amplitude, cause=cause)
