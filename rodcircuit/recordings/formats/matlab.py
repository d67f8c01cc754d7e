"""MATLAB's files: up to version 7 through SciPy, and 7.3, which is HDF5, through h5py."""

import re
import struct
import warnings
import zlib
from typing import Any

import numpy as np

from ...files import read_bytes
from ..contents import Array, Unreadable, Variables, check_unpacked, parsing
from . import hdf5

_HEADER_BYTES, _COMPRESSED = 128, 15
_OBJECT = Unreadable("a table or other object: in MATLAB, export it with writetable, or save it as a struct")
_NUMERIC = re.compile(r"double|single|u?int\d+|logical|")


def read(path: str, variable: str | None) -> Variables:
    """The file's variables. Whatever is code, such as a function handle, is passed over."""
    head = read_bytes(path, first=_HEADER_BYTES)
    with parsing(path, "a MATLAB file"):
        tree = _read_hdf5(path, variable) if re.match(rb"(MATLAB.*|\x89)HDF", head) else _read_classic(path, head)
    return Variables(tree, by_columns=True)


def _read_classic(path: str, head: bytes) -> dict[str, Any]:
    from scipy.io import loadmat

    if head.startswith(b"MATLAB"):
        check_unpacked(path, _unpacked_size(path, "<" if head.endswith(b"IM") else ">"), hdf5.MOST_BYTES)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of objects, which all come under one name
        saved = loadmat(path, appendmat=False)
    return {name: _from_scipy(value) for name, value in saved.items() if not name.startswith("__")}


def _unpacked_size(path: str, order: str) -> int:
    """Each variable starts with its size, so a few bytes of each tell the total."""
    total = 0
    with open(path, "rb") as file:
        file.seek(_HEADER_BYTES)
        while len(tag := file.read(8)) == 8:
            kind, size = struct.unpack(f"{order}II", tag)
            end = file.tell() + size
            if kind == _COMPRESSED:
                size = struct.unpack(f"{order}II", zlib.decompressobj().decompress(file.read(4096), 8))[1]
            total += size
            file.seek(end)
    return total


def _from_scipy(value: Any) -> Any:
    if type(value) is not np.ndarray:  # sparse matrices, objects and functions
        return _OBJECT if isinstance(value, np.ndarray) else Unreadable("a sparse matrix: save full() of it")
    if value.dtype.names:
        structs = [{name: _from_scipy(each[name]) for name in value.dtype.names} for each in value.ravel("F")]
        return structs[0] if len(structs) == 1 else structs
    if value.dtype.kind == "O":
        return [_from_scipy(each) for each in value.ravel("F")]
    return "".join(value.ravel()) if value.dtype.kind == "U" else Array(value.squeeze())


def _read_hdf5(path: str, variable: str | None) -> dict[str, Any]:
    with hdf5.open_file(path) as file:
        sizes = hdf5.sizes(path, file)
        names = [name for name in file if not name.startswith("#")]
        wanted = re.split(r"[.({]", variable or "")[0]
        if sum(sizes.values()) > hdf5.MOST_BYTES and wanted in names:  # a small part of a large file
            names = [wanted]
        else:
            fix = f"Name a smaller part with --variable: {', '.join(names[:12])}"
            check_unpacked(path, sum(sizes.values()), hdf5.MOST_BYTES, fix)
        walk = _Walk(path, file)
        return {name: walk.value(file[name]) for name in names}


class _Walk:
    """Follows the references of a 7.3 file, and counts each visit, since many may lead to the same data."""

    def __init__(self, path: str, file: Any) -> None:
        self.path, self.file, self.bytes = path, file, 0

    def value(self, item: Any) -> Any:
        self.bytes += getattr(item, "nbytes", 0) + 4096
        check_unpacked(self.path, self.bytes, hdf5.MOST_BYTES)
        kind = item.attrs.get("MATLAB_class", "")
        kind = kind.decode() if isinstance(kind, bytes) else kind
        if "MATLAB_sparse" in item.attrs:
            return Unreadable("a sparse matrix: save full() of it")
        if not hasattr(item, "dtype"):
            return self._struct(item) if kind in ("struct", "") else _OBJECT
        if item.attrs.get("MATLAB_empty"):
            return Array(np.empty(0))
        if item.dtype.kind == "O":
            return [self.value(self.file[reference]) for reference in item[()].ravel()]
        if kind == "char":
            return "".join(map(chr, item[()].T.ravel()[:200]))
        return Array(item[()].T.squeeze()) if _NUMERIC.fullmatch(kind) else _OBJECT  # MATLAB's axes run the other way

    def _struct(self, group: Any) -> Any:
        names = [b"".join(letters).decode() for letters in group.attrs.get("MATLAB_fields", [])] or list(group)
        fields = {name: self.value(group[name]) for name in names}
        # In an array of structs each field is a bare list of references, with no class of its own.
        if fields and all(isinstance(fields[name], list) and "MATLAB_class" not in group[name].attrs for name in names):
            return [dict(zip(names, each, strict=True)) for each in zip(*fields.values(), strict=True)]
        return fields
