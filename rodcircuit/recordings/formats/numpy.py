"""NumPy's files, without their pickles."""

import zipfile

import numpy as np

from ...errors import InputError
from ...files import read_bytes
from ..contents import Array, Variables, check_unpacked, parsing

MOST_BYTES = 2**33


def read(path: str) -> Variables:
    """The arrays of an .npz file or the fields of a record array by name, or one plain array named ""."""
    with parsing(path, "a NumPy file"):
        try:
            arrays = _arrays(path)
        except ValueError as error:
            if isinstance(error, InputError) or "object" not in str(error).lower():
                raise
            raise InputError(
                f"{path} holds pickled Python objects, which can run code. Save a plain array of numbers."
            ) from None
    return Variables({name: Array(array) for name, array in arrays.items()})


def _arrays(path: str) -> dict[str, np.ndarray]:
    if read_bytes(path, first=2) != b"PK":
        # Mapping checks the header against the file's size before any memory is taken.
        array = np.array(np.load(path, mmap_mode="r", allow_pickle=False))
        return {name: array[name] for name in array.dtype.names} if array.dtype.names else {"": array}
    with zipfile.ZipFile(path) as archive:
        check_unpacked(path, sum(each.file_size for each in archive.infolist()), MOST_BYTES)
    with np.load(path, allow_pickle=False) as saved:
        return {name: np.asarray(saved[name]) for name in saved.files}
