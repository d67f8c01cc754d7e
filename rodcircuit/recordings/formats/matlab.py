"""MATLAB's files: up to version 7 through SciPy, and 7.3, which is HDF5, through h5py."""

import math
import re
import warnings
from typing import TYPE_CHECKING, Any

import numpy as np

from ...files import read_bytes
from ..contents import Array, MatlabGrid, Unreadable, Variables, listed, parsing, warn
from . import hdf5, matlab_sizes
from .large_files import ELEMENT_BYTES, names_to_load

if TYPE_CHECKING:
    import h5py

_OBJECT = Unreadable("a table or other object: in MATLAB, export it with writetable, or save it as a struct")
_SPARSE = Unreadable("a sparse matrix: save full() of it")
_NUMERIC = re.compile(r"double|single|u?int\d+|logical|")
_LONGEST_TEXT = 200  # letters. Text is only looked at for a unit.


def read(path: str, variable: str | None) -> Variables:
    """Return the file's variables. Whatever is code, such as a function handle, is passed over."""
    head = read_bytes(path, first=matlab_sizes.HEADER_BYTES)
    with parsing(path, "a MATLAB file"):
        if re.match(rb"(MATLAB.*|\x89)HDF", head):
            tree = _read_hdf5(path, variable)
        else:
            tree = _read_classic(path, head, variable)
    return Variables(tree, by_columns=True)


def _collection(elements: list[Any], shape: tuple[int, ...]) -> list[Any] | MatlabGrid:
    """Return the elements of a cell or struct array, which are given in MATLAB's order."""
    if sum(length > 1 for length in shape) < 2:
        return elements
    return MatlabGrid(np.fromiter(elements, object, len(elements)).reshape(shape, order="F"))


def _read_classic(path: str, head: bytes, variable: str | None) -> dict[str, Any]:
    """Return the variables of a file up to version 7."""
    from scipy.io import loadmat

    memory = matlab_sizes.memory_of_variables(path, head, hdf5.MOST_BYTES)
    names = names_to_load(path, memory, variable, hdf5.MOST_BYTES)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of objects, which all come under one name
        saved = loadmat(path, appendmat=False, variable_names=names if len(names) < len(memory) else None)
    return {name: _from_scipy(value) for name, value in saved.items() if not name.startswith("__")}


def _from_scipy(value: Any) -> Any:
    """Return what SciPy has loaded as a part of `Variables`."""
    if hasattr(value, "toarray"):
        return _SPARSE
    if type(value) is not np.ndarray:
        return _OBJECT
    if value.dtype.names:
        structs = [{name: _from_scipy(each[name]) for name in value.dtype.names} for each in value.ravel("F")]
        return structs[0] if len(structs) == 1 else _collection(structs, value.shape)
    if value.dtype.kind == "O":
        return _collection([_from_scipy(each) for each in value.ravel("F")], value.shape)
    if value.dtype.kind == "U":
        return "".join(value.ravel()[:_LONGEST_TEXT])[:_LONGEST_TEXT]
    return Array(value.squeeze())


def _read_hdf5(path: str, variable: str | None) -> dict[str, Any]:
    """Return the variables of a version 7.3 file."""
    with hdf5.open_file(path) as file:
        hdf5.sizes(path, file)  # for its refusal of data in other files
        reader = _Hdf5Reader(path, file)
        memory = {name: reader.memory(file[name]) for name in file if not name.startswith("#")}
        return {name: reader.value(file[name]) for name in names_to_load(path, memory, variable, hdf5.MOST_BYTES)}


class _Hdf5Reader:
    """A reader that follows the references of a 7.3 file.

    Many references may lead to the same data, which is read once but counted for each.
    """

    def __init__(self, path: str, file: "h5py.File") -> None:
        self.path = path
        self.file = file
        self._memory: dict[int, float] = {}
        self._values: dict[int, Any] = {}

    def memory(self, item: "h5py.Group | h5py.Dataset") -> float:
        """Return the bytes that an item will take, without reading its numbers."""
        address = _address(item)
        if address not in self._memory:
            self._memory[address] = math.inf  # which is the answer if the item holds itself
            self._memory[address] = 4 * ELEMENT_BYTES + self._memory_within(item)
        return self._memory[address]

    def _memory_within(self, item: "h5py.Group | h5py.Dataset") -> float:
        if not hasattr(item, "dtype"):
            return sum(self.memory(item[name]) for name in item)
        total: float = hdf5.memory_to_read(item)
        if not _holds_references(item):
            return total
        if total + 4 * ELEMENT_BYTES * item.size > hdf5.MOST_BYTES:
            return math.inf
        for reference in np.ravel(item[()]):
            if reference:
                total += 2 * self.memory(self.file[reference])  # cells are copied into one array
            if total > hdf5.MOST_BYTES:
                break
        return total

    def value(self, item: "h5py.Group | h5py.Dataset") -> Any:
        """Return an item as a part of `Variables`."""
        address = _address(item)
        if address not in self._values:
            self._values[address] = self._read(item)
        return self._values[address]

    def _read(self, item: "h5py.Group | h5py.Dataset") -> Any:
        kind = hdf5.text_of(item.attrs.get("MATLAB_class", ""))
        if "MATLAB_sparse" in item.attrs:
            return _SPARSE
        if not hasattr(item, "dtype"):
            return self._struct(item) if kind in ("struct", "") else _OBJECT
        if item.attrs.get("MATLAB_empty") or item.shape is None:
            return Array(np.empty(0))
        if _holds_references(item):
            return _collection(self._referred_to(item), item.shape[::-1])
        if item.dtype.kind not in "iuf":
            return None
        values = np.asarray(item[()]).T  # MATLAB's axes run the other way
        if kind == "char":
            return "".join(map(chr, values.flat[:_LONGEST_TEXT]))
        return Array(values.squeeze()) if _NUMERIC.fullmatch(kind) else _OBJECT

    def _referred_to(self, item: "h5py.Group | h5py.Dataset") -> list[Any]:
        return [self.value(self.file[reference]) if reference else None for reference in np.ravel(item[()])]

    def _struct(self, group: "h5py.Group") -> Any:
        """Return a group as a struct, or as an array of structs."""
        stated = [b"".join(letters).decode() for letters in group.attrs.get("MATLAB_fields", [])]
        if missing := [name for name in stated if name not in group]:
            warn(self.path, f"{group.name[1:60]} lists the field {listed(missing)}, but does not hold it.")
        fields = {name: group[name] for name in [*stated, *group] if name in group}
        # In an array of structs each field is a bare list of references, with no class of its own.
        if fields and all(_holds_references(each) and "MATLAB_class" not in each.attrs for each in fields.values()):
            columns = [self._referred_to(each) for each in fields.values()]
            structs = [dict(zip(fields, each, strict=True)) for each in zip(*columns, strict=True)]
            return _collection(structs, next(iter(fields.values())).shape[::-1])
        return {name: self.value(each) for name, each in fields.items()}


def _address(item: "h5py.Group | h5py.Dataset") -> int:
    import h5py

    return h5py.h5o.get_info(item.id).addr


def _holds_references(item: "h5py.Group | h5py.Dataset") -> bool:
    import h5py

    return hasattr(item, "dtype") and item.shape is not None and h5py.check_ref_dtype(item.dtype) is not None
