"""Figs. 6 and 7: the area product of quanta and of channels."""

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.figure import Figure, SubFigure
from scipy.signal import lfilter

from rodcircuit.drawing.style import BLACK, BLUE, COLORS, GREY, RED
from rodcircuit.quantal import (
    AreaProduct,
    CompoundBinomial,
    Quantum,
    area_product,
    expected_sweeps,
    synthetic_sweeps,
)

from ..report import Report

# Ten sites, evenly spread so that ⟨p⟩ = 0.25 and p′ = 0.33.
RELEASE = CompoundBinomial(0.25 + np.sqrt(0.02 * 27 / 11) * np.linspace(-1, 1, 10))
SILENCE = CompoundBinomial(0)
LATENCY = ("2 ms", "4.5 ms")
BEFORE, AFTER = 400, 800  # samples of 1 ms
TIME = np.arange(-BEFORE, AFTER)
SHOWN = (-50, 450)  # ms
NOISE = 0.5
SCENARIOS = {"no noise": (0, "0 Hz"), "noise": (NOISE, "0 Hz"), "noise and miniatures": (NOISE, "0.83 Hz")}


def brief(channels: int | None = None, latency: tuple[str, ...] = LATENCY) -> Quantum:
    """Return the paper's brief quantum, G1."""
    return Quantum(decay="40 ms", rise="4 ms", channels=channels, latency=latency)


def prolonged(channels: int | None = None) -> Quantum:
    """Return the paper's prolonged quantum, G2. With a fifth of G1's channels, each channel is of the same size."""
    return Quantum(size=0.2 if channels else 0.17, decay="120 ms", rise="20 ms", channels=channels, latency=LATENCY)


def record(
    quantum: Quantum | list[Quantum],
    sweeps: int,
    seed: int,
    noise: float = 0,
    miniatures: str = "0 Hz",
    release: CompoundBinomial = RELEASE,
) -> np.ndarray:
    """Return simulated sweeps, one in each row, sampled every millisecond."""
    random = np.random.default_rng(seed)
    return synthetic_sweeps(
        release.simulate(sweeps, seed=random),
        quantum,
        duration=f"{BEFORE + AFTER} ms",
        dt="1 ms",
        stimulus=f"{BEFORE} ms",
        noise_sd=noise,
        miniatures=miniatures,
        seed=random,
    )


def analyse(sweeps: np.ndarray) -> AreaProduct:
    """Return the area product of sweeps, with the time before the stimulus as their baseline."""
    return area_product(sweeps, baseline=(0, BEFORE))


def smooth(trace: np.ndarray) -> np.ndarray:
    """Return a trace after a 25 Hz low-pass filter, for display."""
    memory = np.exp(-2 * np.pi * 0.025)
    return lfilter([1 - memory], [1, -memory], trace)


def scaled(mean: np.ndarray, product: np.ndarray) -> np.ndarray:
    """Return A(t), scaled to the mean's area within the response. Beyond it both areas would only gather noise."""
    response = smooth(mean) > 0.1 * smooth(mean).max()
    return product * mean[response].sum() / product[response].sum()


def run(report: Report) -> None:
    """Draw Figs. 6 and 7."""
    report.figure("fig06", basis())
    figure = plt.figure(figsize=(12, 11))
    top, middle, bottom = np.ravel(np.array(figure.subfigures(3, 1, height_ratios=[1, 1.7, 1.2])))
    samples(top)
    time_courses(middle)
    channels(bottom)
    report.figure("fig07", figure)


def basis() -> Figure:
    """Draw Fig. 6: why the area product tells a quantum from a channel."""
    site = CompoundBinomial(0.5)
    time = np.arange(500) / 10
    figure, panels = plt.subplots(2, 4, figsize=(11.5, 5.5), sharex=True)
    figure.suptitle("One site with p = 0.5, height h = 1 and τ = 10 ms. Four sweeps, and exact averages")
    quanta = {
        "A: a quantum": Quantum(decay="10 ms", latency=("2 ms", "2 ms")),
        "B: a channel": Quantum(decay="10 ms", channels=1),
    }
    for (single, crossed, means, ratio), (name, quantum) in zip(panels, quanta.items(), strict=True):
        sweeps = synthetic_sweeps([1, 0, 1, 1], quantum, duration="200 ms", dt="0.1 ms", seed=1)
        single.plot(time, sweeps[:, :500].T)
        crossed.plot(time, (sweeps * sweeps.sum(axis=1, keepdims=True) / 10)[:, :500].T)
        exact = expected_sweeps(site, quantum, duration="50 ms", dt="0.1 ms")
        means.plot(time, exact.mean, label="⟨y(t)⟩ (h)")
        means.plot(time, exact.product * 100, label="A(t) (h²τ)")
        ratio.plot(time[1:], 1000 * exact.product[1:] / exact.mean[1:])
        single.set(title=name, ylabel="y(t) (h)")
        crossed.set(ylabel="S · y(t) (h² ms)")
        means.set(ylabel="Average")
        ratio.set(ylabel="A(t)/⟨y(t)⟩ (h ms)", ylim=(0, 60))
        means.legend()
    for ax in panels[1]:
        ax.set_xlabel("Time (ms)")
    return figure


def responses(noise: float, miniatures: str) -> dict[str, np.ndarray]:
    """Return 200 sweeps of each kind of synapse, all on the same background."""
    background = record(brief(), 200, 5, noise, miniatures, SILENCE)
    background += record(prolonged(), 200, 6, 0, miniatures, SILENCE)
    first = record(brief(), 200, 1)
    second = record(prolonged(), 200, 2)
    both = record([brief(), prolonged()], 200, 3)
    scattered = record([brief(latency=("2 ms", "60 ms")), prolonged()], 200, 4)
    signals = {"G1": first, "G2": second, "G12": first + second, "G3": both, "G3, scattered": scattered}
    return {name: signal + background for name, signal in signals.items()}


def samples(figure: SubFigure) -> None:
    """Draw Fig. 7A: single sweeps of each kind of synapse."""
    figure.suptitle("A: single sweeps, without (blue) and with (grey) noise and miniatures, filtered at 25 Hz")
    clean = responses(*SCENARIOS["no noise"])
    noisy = responses(*SCENARIOS["noise and miniatures"])
    del clean["G3"]
    clean["G2, 2 channels a quantum"] = record(prolonged(2), 200, 2)
    for ax, (name, sweeps) in zip(np.ravel(figure.subplots(1, 5)), clean.items(), strict=True):
        offsets = np.arange(3) * 1.3 * max(sweeps[:3].max(), 0.6)
        if name in noisy:
            ax.plot(TIME, smooth(noisy[name][:3]).T + offsets, color=GREY, linewidth=0.5)
        ax.plot(TIME, smooth(sweeps[:3]).T + offsets, color=BLUE, linewidth=1)
        ax.set(title=name, xlabel="Time (ms)", ylabel="y (units, offset)", xlim=SHOWN)


def time_courses(figure: SubFigure) -> None:
    """Draw Fig. 7B: the mean responses, and how the scaled area products differ from them."""
    figure.suptitle("B: means of 200 sweeps, and how the scaled area product differs from them")
    means, differences = np.reshape(figure.subplots(2, 5, sharex=True, sharey="row"), (2, 5))
    for (label, scenario), color in reversed(list(zip(SCENARIOS.items(), COLORS, strict=False))):
        for mean, difference, (name, sweeps) in zip(means, differences, responses(*scenario).items(), strict=True):
            result = analyse(sweeps)
            mean.plot(TIME, smooth(result.mean), color=color, linewidth=1, label=label)
            difference.plot(TIME, smooth(scaled(result.mean, result.corrected) - result.mean), color=color, linewidth=1)
            mean.set(title=name, xlim=SHOWN)
            difference.set(xlabel="Time (ms)")
    means[0].set_ylabel("⟨y(t)⟩ (units)")
    differences[0].set_ylabel("sA(t) − ⟨y(t)⟩ (units)")
    means[1].legend(loc="upper left")


def channels(figure: SubFigure) -> None:
    """Draw Fig. 7C: the area products of quanta that are made of channels."""
    figure.suptitle("C: 1000 noisy sweeps of quanta made of channels. Black lines are exact")
    added, mixed, *ratios = np.ravel(figure.subplots(1, 4))
    for ax, channel_count in zip(ratios, (50, 10), strict=True):
        quanta = brief(channel_count), prolonged(channel_count // 5)
        first, second = (record(quantum, 1000, seed) for seed, quantum in enumerate(quanta))
        noise = np.random.default_rng(2).normal(0, NOISE, first.shape)
        results = [analyse(signal + noise) for signal in (first, second, first + second)]
        theory = [expected_sweeps(RELEASE, each, duration=f"{AFTER} ms", dt="1 ms") for each in quanta]
        exact = [np.array([each.mean, 1000 * each.product]) for each in theory]
        for name, result, traces in zip(("G1", "G2", "G12"), results, [*exact, exact[0] + exact[1]], strict=True):
            mean, product = smooth(traces)
            clear = np.flatnonzero(mean > 0.08)
            measured_ratio = (smooth(result.corrected) / smooth(result.mean))[BEFORE + clear]
            ax.plot(clear, measured_ratio, ".", markersize=2.5, label=name)
            ax.plot(clear, product[clear] / mean[clear], color=BLACK, linewidth=0.7)
            if channel_count == 50:
                added.plot(TIME, smooth(result.corrected), label=name)
        ax.set(
            title=f"{channel_count} and {channel_count // 5} channels", ylabel="A(t)/⟨y(t)⟩ (unit ms)", ylim=(0, None)
        )
        ax.legend(markerscale=3, ncols=3, loc="lower center", columnspacing=0.5, handletextpad=0)
        if channel_count == 50:
            g1, g2, g12 = results
            excess = g12.corrected - g1.corrected - g2.corrected
            added.plot(TIME, smooth(excess), color=GREY, label="G12 − G1 − G2")
            mix = scaled(g12.mean, g12.corrected)
            mixed.plot(TIME, smooth(g12.mean), color=BLUE, label="⟨y(t)⟩")
            mixed.plot(TIME, smooth(mix), color=RED, label="sA(t)")
            mixed.plot(TIME, smooth(mix - g12.mean), color=GREY, label="difference")
            mixed.plot(scaled(mean, product) - mean, color=BLACK, linewidth=0.7)
    added.set(title="Area products add", ylabel="A(t) (unit² ms)", xlim=SHOWN)
    mixed.set(title="A mix, G12", ylabel="Response (units)", xlim=SHOWN)
    for ax in (added, mixed):
        ax.legend()
    for ax in (added, mixed, *ratios):
        ax.set_xlabel("Time (ms)")
