"""Figs. 6 to 11: noise, regularity and efficiency."""

from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from brian2 import Hz, mV, second

from rodcircuit.drawing.style import BLACK, COLORS, GREY, MARKERS
from rodcircuit.theory.schein_ahmad_2005 import CountingSynapse, noise_budget, shortfall, solve_order
from rodcircuit.theory.schein_ahmad_2006 import rescale

from ..report import Report
from .panels import (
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

RATES = (50, 100, 200, 400)  # vesicles a second


def mean_of_ten(order: float) -> CountingSynapse:
    """Return the synapse of Figs. 6 and 7, whose rate makes the mean count 10, and not M."""
    return STANDARD.replace(order=order, rate=(10 + shortfall(order)) / STANDARD.window)


def figure_6(report: Report) -> None:
    """Draw and score Fig. 6: how much rod noise widens the count's distribution."""
    figure, axes = plt.subplots(1, 3, figsize=(11, 3.4))
    # The panel, the order, the rod noise in mV, and the paper's SDs without and with that noise, and their ratio.
    panels = [
        ("A", 1, 0.2, "3.16", "3.19", "1.01"),
        ("B", 25, 0.2, "0.71", "0.82", "1.16"),
        ("C", 25, 0.4, "0.71", "1.10", "1.55"),
    ]
    for ax, (letter, order, noise, *stated) in zip(axes, panels, strict=True):
        count = np.arange(21) if order == 1 else np.arange(5, 16)
        sds = []
        for rod_noise, side, color in (0, 0.2, GREY), (noise, -0.2, COLORS[0]):
            synapse = mean_of_ten(order).replace(noise=rod_noise * mV)
            sds.append(synapse.count_sd())
            ax.bar(
                count + side,
                synapse.probability(count),
                0.4,
                color=color,
                label=f"{rod_noise} mV: SD {sds[-1]:.2f}",
            )
        ax.set(title=f"{letter}  Order {order}", xlabel=COUNT, ylabel="Probability", xticks=count[::5])
        ax.margins(y=0.2)
        ax.legend(loc="upper right")
        names = ["count SD with no rod noise", f"count SD with {noise} mV", "ratio of the SDs"]
        for name, text, ours in zip(names, stated, [*sds, sds[1] / sds[0]], strict=True):
            report.score(f"Fig. 6{letter}", f"{name}, order {order}", text, ours)
    report.figure("fig06", figure)


def figure_7(report: Report) -> None:
    """Draw and score Fig. 7: rod noise and vesicle noise in one unit."""
    figure, (scale, vectors) = plt.subplots(1, 2, figsize=(9, 3.8), width_ratios=[2, 3])
    noise_sds = np.array([0.1, 0.2, 0.3, 0.4])
    stated = {1: ("2.06", "1.54", "1.55"), 25: ("2.11", "0.34", "0.394")}
    for (order, (slope, vesicles, total)), color, marker in zip(stated.items(), COLORS, "Ds", strict=False):
        budget = noise_budget(mean_of_ten(order).replace(noise=noise_sds * mV))
        label = f"N = {order**-0.5:g}"
        scale.plot(noise_sds, budget.rod_quanta, marker + "-", color=color, mfc="none", label=label)
        vesicle_mv = budget.vesicle_voltage[1] / mV
        rod_mv = noise_sds[1]
        vectors.annotate("", (vesicle_mv, rod_mv), (0, 0), arrowprops={"arrowstyle": "->", "color": color})
        vectors.axvline(vesicle_mv, color=color, ls=":", lw=1)
        vectors.text(
            vesicle_mv + 0.02, rod_mv + 0.02, f"{label}\ntotal {np.hypot(vesicle_mv, rod_mv):.2f} mV", color=color
        )
        fitted = budget.rod_quanta @ noise_sds / (noise_sds @ noise_sds)
        report.score("Fig. 7A", f"quanta for each mV, {label}", slope, fitted)
        report.score("Fig. 7B", f"vesicle noise, {label} (mV)", vesicles, vesicle_mv)
        cause = "The paper combines values that it has rounded to two digits."
        report.score(
            "Fig. 7B",
            f"total noise, {label} (mV)",
            total,
            budget.total_voltage[1] / mV,
            cause=cause,
            redone=np.hypot(round(vesicle_mv, 2), rod_mv),
        )
    scale.set(title="A", xlabel="Rod noise (mV)", ylabel="Rod noise (vesicles)", xlim=(0, 0.42), ylim=(0, 0.9))
    scale.legend()
    vectors.axhline(noise_sds[1], color=BLACK, ls="--", lw=1)
    vectors.set(title="B", xlabel="Vesicle noise (mV)", ylabel="Rod noise (mV)", xlim=(0, 2), ylim=(0, 0.5))
    factor = noise_budget(mean_of_ten(1)).quanta_per_volt * mV
    conversions = (lambda voltage: voltage * factor, lambda quanta: quanta / factor)
    vectors.secondary_xaxis("top", conversions).set_xlabel("In vesicles, at N = 1")
    vectors.secondary_yaxis("right", conversions).set_ylabel("In vesicles, at N = 1")
    report.figure("fig07", figure)


def figure_8(report: Report) -> None:
    """Draw and score Fig. 8: the regularity that each threshold needs, and its efficiency."""
    regular = [solve_order(STANDARD.replace(threshold=threshold)) for threshold in (5, 6, 7)]
    figure, axes = plt.subplots(2, 2, figsize=(9, 6.5))
    count_panels(axes.flat, [POISSON.replace(threshold=0), *regular])
    report.figure("fig08", figure)

    report.score("Fig. 8A", "P(count ≤ 9), Poisson", "0.458", POISSON.at_most(9))
    for threshold, stated in (9, "0.22"), (8, "0.30"), (1, "189"), (0, "2052"):
        interval = POISSON.replace(threshold=threshold).false_interval / second
        report.score("Fig. 8A", f"false interval, Poisson, threshold {threshold} (s)", stated, interval)
    report.score("Fig. 8A", "windows for each false positive, Poisson, threshold 9", "2.2", 1 / POISSON.at_most(9))
    for threshold, stated in (1, "0.26"), (0, "0.029"):
        efficiency = 100 * POISSON.at_most(threshold, photons=1)
        report.score("Fig. 8A", f"efficiency, Poisson, threshold {threshold} (%)", stated, efficiency)
    report.score("Fig. 8A", "mean count after a photon", "8.19", POISSON.count_mean(photons=1))
    report.score("Fig. 8A", "count SD after a photon", "2.88", POISSON.count_sd(photons=1))
    rounded = "The paper gives two orders for this panel. This one may be 1/N² of an N rounded to three digits."
    panels = [
        ("B", "0.341", "1.11", "8.58", "8.55"),
        ("C", "0.235", "4.81", "18.0", "18.11"),
        ("D", "0.123", "34.2", "66.5", "66.10"),
    ]
    for synapse, (letter, narrowing, percent, order, other_order) in zip(regular, panels, strict=True):
        where = f"Fig. 8{letter}"
        case = f"threshold {synapse.threshold}"
        report.score(where, f"narrowing, {case}", narrowing, synapse.narrowing)
        report.score(where, f"efficiency, {case} (%)", percent, 100 * synapse.efficiency)
        report.score(where, f"order, {case}", order, synapse.order)
        report.score(
            where,
            f"order as first given, {case}",
            other_order,
            synapse.order,
            cause=rounded,
            redone=round(float(synapse.narrowing), 3) ** -2,
        )


def figure_9(report: Report) -> None:
    """Draw and score Fig. 9: narrowing and efficiency at four release rates."""
    figure, axes = plt.subplot_mosaic("AAABBB;CCDDEE", figsize=(11, 7))
    for rate, marker in zip(RATES, MARKERS, strict=False):
        solved = every_threshold(STANDARD.replace(rate=rate * Hz))
        axes["A"].plot(solved.threshold, solved.narrowing, marker + "--", label=f"{rate} /s")
        axes["B"].semilogy(solved.narrowing, 100 * solved.efficiency, marker + "--")
    for threshold, color, marker in zip((7, 6, 5), COLORS[4:], "osD", strict=False):
        standard = solve_order(STANDARD.replace(threshold=threshold))
        steps = np.array([rate * (threshold + 1) / 100 for rate in RATES])
        solved = solve_order(rescale(standard, threshold=steps[steps % 1 == 0] - 1))
        rates = solved.rate / Hz
        percent = 100 * standard.efficiency
        style: dict[str, Any] = {"color": color, "marker": marker, "ls": "--"}
        axes["B"].axhline(float(percent), color=color, ls=":", lw=1)
        axes["C"].plot(np.sqrt(rates), solved.narrowing, label=f"{percent:.3g}%", **style)
        axes["D"].plot(rates, 1 / solved.order, **style)
        axes["E"].plot(rates, solved.threshold, **style)
    axes["A"].set(title="A", xlabel=THRESHOLD, ylabel=NARROWING)
    axes["B"].set(title="B", xlabel=NARROWING, ylabel=EFFICIENCY)
    axes["C"].set(title="C", xlabel="√(dark rate in vesicles/s)", ylabel=NARROWING, xlim=(0, 21), ylim=(0, 0.72))
    axes["D"].set(title="D", xlabel=RATE, ylabel="1 / order", xlim=(0, 420), ylim=(0, 0.5))
    axes["E"].set(title="E", xlabel=RATE, ylabel=THRESHOLD, xlim=(0, 420), ylim=(0, 33))
    axes["A"].legend()
    axes["C"].legend(title="Efficiency")
    report.figure("fig09", figure)
    slower = 100 * solve_order(STANDARD.replace(rate="95 Hz", threshold=7)).efficiency
    report.statement("Results", "efficiency at 95 /s, threshold 7 (%)", "above 34.2", (34.2, 100), slower)
    for rate, threshold, stated in (50, 3, "0.087"), (200, 15, "0.173"), (400, 31, "0.245"):
        synapse = solve_order(STANDARD.replace(rate=rate * Hz, threshold=threshold))
        case = f"{rate} /s"
        report.score("Fig. 9B", f"narrowing at {case}, threshold {threshold}", stated, synapse.narrowing)
        report.score("Fig. 9B", f"efficiency at {case}, threshold {threshold} (%)", "34.2", 100 * synapse.efficiency)


def figure_10(report: Report) -> None:
    """Draw and score Fig. 10: how the interval between false positives changes narrowing and efficiency."""
    figure, (narrowing, efficiency) = plt.subplots(1, 2, figsize=(9, 3.8))
    intervals = np.array([200, 400, 800, 1600, 3200])
    thresholds = np.arange(2, 8)
    grid = solve_order(STANDARD.replace(threshold=thresholds[:, None]), intervals * second)
    for threshold, row in zip(thresholds, np.asarray(grid.narrowing), strict=True):
        narrowing.semilogx(intervals, row, "o-", color=GREY, lw=0.8)
        narrowing.text(3600, row[-1], str(threshold), va="center")
    for interval, narrowings, efficiencies, marker in zip(
        intervals, np.transpose(grid.narrowing), np.transpose(grid.efficiency), MARKERS, strict=False
    ):
        efficiency.semilogy(narrowings, 100 * efficiencies, marker + "--", label=f"{interval} s")
    narrowing.set(title="A  For thresholds 2 to 7", xlabel="False interval (s)", ylabel=NARROWING, xlim=(170, 4400))
    narrowing.set_xticks(intervals, map(str, intervals))
    narrowing.minorticks_off()
    efficiency.set(title="B", xlabel=NARROWING, ylabel=EFFICIENCY)
    efficiency.legend(title="False interval")
    report.figure("fig10", figure)
    cause = "The paper's values are those of N = 0.113, which is 0.1125 rounded up. Unrounded, N is 0.11248."
    for column, stated, percent in (0, "0.160", "36.2"), (-1, "0.113", "33.7"):
        case = f"threshold 7, {intervals[column]} s"
        exact = np.asarray(grid.narrowing)[-1, column]
        ours = 100 * np.asarray(grid.efficiency)[-1, column]
        rounded = np.floor(round(exact * 10_000) / 10 + 0.5) / 1000  # to four places, and then to three
        redone = 100 * STANDARD.replace(threshold=7, order=rounded**-2).efficiency
        report.score("Fig. 10", f"narrowing, {case}", stated, exact, cause=cause, redone=rounded)
        report.score("Fig. 10", f"efficiency, {case} (%)", percent, ours, cause=cause, redone=redone)


def figure_11(report: Report) -> None:
    """Draw and score Fig. 11: how the steepness of release changes narrowing and efficiency."""
    figure, (narrowing, efficiency) = plt.subplots(1, 2, figsize=(9, 3.8))
    panels = (10, "9.5", "9.1"), (5, "18.1", "8.2"), (3, "28.3", "7.2"), (2, "39.3", "6.1")
    for (efold, stated, mean), marker in zip(panels, MARKERS, strict=False):
        synapse = STANDARD.replace(efold=efold * mV)
        solved = every_threshold(synapse)
        fall = 100 * (1 - synapse.release_rate(-synapse.amplitude) / synapse.rate)
        narrowing.plot(solved.threshold, solved.narrowing, marker + "--", label=f"{fall:.1f}%, e-fold in {efold} mV")
        efficiency.semilogy(solved.narrowing, 100 * solved.efficiency, marker + "--")
        report.score("Fig. 11", f"fall in release, e-fold in {efold} mV (%)", stated, fall)
        cause = "The paper works from the rounded fall."
        redone = 10 - round(float(fall), 1) / 10
        report.score(
            "Fig. 11", f"M after a photon, e-fold in {efold} mV", mean, 10 - fall / 10, cause=cause, redone=redone
        )
    narrowing.set(title="A", xlabel=THRESHOLD, ylabel=NARROWING)
    efficiency.set(title="B", xlabel=NARROWING, ylabel=EFFICIENCY)
    narrowing.legend(title="Fall in release")
    report.figure("fig11", figure)
    steep = solve_order(STANDARD.replace(efold="2 mV", threshold=5))
    report.score("Fig. 11B", "narrowing, e-fold in 2 mV, threshold 5", "0.227", steep.narrowing)
    report.statement("Fig. 11B", "efficiency there (%)", "35 to 45", (35, 45), 100 * steep.efficiency)
    shallow = every_threshold(STANDARD.replace(efold="10 mV")).efficiency
    quantity = "greatest efficiency over the thresholds, e-fold in 10 mV (%)"
    report.statement("Fig. 11B", quantity, "never 35 to 45", (0, 35), 100 * np.max(shallow))


def run(report: Report) -> None:
    """Draw and score Figs. 6 to 11."""
    for figure in figure_6, figure_7, figure_8, figure_9, figure_10, figure_11:
        figure(report)
