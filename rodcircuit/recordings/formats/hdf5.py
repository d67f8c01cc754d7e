"""What the formats built on HDF5 share: telling them apart, and reading no more than the file itself holds."""

from typing import Any

from ... import filetypes
from ...errors import InputError
from ..contents import parsing

MOST_BYTES = 2**31


def open_file(path: str) -> Any:
    import h5py

    return h5py.File(path, "r", locking=False)  # network drives often have no locks


def file_type(path: str) -> filetypes.FileType:
    """Which program wrote an HDF5 file whose name does not say."""
    with parsing(path, "an HDF5 file"), open_file(path) as file:
        marks = [*file, *file.attrs]
    if "nwb_version" in marks:
        return filetypes.NWB
    if any(mark.startswith(("symphony", "experiment-", "epochGroups")) for mark in marks):
        return filetypes.SYMPHONY
    return filetypes.NETCDF if "_NCProperties" in marks else filetypes.HDF5


def sizes(path: str, file: Any) -> dict[str, int]:
    """The bytes that each dataset unpacks to. A file that reaches into other files is refused."""
    import h5py

    links: list[tuple[str, Any]] = []
    file.visititems_links(lambda *each: links.append(each))
    found = {}
    for name, link in links:
        item = file[name] if isinstance(link, h5py.HardLink) else None
        data: Any = item if isinstance(item, h5py.Dataset) and item.shape is not None else None
        if isinstance(link, h5py.ExternalLink) or (data is not None and (data.external or data.is_virtual)):
            raise InputError(f"{path} keeps {name[:60]!r} in another file. Export a copy with all of its data.")
        if data is not None:
            found[name] = data.nbytes
    return found
