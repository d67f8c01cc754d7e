"""Figs. 1 to 5: depletion and refill along trains, in strontium, and at equilibrium."""

import matplotlib.pyplot as plt
import numpy as np
from brian2 import Hz
from matplotlib.figure import Figure

from rodcircuit.drawing.style import BLUE, COLORS, GREY, MARKERS, RED
from rodcircuit.quantal import Sites, Train, equilibrium, evoked_release, strontium_tail, train_statistics

from ..report import Report

TWO_KINDS = Sites(output=[0.8, 0.08], count=[20, 80], refill="5 Hz")
KINDS = ("high p", "low p")
STIMULI = np.arange(1, 11)


def run(report: Report) -> None:
    """Draw Figs. 1 to 5, and score the numbers in their legends."""
    report.figure("fig01", along_train(1.0, "No facilitation"))
    ninefold = np.geomspace(1, 9, len(STIMULI))
    report.figure("fig02", along_train(ninefold, "r rises ninefold, by equal factors (assumed)"))
    refilled = evoked_release(Sites(output=1, refill="5 Hz"), Train(2, "25 Hz")).available[1, 0]
    report.score("Fig. 1", "α", "0.181", refilled)
    high, low = evoked_release(TWO_KINDS, Train(1, facilitation=9)).p[0]
    report.score("Fig. 2", "facilitated p_o, low sites", "0.53", low)
    report.score(
        "Fig. 2",
        "facilitated p_o, high sites",
        "0.9999",
        high,
        cause="0.9999995 is cut, not rounded",
        redone=np.floor(high * 1e4) / 1e4,
    )
    paired_pulses(report)
    report.figure("fig04", strontium())
    report.figure("fig05", equilibria())


def along_train(facilitation: float | np.ndarray, title: str) -> Figure:
    """Draw Fig. 1 or 2: release along a train of ten stimuli, exact and simulated."""
    exact = evoked_release(TWO_KINDS, Train(len(STIMULI), "25 Hz", pause="2 s", facilitation=facilitation))
    simulated = train_statistics(exact.simulate(1000, seed=1), size=1)
    figure, ((probabilities, apparent), (available, covariance)) = plt.subplots(2, 2, figsize=(8.5, 6.5))
    figure.suptitle(f"{title}\nLines are exact; points with standard errors are 1000 simulated trains")
    for kind, name in enumerate(KINDS):
        probabilities.plot(STIMULI, exact.available[:, kind], "--", color=COLORS[kind], label=f"$p_A$, {name}")
        probabilities.plot(STIMULI, exact.p[:, kind], color=COLORS[kind], label=f"$p$, {name}")
    probabilities.set(title="A", xlabel="Stimulus", ylabel="Probability", ylim=(0, 1.25), xticks=STIMULI)
    probabilities.legend(ncols=2, loc="upper right")
    for color, label, line, points, errors in (
        (COLORS[0], "n′/N", exact.apparent_n / 100, simulated.apparent_n / 100, simulated.apparent_n_se / 100),
        (COLORS[1], "p′", exact.apparent_p, simulated.apparent_p, simulated.apparent_p_se),
        (COLORS[2], "⟨m⟩/N", exact.mean / 100, simulated.mean / 100, simulated.mean_se / 100),
    ):
        apparent.plot(STIMULI, line, color=color, label=label)
        apparent.errorbar(STIMULI, points, errors, fmt="o", color=color, markersize=3, linewidth=0.7)
    apparent.set(title="B", xlabel="Stimulus", ylabel="Fraction", ylim=(0, 2), xticks=STIMULI)
    apparent.legend(loc="upper left")
    available.plot(exact.available @ TWO_KINDS.count, exact.apparent_n, "o-")
    available.set(title="C", xlabel="Quanta available", ylabel="n′ (sites)", xlim=(0, 105), ylim=(0, 105))
    covariance.axhline(0, color=GREY, linewidth=0.6)
    covariance.plot(STIMULI[:-1], (exact.covariance() / exact.variance)[:-1], color=BLUE)
    covariance.errorbar(
        STIMULI,
        simulated.covariance / simulated.variance,
        simulated.covariance_se / simulated.variance,
        fmt="o",
        color=BLUE,
    )
    covariance.set(title="D", xlabel="Stimulus", ylabel="Covariance with the next / variance", xticks=STIMULI)
    return figure


def paired_pulses(report: Report) -> None:
    """Draw and score Fig. 3: the second output of a pair against the first."""
    sites = Sites(output=[0.8, 0.08], count=[1, 4], refill="5 Hz")
    figure, panels = plt.subplots(1, 2, figsize=(8, 3.6), sharey=True)
    for seed, (ax, factor, stated) in enumerate(zip(panels, (1, 3.2), ("1.66", "1.83"), strict=True)):
        exact = evoked_release(sites, Train(2, "25 Hz", facilitation=[1, factor]))
        pairs = exact.simulate(200_000, seed=seed)
        for sample, shift, color in (pairs[:200], -0.04, RED), (pairs[200:5200], 0.04, BLUE):
            first_outputs = [value for value in range(4) if (sample[:, 0] == value).sum() >= 5]
            second_outputs = [sample[sample[:, 0] == value, 1] for value in first_outputs]
            means, errors = np.array(
                [(outputs.mean(), outputs.std(ddof=1) / np.sqrt(len(outputs))) for outputs in second_outputs]
            ).T
            ax.errorbar(np.add(first_outputs, shift), means, errors, fmt="o", color=color, label=f"{len(sample)} pairs")
        first = np.array([0, 3])
        slope = exact.covariance()[0] / exact.variance[0]
        ax.plot(
            first,
            exact.mean[1] + slope * (first - exact.mean[0]),
            color=GREY,
            label="exact covariance/variance",
        )
        ax.set(title=f"{'AB'[seed]}: r × {factor} at the second", xlabel="First output (quanta)", xticks=range(4))
        estimates = train_statistics(pairs[:, 0].reshape(200, -1), size=1).apparent_n
        low, high = np.nanpercentile(estimates, [2.5, 97.5])
        quantity = "that run's n′, in the band of 95% of ours"
        words = f"{stated} in the paper's one run of 200 pairs"
        report.statement(f"Fig. 3{'AB'[seed]}", quantity, words, (low, high), float(stated))
    report.score("Fig. 3", "n′ at the first stimulus", "1.885", exact.apparent_n[0])
    panels[0].set(ylabel="Mean second output (quanta)", ylim=(0, None))
    panels[0].legend()
    report.figure("fig03", figure)


def strontium() -> Figure:
    """Draw Fig. 4: the miniatures that follow stimuli in strontium."""
    figure, panels = plt.subplots(3, 2, figsize=(8.5, 7), sharex=True, sharey="row")
    figure.suptitle("Assumed: refill at 5 /s, 0.1 miniatures /s at rest, release ∝ (1 + Sr)⁴")
    for (rates, filled, share), name, stimuli, output, residual in (
        (panels[:, 0], "A: one stimulus", 1, 0.8, 1.5),
        (panels[:, 1], "B: four at 10 Hz, in less strontium", 4, 0.5, 0.8),
    ):
        # The high site has five times the r and the resting rate of each low one.
        outputs = [output, 1 - (1 - output) ** 0.2]
        sites = Sites(output=outputs, count=[1, 5], release=[0.05, 0.01] * Hz, refill="5 Hz")
        train = Train(stimuli, "10 Hz")
        tail = strontium_tail(sites, train, residual=residual)
        for kind, label in enumerate(("the high p site", "the five low p sites")):
            rates.plot(tail.time, tail.rate[:, kind], label=label)
            filled.plot(tail.time, tail.available[:, kind])
        share.plot(tail.time, tail.rate[:, 0] / tail.rate.sum(axis=1), label="of miniatures")
        share.plot(train.times, tail.phasic[:, 0] / tail.phasic.sum(axis=1), "s", color=BLUE, label="of ⟨m⟩")
        rates.set(title=name)
        filled.set(ylim=(0, 1.05))
        share.set(xlabel="Time (s)", xlim=(-0.05, 1.2), ylim=(0, 0.6))
    for ax, label in zip(panels[:, 0], ("Miniatures (/s)", "$p_A$", "The high p site's share"), strict=True):
        ax.set_ylabel(label)
    panels[0, 0].legend()
    panels[2, 0].legend(loc="lower right")
    return figure


def equilibria() -> Figure:
    """Draw Fig. 5: release at equilibrium against the frequency of stimulation."""
    refill = np.random.default_rng(1).exponential(5, 100)
    sites = Sites(output=-np.expm1(-np.geomspace(0.003, 3, 100)), refill=refill * Hz)
    frequency = np.array([1, 2, 5, *range(10, 101, 10)])
    growth = 10 ** (frequency / 50)
    scenarios = {
        "1: r and refill constant": equilibrium(sites, frequency * Hz),
        "2: r grows": equilibrium(sites, frequency * Hz, facilitation=growth),
        "3: r and refill grow": equilibrium(sites, frequency * Hz, facilitation=growth, mobilization=frequency),
    }
    figure, ((output, apparent_n, apparent_p), distributions) = plt.subplots(2, 3, figsize=(10.5, 6.5))
    figure.suptitle("100 sites. Assumed: r from 0.003 to 3, evenly spaced in its logarithm")
    for (name, steady), color, marker in zip(scenarios.items(), COLORS, MARKERS, strict=False):
        output.plot(frequency, steady.mean, color=color, marker=marker, label=name)
        apparent_n.plot(frequency, steady.available.sum(axis=1), "--", frequency, steady.apparent_n, color=color)
        apparent_p.plot(frequency, steady.p.mean(axis=1), "--", frequency, steady.apparent_p, color=color)
        for ax, letter, shown in zip(distributions, "DEF", (1, 50, 100), strict=True):
            p = np.sort(steady.p[frequency == shown][0])
            ax.semilogx(p, np.arange(1, 101), color=color, marker=marker, markevery=10)
            ax.set(title=f"{letter}: {shown} Hz", xlabel="p", ylabel="Sites at or below p", xlim=(1e-4, 1.3))
    output.set(title="A", xlabel="Frequency (Hz)", ylabel="⟨m⟩ (quanta)", ylim=(0, None))
    apparent_n.set(title="B: n′ (solid), quanta available (dashed)", xlabel="Frequency (Hz)", ylabel="Sites")
    apparent_p.set(title="C: p′ (solid), ⟨p⟩ (dashed)", xlabel="Frequency (Hz)", ylabel="Probability")
    figure.legend(loc="outside lower center", ncols=3)
    return figure
