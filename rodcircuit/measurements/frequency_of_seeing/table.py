"""Which columns of a table hold the flashes, what was seen, and the trials."""

import warnings
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ...errors import InputError, ReadingWarning
from ...files import PathLike
from ...recordings.columns import having, roles_of
from ...recordings.formats import read_table
from ...recordings.names import Role
from ...recordings.table import Columns, Table
from ...units import whole

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_WANTED = "two columns, of the flash and the fraction seen, or three, of the flash, the number seen and the trials"
_MISSED = r"\b(not seen|unseen|miss(es|ed)?)\b|^(n )?no$"
_SEEN = r"seen|seeing|\b(yes|hits?|detect\w*|respon\w*|fos|frac\w*|prop\w*|prob\w*|freq\w*|percent\w*|p|k)\b"
_TRIALS = r"\b(n?trials|total|present\w*|shown|repeats|reps|n)\b"
_FLASH = r"flash|photon|quanta|intensit|strength|energy|stimul|isomeri"


class SeeingTable(NamedTuple):
    """The arguments of `fit_seeing`."""

    flashes: np.ndarray
    seen: np.ndarray
    trials: np.ndarray | None

    def plot(self, ax: "Axes | None" = None, **look: Any) -> "Axes":
        """The fractions seen against the flash, with 95% intervals if the trials are known."""
        from .plots import plot_seeing_table

        return plot_seeing_table(self, ax=ax, **look)


def read_seeing(
    path: PathLike,
    *,
    columns: Columns | None = None,
    trials: int | None = None,
    sheet: str | int | None = None,
    variable: str | None = None,
) -> SeeingTable:
    """Read flashes with the fractions, percentages or numbers seen. A row may also be one trial, with 1 for seen.

    `columns`, by name or by number from 1, are those of the flash, of what was seen, and of the trials if there is
    one. For a table with no such column, `trials` gives the number at every flash.
    """
    table = read_table(path, sheet=sheet, variable=variable, sweeps=False)
    chosen = _columns(table) if columns is None else table.choose(columns, (2, 3), _WANTED)
    flashes, seen, *counts = table.take(chosen).T
    if counts and chosen[2] in table.named(_MISSED):
        counts = [counts[0] + seen]
    if trials is not None and counts:
        raise InputError(f"{table.path} has its trials in column {table.label(chosen[2])}. Leave out --trials.")
    if chosen[0] in table.named(r"\bln\b"):
        flashes = np.exp(flashes)
    elif chosen[0] in table.named(r"\blog\b"):
        warnings.warn(
            f"{table.path}: column {table.label(chosen[0])} is taken as log10 of the flash.",
            ReadingWarning,
            stacklevel=2,
        )
        flashes = 10**flashes
    percent = "%" in table.names[chosen[1]] or chosen[1] in table.named(r"\b(per ?cent\w*|pct)\b")
    seen = seen / 100 if percent else seen
    if trials is None and not counts:
        if seen.max() > 1:
            raise InputError(
                f"{table.path}: column {table.label(chosen[1])} goes above 1. For numbers seen, give --trials. "
                "For percentages, put % in its name."
            )
        return SeeingTable(flashes, seen, None)
    totals = counts[0] if counts else np.full(len(seen), float(whole(trials, "trials", 1, 10**9)))
    return SeeingTable(flashes, np.round(seen * totals) if percent or _are_fractions(seen) else seen, totals)


def _are_fractions(seen: np.ndarray) -> bool:
    return bool(seen.max() <= 1 and (seen % 1).any())


def _columns(table: Table) -> list[int]:
    """By their names, and the rest in the order flash, seen, trials."""
    roles, missed = roles_of(table), table.named(_MISSED)
    numbering = set(having(roles, Role.INDEX, Role.SWEEP, Role.TIME)) - set(table.named(r"\bn?trials\b|^n$"))
    left = [at for at in roles if at not in numbering and at not in missed]
    found: list[list[int]] = []
    for named in (
        set(table.named(_FLASH)) - set(table.named("seen|shown|trials")),
        *map(table.named, (_SEEN, _TRIALS)),
    ):
        found.append([at for at in left if at in named])
        left = [at for at in left if at not in named]
    flash, seen, trials = found
    trials = trials or [at for at in missed if all(_counts(table, each) for each in (at, *seen[:1]))]
    if len(seen) > 1 and trials:  # the numbers, and the fractions that follow from them
        seen = [at for at in seen if _counts(table, at) and "%" not in table.names[at]] or seen
    guessed = not (flash and seen)
    flash, seen = flash or left[:1], seen or left[not flash :][:1]
    left = [at for at in left if at not in flash + seen]
    if guessed and not trials and len(left) == 1 and not table.names[left[0]]:
        trials, left = left, []
    if len(flash) != 1 or len(seen) != 1 or len(trials) > 1 or (guessed and left):
        raise InputError(f"{table.path} has the columns {table.listed(list(roles))}. With --columns, give {_WANTED}.")
    if guessed:
        meanings = ("the flashes", "what was seen", "the trials")
        told = ", ".join(
            f"{table.label(at)} as {name}" for at, name in zip(flash + seen + trials, meanings, strict=False)
        )
        warnings.warn(
            f"{table.path}: it takes column {told}. Choose others with --columns.", ReadingWarning, stacklevel=3
        )
    return flash + seen + trials


def _counts(table: Table, column: int) -> bool:
    return not (np.nan_to_num(table.values[:, column]) % 1).any()
