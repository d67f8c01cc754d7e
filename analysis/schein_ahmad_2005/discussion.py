"""Figs. 12 and 13, and the numbers in the Discussion and Appendix A."""

import warnings

import matplotlib.pyplot as plt
import numpy as np
from brian2 import Hz, ms

from rodcircuit import EstimateWarning
from rodcircuit.drawing.style import BLACK, COLORS
from rodcircuit.theory.schein_ahmad_2005 import (
    fit_intact_rods,
    refractory_equivalent,
    signal_probability,
    solve_order,
    solve_threshold,
)
from rodcircuit.theory.schein_ahmad_2005._plots import plot_counts

from ..report import Report
from .panels import POISSON, STANDARD

FLASH = 0.25  # photons for each rod
CELLS = ((8, 0.35), (11, 0.39))  # the paper's fits: intact rods and efficiency
FLASHES = 2000  # our choice, like the spread below, since the paper's text gives neither
SPREAD = 0.12  # SD of a response, in single-photon signals


def figure_12(report: Report) -> None:
    """Draw Fig. 12. Its data are simulated from the paper's own fits, so nothing is scored."""
    figure, (amplitudes, *cells) = plt.subplots(1, 3, figsize=(11, 3.8))
    rng = np.random.default_rng(12)
    for ax, letter, color, (rods, efficiency) in zip(cells, "BC", COLORS, CELLS, strict=False):
        responses = rng.normal(rng.binomial(rods, FLASH * efficiency, FLASHES), SPREAD)
        label = f"Made with {rods} rods at {efficiency:.0%}"
        amplitudes.hist(responses, np.arange(-0.5, 5.5, 0.1), histtype="step", color=color, label=label)
        trials = np.bincount(np.maximum(responses.round(), 0).astype(int))
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", EstimateWarning)  # the fit ends at max_rods, and the title says so
            fit = fit_intact_rods(trials, flash=FLASH, method="least-squares")
        signals = np.arange(len(trials))
        fitted = signal_probability(signals, rods=fit.rods, efficiency=fit.efficiency, flash=FLASH)
        ax.errorbar(signals, trials, np.sqrt(trials), fmt="^", color=color, mfc="white", ms=7, label=label)
        ax.plot(signals, FLASHES * fitted, "s--", color=BLACK, ms=3, lw=1, label="Binomial fit")
        fewest, most = fit.rods_interval
        span = f"{fewest} to {most}" if most < 100 else f"{fewest} or more"
        ax.set_title(f"{letter}  Fit: {fit.rods} rods at {fit.efficiency:.0%}\n95% interval: {span} rods")
        ax.set(xlabel="Photons signalled", ylabel="Flashes", xticks=signals)
        ax.legend()
    amplitudes.set(title="A", xlabel="Response (single-photon signals)", ylabel="Flashes")
    amplitudes.legend()
    report.figure("fig12", figure, stand_in=f"{FLASHES} flashes a cell replace Field & Rieke's recordings")


def figure_13(report: Report) -> None:
    """Draw and score Fig. 13: release that is regular in darkness, and Poisson after a photon."""
    regular = solve_order(STANDARD.replace(threshold=6))
    mixed = regular.replace(light_order=1)
    figure, ax = plt.subplots()
    plot_counts(mixed, ax=ax)
    count = np.arange(20)
    (line,) = ax.plot(count - 0.2, regular.probability(count, photons=1), ".:", color=BLACK, lw=1)
    labels = [
        f"Dark, N = {regular.narrowing:.3f}",
        "One photon, Poisson",
        "One photon, as regular as dark",
        "Threshold",
    ]
    ax.legend([*ax.containers, line, ax.lines[0]], labels, loc="upper right")
    ax.set_ylim(0, 1.3 * ax.dataLim.ymax)
    ax.set_title(f"Efficiency {mixed.efficiency:.1%} if a photon makes release Poisson, else {regular.efficiency:.1%}")
    report.figure("fig13", figure)
    report.score(
        "Fig. 13",
        "efficiency, regular in the dark and Poisson in the light (%)",
        "29.2",
        100 * mixed.efficiency,
    )


def numbers_in_text(report: Report) -> None:
    """Score the numbers in the Discussion and in Appendix A."""
    steep = POISSON.replace(efold="2 mV", threshold=0)
    cause = "The paper's value is that of the order, just above 1, which gives one false positive in 1600 s."
    quantity = "efficiency, Poisson, e-fold in 2 mV (%)"
    redone = 100 * solve_order(steep).efficiency
    report.score("Discussion", quantity, "0.26", 100 * steep.efficiency, cause=cause, redone=redone)
    fast = steep.replace(rate="200 Hz", threshold=4)
    report.score("Discussion", "the same at 200 /s, threshold 4 (%)", "0.91", 100 * fast.efficiency)
    report.score("Discussion", "threshold for 1600 s there", "4", solve_threshold(fast).threshold)
    cause = "13 is 20 less 35%, the fall for an e-fold of 2.3 mV. For 2 mV the fall is 39.3%."
    ours = fast.count_mean(photons=1)
    redone = fast.replace(efold="2.3 mV").count_mean(photons=1)
    report.score("Discussion", "mean count after a photon there", "13", ours, cause=cause, redone=redone)
    toad = STANDARD.replace(efold="2.3 mV")
    fall = 100 * (1 - toad.release_rate(-toad.amplitude) / toad.rate)
    report.score("Discussion", "fall in release, e-fold in 2.3 mV (%)", "35", fall)

    # The paper's example rounds a photon's effect to 20%.
    refractory = refractory_equivalent(STANDARD.replace(order=100, amplitude=-np.log(0.8) * STANDARD.efold))
    report.score("Discussion", "refractory period for N = 0.1 (ms)", "9", refractory.period / ms)
    report.score("Discussion", "rate after it, in the dark (/s)", "1000", refractory.dark_rate / Hz)
    report.score("Discussion", "rate after it, with a photon (/s)", "286", refractory.light_rate / Hz)

    ordinary = solve_order(STANDARD)
    running = ordinary.replace(equilibrium=True)
    running = running.replace(rate=running.rate * ordinary.count_mean() / running.count_mean())
    report.statement(
        "Appendix A",
        "false positives of an equilibrium count over those of an ordinary count of equal mean",
        "the same distribution",
        (0.8, 1.25),
        running.false_probability / ordinary.false_probability,
    )


def run(report: Report) -> None:
    """Draw and score the Discussion."""
    figure_12(report)
    figure_13(report)
    numbers_in_text(report)
