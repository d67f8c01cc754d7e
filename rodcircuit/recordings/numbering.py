"""The numbers that names and labels give to sweeps, stimuli and cells, and the order that follows from them."""

import re
import warnings
from collections.abc import Sequence
from itertools import pairwise

from ..errors import ReadingWarning

_DIGITS = re.compile(r"([0-9]{1,30})")


def natural_key(label: str) -> list[str | int]:
    """Return a key that sorts "R2" before "R10"."""
    pieces = _DIGITS.split(label)  # text and digits take turns
    return [int(piece) if index % 2 else piece for index, piece in enumerate(pieces)]


def numbers_in(names: Sequence[str]) -> tuple[int, ...]:
    """Return the number in each of names such as "sweep 7 (pA)", or () unless they differ by that one number alone."""
    keys = [natural_key(name) for name in names]
    if len({len(key) for key in keys}) != 1:
        return ()
    differing = [pieces for pieces in zip(*keys, strict=True) if len(set(pieces)) > 1]
    if len(differing) != 1 or len(set(differing[0])) < len(names):
        return ()
    return tuple(piece for piece in differing[0] if isinstance(piece, int))


def sorted_as_text(numbers: Sequence[int]) -> bool:
    """Return whether numbers run as 1, 10, 11, 2 do."""
    return list(numbers) == sorted(numbers, key=str) != sorted(numbers)


def warn_if_out_of_order(path: str, numbers: Sequence[int], what: str) -> None:
    """Warn of sweeps, stimuli or inputs that the file does not hold in the order of their numbers."""
    falls = [(first, second) for first, second in pairwise(numbers) if second < first]
    if falls:
        first, second = falls[0]
        warnings.warn(
            f"{path}: {what} are read in the file's order, in which number {first} comes before number {second}. "
            "Sort them if they belong in the order of their numbers.",
            ReadingWarning,
            stacklevel=3,
        )
