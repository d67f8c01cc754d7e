"""Chains of equal low-pass stages (van Rossum & Smith 1998, eq. 1)."""

from ..units import Value
from .parameters import shared
from .sources import PAPER


def stage_count(default: int, which: str) -> Value:
    """Declare the number of stages in a filter."""
    return shared(default, f"low-pass stages in {which}", PAPER, 1, 6, kind="whole")


def stage_names(prefix: str, stages: int, output: str) -> list[str]:
    """The variables of a filter, of which the last is its output."""
    return [*(f"{prefix}{k}" for k in range(1, stages)), output]


def low_pass(source: str, names: list[str], tau: str, unit: str) -> str:
    """The equations of a filter."""
    pairs = zip([source, *names], names, strict=False)
    return "\n".join(f"d{name}/dt = ({before} - {name})/{tau} : {unit}" for before, name in pairs)
