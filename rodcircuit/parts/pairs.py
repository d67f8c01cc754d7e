"""Tables of numbers as the value of a parameter: pairs of cells, and weights. Each is an array or a file."""

import os
import re
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np

from ..errors import InputError
from .parameters import Form

if TYPE_CHECKING:
    from ..recordings.table import Table

MAX_ROWS = 1_000_000

_LABEL = r"(?: (?:id|ids|index|label|number|no))?"
_CELL = rf"^(?:(?:rod )?bipolar(?: cell)?|rbc|rb|bc|cell)s?{_LABEL}$"
_ROD = rf"^(?:rod|photoreceptor)s?{_LABEL}$"


def contacts(value: Any, name: str) -> np.ndarray:
    """Rows of a bipolar cell's label and a rod's."""
    return _whole_pairs(_read(value, name, _cell_and_rod), name)


def pairs(value: Any, name: str) -> np.ndarray:
    """Rows of two rods."""
    return _whole_pairs(_read(value, name, _two_rods), name)


def weights(value: Any, name: str) -> np.ndarray:
    """A row for each cell and a column for each of its inputs."""
    return _matrix(_read(value, name, _inputs), name, "[[0.5, 0.5]] for one cell that takes the mean of two")


def table_form(read: Any) -> Form:
    """The form of a table that `read` checks. A saved circuit holds the numbers, and needs no other file."""
    return Form(read, np.ndarray.tolist, lambda rows: f"{len(rows)} row{'s' * (len(rows) > 1)}")


def _read(value: Any, name: str, find: Callable[["Table"], list[int]]) -> Any:
    """The numbers in FILE, or in FILE:COLUMN,COLUMN by name or from 1. Any other value is left as it is."""
    if not isinstance(value, str | os.PathLike):
        return value
    from ..recordings.formats import read_table

    path, listed = str(value), ""
    if not os.path.exists(os.path.expanduser(path)) and (found := re.fullmatch(r"(.+?\.\w+):(.+)", path)):
        path, listed = found.groups()
    try:
        table = read_table(path, sweeps=False)
        if not listed:
            return table.take(find(table))
        given = [int(each) if re.fullmatch(r"[0-9]{1,9}", each) else each for each in map(str.strip, listed.split(","))]
        return table.take(table.choose(given, [len(given)], "each column once"))
    except InputError as error:
        raise InputError(f"{name}: {error}") from None


def _cell_and_rod(table: "Table") -> list[int]:
    filled, cells, rods = table.filled(), table.named(_CELL), table.named(_ROD)
    if len(filled) == 2:
        if not any(table.names):
            return filled
        cells, rods = cells or [at for at in filled if at not in rods], rods or [at for at in filled if at not in cells]
    if len(cells) != 1 or len(rods) != 1:
        raise _unclear(table, "the bipolar cells and the rods", "CELL,ROD")
    return cells + rods


def _two_rods(table: "Table") -> list[int]:
    found = table.filled() if len(table.filled()) == 2 else table.named(r"^rod")
    if len(found) != 2:
        raise _unclear(table, "the two rods", "ROD,ROD")
    return found


def _inputs(table: "Table") -> list[int]:
    if len(table.filled()) == 3 and len(table.named(r"^weights?$")) == 1:
        raise InputError(f"{table.path} lists connections. Give a row for each cell and a column for each input.")
    return table.filled()


def _unclear(table: "Table", wanted: str, example: str) -> InputError:
    return InputError(
        f"which columns of {table.path} are {wanted}? Add :{example} to its name, from: {table.listed(table.filled())}."
    )


def _matrix(value: Any, name: str, example: str) -> np.ndarray:
    """Rows of finite numbers, which cannot be changed."""
    try:
        rows = np.array(value.toarray() if hasattr(value, "toarray") else value, float)
    except (TypeError, ValueError):
        rows = np.empty(0)
    if rows.ndim != 2 or not 0 < rows.size <= 2 * MAX_ROWS or not np.isfinite(rows).all():
        raise InputError(f"{name} is {value!r:.40}. Give a file, or rows of numbers, as in {example}.")
    rows.flags.writeable = False
    return rows


def _whole_pairs(value: Any, name: str) -> np.ndarray:
    rows = _matrix(value, name, "[[0, 1], [1, 2]]")
    if rows.shape[1] != 2 or (rows % 1).any() or rows.min() < 0 or rows.max() >= 2**53:
        raise InputError(f"{name} takes rows of two whole numbers from 0, as in [[0, 1], [1, 2]].")
    whole = rows.astype(np.int64)
    whole.flags.writeable = False
    return whole
