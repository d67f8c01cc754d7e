"""Rao, Buchsbaum & Sterling (1994): Figs. 2 to 4."""

import matplotlib.pyplot as plt
import numpy as np
from brian2 import Hz, ms
from scipy import stats

from rodcircuit.drawing.style import BLACK, BLUE, ORANGE
from rodcircuit.theory.rao_1994 import CONVERGENCE, Miniature, false_probability, least_rate

from .report import Report

EXTENTS = (25, 50, 75)  # ms
COARSE = "The Gaussian tail beyond (S/σ)/2, which the paper's appendix defines, is smaller than it prints."


def figure_2(report: Report) -> None:
    """Draw Fig. 2: one vesicle's potential, and the long intervals that look like a photon."""
    figure, ((shape, step), (voltage, intervals)) = plt.subplots(2, 2, figsize=(8, 6))
    miniature = Miniature.from_extent()
    width = miniature.half_width / ms
    decay = miniature.decay / ms
    extent = miniature.extent / ms

    time = np.linspace(0, 60, 1201)
    start = time[miniature.shape(time * ms) >= 0.5][0]
    miniature.plot(shape)
    for name, left, length in ("τ", start, width), ("γ", start + width, decay):
        shape.annotate("", (left, -0.5), (left + length, -0.5), arrowprops={"arrowstyle": "<->"})
        shape.text(left + length / 2, -0.55, f"{name} = {length:.1f} ms", ha="center", va="top")
    shape.set_title("A  One vesicle's potential")

    level = 1 / (5 * np.sqrt(CONVERGENCE["cat"][0]))
    rise = stats.gamma(4, scale=decay / stats.gamma.ppf(level, 4))
    time = np.linspace(0, 200, 201)
    step.plot(time, rise.cdf(time))
    step.plot(decay, level, "o", color=BLACK)
    step.text(decay + 10, level, "1/(5√n) of the peak, at γ", va="center")
    step.set(title="A  Reading γ from a light step", xlabel="Time (ms)", ylabel="Voltage / peak")

    deviation = np.linspace(-4, 4, 401)
    tail = stats.norm.sf(1)
    voltage.plot(deviation, stats.norm.pdf(deviation))
    voltage.fill_between(
        deviation, stats.norm.pdf(deviation), where=deviation >= 1, color=ORANGE, label=f"y = {tail:.3f}"
    )
    voltage.set(title="B  The dendrite in the dark", xlabel="Voltage (SDs)", ylabel="Density (per SD)")
    voltage.legend()

    rate = least_rate() / Hz
    time = np.linspace(0, 150, 301)
    density = stats.expon.pdf(time, scale=1000 / rate)
    intervals.plot(time, density)
    intervals.fill_between(time, density, where=time >= extent - 1e-9, color=ORANGE, label="y: longer than T")
    intervals.set(title=f"C  Intervals at {rate:.1f} /s", xlabel="Interval (ms)", ylabel="Density (per ms)")
    intervals.legend()
    report.figure("fig02", figure, stand_in="four low-pass stages replace the rabbit cell's step response in A")
    report.score("Fig. 2B", "y, the tail beyond one SD", "0.16", tail)


def figure_3(report: Report) -> None:
    """Draw and score Fig. 3: the least release rate against S/σ, false positives and convergence."""
    figure, (signal, errors, rods) = plt.subplots(1, 3, figsize=(11, 3.6))
    ratios = np.linspace(0.1, 10, 100)
    probabilities = np.geomspace(1e-7, 0.3, 100)
    for extent, stated in zip(EXTENTS, ("74", "37", "25"), strict=True):
        signal.plot(ratios, least_rate(extent=extent * ms, signal_to_noise=ratios) / Hz, label=f"T = {extent} ms")
        errors.semilogx(probabilities, least_rate(extent=extent * ms, false_probability=probabilities) / Hz)
        rods.plot(range(1, 111), least_rate(extent=extent * ms, rods=range(1, 111)) / Hz)
        rate = least_rate(extent=extent * ms) / Hz
        signal.plot(5, rate, "o", color=BLACK)
        report.score("Fig. 3A", f"least rate at T = {extent} ms (/s)", stated, rate)
    for (species, span), marker in zip(CONVERGENCE.items(), "os^Dv", strict=True):
        label = f"{species}, {'–'.join(map(str, sorted(set(span))))} rods"
        rods.plot(span[1], least_rate(species=species) / Hz, marker, color=BLACK, label=label)
    signal.set(title="A", xlabel="S/σ", ylabel="Least rate (vesicles/s)")
    errors.set(title="B", xlabel="Probability of a false positive")
    rods.set(title="C", xlabel="Rods on the bipolar cell", ylim=(0, 250))
    signal.legend()
    rods.legend(loc="upper left")
    report.figure("fig03", figure)

    cat = least_rate() / Hz
    safer = least_rate(false_probability=false_probability(5) / 10) / Hz
    report.score("Abstract", "least rate (/s)", "40", cat, cause="The paper rounds to tens.", redone=round(cat, -1))
    cause = "The paper drops the fraction of 47.56 /s."
    report.score(
        "Fig. 3B", "rate for ten times fewer false positives (/s)", "47", safer, cause=cause, redone=np.floor(safer)
    )
    rise = 100 * (least_rate(false_probability=0.001) / Hz / cat - 1)
    report.score("Discussion", "rise in rate from S/σ = 5 to a probability of 0.001 (%)", "25", rise, about=True)
    report.score("Fig. 3C", "rabbit's rate over cat's", "2", least_rate(species="rabbit") / Hz / cat, about=True)


def figure_4(report: Report) -> None:
    """Draw and score Fig. 4: how the voltages in darkness and after a photon overlap."""
    figure, axes = plt.subplot_mosaic("ABE;CDE", figsize=(11, 5.2))
    for ratio, whole, overlap in (5, "A", "B"), (2, "C", "D"):
        middle = ratio / 2
        for name, voltage in (
            (whole, np.linspace(-4, 9, 521)),
            (overlap, middle + np.linspace(-1.5, 2.5, 401)),
        ):
            dark = stats.norm.pdf(voltage)
            axes[name].plot(voltage, dark, color=BLUE, label="Dark")
            axes[name].plot(voltage, stats.norm.pdf(voltage, ratio), color=ORANGE, label="One photon")
            axes[name].fill_between(voltage, dark, where=voltage >= middle, color=BLUE, alpha=0.4, lw=0)
            axes[name].axvline(middle, color=BLACK, ls="--", lw=1)
            axes[name].set(xlabel="Bipolar voltage (σ)", ylabel="Density (per σ)")
        axes[whole].set_title(f"{whole}  S/σ = {ratio}")
        axes[overlap].set_title(f"{overlap}  False positives: {false_probability(ratio):.2g}")
        axes[overlap].set_ylim(0, 2 * stats.norm.pdf(middle))
    axes["C"].legend(loc="upper right")
    ratios = np.linspace(0, 10, 101)
    axes["E"].semilogy(ratios, false_probability(ratios), label="Ours")
    stated = {2: "0.17", 2.5: "0.11", 5: "0.01", 10: "4e-7"}
    axes["E"].plot(list(stated), list(map(float, stated.values())), "o", color=BLACK, label="The paper's text")
    axes["E"].set(title="E", xlabel="S/σ", ylabel="Probability of a false positive")
    axes["E"].legend()
    report.figure("fig04", figure)
    for stated_ratio, text in stated.items():
        report.score(
            "Fig. 4E",
            f"false positive probability at S/σ = {stated_ratio}",
            text,
            false_probability(stated_ratio),
            cause=COARSE,
        )


def run(report: Report) -> None:
    """Draw and score each figure."""
    figure_2(report)
    figure_3(report)
    figure_4(report)
