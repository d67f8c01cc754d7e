"""From the cells of a column to what a reader wants: labels, or numbers in its unit and on a linear scale."""

import math
import re
import warnings
from collections.abc import Sequence

import numpy as np

from ..errors import InputError, ReadingWarning
from .names import SECONDS, plain_name
from .table import EXACT_DIGITS, PADDING, DataTable
from .text.heading import SPREADSHEET_ERROR
from .text.splitting import is_number
from .wanted import Wanted

LOGARITHM = r"\b(log[e]?|lg|ln|logarithm\w*|log(int|flash|phot|stim|str|pow|freq|amp)\w*)\b"
DECIBELS = r"\b(d ?b|decibels?)\b"
ATTENUATION = r"\b(nd ?f?|od|attenuat\w*|optical density|neutral density|wedge|neg(ative)? log)\b"
PERCENT = r"\b(per ?cent\w*|pct|perc)\b"
CHOICES = {"correct": 1.0, "incorrect": 0.0, "wrong": 0.0}

_YES = ("yes", "y", "true", "seen", "hit", "detected", "ja", "oui", "wahr", "vrai")
_NO = ("no", "n", "false", "not seen", "unseen", "miss", "missed", "not detected", "nein", "non", "falsch", "faux")
_ANSWERS = dict.fromkeys(_YES, 1.0) | dict.fromkeys(_NO, 0.0) | CHOICES
_UNIT_SIZES = {"s": SECONDS, "Hz": {"mHz": 1e-3, "Hz": 1.0, "kHz": 1e3}}
_NO_LABEL = (*PADDING, "none", "null", "unknown", "?", "-", "<na>")
_MOST_DECADES = 30


def can_hold(table: DataTable, column: int, wanted: Wanted) -> bool:
    """Return whether a column has any cell of the kind that is wanted."""
    if wanted.holds == "labels" or np.isfinite(table.values[:, column]).any():
        return True
    first = table.words.get((0, column), "")
    meant_as_number = re.match(r"[-+(=]?\.?\d|=", first)  # such as "5 R*", which is refused with its line
    return bool(meant_as_number) or not math.isnan(_number_for_word(first, wanted))


def labels(table: DataTable, column: int, rows: int) -> np.ndarray:
    """Return a column's first rows as text. A label that is missing, or that has lost digits, is refused."""
    texts = table.texts(column)[:rows]
    values = table.values[:rows, column]
    mostly_numbers = np.isfinite(values).mean() > 0.5
    for row, text in enumerate(texts):
        if not text or text.startswith("=") or (mostly_numbers and np.isnan(values[row])):
            raise table.bad_cell(row, column)
        if text.lower() in _NO_LABEL or re.fullmatch(SPREADSHEET_ERROR, text):
            raise table.error(row, f"column {column + 1} holds {text!r} for a label. Give one, or remove the row.")
        if values[row] >= 2**53 and (row, column) not in table.long_ids:
            raise table.error(
                row, f"the label {text} in column {column + 1} has lost its last digits. Save long labels as text."
            )
    last_digits = "".join(text[EXACT_DIGITS:] for text in set(texts) if text.isdigit())
    if len(last_digits) > 5 and not last_digits.strip("0"):
        warnings.warn(
            f"{table.path}: the labels in column {table.label(column)} all end in zeros, as if a spreadsheet had "
            "rounded them. Cells would then be merged. Save long labels as text.",
            ReadingWarning,
            stacklevel=2,
        )
    return np.array(texts, dtype=object)


def numbers(table: DataTable, column: int, rows: int, wanted: Wanted) -> tuple[np.ndarray, str]:
    """Return a column's first rows as numbers, and a few words on how they were converted, or ""."""
    values = table.values[:rows, column].copy()
    base = _logarithm_base(table, column, wanted)
    for row in np.flatnonzero(np.isnan(values)).tolist():
        word = table.words.get((row, column), "")
        if base and word.lower() == "-inf":  # the logarithm of 0
            values[row] = -math.inf
        else:
            values[row] = _number_for_word(word, wanted)
        if np.isnan(values[row]):
            raise _bad_cell(table, row, column, wanted)
    if base:
        scale = "ln" if base == math.e else f"log{base:g}"
        return _unit_size(table, column, wanted) * _undo_logarithms(table, column, base, values), f"from {scale}"
    if wanted.percentage and is_percentage(table, column):
        return _fractions(table, column, values), "from percentages"
    size = _unit_size(table, column, wanted)
    conversion = "" if size == 1 else f"from {table.unit(column)}"
    return size * values, conversion


def warn_of_logarithms(table: DataTable, columns: Sequence[int]) -> None:
    """Warn of columns that a reader takes as they are, although their names speak of a logarithmic scale."""
    if found := table.named(f"{LOGARITHM}|{DECIBELS}", columns):
        warnings.warn(
            f"{table.path}: column {table.listed(found)} seems to hold logarithms, but is read as it stands. "
            "Give it on a linear scale.",
            ReadingWarning,
            stacklevel=3,
        )


def is_percentage(table: DataTable, column: int) -> bool:
    """Return whether a column's name or its cells say that it holds percentages."""
    return bool(table.named(PERCENT, [column])) or _has_percent_signs(table, column)


def _has_percent_signs(table: DataTable, column: int) -> bool:
    return any(word.endswith("%") for (_, its_column), word in table.words.items() if its_column == column)


def _number_for_word(word: str, wanted: Wanted) -> float:
    """Return the number that a cell such as "yes" or "30%" stands for, or NaN."""
    digits = word.removesuffix("%").rstrip()
    if wanted.percentage and word.endswith("%") and is_number(digits):
        return float(digits.replace(",", "."))
    if wanted.holds == "answers":
        return _ANSWERS.get(word.lower().replace("_", " "), math.nan)
    return math.nan


def _bad_cell(table: DataTable, row: int, column: int, wanted: Wanted) -> InputError:
    word = table.words.get((row, column))
    if word and wanted.holds == "answers" and np.isnan(table.values[:, column]).all() and word[0].isalpha():
        return table.error(row, f"column {column + 1} holds {word[:40]!r}. Give yes or no, or 1 or 0.")
    return table.bad_cell(row, column)


def _fractions(table: DataTable, column: int, percentages: np.ndarray) -> np.ndarray:
    """Return a column's percentages as fractions. Values that all stay within 1 are fractions already."""
    if _has_percent_signs(table, column):
        without_sign = np.flatnonzero(np.nan_to_num(table.values[: len(percentages), column]))
        if len(without_sign):
            raise table.error(without_sign[0], f"column {column + 1} has no % here, but has in other rows. Add it.")
    elif percentages.max() <= 1:  # a spreadsheet stores 30% as 0.3
        warnings.warn(
            f"{table.path}: column {table.label(column)} stays within 1, so it is taken as fractions.",
            ReadingWarning,
            stacklevel=2,
        )
        return percentages
    return percentages / 100


def _unit_size(table: DataTable, column: int, wanted: Wanted) -> float:
    """Return the factor that converts a column from its own unit to the wanted one."""
    unit = table.unit(column)
    if not wanted.unit or not unit or (wanted.unit, unit) == ("Hz", "1/s"):
        return 1.0
    if unit not in _UNIT_SIZES[wanted.unit]:
        raise InputError(
            f"{table.path}: column {table.label(column)} is in {unit}. Give {wanted.role} in {wanted.unit}."
        )
    return _UNIT_SIZES[wanted.unit][unit]


def _logarithm_base(table: DataTable, column: int, wanted: Wanted) -> float | None:
    """Return the base of a column's logarithms, or None if its scale is linear."""
    name = plain_name(table.names[column])
    subject = f"{table.path}: column {table.label(column)}"
    fix = f"Give {wanted.role} on a linear scale"
    if re.search(DECIBELS, name):
        raise InputError(f"{subject} is in decibels, which are defined in several ways. {fix}.")
    negated = re.search(r"(?i)(?:^|[\s(\[])[-−]\s?(?:log|ln|lg)", table.names[column].replace(" - ", " "))
    if wanted.logarithmic and (negated or re.search(ATTENUATION, name)):
        raise InputError(f"{subject} is an attenuation, which rises as the light falls. {fix}.")
    if not re.search(LOGARITHM, name):
        return None
    if not wanted.logarithmic:
        raise InputError(f"{subject} holds logarithms. {fix}.")
    if re.search(r"\b(ln|log ?e|natural log\w*)\b", name):
        return math.e
    if stated := re.search(r"\b(?:log|lg|base) (2|10)\b", name):
        return float(stated[1])
    warnings.warn(f"{subject} is taken as log10 of {wanted.role}. Name it log10 or ln.", ReadingWarning, stacklevel=2)
    return 10.0


def _undo_logarithms(table: DataTable, column: int, base: float, logarithms: np.ndarray) -> np.ndarray:
    """Return `base` raised to the logarithms, and refuse any that are too large to be logarithms."""
    too_large = np.flatnonzero(logarithms * math.log10(base) > _MOST_DECADES)
    if len(too_large):
        row = too_large[0]
        raise table.error(
            row, f"{logarithms[row]:g} is too large for a logarithm. Correct the name of column {table.label(column)}."
        )
    return np.exp(logarithms) if base == math.e else base**logarithms
