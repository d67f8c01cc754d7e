"""What the formats built on HDF5 share: telling them apart, and reading no more than the file itself holds."""

import math
from typing import TYPE_CHECKING, Any

from ... import filetypes
from ...errors import InputError
from ..contents import memory_for, parsing

if TYPE_CHECKING:
    import h5py

MOST_BYTES = 2**31  # of memory, for MATLAB and NWB files


def open_file(path: str) -> "h5py.File":
    """Open a file for reading, even if h5py or PyNWB has it open already."""
    import h5py

    try:
        return h5py.File(path, "r", locking=False)  # network drives often have no locks
    except OSError as error:
        if "locking" not in str(error):
            raise
    # HDF5 opens a file twice in one process only with the same kind of lock.
    try:
        return h5py.File(path, "r")
    except OSError:
        return h5py.File(path, "r", locking=True)


def file_type(path: str) -> filetypes.FileType:
    """Return the type of an HDF5 file whose name does not say which program wrote it."""
    with parsing(path, "an HDF5 file"), open_file(path) as file:
        names = [*file, *file.attrs]
    if "nwb_version" in names:
        return filetypes.NWB
    if any(name.startswith(("symphony", "experiment-", "epochGroups")) for name in names):
        return filetypes.SYMPHONY
    return filetypes.NETCDF if "_NCProperties" in names else filetypes.HDF5


def sizes(path: str, file: "h5py.File") -> dict[str, int]:
    """Return the bytes that each dataset unpacks to, and refuse a file that reaches into other files."""
    import h5py

    links: list[tuple[str, Any]] = []
    file.visititems_links(lambda name, link: links.append((name, link)))
    found = {}
    for name, link in links:
        item: Any = file[name] if isinstance(link, h5py.HardLink) else None
        holds_data = isinstance(item, h5py.Dataset) and item.shape is not None
        if isinstance(link, h5py.ExternalLink) or (holds_data and (item.external or item.is_virtual)):
            raise InputError(f"{path} keeps {name[:60]!r} in another file. Export a copy with all of its data.")
        if holds_data:
            found[name] = item.nbytes
    return found


def memory_to_read(dataset: "h5py.Dataset") -> int:
    """Return the bytes that reading a dataset as float64 takes. HDF5 unpacks a whole chunk, however little it holds."""
    if dataset.shape is None:
        return 0
    size = memory_for(math.prod(dataset.shape), dataset.dtype)
    if dataset.chunks is None:
        return size
    return max(size, math.prod(dataset.chunks) * dataset.dtype.itemsize)


def text_of(value: object) -> str:
    """Return the text of an attribute or a cell, which programs store as bytes, as a string or as a list of one."""
    if getattr(value, "shape", ()) == (1,):
        value = value[0]  # type: ignore[index]
    if isinstance(value, bytes):
        return value.decode(errors="replace")
    return str(value)
