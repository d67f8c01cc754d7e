"""Tables of flashes and how often they were seen, or how often the right one of two intervals was chosen."""

import re
import warnings
from dataclasses import replace
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ...errors import InputError, ReadingWarning, unknown
from ...recordings.converting import CHOICES, PERCENT, is_percentage
from ...recordings.matching import OBSERVERS, SPREADS, Matched, find, match
from ...recordings.opening import Source, open_table
from ...recordings.strengths import FLASHES, check_flashes
from ...recordings.table import Columns, DataTable
from ...recordings.wanted import Wanted
from ...shared_arguments import with_shared_arguments
from ...units import whole

if TYPE_CHECKING:
    from matplotlib.axes import Axes

YES_NO = "yes-no"
TWO_CHOICE = "two-choice"

_FRACTION = rf"\b(fos|frac\w*|prop\w*|prob\w*|freq\w*|rate|p|pc)\b|{PERCENT}"
_MISSES = r"\b(not seen|unseen|miss(es|ed)?|incorrect|wrong|not detected)\b|^(n )?no$"
_YES = r"seen|seeing|\b(yes|hits?|detect\w*)\b"
_CORRECT = r"correct\b|\b(corr|accuracy|acc|pc|[2-9] ?[ai]fc)\b"
_RESPONSE = r"\b(resp|respon\w*|answer|k)\b"
_ABOUT_THE_ANSWER = rf"\b(time|rt|latency|confidence|rating|(correct|corr) (ans\w*|key|interval|side))\b|{SPREADS}"
_TRIAL_NUMBER = r"^(trial|rep|repeat|repetition|run)( (n|no|nr|num|number|id|idx|index))?$|\bthis\b|^(no|nr|row|index)$"
_HARMLESS = rf"{_FRACTION}|{_ABOUT_THE_ANSWER}|{_TRIAL_NUMBER}|\breversals?\b"
_FEWEST_SINGLE_TRIALS = 20  # fewer rows of 0 and 1, each with a flash of its own, may be numbers seen

_TRIALS = Wanted(
    "the trials",
    names=(
        r"\b(n?trials|total|present(ed|ations)|shown|repeats|repetitions|reps)\b|^(n|num) trial$",
        r"^(trial count|(n|num|number of|no of) (flashes|stimuli))$",
        r"^(n|count)$",
    ),
    # PsychoPy puts the name of its loop, which is "trials", before the names of its columns.
    never=rf"{_TRIAL_NUMBER}|{_MISSES}|^trials (?!total|n$|shown|presented|per |at |count)",
    required=False,
)
_MISSED = Wanted("the misses", names=(_MISSES,), never=_FRACTION, required=False, by_position=False)
_OBSERVER = Wanted("the observers", names=(OBSERVERS, r"^(name|id|cell)$"), holds="labels")
_FIX = "Choose the flashes, what was seen and perhaps the trials with --columns"


class CorrectChoices(np.ndarray):
    """Numbers or fractions correct of two choices. The type tells `fit_seeing` that chance is one half."""

    def __array_wrap__(self, array: np.ndarray, context: Any = None, return_scalar: bool = False) -> Any:
        """Return the result of arithmetic as a plain array, since it may no longer be such numbers."""
        plain = array.view(np.ndarray)
        return plain[()] if return_scalar else plain


class SeeingTable(NamedTuple):
    """A table of flashes and answers, which unpacks into the arguments of `fit_seeing`.

    Attributes
    ----------
    flashes : numpy.ndarray
        The flash in each row, in the table's unit.
    seen : numpy.ndarray
        The number seen or correct in each row. Without `trials` it is the fraction, or 1 and 0 for single trials.
    trials : numpy.ndarray or None
        The number of trials in each row, if it is known.
    """

    flashes: np.ndarray
    seen: np.ndarray
    trials: np.ndarray | None

    @property
    def task(self) -> str:
        """The observer's task: "two-choice" if `seen` counts correct choices, and otherwise "yes-no"."""
        return TWO_CHOICE if isinstance(self.seen, CorrectChoices) else YES_NO

    @with_shared_arguments
    def plot(self, ax: "Axes | None" = None, **look: Any) -> "Axes":
        """Draw the fractions seen against the flash, with 95% intervals if the trials are known.

        Returns
        -------
        matplotlib.axes.Axes
        """
        from .plots import plot_seeing_table

        return plot_seeing_table(self, ax=ax, **look)


def read_seeing(
    path: Source,
    *,
    columns: Columns | None = None,
    trials: int | None = None,
    sheet: str | int | None = None,
    variable: str | None = None,
    task: str | None = None,
    observer: str | int | None = None,
) -> SeeingTable:
    """Read flashes with the fractions, percentages or numbers seen, or with the answer in each trial.

    Parameters
    ----------
    path : path or DataFrame
        A table with a row for each flash strength, or for each trial.
    columns : sequence of int or str, optional
        Those of the flash, of what was seen, and of the trials if there is one, by name or by number from 1.
        By default their names decide.
    trials : int, optional
        The number of trials at every flash, for a table that does not give it.
    sheet, variable : str, optional
        The part of a workbook, or of a MATLAB, NumPy or Igor file.
    task : {"yes-no", "two-choice"}, optional
        By default a column that is named "correct" holds two-choice data, and any other holds yes-no data.
    observer : str or int, optional
        The observer whose rows are read. By default all are pooled, with a warning.

    Returns
    -------
    SeeingTable
        The `flashes`, what was `seen` and the `trials`, which unpack into the arguments of `fit_seeing`.

    Examples
    --------
    >>> import pandas as pd
    >>> table = pd.DataFrame({"photons": [47, 114, 276], "seen": [1, 17, 48], "trials": [50, 50, 50]})
    >>> read_seeing(table).seen.tolist()
    [1.0, 17.0, 48.0]
    """
    check_task(task)
    table = open_table(path, sheet, variable, several_columns=True)
    remarks = []
    if observer is not None:
        table = _of_observer(table, str(observer))
        remarks.append(f"only the {len(table.values)} rows of observer {observer}")

    answers = _answer_column(task)
    declared = [FLASHES, answers, _TRIALS]
    if columns is None and trials is None and _counts_misses(table, answers):
        declared.append(_MISSED)
    how_to_unpool = "Choose an observer with --observer, or keep only the rows that belong together"
    found = match(
        table, declared, fix=_FIX, chosen=columns, rows_in_any_order=True, harmless=_HARMLESS, unpool=how_to_unpool
    )
    check_flashes(found, FLASHES, _FIX, was_chosen=columns is not None)

    flashes = found.values[FLASHES]
    seen = found.values[answers]
    if trials is None and _tallies_each_answer(found, answers):
        remarks.append("each row counts one of the two answers")
        given = found.values[_TRIALS] != 0
        flashes = flashes[given]
        totals = found.values[_TRIALS][given]
        seen = seen[given] * totals
    elif _are_single_trials(found, answers):
        _check_single_trials(found, trials)
        remarks.append("each row is one trial")
        totals = None
    else:
        totals = _totals(found, answers, trials)
        seen = _fractions(found, answers) if totals is None else _numbers_seen(found, answers, totals)
    if (task or _task_of(found, answers)) == TWO_CHOICE:
        remarks.append("two-choice data")
        seen = seen.view(CorrectChoices)
    found.tell(*remarks)
    return SeeingTable(flashes, seen, totals)


def check_task(task: str | None) -> None:
    """Refuse a task that is neither of the two."""
    if task not in (None, YES_NO, TWO_CHOICE):
        raise unknown("task", task, (YES_NO, TWO_CHOICE))


def _warn(message: str) -> None:
    warnings.warn(message, ReadingWarning, stacklevel=4)


def _answer_column(task: str | None) -> Wanted:
    """Declare the column of answers. Numbers are preferred to the fractions that follow from them."""
    if task == TWO_CHOICE:
        words = [_CORRECT, f"{_YES}|{_RESPONSE}"]
    elif task == YES_NO:
        words = [_YES, _RESPONSE, _CORRECT]
    else:
        words = [_YES, f"{_CORRECT}|{_RESPONSE}"]
    names = []
    for each in words:
        names += [rf"^(n|num|number) .*({each})", rf"^(?!.*({_FRACTION})).*({each})", each]
    never = f"{_MISSES}|{_ABOUT_THE_ANSWER}"
    return Wanted("what was seen", (*names, _FRACTION), never, holds="answers", percentage=True)


def _of_observer(table: DataTable, observer: str) -> DataTable:
    """Return the table with only the rows of one observer."""
    found = find(table, _OBSERVER, "Name only one of them 'observer'")
    if not found:
        raise InputError(f"{table.path} has no column that is named 'observer'. Name it so, or leave out --observer.")
    observers = _carried_down(table.texts(found[0]))
    rows = [row for row, each in enumerate(observers) if each == observer]
    if not rows and observer.isdecimal():  # the cell 007 is read as the number 7
        rows = [row for row, each in enumerate(observers) if each == str(int(observer))]
    if not rows:
        listed = ", ".join(repr(each[:20]) for each in list(dict.fromkeys(observers))[:20])
        raise InputError(f"{table.path} has no observer {observer[:40]!r}. Choose from: {listed}.")
    words = table.words | {(row, found[0]): observer for row in rows}
    return replace(table, words=words).only(rows)


def _carried_down(labels: list[str]) -> list[str]:
    """Give an empty cell the label above it, as is meant where only the first row of a block is labelled."""
    filled = labels[:1]
    for label in labels[1:]:
        filled.append(label or filled[-1])
    return filled


def _counts_misses(table: DataTable, answers: Wanted) -> bool:
    """Return whether a column counts the misses. One that is named "No" may only number the rows."""
    found = find(table, _MISSED, _FIX)
    if not found:
        return False
    misses = table.values[:, found[0]]
    seen = table.values[:, find(table, answers, _FIX)]
    if found[0] == table.filled()[0] and (np.diff(misses) == 1).all():
        return False
    return not (np.nan_to_num(np.c_[misses, seen]) % 1).any()


def _tallies_each_answer(found: Matched, answers: Wanted) -> bool:
    """Return whether each flash has a row for yes and a row for no, with the number of times that it was given."""
    seen = found.values[answers]
    flashes = found.values[FLASHES]
    if _TRIALS not in found.values or not np.isin(seen, (0, 1)).all() or len(np.unique(flashes)) == len(flashes):
        return False
    counts_up = (np.diff(found.values[_TRIALS]) == 1).all()
    return len(np.unique(np.c_[flashes, seen], axis=0)) == len(seen) and not counts_up


def _are_single_trials(found: Matched, answers: Wanted) -> bool:
    """Return whether each row is one trial, with 1 or 0 for its answer."""
    seen = found.values[answers]
    table = found.table
    (column,) = found.columns[answers]
    if not np.isin(seen, (0, 1)).all() or _MISSED in found.values:
        return False
    if table.named(_FRACTION, [column]) or is_percentage(table, column):
        return False
    if _TRIALS in found.values and (found.values[_TRIALS] == 1).all():
        return False  # the table says as much itself
    repeats_a_flash = len(np.unique(found.values[FLASHES])) < len(seen)
    holds_words = np.isnan(table.values[:, column]).all()
    return bool(repeats_a_flash or holds_words or len(seen) >= _FEWEST_SINGLE_TRIALS)


def _check_single_trials(found: Matched, trials: int | None) -> None:
    """Refuse a number of trials that is given for single trials, and warn of a column of them."""
    path = found.table.path
    if trials is not None and whole(trials, "trials", 1, 10**9) > 1:
        raise InputError(f"{path} has a row for each trial, since every answer is 0 or 1. Leave out --trials.")
    if _TRIALS in found.values:
        _warn(
            f"{path}: every answer is 0 or 1, so each row is taken as one trial, and column {found.label(_TRIALS)} "
            "is not used. If the answers are fractions of those trials, put 'fraction' in their column's name."
        )


def _totals(found: Matched, answers: Wanted, trials: int | None) -> np.ndarray | None:
    """Return the number of trials in each row, if it is known."""
    table = found.table
    seen = found.values[answers]
    if _TRIALS in found.values:
        if trials is not None:
            raise InputError(f"{table.path} has its trials in column {found.label(_TRIALS)}. Leave out --trials.")
        totals = found.values[_TRIALS]
        if table.named(_MISSES, found.columns[_TRIALS]):
            totals = totals + seen
        found.refuse(_TRIALS, (totals < 1) | (totals % 1 != 0), "Give a whole number of trials, at least 1")
        if _MISSED in found.values and (seen + found.values[_MISSED] != totals).any():
            _warn(f"{table.path}: column {found.label(_MISSED)} and what was seen do not add up to the trials.")
        return totals
    if _MISSED in found.values:
        return seen + found.values[_MISSED]
    if trials is not None:
        return np.full(len(seen), float(whole(trials, "trials", 1, 10**9)))
    return None


def _are_fractions(found: Matched, answers: Wanted) -> bool:
    """Return whether the answers are fractions or percentages, and not numbers seen."""
    seen = found.values[answers]
    (column,) = found.columns[answers]
    if is_percentage(found.table, column):
        return True
    return bool(seen.max() < 2 and ((seen % 1).any() or found.table.named(_FRACTION, [column])))


def _fractions(found: Matched, answers: Wanted) -> np.ndarray:
    """Return the checked fraction seen in each row."""
    seen = found.values[answers]
    if seen.max() > 1 and not _are_fractions(found, answers):
        raise InputError(
            f"{found.table.path}: column {found.label(answers)} goes above 1. For numbers seen, give --trials. "
            "For percentages, put % in its name. For single trials, give 1 for yes and 0 for no."
        )
    found.refuse(answers, (seen < 0) | (seen > 1), "Give a fraction from 0 to 1, or a percentage from 0 to 100")
    return seen


def _numbers_seen(found: Matched, answers: Wanted, totals: np.ndarray) -> np.ndarray:
    """Return the checked number seen in each row, which may follow from a fraction of its `totals`."""
    if _are_fractions(found, answers):
        return np.round(_fractions(found, answers) * totals)
    seen = found.values[answers]
    if found.table.named(r"\b(frac\w*|prop\w*|prob\w*|p|pc)\b", found.columns[answers]):
        found.refuse(answers, seen > 1, "If these are percentages, put % in the column's name")
    faulty = (seen < 0) | (seen > totals) | (np.abs(seen - np.round(seen)) > 1e-6)
    found.refuse(answers, faulty, "Give a whole number from 0 to the trials or, for percentages, put % in its name")
    return seen


def _task_of(found: Matched, answers: Wanted) -> str:
    """Return the task that the column of answers shows by its name or its words."""
    table = found.table
    (column,) = found.columns[answers]
    alternatives = [int(each) for name in table.names for each in re.findall(r"(?i)(\d)[-_ ]?[ai]fc", name)]
    if max(alternatives, default=2) > 2:
        raise InputError(
            f"{table.path} has {max(alternatives)} alternatives. Only yes-no and two-choice data are fitted."
        )
    says_correct = table.named(_CORRECT, [column]) or table.words.get((0, column), "").lower() in CHOICES
    if not says_correct and not alternatives:
        return YES_NO
    if not alternatives or not says_correct:
        _warn(
            f"{table.path}: column {table.label(column)} is taken as correct choices of two, with chance at one half. "
            "Give --task two-choice or yes-no to be sure."
        )
    return TWO_CHOICE
