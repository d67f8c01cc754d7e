"""Writing netCDF."""

import io

import xarray as xr


def netcdf_bytes(data: xr.Dataset) -> bytes:
    """The file's content. It is made in memory, since HDF5 does not survive a full disk."""
    buffer = io.BytesIO()
    # Not to_netcdf, which asks any Dask cluster that is open for a lock on the buffer.
    with xr.backends.H5NetCDFStore.open(buffer, mode="w", lock=False) as store:
        data.dump_to_store(store)
    return buffer.getvalue()
