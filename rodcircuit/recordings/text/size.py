"""How much memory a text table would take to read, judged before any of it is split into cells."""

import re
import sys

from ...errors import InputError

MOST_MEMORY = 3 * 2**30

# Bytes that reading takes, as measured with CPython.
_BYTES_PER_LINE = 400
_BYTES_PER_CELL = 30  # even an empty one
_BYTES_PER_NUMBER = 60
_BYTES_PER_WORD = 300
_COPIES_OF_TEXT = 3

_SAMPLES = 64
_SAMPLE_LENGTH = 2048
_WORD = re.compile(r"[^-+.,\deE]|^\d{16}")  # a long whole number is kept as text too


def check_size(path: str, text: str) -> None:
    """Refuse a text whose lines and cells would take more memory than MOST_MEMORY."""
    if _memory(text) > MOST_MEMORY:
        raise InputError(
            f"{path} has so many cells that reading it would take more than {MOST_MEMORY >> 30} GiB. "
            "Write the part that you need to a new file, or save it as a NumPy or MATLAB file."
        )


def _memory(text: str) -> float:
    """Return the bytes that reading a text would take, as estimated from samples all through it."""
    step = max(_SAMPLE_LENGTH, len(text) // _SAMPLES)
    sampled = "".join(text[start : start + _SAMPLE_LENGTH] for start in range(0, len(text), step))
    separator = max("\t;|", key=sampled.count)
    if sampled.count(separator) < max(1, sampled.count(",") / 2):  # or else the commas are decimal marks
        separator = ","
    sampled_cells = sampled.replace(separator, " ").split()
    words = sum(bool(_WORD.search(cell)) for cell in sampled_cells)
    numbers = len(sampled_cells) - words
    sampled_length = max(1, len(sampled))
    contents = (_BYTES_PER_WORD * words + _BYTES_PER_NUMBER * numbers) * len(text) / sampled_length
    lines = text.count("\n")
    cells = max(text.count(separator) + lines, len(sampled_cells) * len(text) / sampled_length)
    return _COPIES_OF_TEXT * sys.getsizeof(text) + _BYTES_PER_LINE * lines + _BYTES_PER_CELL * cells + contents
