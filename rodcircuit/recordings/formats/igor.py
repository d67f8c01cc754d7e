"""Igor's binary waves and packed experiments, by WaveMetrics' IgorBin.h and PackedFile.h.

Only waves and data folders are read. Procedures, formulas and all other records are passed over.
"""

import math
import struct
from typing import NamedTuple

import numpy as np

from ...errors import InputError
from ...files import read_bytes
from ..contents import MOST_BYTES, Array, Scaling, Unreadable, Variables, check_length, damaged, warn
from .cursor import Cursor
from .igor_waves import Folders, wave

# The records of a packed experiment.
_WAVE = 3
_FOLDER_START = 9
_FOLDER_END = 10
_LONG_FOLDER_START = 101
_DEEPEST_FOLDER = 100

_NUMBER_TYPES = {2: "f4", 4: "f8", 8: "i1", 0x10: "i2", 0x20: "i4", 0x80: "i8"}
_NUMBER_TYPES |= {0x48: "u1", 0x50: "u2", 0x60: "u4", 0xC0: "u8"}
_NO_REAL_NUMBERS = Unreadable("a wave of text, of complex numbers or of a formula alone")

# Versions 1 to 3 have a first header whose length depends on the version, and then a wave header.
_EARLY_HEADER_BYTES = {1: 8, 2: 16, 3: 20}
_EARLY_WAVE_HEADER_BYTES = 110
_EARLY_PADDING = 16
# Version 7 is version 5 with a long name at its end.
_HEADER_BYTES = 64
_WAVE_HEADER_BYTES = 320


class _BinaryWave(NamedTuple):
    name: str
    content: Array | Unreadable


def read(path: str) -> Variables:
    """Return the waves by name, within their data folders."""
    data = memoryview(read_bytes(path, MOST_BYTES))
    check_length(path, len(data), 8)
    if path.lower().endswith((".pxp", ".pxt")):
        return Variables(_read_experiment(path, data).tree)
    found = _read_wave(path, data)
    if found is None:
        raise InputError(f"{path} is not an Igor wave of a version that is known. Save it from Igor as Igor text.")
    return Variables({found.name: found.content})


def _read_experiment(path: str, data: memoryview) -> Folders:
    # Apart from its top bit, the type of a record fits in one byte, so the first record tells the byte order.
    """Return the waves of a packed experiment, within their data folders."""
    cursor = Cursor(path, data, ">" if data[1] & 0x7F else "<")
    waves = Folders(path)
    folders: tuple[str, ...] = ()
    while not cursor.at_end():
        kind, _, size = cursor.fields("Hhi")  # a record that a later one replaces has the top bit of its type set
        record = cursor.take(size)
        if kind == _FOLDER_START:
            folders = (*folders, _text(record))
        elif kind == _LONG_FOLDER_START:
            folders = (*folders, _text(record[4:]))
        elif kind == _FOLDER_END:
            folders = folders[:-1]
        elif kind == _WAVE and "Packages" not in folders:  # where Igor's packages keep their settings
            found = _read_wave(path, record)
            if found is None:
                warn(path, "a wave of a version that is not known is left out. Save it from Igor as Igor text.")
            else:
                waves.add(folders, found.name, found.content)
        if len(folders) > _DEEPEST_FOLDER:
            raise InputError(f"{path} has data folders over {_DEEPEST_FOLDER} deep. Save the waves that you need.")
    if folders:
        raise damaged(path, f"it ends within the data folder {folders[-1][:40]!r}")
    return waves


def _read_wave(path: str, data: memoryview) -> _BinaryWave | None:
    """Return a wave, or None if its version is not known."""
    if len(data) < 2:
        raise damaged(path, "a wave has no header")
    cursor = Cursor(path, data, "<" if data[0] else ">")
    version = cursor.field("h")
    if version in _EARLY_HEADER_BYTES:
        return _early_wave(cursor, version)
    if version in (5, 7):
        return _later_wave(cursor, version)
    return None


def _early_wave(cursor: Cursor, version: int) -> _BinaryWave:
    """Read a wave of version 1, 2 or 3, which has one axis."""
    size = cursor.field("i")
    cursor.take(_EARLY_HEADER_BYTES[version] - cursor.position)
    header = cursor.take(_EARLY_WAVE_HEADER_BYTES)
    kind, name, unit, x_unit, points, step, start = struct.unpack_from(f"{cursor.order}h4x20s8x4s4si2xdd", header)
    stored = cursor.take(size - _EARLY_WAVE_HEADER_BYTES - _EARLY_PADDING)
    if kind not in _NUMBER_TYPES or (version == 3 and points and not stored):
        return _BinaryWave(_text(name), _NO_REAL_NUMBERS)
    values = _numbers(cursor, stored, kind, [points])
    return _BinaryWave(_text(name), wave(values, _text(unit), [Scaling(start, step, _text(x_unit))]))


def _later_wave(cursor: Cursor, version: int) -> _BinaryWave:
    """Read a wave of version 5 or 7, which has up to four axes."""
    checksum, size, formula_size, note_size, unit_size = cursor.fields("hiiii")
    axis_unit_sizes = cursor.fields("4i")
    cursor.take(_HEADER_BYTES - cursor.position)
    points, kind, name = cursor.fields("12xih10x32s8x")
    lengths = cursor.fields("4i")
    steps = cursor.fields("4d")
    starts = cursor.fields("4d")
    unit, *axis_units = cursor.fields("4s4s4s4s4s")
    cursor.take(_HEADER_BYTES + _WAVE_HEADER_BYTES - cursor.position)
    stored = cursor.take(size - _WAVE_HEADER_BYTES)
    cursor.take(formula_size)
    cursor.take(note_size)
    unit = _text(cursor.take(unit_size)) or _text(unit)  # a unit of over three bytes is kept apart
    scalings = []
    for axis in range(4):
        axis_unit = _text(cursor.take(axis_unit_sizes[axis])) or _text(axis_units[axis])
        scalings.append(Scaling(starts[axis], steps[axis], axis_unit))
    long_name = _long_name(cursor) if version == 7 else ""
    name = long_name or _text(name)
    if kind not in _NUMBER_TYPES:
        return _BinaryWave(name, _NO_REAL_NUMBERS)
    shape = [length for length in lengths if length] if points else [0]
    if math.prod(shape) != points:
        raise damaged(cursor.path, "a wave's rows and columns do not match its number of points")
    values = _numbers(cursor, stored, kind, shape or [1])
    header_words = np.frombuffer(cursor.data[: _HEADER_BYTES + _WAVE_HEADER_BYTES], f"{cursor.order}u2")
    if checksum and header_words.sum() % 2**16:
        warn(cursor.path, f"the header of {name[:60]!r} fails its checksum. Check the wave's scaling and unit.")
    return _BinaryWave(name, wave(values, unit, scalings))


def _long_name(cursor: Cursor) -> str:
    """Return the name that follows a wave's labels and the indices of its text."""
    *skipped_sizes, name_size = struct.unpack_from(f"{cursor.order}5ih", cursor.data, 36)
    if not name_size:  # a big-endian writer that takes this field for 32 bits puts the size two bytes on
        (name_size,) = struct.unpack_from(f"{cursor.order}i", cursor.data, 56)
    cursor.take(sum(skipped_sizes))
    return _text(cursor.take(name_size))


def _numbers(cursor: Cursor, stored: memoryview, kind: int, shape: list[int]) -> np.ndarray:
    dtype = np.dtype(cursor.order + _NUMBER_TYPES[kind])
    if min(shape) < 0 or math.prod(shape) * dtype.itemsize != len(stored):
        raise damaged(cursor.path, "a wave's size does not match its number of points")
    return np.frombuffer(stored, dtype).reshape(shape, order="F")


def _text(stored: bytes | memoryview) -> str:
    """Return text that ends at a zero byte. Igor writes UTF-8 from version 7 on, and one byte to a letter before."""
    letters = bytes(stored[:1024]).partition(b"\0")[0]
    try:
        return letters.decode()
    except UnicodeDecodeError:
        return letters.decode("latin-1")
