"""Chains of equal low-pass stages (van Rossum & Smith 1998, eq. 1)."""

from itertools import pairwise

from .parameters import Declaration, shared
from .sources import PAPER


def stage_count(default: int, which: str) -> Declaration:
    """Declare the number of stages in a filter."""
    return shared(default, f"low-pass stages in {which}", PAPER, 1, 6, kind="whole")


def stage_names(prefix: str, stages: int, output: str) -> list[str]:
    """Return the names of a filter's variables, of which the last is its output."""
    return [*(f"{prefix}{k}" for k in range(1, stages)), output]


def low_pass(source: str, names: list[str], tau: str, unit: str) -> str:
    """Return the equations of a filter, in which the first variable follows `source` and each other the one before."""
    stages = pairwise([source, *names])
    return "\n".join(f"d{name}/dt = ({before} - {name})/{tau} : {unit}" for before, name in stages)
