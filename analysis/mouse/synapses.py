"""Three papers' synapses, fitted to one cell: where each fails, where its threshold sits and what that costs."""

from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from brian2 import pA, volt
from matplotlib.axes import Axes

from rodcircuit import Circuit, FlashFamily, simulate
from rodcircuit.drawing.intervals import log_flashes, with_intervals
from rodcircuit.drawing.style import BLUE, GREEN, GREY, MARKERS, RED

from ..report import Report
from .fits import FITTED, PREDICTED, SYNAPSES
from .measuring import SEED, family_of, score

LOOKS: dict[str, Any] = {
    name: {"color": colour, "marker": marker}
    for name, colour, marker in zip(SYNAPSES, (RED, BLUE, GREEN), MARKERS, strict=False)
}
# Factors on k1, which move the threshold. Saturated receptors need large ones.
MOVES = {
    "steep Poisson": (0.01, 0.1, 10, 100),
    "shallow clockwork": (0.8, 0.9, 1.15, 1.3, 1.5),
    "regular bursts": (0.4, 30),
}
SHORT = "Half flash", "Exponent", "Largest", "Peak time", "Variance"


def threshold_of(circuit: Circuit) -> float:
    """The steady release, as a share of that in darkness, at which a tip's channels are open half of the time."""
    shares = np.geomspace(0.02, 3, 48)
    held = circuit.with_values({"rods": len(shares), "rebound": "off", "rod.thermal_rate": "0 Hz"})
    held = held.with_values({"horizontal.offset": np.log(shares) * circuit.si("release.efold") * volt})
    cgmp = simulate(held.with_noise(rod=False), None, "200 s", record="cgmp", sample="4 ms", seed=SEED)["cgmp"]
    shut = np.maximum.accumulate((np.asarray(cgmp) == 0).mean(axis=1))
    return float(np.interp(0.5, shut, shares, left=np.nan, right=np.nan))


def draw_families(ax: Axes, families: dict[str, FlashFamily]) -> None:
    half, exponent, largest = (FITTED[name].mean for name in ("half_flash", "exponent", "largest"))
    dense = np.geomspace(0.2, 10)
    ax.plot(dense, largest / (1 + (half / dense) ** exponent), color=GREY, lw=3, alpha=0.5, label="published")
    for name, family in families.items():
        with_intervals(ax, family.strengths, family.amplitudes, **LOOKS[name], ls="-", label=name)
    log_flashes(ax, "Flash (R*/rod)")
    ax.set(title="A  Flash family", ylabel="Peak current (pA)")


def draw_ratios(ax: Axes, families: dict[str, FlashFamily]) -> None:
    for place, each in enumerate(FITTED.values()):
        ax.fill_between(
            [place - 0.4, place + 0.4], *np.maximum(each.band, 0.01) / each.mean, color=GREY, alpha=0.3, lw=0
        )
    for shift, (name, family) in zip((-0.22, 0, 0.22), families.items(), strict=True):
        ratios = [getattr(family, result).scaled(1 / each.mean) for result, each in FITTED.items()]
        with_intervals(ax, np.arange(len(ratios)) + shift, ratios, **LOOKS[name])
    ax.set(title="B  The fitted quantities", ylabel="Simulated over published", yscale="log", ylim=(0.03, None))
    ax.set_xticks(range(len(SHORT)), SHORT, fontsize=8)
    ax.yaxis.set_major_formatter("{x:g}")


def draw_darkness(ax: Axes, circuits: dict[str, Circuit]) -> None:
    for place, (name, circuit) in enumerate(circuits.items()):
        current = np.ravel(simulate(circuit, None, "5 s", sample="4 ms", seed=SEED)["current"] / pA)
        ax.plot(
            0.004 * np.arange(len(current)), current - current.max() - 20 * place, color=LOOKS[name]["color"], lw=0.8
        )
    ax.set(title="C  Darkness", xlabel="Time (s)", ylabel="Current (pA, offset)")


def draw_costs(ax: Axes, name: str, moved: dict[float, FlashFamily]) -> None:
    lost, variance = np.array([(moved[x].photons_lost, moved[x].dark_variance) for x in sorted(moved)], float).T
    ax.plot(100 * lost, variance, **LOOKS[name], mfc="white")
    ax.plot(100 * np.array(moved[1].photons_lost, float), moved[1].dark_variance, **LOOKS[name], ms=7)
    ax.set(title="D  Moving the threshold", xlabel="Photons lost (%)", ylabel="Dark variance (pA²)", yscale="log")


def run(report: Report) -> dict[str, FlashFamily]:
    circuits = {name: recipe.circuit() for name, recipe in SYNAPSES.items()}
    families = {name: family_of(report, circuit) for name, circuit in circuits.items()}
    figure, ((hill, ratios), (darkness, costs)) = plt.subplots(2, 2, figsize=(8.5, 6.2))
    draw_families(hill, families)
    draw_ratios(ratios, families)
    draw_darkness(darkness, circuits)

    rows = []
    for name, circuit in circuits.items():
        score(report, SYNAPSES[name].name, families[name], FITTED, "fitted")
        score(report, SYNAPSES[name].name, families[name], PREDICTED, "prediction")
        moved = {1.0: families[name]}
        for factor in () if report.quick else MOVES[name]:
            moved[factor] = family_of(
                report, circuit.with_values({"cascade.k1": factor * circuit.si("cascade.k1")}), 0.25
            )
        draw_costs(costs, name, moved)
        for factor, family in sorted(moved.items()):
            k1 = factor * circuit.si("cascade.k1")
            values = (
                k1,
                threshold_of(circuit.with_values({"cascade.k1": k1})),
                *(getattr(family, x) for x in FITTED | PREDICTED),
            )
            rows.append([name, factor == 1, *(f"{x:.3g}" for x in values)])
    report.table("synapses", ["synapse", "fitted", "k1", "release_at_threshold", *FITTED, *PREDICTED], rows)

    floor = costs.get_ylim()[0]
    lost = 100 * np.array(PREDICTED["photons_lost"].band)
    costs.fill_between(lost, floor, FITTED["dark_variance"].band[1], color=GREY, alpha=0.3, lw=0)
    costs.set(xlim=(0, 100), ylim=(floor, None))
    figure.legend(*hill.get_legend_handles_labels(), loc="outside upper center", ncols=4)
    report.figure("synapses", figure)
    return families
