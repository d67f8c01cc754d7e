"""Schein & Ahmad (2006): Figs. 1 to 9. Counts are ordinary renewal counts, as in the paper."""

from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from brian2 import Hz, mV
from matplotlib.axes import Axes
from matplotlib.colors import BoundaryNorm
from scipy import stats

from rodcircuit.drawing.style import BLACK, GREY, MARKERS
from rodcircuit.theory.schein_ahmad_2005 import CountingSynapse, least_rate, shortfall, solve_order
from rodcircuit.theory.schein_ahmad_2006 import cv_dark, drift, solve_efficiency

from .report import Report
from .schein_ahmad_2005.panels import (
    COUNT,
    EFFICIENCY,
    NARROWING,
    POISSON,
    RATE,
    STANDARD,
    THRESHOLD,
    count_panels,
    every_threshold,
)


def solved(rate: float, threshold: int) -> CountingSynapse:
    """Return the standard synapse at this rate and threshold, with its order solved for the false interval."""
    return solve_order(STANDARD.replace(rate=rate * Hz, threshold=threshold))


def family(threshold: int, points: int) -> CountingSynapse:
    """Return synapses with rates from just above the least to half as much again, solved without scaling laws."""
    synapse = STANDARD.replace(threshold=threshold)
    return solve_order(synapse.replace(rate=least_rate(synapse) * (1 + 0.5 * np.linspace(0.01, 1, points) ** 2)))


def draw_family(axes: list[Axes], synapse: CountingSynapse, marks: str = "-", **line: Any) -> None:
    """Plot rate, narrowing and efficiency against each other, in three panels."""
    rate = (RATE, synapse.rate / Hz)
    narrowing = (NARROWING, synapse.narrowing)
    efficiency = (EFFICIENCY, 100 * synapse.efficiency)
    panels = [(rate, narrowing), (rate, efficiency), (narrowing, efficiency)]
    for ax, letter, ((x_name, x), (y_name, y)) in zip(axes, "ABC", panels, strict=True):
        ax.plot(x, y, marks, **line)
        ax.set(title=letter, xlabel=x_name, ylabel=y_name)


def score_pair(
    report: Report, where: str, synapse: CountingSynapse, narrowing: str, percent: str, cause: str = ""
) -> None:
    """Score a synapse's narrowing and its efficiency in percent."""
    case = f"{synapse.rate / Hz:g} /s, threshold {synapse.threshold}"
    report.score(where, f"narrowing at {case}", narrowing, synapse.narrowing)
    report.score(where, f"efficiency at {case} (%)", percent, 100 * synapse.efficiency, cause=cause)


def figure_1(report: Report) -> None:
    """Draw and score Fig. 1: the overlap of two Poisson counts."""
    synapse = POISSON.replace(noise="0 mV", threshold=1, amplitude=-np.log(0.8) * STANDARD.efold)
    figure, ax = plt.subplots()
    count_panels([ax], [synapse])
    ax.set_title("Poisson release, with means of 10 and 8")
    report.figure("fig01", figure)
    report.score("Fig. 1", "windows for each false positive", "2002", 1 / synapse.false_probability)


def figure_2(report: Report) -> None:
    """Draw and score Fig. 2: the counts at three release rates, with one threshold."""
    synapses = [solved(rate, 7) for rate in (108, 100, 96)]
    fast, standard, slow = synapses
    figure, axes = plt.subplots(3, 1, figsize=(5.5, 7.5))
    count_panels(axes, synapses)
    for ax in axes:
        ax.set(xlim=(4.5, 13.5), xticks=range(5, 14))
    report.figure("fig02", figure)
    misprint = "A misprint, it seems: the paper's own N for this rate gives 10.2%."
    score_pair(report, "Fig. 2", fast, "0.199", "12.2", cause=misprint)
    score_pair(report, "Fig. 2", standard, "0.123", "34.2")
    score_pair(report, "Fig. 2", slow, "0.074", "64.2")
    report.score("Fig. 2", "order at 100 /s", "66.5", standard.order)
    for synapse, stated in (fast, "88.5"), (standard, "81.9"), (slow, "78.6"):
        quantity = f"rate after a photon, from {synapse.rate / Hz:g} /s"
        cause = "The paper multiplies by the rounded 81.9%."
        ours = synapse.release_rate(-synapse.amplitude) / Hz
        redone = synapse.rate / Hz * round(float(ours / (synapse.rate / Hz)), 3)
        report.score("Fig. 2", quantity, stated, ours, cause=cause, redone=redone)


def figure_3(report: Report) -> None:
    """Draw and score Fig. 3: how rate, narrowing and efficiency go together at threshold 7."""
    figure, axes = plt.subplots(1, 3, figsize=(11, 3.4))
    draw_family(axes, family(7, 40))
    draw_family(axes, solved(100, 7), "o", color=BLACK, mfc="white", label="100 /s")
    least = least_rate(STANDARD) / Hz
    for ax in axes[:2]:
        ax.axvline(least, color=GREY, ls=":", label=f"Least rate, {least:.2f} /s")
    axes[1].legend()
    report.figure("fig03", figure)
    cause = "At 93 /s rod noise alone gives too many false positives. The paper's 0.05 mV grid hides that."
    report.score(
        "Fig. 3",
        "lowest whole rate that has a solution (/s)",
        "93",
        np.ceil(least),
        cause=cause,
        redone=least_on_a_grid(),
    )


def least_on_a_grid(step: float = 0.05) -> int:
    """Return the least whole rate at which perfectly regular release is quiet enough, on a grid of `step` mV."""
    voltage = np.arange(-40, 41) * step
    weight = stats.norm.pdf(voltage, 0, STANDARD.noise / mV) * step
    count = STANDARD.threshold + 1
    means = STANDARD.release_rate(voltage * mV) / STANDARD.rate * float(STANDARD.window)  # for each vesicle a second
    return next(rate for rate in range(1, 200) if weight[rate * means < count].sum() < 1 / 16_000)


def figure_4(report: Report) -> None:
    """Draw Fig. 4: whether regularity helps depends on the side of the threshold that the mean is on."""
    figure, axes = plt.subplots(3, 1, figsize=(5.5, 7), sharex=True)
    count = np.arange(26)
    for ax, letter, mean in zip(axes, "ABC", (13, 10.5, 8), strict=True):
        for order, marker in (1, "o"), (4, "s"):
            synapse = STANDARD.replace(order=order, noise="0 mV", rate=(mean + shortfall(order)) / STANDARD.window)
            label = f"N = {synapse.narrowing:g}: efficiency {synapse.at_most(10):.0%}"
            ax.plot(count, synapse.probability(count), marker + "--", lw=0.8, label=label)
        ax.axvline(10.5, color=BLACK, ls="--", lw=1)
        ax.set(
            title=f"{letter}  Mean count {mean} after a photon, threshold 10",
            ylabel="Probability",
            ylim=(0, 0.3),
        )
        ax.legend(loc="upper right")
    ax.set_xlabel(COUNT)
    report.figure("fig04", figure)


def figures_5_and_7(report: Report) -> None:
    """Draw Figs. 5 and 7: the families of all thresholds, and the one curve that they collapse onto."""
    families = [family(threshold, 25 if report.quick else 60) for threshold in range(16)]
    figure, axes = plt.subplots(1, 3, figsize=(12, 3.6))
    colors = plt.cm.ScalarMappable(BoundaryNorm(np.arange(17) - 0.5, 256), "viridis")
    for each in families:
        draw_family(axes, each, color=colors.to_rgba(np.asarray(each.threshold)))
    figure.colorbar(colors, ax=axes, label=THRESHOLD, ticks=range(0, 16, 3), pad=0.02).minorticks_off()
    report.figure("fig05", figure)
    score_pair(report, "Fig. 5", solved(50, 3), "0.087", "34")
    score_pair(report, "Fig. 5", solved(200, 15), "0.173", "34")
    report.score("Fig. 5", "efficiency at 87.5 /s, threshold 6 (%)", "34", 100 * solved(87.5, 6).efficiency)

    figure, (together, apart) = plt.subplots(1, 2, figsize=(9, 3.8))
    for step, (threshold, marker) in enumerate(zip((0, 1, 3, 7, 15), MARKERS, strict=False)):
        variation = cv_dark(families[threshold])
        percent = 100 * families[threshold].efficiency
        together.plot(np.asarray(variation)[step::5], np.asarray(percent)[step::5], marker, label=str(threshold))
        apart.plot(variation + 0.01 * step, percent + 5 * step, marker + "-", ms=3, lw=0.8)
    together.set(title="A  One curve", xlabel="CV of the dark count, N/√M", ylabel=EFFICIENCY)
    apart.set(title="B  Moved apart in steps of 0.01 and 5%", xlabel="CV of the dark count, N/√M", ylabel=EFFICIENCY)
    together.legend(title=THRESHOLD)
    report.figure("fig07", figure)


def figure_6(report: Report) -> None:
    """Draw and score Fig. 6: equal efficiency at two rates that differ tenfold."""
    slow = solved(12, 0)
    fast = solved(120, 9)
    synapses = [slow, fast]
    figure, axes = plt.subplots(1, 2, figsize=(8, 3.8))
    count_panels(axes, synapses)
    report.figure("fig06", figure)
    score_pair(report, "Fig. 6", slow, "0.026", "64.2")
    score_pair(report, "Fig. 6", fast, "0.082", "64.2")


def figure_8(report: Report) -> None:
    """Draw and score Fig. 8: the rates and narrowings that give an efficiency of 50%."""
    half = solve_efficiency(STANDARD.replace(threshold=range(16)), 0.5)
    rate = half.rate / Hz
    slope = half.narrowing @ np.sqrt(rate) / rate.sum()
    figure, ax = plt.subplots()
    smooth = np.linspace(0, 200, 401)
    ax.plot(smooth, slope * np.sqrt(smooth), color=GREY, label=f"N = {slope:.4f} √rate")
    ax.plot(rate, half.narrowing, "o", label="Thresholds 0 to 15")
    ax.set(title="Rates and narrowings that give 50% efficiency", xlabel=RATE, ylabel=NARROWING)
    ax.legend()
    report.figure("fig08", figure)
    report.score("Fig. 8", "rate for 50% at threshold 0 (/s)", "12.208", rate[0])
    report.score("Fig. 8", "CV of the dark count for 50%", "0.0307", np.asarray(cv_dark(half))[0])
    report.score("Fig. 8", "N over the root of the rate", "0.0097", slope)
    report.score("Discussion", "rate for 50% at threshold 7 (/s)", "97.66", rate[7])
    halfway = solved(97.66, 7)
    report.score("Discussion", "narrowing at 97.66 /s, threshold 7", "0.0958", halfway.narrowing)
    report.score("Discussion", "efficiency at 97.66 /s, threshold 7 (%)", "50", 100 * halfway.efficiency, kind="fitted")
    score_pair(report, "Discussion", solved(102.54, 7), "0.1486", "22.7")
    drifted = 100 * np.asarray(drift(half, rate="5%").efficiency)[7]
    report.score("Discussion", "efficiency after a rise of 5% in rate, with N held (%)", "17.6", drifted)


def figure_9(report: Report) -> None:
    """Draw and score Fig. 9: the counts at four rates, with nearly equal narrowing."""
    # At each rate, the threshold whose narrowing is nearest the paper's 0.24.
    synapses = []
    for rate in 50, 100, 200, 400:
        candidates = every_threshold(STANDARD.replace(rate=rate * Hz))
        nearest = np.abs(candidates.narrowing - 0.24).argmin()
        synapses.append(solved(rate, np.asarray(candidates.threshold)[nearest]))
    figure, axes = plt.subplots(2, 2, figsize=(9, 6.5))
    count_panels(axes.flat, synapses)
    report.figure("fig09", figure)
    cause = "A misprint, it seems: the 2005 paper gives 34.2% for the same rate and threshold."
    for synapse, stated in zip(synapses, ("1", "5", "12", "32"), strict=True):
        case = f"{synapse.rate / Hz:g} /s, N near 0.24, threshold {synapse.threshold}"
        report.score("Fig. 9", f"efficiency at {case} (%)", stated, 100 * synapse.efficiency, cause=cause)


def run(report: Report) -> None:
    """Draw and score each figure."""
    for figure in figure_1, figure_2, figure_3, figure_4, figures_5_and_7, figure_6, figure_8, figure_9:
        figure(report)
