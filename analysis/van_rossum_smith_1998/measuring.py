"""How long the simulations are, and how the paper's statements are read."""

from typing import Any

import numpy as np

from rodcircuit import Circuit, SweepResult, sweep

from ..report import Report

SEED = 1998
LINEAR = {"synapse": "linear"}
# How the paper's words are read, as ratios.
ALIKE, COMPARABLE, MORE, LESS = (0.8, 1.25), (1 / 1.5, 1.5), (1.0, np.inf), (-np.inf, 1.0)


def measured(report: Report, circuit: Circuit, hours: float = 1, **swept: Any) -> SweepResult:
    """A sweep with `hours` of darkness and, as in the paper, 1000 photons for each. A full run takes tenfold."""
    hours *= 1 if report.quick else 10
    effort: Any = {"duration": f"{hours} h", "photons": round(1000 * hours), "jobs": 1 if report.quick else None}
    return sweep(circuit, seed=SEED, progress=False, **effort, **swept)


def rate_of(point: Any, scale: float = 1) -> tuple[float, tuple[float, float]]:
    """One point's false positives a second and their interval, times `scale`."""
    rate, low, high = (scale * point[name].item() for name in ("fp_per_s", "fp_low", "fp_high"))
    return rate, (low, high)


def ratio_of(above: Any, below: Any) -> tuple[float, tuple[float, float]]:
    """The ratio of two independent rates, whose relative errors add in quadrature."""
    (a, (a_low, a_high)), (b, (b_low, b_high)) = rate_of(above), rate_of(below)
    down, up = np.hypot(np.log(a / a_low), np.log(b_high / b)), np.hypot(np.log(a_high / a), np.log(b / b_low))
    return a / b, (a / b * np.exp(-down), a / b * np.exp(up))
