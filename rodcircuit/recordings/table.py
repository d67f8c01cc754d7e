"""Columns of numbers that remember where in the file each came from."""

import math
import re
import warnings
from collections.abc import Container, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ..errors import InputError, ReadingWarning
from .names import plain_name, unit_of
from .text.splitting import is_number

Columns = int | str | Sequence[int | str]  # by name, or by number from 1

MOST_CELLS = 10**8
PADDING = ("nan", "na", "n/a", "#n/a")  # what programs fill a short column with
EXACT_DIGITS = 15  # a float may round a whole number that has more
FORMULA = r"=[-+(\w$'].*"  # a cell that no spreadsheet has calculated
RECALCULATE = "Recalculate the file in a spreadsheet, and save it"

# Cells that are meant as numbers, such as "12 pA" and "(12)".
_MEANT_AS_NUMBER = re.compile(rf"\(?[-+]?\d[\d.,]*(?:[eE][-+]?\d+)?(?:[-)]|\s?[fpnµμum]?[AVSs])?|{FORMULA}")
_FOOTER = re.compile(
    r"(?:mean|average|avg|median|s\.?d|s\.?e\.?m|std|stdev|var|variance|cv|total|sum|n|count)\W*", re.I
)


def check_cells(path: str, cells: int) -> None:
    """Refuse a table that would have too many cells."""
    if cells > MOST_CELLS:
        raise InputError(f"{path} has more than {MOST_CELLS:,} cells. Write the part that you need to a new file.")


@dataclass(frozen=True)
class DataTable:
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
    long_ids: dict[tuple[int, int], str] = field(default_factory=dict)  # whole numbers that `values` may have rounded
    blank_lines: Sequence[int] = ()  # those that were passed over between the header and the last row

    @classmethod
    def of_columns(cls, path: str, names: Sequence[str], columns: Sequence[np.ndarray] | np.ndarray) -> "DataTable":
        """Return the table whose columns are these arrays, which may differ in length."""
        rows = max(map(len, columns))
        check_cells(path, rows * len(columns))
        values = np.full((rows, len(columns)), np.nan)
        words: dict[tuple[int, int], str] = {}
        long_ids: dict[tuple[int, int], str] = {}
        for column, array in enumerate(columns):
            values[: len(array), column] = array
            words |= {(int(row), column): str(array[row]) for row in np.flatnonzero(~np.isfinite(array))}
            if np.asarray(array).dtype.kind in "iu":
                long_rows = np.flatnonzero(values[:, column] >= 10**EXACT_DIGITS)
                long_ids |= {(int(row), column): str(array[row]) for row in long_rows}
        if not np.isfinite(values).any():
            raise InputError(f"{path} holds no finite number. Is it the right file?")
        return cls(path, values, np.arange(1, len(values) + 1), names, words, row_word="row", long_ids=long_ids)

    def filled(self) -> list[int]:
        """Return the columns that hold any number, or are meant to: passing over those would shift the others."""
        has_numbers = np.isfinite(self.values).any(axis=0)
        return [
            column
            for column, has_number in enumerate(has_numbers)
            if has_number or _MEANT_AS_NUMBER.fullmatch(self.words.get((0, column), ""))
        ]

    def occupied(self) -> list[int]:
        """Return the columns that hold anything, be it numbers or words."""
        return sorted({*self.filled(), *(column for _, column in self.words)})

    def check_numbers(self) -> None:
        """Refuse a table that holds nothing but words."""
        if not self.filled():
            last = " ".join(self.words.get((len(self.lines) - 1, column), "") for column in self.occupied()[:20])
            found = f"{self.row_word} {self.lines[-1]} is {last[:60]!r}"
            raise InputError(f"{self.path} holds no numbers: {found}. Give a table with a plain number in each cell.")

    def only(self, rows: Sequence[int] | np.ndarray) -> "DataTable":
        """Return the table of these rows."""
        new_row_of = {int(old): new for new, old in enumerate(rows)}

        def kept(cells: dict[tuple[int, int], str]) -> dict[tuple[int, int], str]:
            return {(new_row_of[row], column): text for (row, column), text in cells.items() if row in new_row_of}

        return replace(
            self,
            values=self.values[list(new_row_of)],
            lines=self.lines[list(new_row_of)],
            words=kept(self.words),
            long_ids=kept(self.long_ids),
        )

    def unit(self, column: int) -> str:
        """Return the unit that a column's name gives, or else ""."""
        return unit_of(self.names[column])

    def label(self, column: int) -> str:
        """Return a column as messages give it: its number, and its name if it has one."""
        return f"{column + 1} ({self.names[column][:40]!r})" if self.names[column] else str(column + 1)

    def listed(self, columns: Sequence[int]) -> str:
        """Return the labels of the first 12 of these columns, with commas between them."""
        labels = [self.label(column) for column in columns[:12]]
        if len(columns) > 12:
            labels.append("...")
        return ", ".join(labels)

    def named(self, pattern: str, among: Sequence[int] | None = None) -> list[int]:
        """Return the columns whose names, as `plain_name` spells them, hold a regular expression.

        They are sought `among` the given columns, or else among those of numbers.
        """
        columns = self.filled() if among is None else among
        return [column for column in columns if re.search(pattern, plain_name(self.names[column]))]

    def texts(self, column: int) -> list[str]:
        """Return every cell of a column as text, for labels that need not be numbers."""
        numbers = ("" if math.isnan(value) else repr(value) for value in self.values[:, column].tolist())
        return [
            self.words.get((row, column)) or self.long_ids.get((row, column)) or number.removesuffix(".0")
            for row, number in enumerate(numbers)
        ]

    def error(self, row: int, problem: str) -> InputError:
        """Return the error for a problem in a row, which names the file and the line."""
        return InputError(f"{self.path}, {self.row_word} {self.lines[row]}: {problem}")

    def span(self, rows: int) -> str:
        """Return the lines of the first `rows` rows, as a summary gives them."""
        return f"{self.row_word}s {self.lines[0]} to {self.lines[rows - 1]}"

    def numbered(self, columns: Sequence[int]) -> str:
        """Return columns by their numbers alone, as in "columns 2 to 9"."""
        if len(columns) == 1:
            return f"column {columns[0] + 1}"
        if len(columns) == 2:
            return f"columns {columns[0] + 1} and {columns[1] + 1}"
        ends = f"columns {columns[0] + 1} to {columns[-1] + 1}"
        return ends if all(np.diff(columns) == 1) else f"{ends} ({len(columns)} of them)"

    def source(self, columns: Sequence[int], rows: int) -> str:
        """Return the cells that were used, for a summary."""
        return f"{self.path}, {self.numbered(columns)}, {self.span(rows)}"

    def choose(self, columns: Columns, counts: Container[int], wanted: str, words: bool = False) -> list[int]:
        """Return a user's columns, by name or by number from 1.

        There must be as many as one of `counts`. Each must hold numbers, unless `words` will do.
        """
        if not words:
            self.check_numbers()
        given = np.atleast_1d(np.asarray(columns, dtype=object)).tolist()
        if all(isinstance(each, str | int | np.integer) and not isinstance(each, bool) for each in given):
            among = self.occupied() if words else self.filled()
            chosen = [self._find(each, among) for each in given]
            if len(chosen) in counts and len(set(chosen)) == len(chosen):
                return chosen
        raise InputError(f"columns is {columns!r:.60}. Give {wanted}.")

    def _find(self, column: int | str, among: list[int]) -> int:
        """Return the one column, of those `among`, that a user means by a name or by a number from 1."""
        if isinstance(column, str):
            pattern = plain_name(column) or "$^"  # a name with no words matches nothing
            found = [each for each in among if self.names[each] == column] or self.named(rf"\b{pattern}\b", among)
        else:
            found = [each for each in among if each == column - 1]
        if len(found) == 1:
            return found[0]
        fault = "several columns named" if found else "no numbers in column"
        shown = repr(column[:40]) if isinstance(column, str) else column
        raise InputError(
            f"{self.path} has {fault} {shown}. Counting from 1, choose from: {self.listed(found or among)}."
        )

    def without_footer(self) -> "DataTable":
        """Return the table without any last rows that are labelled as its mean, its SD and so on."""
        rows, width = self.values.shape
        for row in range(max(2, rows - 8), rows):
            for column in range(min(width, 50)):
                if self._starts_footer(row, column):
                    remark = f"{self.words[row, column]!r} is taken to end the data, and is left out."
                    warnings.warn(str(self.error(row, remark)), ReadingWarning, stacklevel=2)
                    return self.only(range(row))
        return self

    def _starts_footer(self, row: int, column: int) -> bool:
        """Return whether a cell is a label such as "Mean", with numbers to its right and only labels below it."""
        word = self.words.get((row, column), "")
        if not _FOOTER.fullmatch(word):
            return False
        if (np.nan_to_num(self.values[:row, column]) % 1).any():  # below measurements, the word is a bad cell
            return False
        has_numbers_beside = np.isfinite(self.values[row, column + 1 :]).any()
        has_labels_below = all((below, column) in self.words for below in range(row, len(self.values)))
        return bool(has_numbers_beside and has_labels_below and self.texts(column).count(word) == 1)

    def take(self, columns: Sequence[int]) -> np.ndarray:
        """Return the numbers as rows by `columns`, down to where they end. They must end together, and have no gap."""
        values = self.values[:, columns]
        is_finite = np.isfinite(values)
        end = np.flatnonzero(is_finite.any(axis=1)).max(initial=0) + 1
        gaps = np.argwhere(~is_finite[:end])
        if len(gaps):
            row, position = gaps[0]
            raise self.bad_cell(int(row), columns[position])
        wanted = set(columns)
        for (row, column), word in self.words.items():
            if row >= end and column in wanted:
                is_padding = word.lower() in PADDING and np.isfinite(self.values[row]).any()
                if not is_padding:
                    raise self.bad_cell(row, column)
        return values[:end]

    def bad_cell(self, row: int, column: int) -> InputError:
        """Return the error for a cell that should hold a number."""
        word = self.words.get((row, column))
        if word is None:
            return self.error(row, f"column {column + 1} is empty. Fill it in, or remove the {self.row_word}.")
        held = f"column {column + 1} holds {word[:40]!r}"
        if re.fullmatch(FORMULA, word):
            return self.error(row, f"{held}, a formula that was never calculated. {RECALCULATE}.")
        if is_number(word) and "e" not in word.lower():
            return self.error(row, f"{held}, unlike the other numbers. Use one decimal mark, and none for thousands.")
        fix = "put # before the line to leave it out" if self.row_word == "line" else "remove the row"
        return self.error(row, f"{held}, which is not a plain number. Correct it, or {fix}.")
