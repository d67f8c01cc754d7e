"""How long the studies simulate."""

from typing import Any

from ..report import Report

QUIETLY: dict[str, Any] = {"seed": 1, "progress": False}


def error_effort(report: Report) -> dict[str, Any]:
    """Return the arguments that set how long a sweep of error rates simulates."""
    if report.quick:
        return QUIETLY | {"duration": "128 s", "photons": 64}
    return QUIETLY | {"duration": "1000 s", "photons": 500}
