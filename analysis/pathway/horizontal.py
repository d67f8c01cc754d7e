"""All rods shift by 0.5 mV: what must a live horizontal cell do to restore detection, and what does a photon pay?"""

import itertools

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from rodcircuit import Circuit, Photons, simulate, sweep
from rodcircuit.drawing.intervals import points
from rodcircuit.drawing.legends import legend_beside
from rodcircuit.drawing.style import COLORS, GREY, MARKERS

from ..beyond.tables import write
from ..report import Report
from .effort import error_effort

RODS, FIELD = 25, 2500  # on the bipolar cell, and on the cat's horizontal cell (van Rossum & Smith 1998)
SHIFTS = (-0.5, 0.0, 0.5)  # mV
COLUMNS = ["fp_per_s", "fp_low", "fp_high", "silent_fraction", "response_mv"]


def run(report: Report) -> None:
    gains, taus = ((3,), (0.5,)) if report.quick else ((1, 3, 10, 30), (0.5, 5.0))
    effort, tables = error_effort(report), []
    for gain, tau in [(0, np.nan), *itertools.product(gains, taus)]:
        loop = {"horizontal_feedback.gain": gain, "horizontal_feedback.tau": f"{tau} s"} if gain else {}
        circuit = Circuit(RODS).with_values(loop)
        errors = sweep(circuit, vary={"horizontal.offset": [f"{each} mV" for each in SHIFTS]}, **effort).table()
        alone = _kept(circuit, 1)
        costs = {f"photon_kept_{RODS}_rods": alone, "flash_kept": _kept(circuit, RODS)}
        costs[f"photon_kept_{FIELD}_rods"] = _kept(circuit.with_values({"rods": FIELD}), 1) if gain else alone
        tables.append(pd.DataFrame({"gain": gain, "tau_s": tau, "shift_mv": SHIFTS, **errors[COLUMNS], **costs}))
    table = pd.concat(tables)
    write(report, "horizontal", table)
    report.figure("horizontal", _drawn(table))


def _kept(circuit: Circuit, lit: int) -> float:
    """The share of a noiseless rod's peak that reaches its terminal, when `lit` rods each catch a photon."""
    quiet, light = circuit.with_noise(rod=False), Photons("0 s", np.arange(lit))
    trace = simulate(quiet, light, "0.4 s", record=["rod", "terminal"], sample="4 ms", settle="4 ms", seed=1)
    return float(trace["terminal"][0].min() / trace["rod"][0].min())


def _drawn(table: pd.DataFrame) -> Figure:
    figure, (down, up, cost) = plt.subplots(1, 3, figsize=(10, 3.2), sharex=True)
    still = table[table["gain"] == 0]
    for (tau, live), color, marker in zip(table.groupby("tau_s"), COLORS, MARKERS, strict=False):
        look = {"color": color, "marker": marker}
        lower, _, higher = (rows for _, rows in pd.concat([still, live]).groupby("shift_mv"))
        loop = 1 + lower["gain"]
        points(down, loop, lower["fp_per_s"], lower["fp_low"], lower["fp_high"], look)
        up.plot(loop, higher["silent_fraction"], **look)
        cost.plot(loop, lower[f"photon_kept_{RODS}_rods"], **look, label=f"τ = {tau:g} s, one photon")
        cost.plot(loop, lower["flash_kept"], **look, linestyle="--", fillstyle="none", label="one in every rod")
    for ax, column in ((down, "fp_per_s"), (up, "silent_fraction")):
        ax.axhline(still[column][still["shift_mv"] == 0].item(), color=GREY, linewidth=0.9)
    cost.plot([], color=GREY, linewidth=0.9, label="held still, no shift")
    down.set(title="Rods 0.5 mV lower", ylabel="false positives (1/s)", xscale="log", yscale="log")
    up.set(title="Rods 0.5 mV higher", ylabel="photons with no response", xlabel="1 + gain of the loop", ylim=(0, 1))
    cost.set(title=f"The cost, with {RODS} rods", ylabel="share of the peak that is kept", ylim=(0, 1.05))
    legend_beside(cost)
    return figure
