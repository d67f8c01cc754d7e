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
from rodcircuit.units import Value

from ..beyond.tables import write
from ..report import Report
from .effort import error_effort

RODS = 25  # on the bipolar cell
FIELD = 2500  # rods on the cat's horizontal cell (van Rossum & Smith 1998)
SHIFTS = (-0.5, 0.0, 0.5)  # mV
COLUMNS = ["fp_per_s", "fp_low", "fp_high", "silent_fraction", "response_mv"]


def run(report: Report) -> None:
    """Measure the errors and the cost to a photon at each gain and time constant of the feedback."""
    gains = (3,) if report.quick else (1, 3, 10, 30)
    taus = (0.5,) if report.quick else (0.5, 5.0)
    effort = error_effort(report)
    tables = []
    for gain, tau in [(0, np.nan), *itertools.product(gains, taus)]:
        feedback: dict[str, Value] = {}
        if gain:
            feedback = {"horizontal_feedback.gain": gain, "horizontal_feedback.tau": f"{tau} s"}
        circuit = Circuit(RODS).with_values(feedback)
        errors = sweep(circuit, vary={"horizontal.offset": [f"{each} mV" for each in SHIFTS]}, **effort).table()
        alone = _peak_kept(circuit, 1)
        costs = {f"photon_kept_{RODS}_rods": alone, "flash_kept": _peak_kept(circuit, RODS)}
        costs[f"photon_kept_{FIELD}_rods"] = _peak_kept(circuit.with_values({"rods": FIELD}), 1) if gain else alone
        tables.append(pd.DataFrame({"gain": gain, "tau_s": tau, "shift_mv": SHIFTS, **errors[COLUMNS], **costs}))
    table = pd.concat(tables)
    write(report, "horizontal", table)
    report.figure("horizontal", _draw(table))


def _peak_kept(circuit: Circuit, lit: int) -> float:
    """Return the fraction of a noiseless rod's peak that reaches its terminal, when `lit` rods catch a photon."""
    quiet = circuit.with_noise(rod=False)
    light = Photons("0 s", np.arange(lit))
    trace = simulate(quiet, light, "0.4 s", record=["rod", "terminal"], sample="4 ms", settle="4 ms", seed=1)
    return float(trace["terminal"][0].min() / trace["rod"][0].min())


def _draw(table: pd.DataFrame) -> Figure:
    """Draw the errors after a shift either way, and the cost, against the feedback's gain."""
    figure, (down, up, cost) = plt.subplots(1, 3, figsize=(10, 3.2), sharex=True)
    still = table[table["gain"] == 0]
    for (tau, live), color, marker in zip(table.groupby("tau_s"), COLORS, MARKERS, strict=False):
        style = {"color": color, "marker": marker}
        lower, _, higher = (rows for _, rows in pd.concat([still, live]).groupby("shift_mv"))
        one_plus_gain = 1 + lower["gain"]
        points(down, one_plus_gain, lower["fp_per_s"], lower["fp_low"], lower["fp_high"], style)
        up.plot(one_plus_gain, higher["silent_fraction"], **style)
        cost.plot(one_plus_gain, lower[f"photon_kept_{RODS}_rods"], **style, label=f"τ = {tau:g} s, one photon")
        cost.plot(
            one_plus_gain, lower["flash_kept"], **style, linestyle="--", fillstyle="none", label="one in every rod"
        )
    for ax, column in ((down, "fp_per_s"), (up, "silent_fraction")):
        ax.axhline(still[column][still["shift_mv"] == 0].item(), color=GREY, linewidth=0.9)
    cost.plot([], color=GREY, linewidth=0.9, label="held still, no shift")
    down.set(title="Rods 0.5 mV lower", ylabel="false positives (1/s)", xscale="log", yscale="log")
    up.set(title="Rods 0.5 mV higher", ylabel="photons with no response", xlabel="1 + gain of the loop", ylim=(0, 1))
    cost.set(title=f"The cost, with {RODS} rods", ylabel="share of the peak that is kept", ylim=(0, 1.05))
    legend_beside(cost)
    return figure
