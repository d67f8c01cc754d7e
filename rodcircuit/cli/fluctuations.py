"""Measure how the areas of evoked responses fluctuate, by the area product (Quastel 1997).

Each sweep's area is taken over the window, less its own mean over the baseline. A span leaves out its end.
Areas are in the file's unit times ms.

example: rodcircuit fluctuations cell.abf --baseline 140ms:160ms --window 167ms:183ms
"""

import argparse
import math
from typing import TYPE_CHECKING, Any

from ..errors import InputError
from ._protocols import add_layout_flags, sweeps_of
from ._recording import (
    add_file_flags,
    add_output_flags,
    check_plot,
    column_numbers,
    naming_the_file,
    panels,
    print_json,
    print_summary,
    shown,
)

if TYPE_CHECKING:
    import numpy as np

    from ..quantal import AreaProduct
    from ..recordings import Sweeps

# Each result's meaning, and the power of the area's unit that it has.
_RESULTS = {
    "mean_area": ("mean", 1),
    "var_area": ("sample variance", 2),
    "corrected_var_area": ("less the noise seen in the baseline", 2),
    "pairs_var_area": ("less the noise and slow drift, from pairs of sweeps", 2),
    "triples_var_area": ("less the noise and any steady drift, from triples", 2),
    "variance_to_mean": ("corrected; the quantal area times (1 - p′ + cv²)", 1),
    "cov_area": ("covariance of successive sweeps", 2),
    "third_moment": ("about the mean, less the noise", 3),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="Axon, MATLAB, NWB, Igor, AxoGraph, WinWCP, Excel, NumPy or text")
    span: dict[str, Any] = {"required": True, "metavar": "START:END"}
    parser.add_argument("--baseline", **span, help="a quiet stretch before the stimulus, as in 140ms:160ms")
    parser.add_argument("--window", **span, help="the whole response, without the stimulus artefact")
    add_layout_flags(parser)
    parser.set_defaults(channel=0)
    parser.add_argument("--dt", metavar="TIME", help="the sample interval of a file with no times, as in 0.05ms")
    parser.add_argument(
        "--columns", type=column_numbers, metavar="A,B-C", help="those that hold sweeps, by name or from 1"
    )
    add_file_flags(parser)
    add_output_flags(parser)


def run(args: argparse.Namespace) -> None:
    from ..quantal import area_product

    check_plot(args)
    sweeps = sweeps_of(args.file, args)
    options: dict[str, Any] = {
        "baseline": sweeps.samples(args.baseline, "--baseline"),
        "window": sweeps.samples(args.window, "--window"),
        "dt": sweeps.dt * 1e3,
    }
    with naming_the_file(args.file):
        result = area_product(sweeps.values, **options)
    values = _moments(result, sweeps.values, options)
    amplitude, amplitude_se, channel_note = _channel(result, sweeps.unit)
    values |= {"channel_amplitude": amplitude, "channel_amplitude_se": amplitude_se}

    if args.plot:
        _draw(sweeps, result, args)
    if args.json:
        details = {"areas": result.areas.tolist(), "dt_ms": result.dt, "unit": sweeps.unit or None}
        print_json({"sweeps": result.sweeps, **values, **details})
    else:
        _summarize(sweeps, result, values, channel_note)


def _draw(sweeps: "Sweeps", result: "AreaProduct", args: argparse.Namespace) -> None:
    """Draw the responses above their area product."""
    from ..plots import plot_area_product, plot_sweeps

    responses = sweeps.less_baseline(args.baseline).during(args.window)
    with panels(args.plot, 2, sharex=True) as (upper, lower):
        plot_sweeps(responses, ax=upper)
        upper.set_xlabel("")
        plot_area_product(result, start=sweeps.start * 1e3, unit=sweeps.unit, ax=lower)


def _summarize(sweeps: "Sweeps", result: "AreaProduct", values: dict[str, float], channel_note: str) -> None:
    """Print each of the `_RESULTS` with its error, its unit and its meaning."""
    area = f"{sweeps.unit or 'units'}·ms"
    units = {1: area, 2: f"({area})²", 3: f"({area})³"}
    rows = []
    for name, (meaning, power) in _RESULTS.items():
        error = values.get(f"{name}_se", math.nan)
        rows.append((name, shown(values[name], error, digits=6), units[power], meaning))
    heading = f"{sweeps.source}, channel {sweeps.channel}\n"
    heading += f"{result.sweeps} sweeps of {len(result.mean)} samples, {result.dt:g} ms apart"
    print_summary(heading, rows, channel_note, "± is one standard error.")


def _moments(result: "AreaProduct", sweeps: "np.ndarray", options: dict[str, Any]) -> dict[str, float]:
    """Return the `_RESULTS` and their standard errors. `options` are those that gave the `result`."""
    from ..quantal import area_product

    values = {
        "mean_area": result.mean_area,
        "mean_area_se": math.sqrt(result.var_area / result.sweeps),
        "var_area": result.var_area,
        "corrected_var_area": result.corrected_var_area,
        "corrected_var_area_se": result.corrected_var_area_se,
    }
    for drift in ("pairs", "triples"):
        name = f"{drift}_var_area"
        try:
            without_drift = area_product(sweeps, drift=drift, **options)
        except InputError:  # too few sweeps for this form
            values[name] = math.nan
            values[f"{name}_se"] = math.nan
        else:
            values[name] = without_drift.corrected_var_area
            values[f"{name}_se"] = without_drift.corrected_var_area_se
    values["variance_to_mean"] = result.corrected_var_area / (result.mean_area or math.nan)
    return values | {"cov_area": result.cov_area, "third_moment": result.third_moment}


def _channel(result: "AreaProduct", unit: str) -> tuple[float, float, str]:
    """Return the single-channel amplitude, its standard error, and a sentence that says how far to trust it."""
    try:
        fit = result.channel()
    except InputError as error:
        return math.nan, math.nan, f"No single-channel amplitude: {error}"
    resolved = fit.amplitude * math.copysign(1, result.mean_area) > 2 * fit.amplitude_se
    text = f"{shown(fit.amplitude, fit.amplitude_se, 3)} {unit}".strip()
    verdict = "" if resolved else ", which these sweeps do not resolve"
    return fit.amplitude, fit.amplitude_se, f"Single-channel amplitude: {text}{verdict}."
