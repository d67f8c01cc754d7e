"""Figs. 1 to 5: from the rod's voltage to a count of vesicles."""

import matplotlib.pyplot as plt
import numpy as np
from brian2 import Hz, ms, mV
from scipy import stats

from rodcircuit.circuit import Boltzmann
from rodcircuit.drawing.style import BLACK, BLUE, ORANGE
from rodcircuit.theory.schein_ahmad_2005 import interval_density, open_fraction, shortfall

from ..report import Report
from .panels import COUNT, POISSON, STANDARD, count_panels

QUIET = STANDARD.replace(noise="0 mV")
VOLTAGE = "Rod voltage from rest (mV)"


def figure_1(report: Report) -> None:
    """Draw and score Fig. 1: three ways to tell a photon from darkness by a count of vesicles."""
    # The figure rounds a photon's effect to 20%. In A a photon stops release.
    fifth = QUIET.replace(order=1, amplitude=-np.log(0.8) * STANDARD.efold)
    stopped = fifth.replace(amplitude="100 mV", threshold=0)
    regular = fifth.replace(order=STANDARD.order, threshold=8, rate=(10 + shortfall(STANDARD.order)) / STANDARD.window)
    figure, axes = plt.subplots(1, 3, figsize=(11, 3.6))
    count_panels(axes, [stopped, fifth.replace(threshold=9), regular])
    report.figure("fig01", figure)
    report.score("Fig. 1A", "dark windows with no vesicle (%)", "0.005", 100 * stopped.false_probability)
    cause = "The paper rounds the probability to 1 in 20,000."
    rounded = float(stopped.window) / round(float(stopped.false_probability), 5)
    report.score("Fig. 1A", "false interval (s)", "2000", float(stopped.false_interval), cause=cause, redone=rounded)


def figure_2(report: Report) -> None:
    """Draw and score Fig. 2: from the rod's voltage to open calcium channels and release."""
    half = Boltzmann().half_voltage
    dark = Boltzmann().dark_voltage
    voltage = np.linspace(-50, -5, 451) * mV
    opened = open_fraction(voltage, half_open=half)
    at_rest = open_fraction(dark, half_open=half)
    exponential = at_rest * STANDARD.release_rate(voltage - dark) / STANDARD.rate
    # Rieke & Schwartz's fit of calcium, in µM, as the figure's legend gives it.
    calcium, dark_calcium = (62 * np.exp((v - half) / (4 * mV)) + 0.5 for v in (voltage, dark))

    figure, ((whole, foot), (rate, closing)) = plt.subplots(2, 2, figsize=(8, 6))
    for ax in whole, foot:
        ax.plot(voltage / mV, opened, ":", label="Boltzmann")
        ax.plot(voltage / mV, exponential, label="Exponential")
        ax.plot(voltage / mV, at_rest * calcium / dark_calcium, "--", label="Calcium, scaled at rest")
        ax.set(xlabel="Rod voltage (mV)", ylabel="Open fraction")
    whole.set(title="A", ylim=(0, 1.05))
    foot.set(title="B", xlim=(-40, -35), ylim=(0.04, 0.2))
    foot.legend()
    shift = np.linspace(-3, 2, 51) * mV
    rate.plot(shift / mV, STANDARD.release_rate(shift) / Hz)
    rate.plot([-1, 0], STANDARD.release_rate([-1, 0] * mV) / Hz, "o", color=BLACK)
    rate.set(title="C", xlabel=VOLTAGE, ylabel="Release (vesicles/s)")
    closing.plot(voltage / mV, 100 * (1 - open_fraction(voltage - 1 * mV, half_open=half) / opened))
    closing.set(title="D", xlabel="Resting voltage (mV)", ylabel="Channels closed by one photon (%)")
    report.figure("fig02", figure)

    report.score("Eq. 3", "κ, the open fraction at rest", "0.12", at_rest)
    report.score("Eq. 4", "rate after a photon (/s)", "81.87", STANDARD.release_rate("-1 mV") / Hz)
    report.score("Fig. 2C", "rate at −0.3 mV (/s)", "94.2", STANDARD.release_rate("-0.3 mV") / Hz)
    closed = 100 * (1 - open_fraction(half - 1 * mV, half_open=half) / 0.5)
    report.score("Fig. 2D", "channels closed by a photon from half open (%)", "10", closed, about=True)


def figure_3(report: Report) -> None:
    """Draw Fig. 3: the distributions of voltage, release rate and expected count."""
    figure, (voltages, rates, means) = plt.subplots(1, 3, figsize=(11, 3.2))
    voltage = np.linspace(-2, 1, 301)
    rate = STANDARD.release_rate(voltage * mV) / Hz
    seconds = float(STANDARD.window)
    for name, color, mean in ("Dark", BLUE, 0), ("One photon", ORANGE, -STANDARD.amplitude / mV):
        density = stats.norm.pdf(voltage, mean, STANDARD.noise / mV)
        voltages.plot(voltage, density, color=color, label=name)
        rates.plot(rate, density / np.gradient(rate, voltage), color=color)
        means.plot(rate * seconds, density / np.gradient(rate * seconds, voltage), color=color)
    voltages.set(title="A", xlabel=VOLTAGE, ylabel="Density (per mV)")
    rates.set(title="B", xlabel="Release (vesicles/s)", ylabel="Density (per vesicle/s)")
    means.set(title="C", xlabel="M, rate × window (vesicles)", ylabel="Density (per vesicle)")
    figure.legend(loc="outside upper center", ncols=2)
    report.figure("fig03", figure)


def figure_4(report: Report) -> None:
    """Draw and score Fig. 4: trains, intervals and counts at several orders of regularity."""
    figure, axes = plt.subplots(3, 2, figsize=(8, 7.5), height_ratios=[2, 2, 3])
    rng = np.random.default_rng(2005)
    for row, letter, rate in zip(axes, "AB", (100, 80), strict=False):
        for ax, order in zip(row, (1, 25), strict=True):
            release_times = rng.gamma(order, 1000 / rate / order, (5, 50)).cumsum(axis=1)  # ms
            trains = [times[times < 100] for times in release_times]
            ax.eventplot(trains, linelengths=0.6)
            ax.set(title=f"{letter}  {rate} /s, order {order}", xlabel="Time (ms)", ylabel="Count", xlim=(0, 100))
            ax.set_yticks(range(5), [str(len(train)) for train in trains])
    intervals, counts = axes[2]
    time = np.linspace(0, 25, 501)
    count = np.arange(21)
    for order in 1, 9, 25, 100:
        synapse = QUIET.replace(order=order)
        intervals.plot(time, interval_density(synapse, time * ms) * ms, label=f"Order {order}")
        counts.plot(count, synapse.probability(count), "o--", lw=0.8, ms=3)
    intervals.set(title="C", xlabel="Interval (ms)", ylabel="Density (per ms)")
    counts.set(title="D", xlabel=COUNT, ylabel="Probability", xticks=count[::5])
    intervals.legend()
    report.figure("fig04", figure)
    for order, stated in (4, "9.625"), (25, "9.52"):
        report.score("Eq. A9", f"mean count at M = 10, order {order}", stated, QUIET.replace(order=order).count_mean())
    report.score("Eq. A8", "shortfall of the mean count, order 4", "0.375", 10 - QUIET.replace(order=4).count_mean())


def figure_5(report: Report) -> None:
    """Draw and score Fig. 5: the count's distribution, summed over the rod's noisy voltage."""
    figure, axes = plt.subplots(2, 2, figsize=(9, 5.5), sharex=True, height_ratios=[1, 2])
    step = 0.05  # mV, the paper's grid
    voltage = np.arange(-16, 17)[:, None] * step
    count = np.arange(21)
    weight = stats.norm.pdf(voltage, 0, STANDARD.noise / mV) * step
    for (total, joint), letter, order in zip(axes.T, "AB", (1, 25), strict=True):
        steady = QUIET.replace(order=order, rate=STANDARD.release_rate(voltage * mV))
        image = joint.pcolormesh(count, voltage[:, 0], weight * steady.probability(count), cmap="Blues")
        figure.colorbar(image, ax=joint, label="Probability in 0.05 mV")
        joint.set(xlabel=COUNT, ylabel=VOLTAGE, xticks=count[::5])
        total.bar(count, POISSON.replace(order=order).probability(count))
        total.set(title=f"{letter}  Order {order}, summed over voltage", ylabel="Probability")
    report.figure("fig05", figure)
    report.score("Fig. 5A", "probability of −0.3 mV, in 0.05 mV", "0.0324", weight[np.isclose(voltage, -0.3)][0])


def run(report: Report) -> None:
    """Draw and score Figs. 1 to 5."""
    for figure in figure_1, figure_2, figure_3, figure_4, figure_5:
        figure(report)
