"""What it takes for the events in a ganglion cell's field to be as few as the cat's.

Events are counted in one bipolar cell, by the 1998 paper's discriminator, and scaled to the field. Two bipolar
cells under one rod see the same vesicles, so an event counts once.
"""

import pandas as pd

from rodcircuit import Discriminator, preset, sweep
from rodcircuit.units import Value

from ..beyond.tables import write
from ..report import Report
from .effort import error_effort

MEASURED = (2, 6)  # events a second
# The values that change, and the share of photons that the criterion misses.
REMEDIES: list[tuple[dict[str, Value], float]] = [
    ({}, 0.5),
    ({}, 0.6),
    ({}, 0.7),
    ({}, 0.8),
    ({"release.rate": "200 Hz"}, 0.5),
    ({"release.rate": "400 Hz"}, 0.5),
    ({"release.order": 4}, 0.5),
    ({"rod.noise": "0.1 mV"}, 0.5),
]


def run(report: Report) -> None:
    """Tabulate the field's dark events under each remedy, and score the rate with no remedy."""
    pathway = preset("cat-pathway")
    cell = preset("cat").with_values({"rods": pathway["patch.convergence"]})
    effort = error_effort(report)
    if not report.quick:
        effort |= {"duration": "5000 s", "photons": 2000}
    remedies = REMEDIES[::4] if report.quick else REMEDIES
    rows = []
    for values, miss in remedies:
        circuit = cell.with_values(values)
        if values and not report.quick:  # the threshold is set again, on fewer rods to save time
            tuned = sweep(circuit, rods=8, tune="cascade.k1", **error_effort(report))
            circuit = circuit.with_values({"cascade.k1": tuned["cascade.k1"].item()})
        found = sweep(circuit, discriminator=Discriminator(miss=miss), **effort).table().iloc[0]
        cell_rates = found[["fp_per_s", "fp_low", "fp_high", "thermal_per_s"]].astype(float).fillna(0)
        false, low, high, thermal = cell_rates * pathway.rods / cell.rods
        change = ", ".join(f"{name}={value}" for name, value in values.items())
        row = {"change": change, "k1": circuit["cascade.k1"], "missed": found["fn_fraction"], "false_per_s": false}
        rows.append(row | {"events_per_s": false + thermal, "low": low + thermal, "high": high + thermal})
    write(report, "dark-rate", pd.DataFrame(rows))
    no_remedy = rows[0]
    report.measurement(
        "Mastronarde 1983",
        "quoted",
        "cat-pathway: dark events in a ganglion cell's field (1/s)",
        "2 to 6",
        MEASURED,
        no_remedy["events_per_s"],
        (no_remedy["low"], no_remedy["high"]),
        kind="prediction",
        cause="Poisson release at 100 /s gives more false positives than there are thermal events",
    )
