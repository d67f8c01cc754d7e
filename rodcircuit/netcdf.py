"""Reading and writing netCDF."""

import io
from pathlib import Path

import xarray as xr

from .files import atomic


def save_dataset(data: xr.Dataset, path: Path) -> None:
    """Write it whole or not at all. It is made in memory, since HDF5 does not survive a full disk."""
    buffer = io.BytesIO()
    # Not to_netcdf, which asks any Dask cluster that is open for a lock on the buffer.
    with xr.backends.H5NetCDFStore.open(buffer, mode="w", lock=False) as store:
        data.dump_to_store(store)
    with atomic(path) as scratch:
        scratch.write_bytes(buffer.getvalue())


def load_dataset(path: Path) -> xr.Dataset:
    """The whole file, with times as the plain numbers that were stored."""
    return xr.load_dataset(path, engine="h5netcdf", lock=False, decode_timedelta=False)
