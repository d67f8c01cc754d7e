"""What a sweep takes over from a folder that an earlier one began."""

import warnings
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..errors import InputError, ReuseWarning
from ..files import PathLike, as_path
from ..scheduler.checkpoint import FolderCheckpoint, claimed
from ..scheduler.session import refuse_other
from . import format1
from .plan import Plan
from .result import FILES, SweepResult


def finished_settings(folder: Path) -> dict[str, Any]:
    """The settings of the result in a folder."""
    return format1.upgraded(SweepResult._read(folder).settings)


def taken_over(plan: Plan, out: PathLike, seed: int | None) -> tuple[Plan, list[int]]:
    """The plan with the folder's engine, unless one was named, and the points whose stored work was dropped."""
    if not any((as_path(out) / name).exists() for name in (".checkpoint", FILES[0])):
        return plan, []
    with claimed(out) as folder:
        checkpoint = FolderCheckpoint(folder)
        unfinished = checkpoint.settings()
        try:
            earlier = unfinished or finished_settings(folder)
        except InputError:  # the session refuses it
            return plan, []
        if plan.survey.named_engine is None and earlier.get("engine") == "brian2":
            plan = replace(plan, engine="brian2")
        if not unfinished or "points" not in earlier or "format" in earlier:
            return plan, (unfinished or {}).get("redone", [])

        wanted = replace(plan, seed=earlier["seed"] if seed is None else int(seed)).settings()
        refuse_other(wanted, format1.upgraded(earlier), out, "sweep")
        if redone := format1.upgrade_checkpoint(checkpoint, earlier, plan):
            warnings.warn(f"{len(redone)} of the points in {out} will be {format1.REDONE}.", ReuseWarning, stacklevel=3)
        return plan, redone
