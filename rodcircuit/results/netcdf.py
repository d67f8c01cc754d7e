"""Reading and writing netCDF."""

import io
from pathlib import Path

import xarray as xr

from ..errors import InputError
from ..files import atomic
from ..recordings.formats import hdf5

MOST_UNPACKED = 2**30  # bytes. Our files are not packed, so a larger one must be about as large on disk.


def save_dataset(data: xr.Dataset, path: Path) -> None:
    """Write a dataset whole or not at all. It is made in memory, since HDF5 does not survive a full disk."""
    buffer = io.BytesIO()
    # Not to_netcdf, which asks any Dask cluster that is open for a lock on the buffer.
    with xr.backends.H5NetCDFStore.open(buffer, mode="w", lock=False) as store:
        data.dump_to_store(store)
    with atomic(path) as scratch:
        scratch.write_bytes(buffer.getvalue())


def load_dataset(path: Path) -> xr.Dataset:
    """Read the whole file, with times as the plain numbers that were stored. One that uses other files is refused."""
    try:
        with hdf5.open_file(str(path)) as file:
            size = sum(hdf5.sizes(str(path), file).values())
        if size > max(MOST_UNPACKED, 2 * path.stat().st_size):
            raise InputError(f"{path} would unpack to {size / 2**30:.0f} GiB. Give the file as rodcircuit wrote it.")
        return xr.load_dataset(path, engine="h5netcdf", lock=False, decode_timedelta=False)
    except InputError:
        raise
    except (OSError, ValueError, KeyError, RuntimeError):
        raise InputError(f"{path} is damaged or is not netCDF. Give a sweep's result.nc, or a saved trace.") from None


def has_attribute(path: Path, name: str) -> bool:
    """Return whether a file can be opened and has this attribute, without reading its data."""
    try:
        with hdf5.open_file(str(path)) as file:
            return name in file.attrs
    except OSError:
        return False
