"""The three things that a file can hold: a `DataTable`, the channels of a recording, or named arrays.

Here too is what every reader says when it guesses, fails or meets a limit.
"""

import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np

from ..errors import InputError, ReadingWarning

MOST_BYTES = 2**33  # of memory, for the formats that have no lower limit of their own

_WRITE_A_PART = "Write the part that you need to a new file"


class Scaling(NamedTuple):
    """The time of a sweep's first sample and the step to the next, in `unit`, which is "" if unknown."""

    start: float
    step: float
    unit: str


class Channel(NamedTuple):
    """One input of a recording. Its samples take no memory until it is chosen."""

    load: Callable[[], np.ndarray]  # returns sweeps by samples, and gives the warnings that concern this channel
    scaling: Scaling
    unit: str = ""
    description: str = ""  # its name, and how its samples are read


class Array(NamedTuple):
    """A variable's numbers, with whatever else its format knows."""

    values: np.ndarray
    unit: str = ""
    scaling: Scaling | None = None  # of the last axis
    in_rows: bool = False  # whether the format, and not just our convention, makes each row a sweep
    in_columns: bool = False  # whether the format makes each column a sweep


class Unreadable(NamedTuple):
    """A variable that only its own program can open."""

    what: str


class MatlabGrid(NamedTuple):
    """A cell or struct array with several rows and columns, which often stand for conditions and trials."""

    elements: np.ndarray  # of objects


class Variables(NamedTuple):
    """Named arrays, nested to any depth.

    A struct is a dict, a cell array is a list or a `MatlabGrid`, and text is a str.
    """

    tree: dict[str, Any]
    by_columns: bool = False  # whether the format's users often keep a sweep in each column
    description: str = ""  # how the arrays were put together, if the file did not hold them whole


def warn(path: str, message: str) -> None:
    """Tell the user what was guessed or left out."""
    warnings.warn(f"{path}: {message}", ReadingWarning, stacklevel=3)


def listed(items: Iterable[object], most: int = 12) -> str:
    """Return the first few items with commas between them, and the number of the rest."""
    words = [str(item) for item in items]
    if len(words) <= most:
        return ", ".join(words)
    return f"{', '.join(words[:most])} and {len(words) - most} more"


def damaged(path: str, evidence: str) -> InputError:
    """Return the error for a file that contradicts its own format."""
    return InputError(f"{path} is cut short or damaged: {evidence}. Copy the file again.")


def check_length(path: str, size: int, needed: int) -> None:
    """Refuse a file of `size` bytes whose headers describe more."""
    if size < needed:
        raise damaged(path, f"it has {size:,} bytes, and its headers describe at least {needed:,}")


@contextmanager
def parsing(path: str, what: str) -> Iterator[None]:
    """Turn any error that a library raises within the block into one message.

    The file may be sound, so the message does not call it damaged.
    """
    try:
        yield
    except (InputError, MemoryError, Warning):  # a warning is raised where the user has made warnings errors
        raise
    except Exception as error:
        reason = " ".join(str(error).split())[:120].rstrip(".") or type(error).__name__
        fix = "Check that it opens in the program that wrote it, and save or export it again from there"
        raise InputError(f"{path} could not be read as {what} ({reason}). {fix}.") from error


@contextmanager
def enough_memory(path: str) -> Iterator[None]:
    """Refuse a file that is within our limits but needs more memory than this process can get."""
    try:
        yield
    except MemoryError:
        raise InputError(f"{path} needs more memory than is free. {_WRITE_A_PART}.") from None


def memory_for(count: int, dtype: np.dtype) -> int:
    """Return the bytes that `count` numbers take as they are stored, and again if they must be made float64."""
    if dtype.kind == "f" and dtype.itemsize == 8:
        return 8 * count
    return (dtype.itemsize + 8) * count


def check_unpacked(path: str, size: float, limit: int, fix: str = _WRITE_A_PART) -> None:
    """Refuse a file that would take `size` bytes of memory, if that is more than `limit`."""
    if size > limit:
        shown = f"{limit >> 30} GiB" if limit >= 2**30 else f"{limit / 2**20:g} MiB"
        raise InputError(f"{path} unpacks to more than {shown}. {fix}.")
