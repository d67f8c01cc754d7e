"""The three things that a file can hold: a `Table`, the channels of a recording, or named arrays."""

import importlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np

from ..errors import InputError


class Channel(NamedTuple):
    """The sweeps of one input of a recording, which may differ in length."""

    sweeps: np.ndarray | Sequence[np.ndarray]
    dt: float  # s
    unit: str = ""
    start: float = 0.0  # s


class Scaling(NamedTuple):
    """The time of an array's first sample and the step to the next, in `unit`, which is "" if unknown."""

    start: float
    step: float
    unit: str


class Array(NamedTuple):
    """A variable's numbers, with whatever else its format knows."""

    values: np.ndarray
    unit: str = ""
    scaling: Scaling | None = None
    in_rows: bool = False  # whether the format, and not just our convention, makes each row a sweep


class Unreadable(NamedTuple):
    """A variable that only its own program can open."""

    what: str


class Variables(NamedTuple):
    """Named arrays. A struct is a dict and a cell array is a list, to any depth. Text is a str."""

    tree: dict[str, Any]
    by_columns: bool = False  # whether the format's users often keep a sweep in each column


def library(module: str, reads: str) -> Any:
    """A library of the extra `formats`."""
    try:
        return importlib.import_module(module)
    except ImportError:
        fix = 'In the rodcircuit folder, run: pip install ".[formats]"'
        raise InputError(f"reading {reads} needs {module.partition('.')[0]}. {fix}") from None


@contextmanager
def parsing(path: str, what: str) -> Iterator[None]:
    """Turn whatever a library trips on in a damaged file into one message."""
    try:
        yield
    except (InputError, MemoryError):
        raise
    except Exception as error:
        raise InputError(f"{path} cannot be read as {what}: it is cut short or damaged. Copy it again.") from error


def check_unpacked(path: str, size: float, limit: int, fix: str = "Write the part that you need to a new file") -> None:
    if size > limit:
        shown = f"{limit >> 30} GiB" if limit >= 2**30 else f"{limit / 2**20:g} MiB"
        raise InputError(f"{path} unpacks to more than {shown}. {fix}.")
