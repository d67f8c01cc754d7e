"""Columns of numbers that remember where in the file each came from."""

import re
import warnings
from collections.abc import Container, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ..errors import InputError, ReadingWarning
from .names import unit_of, words_of
from .text.splitting import is_number

Columns = int | str | Sequence[int | str]  # by name, or by number from 1

MOST_CELLS = 10**8
PADDING = ("nan", "na", "n/a", "#n/a")  # what programs fill a short column with

_DRESSED = re.compile(r"\(?[-+]?\d[\d.,]*(?:[eE][-+]?\d+)?(?:[-)]|\s?[fpnµμum]?[AVSs])?")  # "12 pA", "(12)"
_FOOTER = re.compile(
    r"(?:mean|average|avg|median|s\.?d|s\.?e\.?m|std|stdev|var|variance|cv|total|sum|n|count)\W*", re.I
)


def check_cells(path: str, cells: int) -> None:
    if cells > MOST_CELLS:
        raise InputError(f"{path} has more than {MOST_CELLS:,} cells. Write the part that you need to a new file.")


@dataclass(frozen=True)
class Table:
    """A file's numbers. A bad cell is refused when its column is taken, so a column of notes does no harm.

    Columns count from 0 here, and from 1 in messages.
    """

    path: str
    values: np.ndarray  # rows by columns, NaN where a cell holds no number
    lines: np.ndarray  # the line of each row
    names: Sequence[str]  # of each column, "" for none
    words: dict[tuple[int, int], str] = field(default_factory=dict)  # the cells that hold something else
    signals: Sequence[str] = ()  # the channel of each column, where the file says
    row_word: str = "line"

    @classmethod
    def of_columns(cls, path: str, names: Sequence[str], columns: Sequence[np.ndarray] | np.ndarray) -> "Table":
        """A table of arrays, which may differ in length."""
        check_cells(path, max(map(len, columns)) * len(columns))
        values = np.full((max(map(len, columns)), len(columns)), np.nan)
        words: dict[tuple[int, int], str] = {}
        for at, column in enumerate(columns):
            values[: len(column), at] = column
            words |= {(int(row), at): str(column[row]) for row in np.flatnonzero(~np.isfinite(column))}
        if not np.isfinite(values).any():
            raise InputError(f"{path} holds no finite number. Is it the right file?")
        return cls(path, values, np.arange(1, len(values) + 1), names, words, row_word="row")

    def filled(self) -> list[int]:
        """The columns that hold any number, or are meant to: passing over those would shift the others."""
        held = np.isfinite(self.values).any(axis=0)
        return [at for at, any_ in enumerate(held) if any_ or _DRESSED.fullmatch(self.words.get((0, at), ""))]

    def unit(self, column: int) -> str:
        return unit_of(self.names[column])

    def label(self, column: int) -> str:
        """A column as messages give it: its number, and its name if it has one."""
        return f"{column + 1} ({self.names[column][:40]!r})" if self.names[column] else str(column + 1)

    def listed(self, columns: Sequence[int]) -> str:
        return ", ".join(map(self.label, columns[:12])) + ", ..." * (len(columns) > 12)

    def named(self, pattern: str) -> list[int]:
        """The columns of numbers whose names, as lower-case words with spaces between, hold a regular expression."""
        return [at for at in self.filled() if re.search(pattern, " ".join(words_of(self.names[at])).lower())]

    def texts(self, column: int) -> list[str]:
        """Every cell of a column as text, for labels that need not be numbers."""
        numbers = ("" if np.isnan(value) else f"{value:.17g}" for value in self.values[:, column])
        return [self.words.get((row, column), number) for row, number in enumerate(numbers)]

    def error(self, row: int, problem: str) -> InputError:
        return InputError(f"{self.path}, {self.row_word} {self.lines[row]}: {problem}")

    def source(self, columns: Sequence[int], rows: int) -> str:
        """Which cells were used, for a summary."""
        which = " and ".join(str(column + 1) for column in columns)
        if len(columns) > 2:
            which = f"{columns[0] + 1} to {columns[-1] + 1}" + f" ({len(columns)} of them)" * any(np.diff(columns) != 1)
        span = f"{self.row_word}s {self.lines[0]} to {self.lines[rows - 1]}"
        return f"{self.path}, column{'s' * (len(columns) > 1)} {which}, {span}"

    def choose(self, columns: Columns, counts: Container[int], wanted: str) -> list[int]:
        """A user's columns, by name or by number from 1. There must be as many as one of `counts`."""
        given = np.atleast_1d(np.asarray(columns, dtype=object)).tolist()
        if all(isinstance(each, str | int | np.integer) and not isinstance(each, bool) for each in given):
            filled = self.filled()
            chosen = [self._find(each, filled) for each in given]
            if len(chosen) in counts and len(set(chosen)) == len(chosen):
                return chosen
        raise InputError(f"columns is {columns!r:.60}. Give {wanted}.")

    def _find(self, column: int | str, filled: list[int]) -> int:
        if isinstance(column, str):
            asked = [word.lower() for word in words_of(column)]
            found = [at for at in filled if self.names[at] == column] or self.named(rf"\b{' '.join(asked) or '$^'}\b")
        else:
            found = [column - 1] * (column - 1 in filled)
        if len(found) == 1:
            return found[0]
        fault = "several columns named" if found else "no numbers in column"
        shown = repr(column[:40]) if isinstance(column, str) else column
        raise InputError(
            f"{self.path} has {fault} {shown}. Counting from 1, choose from: {self.listed(found or filled)}."
        )

    def without_footer(self) -> "Table":
        """The table less any last rows that are labelled as its mean, its SD and so on."""
        rows, width = self.values.shape
        last = range(max(2, rows - 8), rows)
        labels = ((row, at, self.words.get((row, at), "")) for row in last for at in range(min(width, 50)))
        for row, at, word in (each for each in labels if _FOOTER.fullmatch(each[2])):
            beside = np.isfinite(self.values[row, at + 1 :]).any()
            labelled = all((below, at) in self.words for below in range(row, rows))
            measured = (np.nan_to_num(self.values[:row, at]) % 1).any()  # and then the word is a bad cell
            if beside and labelled and not measured and word not in self.texts(at)[:row]:
                warnings.warn(
                    str(self.error(row, f"{word!r} is taken to end the data, and is left out.")),
                    ReadingWarning,
                    stacklevel=2,
                )
                words = {place: each for place, each in self.words.items() if place[0] < row}
                return replace(self, values=self.values[:row], lines=self.lines[:row], words=words)
        return self

    def take(self, columns: Sequence[int]) -> np.ndarray:
        """Rows by `columns`, down to where they end. They must end together, and have no gap."""
        values = self.values[:, columns]
        good = np.isfinite(values)
        end = np.flatnonzero(good.any(axis=1)).max(initial=0) + 1
        faults = [(int(row), columns[at]) for row, at in np.argwhere(~good[:end])[:1]]
        wanted = set(columns)
        for (row, column), word in self.words.items():
            if row >= end and column in wanted:
                beside_numbers = np.isfinite(self.values[row]).any()
                if not (word.lower() in PADDING and beside_numbers):
                    faults.append((row, column))
                    break
        if faults:
            raise self._bad_cell(*faults[0])
        return values[:end]

    def _bad_cell(self, row: int, column: int) -> InputError:
        word = self.words.get((row, column))
        if word is None:
            return self.error(row, f"column {column + 1} is empty. Fill it in, or remove the {self.row_word}.")
        held = f"column {column + 1} holds {word[:40]!r}"
        if is_number(word) and "e" not in word.lower():
            return self.error(row, f"{held}, unlike the other numbers. Use one decimal mark, and none for thousands.")
        fix = "put # before the line to leave it out" if self.row_word == "line" else "remove the row"
        return self.error(row, f"{held}, which is not a plain number. Correct it, or {fix}.")
