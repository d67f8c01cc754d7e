"""How long the simulations are, and how the paper's statements are read."""

from typing import Any

import numpy as np
import xarray as xr

from rodcircuit import Circuit, SweepResult, sweep
from rodcircuit.units import Value

from ..report import Report
from ..scores import WithInterval

SEED = 1998
LINEAR: dict[str, Value] = {"synapse": "linear"}
# How the paper's words are read, as ratios.
ALIKE = (0.8, 1.25)
COMPARABLE = (1 / 1.5, 1.5)
MORE = (1.0, np.inf)
LESS = (-np.inf, 1.0)


def measured(report: Report, circuit: Circuit, hours: float = 1, **swept: Any) -> SweepResult:
    """Run a sweep with `hours` of darkness and, as in the paper, 1000 photons an hour. A full run takes tenfold."""
    hours *= 1 if report.quick else 10
    effort: dict[str, Any] = {
        "duration": f"{hours} h",
        "photons": round(1000 * hours),
        "jobs": 1 if report.quick else None,
    }
    return sweep(circuit, seed=SEED, progress=False, **effort, **swept)


def rate_of(point: xr.Dataset, scale: float = 1) -> WithInterval:
    """Return one point's false positives a second and their interval, times `scale`."""
    rate, low, high = (scale * point[name].item() for name in ("fp_per_s", "fp_low", "fp_high"))
    return WithInterval(rate, (low, high))


def ratio_of(numerator: xr.Dataset, denominator: xr.Dataset) -> WithInterval:
    """Return the ratio of two independent rates, whose relative errors add in quadrature."""
    top, (top_low, top_high) = rate_of(numerator)
    bottom, (bottom_low, bottom_high) = rate_of(denominator)
    log_error_down = np.hypot(np.log(top / top_low), np.log(bottom_high / bottom))
    log_error_up = np.hypot(np.log(top_high / top), np.log(bottom / bottom_low))
    ratio = top / bottom
    return WithInterval(ratio, (ratio * np.exp(-log_error_down), ratio * np.exp(log_error_up)))
