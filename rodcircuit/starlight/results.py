"""Starlight's results: a pandas table or an xarray dataset that draws itself, and its files in a folder."""

from contextlib import suppress
from typing import Any, TypeVar

import pandas as pd
import xarray as xr
from xarray.plot.accessor import DatasetPlotAccessor

from ..errors import InputError
from ..measuring.calls import Call
from ..measuring.saving import save_figure, save_table
from ..netcdf import save_dataset
from ..scheduler import Session

TABLE_FILES = ("table.csv", "figure.png")
DATASET_FILES = ("responses.nc", "figure.png")


def _drawn(result: Any, ax: Any, look: dict[str, Any]) -> Any:
    from ..plots.starlight import plot_starlight  # late, since Matplotlib is slow to load

    return plot_starlight(result, ax, **look)


class _TablePlot(pd.plotting.PlotAccessor):
    def __call__(self, *args: Any, **options: Any) -> Any:
        first_is_axes = len(args) == 1 and hasattr(args[0], "figure")
        if (args and not first_is_axes) or options.keys() & {"x", "y", "kind", "subplots"}:
            return super().__call__(*args, **options)
        return _drawn(self._parent, args[0] if args else options.pop("ax", None), options)


class _DatasetPlot(DatasetPlotAccessor):
    def __call__(self, ax: Any = None, **look: Any) -> Any:
        return _drawn(self._ds, ax, look)


class Table(pd.DataFrame):
    """A data frame whose `plot()` draws the result. Given `x`, `y` or `kind`, that is pandas's own."""

    plot = property(_TablePlot)


class Responses(xr.Dataset):
    """A dataset whose `plot()` draws the result. `plot.scatter` and the like are xarray's own."""

    __slots__ = ()
    plot = property(_DatasetPlot)  # type: ignore[assignment]


Result = TypeVar("Result", Table, Responses)


def finished(result: Result, call: Call, session: Session) -> Result:
    """Give the result its seed, and write those of its files that the session's folder lacks."""
    result.attrs["seed"] = session.seed
    call.keep(result, session)
    if session.folder:
        save, files = (save_table, TABLE_FILES) if isinstance(result, Table) else (save_dataset, DATASET_FILES)
        data, figure = (session.folder / name for name in files)
        if not data.exists():
            save(result, data)
        if not figure.exists():
            with suppress(InputError):  # criteria at several levels of light make no one figure
                save_figure(lambda ax: _drawn(result, ax, {}), figure)
    return result
