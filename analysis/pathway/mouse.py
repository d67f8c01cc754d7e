"""The preset mouse-pathway beside the measurements: the flash curves were fitted, and seeing is predicted."""

from typing import Any

from rodcircuit import flashes, preset, seeing

from ..report import Report
from .effort import QUIETLY
from .fits import CURVES, STRENGTHS

NAMES = {"half_flash": "half-saturating flash (R*/rod)", "exponent": "Hill exponent"}
BEHAVIOUR = "Naarendorp et al. 2010"


def run(report: Report) -> None:
    pathway = preset("mouse-pathway")
    field = pathway.with_values({"rods": 60 if report.quick else pathway.rods // pathway["aii.cells"], "aii.cells": 1})
    for stage, curve in CURVES.items():
        options: dict[str, Any] = {
            "trials": 8 if report.quick else 24,
            "dark": "1 s",
            "single_photons": False,
        } | QUIETLY
        family = flashes(field.with_values({"readout": stage}), STRENGTHS, **options)
        for name, (mean, error) in curve.items():
            ours, band = getattr(family, name), (mean - 2 * error, mean + 2 * error)
            quantity, stated = f"mouse-pathway, {field.rods} rods: {stage}, {NAMES[name]}", f"{mean:.2f} ± {error}"
            interval, cause = (ours.low, ours.high), "one saturation cannot set both the half and the exponent"
            report.measurement(
                "Dunn et al. 2006", "caption", quantity, stated, band, ours, interval, kind="fitted", cause=cause
            )

    # Before the spikes, whose rates are assumed and would decide both results.
    circuit = (field if report.quick else pathway).with_values({"readout": "ganglion"})
    found = seeing(circuit, trials=100 if report.quick else 300, **QUIETLY)
    for quantity, stated, band, ours, per in (
        ("threshold of seeing (R*)", "12 to 15", (12, 15), found.threshold_photons, 1),
        ("dark light (R*/s a rod)", "0.012", (0.0115, 0.0125), found.dark_light_hz, circuit.rods),
    ):
        report.measurement(
            BEHAVIOUR,
            "abstract",
            f"mouse-pathway, {circuit.rods} rods, before its spikes: {quantity}",
            stated,
            band,
            ours / per,
            (ours.low / per, ours.high / per),
            kind="prediction",
            cause="ours is an observer of one cell, and the mouse's task and criterion were others",
        )
