"""How long the studies simulate."""

from typing import Any

from ..report import Report

QUIETLY: dict[str, Any] = {"seed": 1, "progress": False}


def error_effort(report: Report) -> dict[str, Any]:
    """The arguments of a sweep."""
    return QUIETLY | ({"duration": "128 s", "photons": 64} if report.quick else {"duration": "1000 s", "photons": 500})
