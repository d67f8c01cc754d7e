"""NumPy's files, without their pickles."""

import math
import os
import zipfile
from typing import IO, Any

import numpy as np

from ...errors import InputError
from ...files import read_bytes
from ..contents import MOST_BYTES, Array, Variables, check_length, check_unpacked, damaged, memory_for, parsing, warn
from .large_files import names_to_load


def read(path: str, variable: str | None) -> Variables:
    """Return the arrays of an .npz file or the fields of a record array by name, or one plain array named ""."""
    with parsing(path, "a NumPy file"):
        if read_bytes(path, first=2) == b"PK":
            return Variables(_archive(path, variable))
        with open(path, "rb") as file:
            check_unpacked(path, _memory(path, file, os.path.getsize(path)), MOST_BYTES)
            file.seek(0)
            content = _content(np.lib.format.read_array(file, allow_pickle=False))
            if file.read(6) == b"\x93NUMPY":
                warn(path, "only the first of its arrays is read. Save them as one array, or with numpy.savez.")
    return Variables(content if isinstance(content, dict) else {"": content})


def _archive(path: str, variable: str | None) -> dict[str, Any]:
    """Return the arrays of an .npz file by name."""
    if not zipfile.is_zipfile(path):
        raise damaged(path, "the list of arrays at its end is missing")
    with zipfile.ZipFile(path) as archive:
        members = {}
        memory = {}
        for member in archive.infolist():
            name = member.filename.removesuffix(".npy")
            with archive.open(member) as file:
                if file.read(6) != b"\x93NUMPY":
                    continue
                if name in members:
                    warn(path, f"several arrays are named {name[:60]!r}. The last is read, as NumPy reads it.")
                file.seek(0)
                members[name] = member
                memory[name] = _memory(f"{path}, {name}", file, member.file_size)
        tree = {}
        for name in names_to_load(path, memory, variable, MOST_BYTES):
            with archive.open(members[name]) as file:
                tree[name] = _content(np.lib.format.read_array(file, allow_pickle=False))
    return tree


def _memory(path: str, file: IO[bytes], size: int) -> int:
    """Return the bytes of memory that an array will take, from its header alone."""
    start = file.read(12)
    check_length(path, size, 12)
    short_header = start[6] == 1  # the format's version
    header_bytes = int.from_bytes(start[8:10] if short_header else start[8:12], "little")
    check_length(path, size, 10 + header_bytes)
    file.seek(8)
    if short_header:
        shape, _, dtype = np.lib.format.read_array_header_1_0(file)
    else:
        shape, _, dtype = np.lib.format.read_array_header_2_0(file)
    if dtype.hasobject:
        raise InputError(f"{path} holds pickled Python objects, which can run code. Save a plain array of numbers.")
    count = math.prod(shape)
    check_length(path, size, file.tell() + count * dtype.itemsize)
    fields = [dtype[name] for name in dtype.names] if dtype.names else [dtype]
    return sum(memory_for(count * math.prod(field.shape), field.base) for field in fields)


def _content(array: np.ndarray) -> Any:
    """Return an array as a part of `Variables`. A record array becomes a struct of its fields."""
    if array.dtype.names:
        return {name: _content(array[name]) for name in array.dtype.names}
    return Array(array)
