"""The memory that each variable of a MATLAB file up to version 7 will take, from its headers alone.

The count takes the parts of an array in the order in which SciPy takes them. It also checks their types, because SciPy
can crash on a type that is not known.
"""

import math
import os
import struct
import zlib
from typing import IO

import numpy as np

from ...errors import InputError
from ..contents import check_length, damaged, memory_for, warn
from .large_files import ELEMENT_BYTES

HEADER_BYTES = 128

# The types of a file's elements.
_DOUBLE = 9
_MATRIX = 14
_COMPRESSED = 15
_DATA_TYPES = {1, 2, 3, 4, 5, 6, 7, _DOUBLE, 12, 13, 16, 17, 18}
# The classes of arrays.
_CELL = 1
_STRUCT = 2
_OBJECT = 3
_CHAR = 4
_SPARSE = 5
_NUMERIC = range(6, 16)
_FUNCTION = 16
_OPAQUE = 17
_IS_COMPLEX = 0x800

_PIECE = 2**16  # bytes that are unpacked at a time


def memory_of_variables(path: str, head: bytes, limit: int) -> dict[str, float]:
    """Return the bytes of memory for each variable. The count of one stops once it has passed `limit`."""
    if 0 in head[:4]:
        return _version_4(path)
    size = os.path.getsize(path)
    if size < HEADER_BYTES:
        raise damaged(path, "it ends within MATLAB's header")
    if head[-2:] not in (b"IM", b"MI"):
        raise InputError(f"{path} does not start as a MATLAB file does. Save it again from MATLAB.")
    order = "<" if head.endswith(b"IM") else ">"
    memory: dict[str, float] = {}
    with open(path, "rb") as file:
        start = HEADER_BYTES
        while start < size:
            file.seek(start)
            check_length(path, size, start + 8)
            kind, length = struct.unpack(f"{order}II", file.read(8))
            check_length(path, size, start + 8 + length)
            if kind != _COMPRESSED:
                file.seek(start)
            counter = _MemoryCounter(_Stream(path, file, packed=kind == _COMPRESSED), order, limit)
            name = counter.array(copies=1)
            if name and name in memory:
                warn(path, f"several variables are named {name[:60]!r}. Only the last is read.")
            memory[name] = memory.get(name, 0) + counter.memory
            start += 8 + length
    return memory


def _version_4(path: str) -> dict[str, float]:
    """Return the bytes of memory for each variable of a version 4 file.

    It has only plain matrices, whose type SciPy does not list. Each is counted as two of float64.
    """
    from scipy.io import whosmat

    size = os.path.getsize(path)
    memory: dict[str, float] = {}
    for name, shape, kind in whosmat(path, appendmat=False):
        count = 0 if kind == "sparse" else math.prod(int(length) for length in shape)
        check_length(path, size, count)
        memory[name] = memory.get(name, 0) + 2 * memory_for(count, np.dtype(float))
    return memory


class _Stream:
    """The bytes of one variable. What is skipped is unpacked only if something after it is read."""

    def __init__(self, path: str, file: IO[bytes], packed: bool) -> None:
        self.path = path
        self._file = file
        self._unpacker = zlib.decompressobj() if packed else None
        self._buffer = b""
        self._position = 0

    def skip(self, size: int) -> None:
        self._position += size

    def read(self, size: int) -> bytes:
        while self._position + size > len(self._buffer):
            used = min(self._position, len(self._buffer))
            self._buffer = self._buffer[used:] + self._next_piece()
            self._position -= used
        self._position += size
        return self._buffer[self._position - size : self._position]

    def _next_piece(self) -> bytes:
        if self._unpacker is None:
            stored = piece = self._file.read(_PIECE)
        else:
            stored = b""
            if not self._unpacker.eof:
                stored = self._unpacker.unconsumed_tail or self._file.read(_PIECE)
            piece = self._unpacker.decompress(stored, _PIECE)
        if not stored and not piece:
            raise damaged(self.path, "a variable ends before its headers say")
        return piece


class _MemoryCounter:
    """A reader of one variable's headers, which adds up the bytes of `memory` that the variable will take."""

    def __init__(self, stream: _Stream, order: str, limit: int) -> None:
        self.stream = stream
        self.order = order
        self.limit = limit
        self.memory = 0

    def array(self, copies: int) -> str:
        """Count the next array and all that it holds, and return its name."""
        kind, size = struct.unpack(f"{self.order}II", self.stream.read(8))
        if kind != _MATRIX:
            raise damaged(self.stream.path, "an array is not where its headers say")
        self.memory += ELEMENT_BYTES
        if not size:
            return ""
        (flags,) = struct.unpack(f"{self.order}8xI4x", self.stream.read(16))
        if flags & 0xFF == _OPAQUE:
            for _ in range(3):  # its name, its kind of class, and its class
                self._header_field()
            self.array(copies)
            return ""
        lengths = np.frombuffer(self._header_field(), f"{self.order}u4").tolist()
        name = self._header_field().decode("latin-1")
        self._content(flags, math.prod(lengths), copies)
        return name

    def _content(self, flags: int, count: int, copies: int) -> None:
        """Count what an array of `count` elements holds, by the class that its flags give."""
        kind = flags & 0xFF
        parts = 2 if flags & _IS_COMPLEX else 1
        if kind in _NUMERIC:
            self._numbers(parts, count, copies)
        elif kind == _CHAR:
            self._numbers(1, count, 1)
        elif kind == _SPARSE:
            self._numbers(2 + parts, 0, 2)
        elif kind == _FUNCTION:
            self._arrays(1)
        elif kind == _CELL:
            self._arrays(count)
        elif kind in (_STRUCT, _OBJECT):
            fields = self._field_count(kind)
            self.memory += count * ELEMENT_BYTES
            self._arrays(count * fields)
        else:
            raise InputError(f"{self.stream.path} has an array of a class that is not known. Save it with -v7.3.")

    def _numbers(self, parts: int, count: int, copies: int) -> None:
        """Count an array's numbers, which are stored in `parts`, such as the real and the imaginary."""
        for _ in range(parts):
            if self.memory > self.limit:
                return
            kind, size, padding = self._tag()
            self.stream.skip(size + padding)
            as_stored = kind == _DOUBLE and parts == 1
            self.memory += copies * (size if as_stored else size + 8 * count)

    def _arrays(self, count: int) -> None:
        """Count the next `count` arrays, which are the cells or fields of another."""
        if count * ELEMENT_BYTES > self.limit:
            self.memory += count * ELEMENT_BYTES
        for _ in range(count):
            if self.memory > self.limit:
                return
            self.array(copies=2 if count > 1 else 1)  # cells are copied into one array

    def _field_count(self, kind: int) -> int:
        if kind == _OBJECT:
            self._header_field()  # the name of its class
        (name_bytes,) = struct.unpack(f"{self.order}I", self._header_field())
        return len(self._header_field()) // max(name_bytes, 1)

    def _tag(self) -> tuple[int, int, int]:
        """Return the type, the size and the padding of the next element. Up to four bytes fit within its tag."""
        (kind,) = struct.unpack(f"{self.order}I", self.stream.read(4))
        size, kind = divmod(kind, 2**16)
        if size:
            padding = 4 - size
        else:
            (size,) = struct.unpack(f"{self.order}I", self.stream.read(4))
            padding = -size % 8
        if kind not in _DATA_TYPES or padding < 0:
            raise damaged(self.stream.path, "an array holds data of no known type")
        return kind, size, padding

    def _header_field(self) -> bytes:
        _, size, padding = self._tag()
        if size > 2**24:
            raise damaged(self.stream.path, f"an array's header takes {size:,} bytes")
        field = self.stream.read(size)
        self.stream.skip(padding)
        return field
