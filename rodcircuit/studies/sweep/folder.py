"""What a sweep takes over from a folder that an earlier one began."""

import warnings
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from ...errors import InputError, ReuseWarning
from ...files import PathLike, as_path
from ...folders import CHECKPOINT, claimed, is_unfinished
from ...results.stored import SWEEP_FILE
from ...scheduler.checkpoint import FolderCheckpoint
from ...scheduler.earlier import EarlierWork, refuse_other
from . import older
from .design import FORMAT_VERSION, Design
from .result import SweepResult


def result_in(folder: Path) -> EarlierWork | None:
    """Return the settings of the result in a folder, unless it has failed points that are to be tried again."""
    if is_unfinished(folder):
        return None
    result = SweepResult._read(folder)
    return EarlierWork(older.upgraded(result.settings), result._release, finished=True)


def taken_over(design: Design, out: PathLike, seed: int | None) -> tuple[Design, list[int]]:
    """Return the design on the folder's engine, unless one was named, and the points whose stored work was dropped.

    A checkpoint of an older format is brought up to today's.
    """
    if not any((as_path(out) / name).exists() for name in (CHECKPOINT, SWEEP_FILE)):
        return design, []
    with claimed(out) as folder:
        checkpoint = FolderCheckpoint(folder)
        earlier = checkpoint.settings()
        if earlier is None:
            with suppress(InputError):  # the session refuses a result that cannot be read
                if SweepResult._read(folder).settings.get("engine") == "brian2":
                    design = design.on_engine("brian2")
            return design, []

        if earlier.get("engine") == "brian2":
            design = design.on_engine("brian2")
        is_a_sweep = "points" in earlier and "tune" in earlier
        if not is_a_sweep or earlier.get("format") == FORMAT_VERSION:
            return design, earlier.get("redone", [])
        wanted = replace(design, seed=earlier["seed"] if seed is None else seed).settings()
        refuse_other(wanted, older.upgraded(earlier), out, "sweep")
        redone = older.upgrade_checkpoint(checkpoint, earlier, design)
        if redone:
            warnings.warn(f"{len(redone)} of the points in {out} will be {older.REDONE}.", ReuseWarning, stacklevel=3)
        return design, redone
