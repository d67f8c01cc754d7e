"""How much the threshold may vary between rods, with its mean tuned at each spread."""

import matplotlib.pyplot as plt

from rodcircuit import Circuit, Discriminator, Spread, sweep
from rodcircuit.defaults import DARK_LIGHT
from rodcircuit.drawing.style import BLUE, GREY

from ..report import Report
from .tables import write

RODS = 25
OFFSET = "horizontal.offset"  # a rod that rests higher by some voltage has a threshold that is higher by as much
SPREADS = ["0 mV", "0.025 mV", "0.05 mV", "0.1 mV", "0.2 mV"]


def run(report: Report) -> None:
    """Draw and tabulate the photons missed against the spread of the threshold between rods."""
    result = sweep(
        Circuit(rods=RODS).with_parts(Spread(parameter=OFFSET)),
        vary={
            "spread.sd": SPREADS[::4] if report.quick else SPREADS,
            "spread.seed": [1] if report.quick else range(1, 6),
        },
        tune=f"{OFFSET}=-0.2mV:1mV",
        discriminator=Discriminator(false_rate=f"{DARK_LIGHT} Hz"),
        duration="100 s" if report.quick else "600 s",
        photons=100 if report.quick else 600,
        seed=1,
        progress=False,
    )
    table = result.table()
    means = table.groupby("spread.sd")["fn_fraction"].mean()
    figure, ax = plt.subplots()
    ax.plot(table["spread.sd"], table["fn_fraction"], "o", color=GREY, alpha=0.6, label="one draw of the rods")
    ax.plot(means.index, means, color=BLUE, label="mean")
    ax.set(xlabel="SD of the threshold between rods (mV)", ylabel="fraction of photons missed", ylim=(0, 1))
    ax.set_title(f"{RODS} rods, a photon of 1 mV, and {DARK_LIGHT:g} false positives a second for each rod")
    ax.legend(loc="lower right")
    report.figure("unlike-rods", figure)
    columns = ["spread.sd", "spread.seed", OFFSET, "fn_fraction", "fn_low", "fn_high", "note"]
    write(report, "unlike-rods", table[columns])
