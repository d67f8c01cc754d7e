"""Results that are a pandas data frame or an xarray dataset, and keep all the behaviour of one."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
import pandas as pd
import xarray as xr
from xarray.plot.accessor import DatasetPlotAccessor

from ..errors import InputError
from .decoding import restored_frame
from .encoding import frame_fields
from .netcdf import save_dataset
from .numbers import Number, Numbers
from .result import Result
from .stored import FILE

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_UNITS_IN_NAMES = {"mv": "mV", "pa": "pA", "ps": "pS", "hz": "Hz", "s": "s"}


class _FramePlot(pd.plotting.PlotAccessor):
    """A data frame's `plot`, which draws the result unless it is given pandas's own arguments."""

    def __call__(self, *args: Any, **options: Any) -> Any:
        first_is_axes = len(args) == 1 and hasattr(args[0], "figure")
        if (args and not first_is_axes) or options.keys() & {"x", "y", "kind", "subplots"}:
            return super().__call__(*args, **options)
        ax = args[0] if args else options.pop("ax", None)
        return self._parent._draw(ax, **options)


class _DatasetPlot(DatasetPlotAccessor):
    """A dataset's `plot`, which draws the result when it is called."""

    def __call__(self, ax: "Axes | None" = None, **look: Any) -> "Axes":  # type: ignore[override]
        return self._ds._draw(ax, **look)


class FrameResult(pd.DataFrame, Result):
    """A data frame whose `plot()` draws the result. Given `x`, `y` or `kind`, that is pandas's own."""

    _metadata = ["_kept_origin"]  # noqa: RUF012, which pandas keeps in a pickle
    _CASES: ClassVar[str] = ""  # the column that tells the rows apart
    _MEANINGS: ClassVar[Mapping[str, str]] = {}  # of the columns

    plot = property(_FramePlot)

    def _draw(self, ax: "Axes | None", **look: Any) -> "Axes":
        """Draw the result, and return the axes."""
        raise NotImplementedError

    @property
    def notes(self) -> tuple[str, ...]:  # type: ignore[override]
        """The different notes of the rows."""
        in_rows = self.get("note", [])
        return tuple(dict.fromkeys(note for notes in in_rows for note in notes.split("; ") if note))

    def to_frame(self) -> pd.DataFrame:
        """Return a copy as a plain data frame."""
        frame = pd.DataFrame(self, copy=True)
        frame.attrs = dict(self.attrs)
        return frame

    def _numbers(self) -> Numbers:
        return self._numbers_in(self.reset_index() if self.index.name else self)

    def _numbers_in(self, rows: pd.DataFrame) -> Numbers:
        """Declare the columns of numbers in these rows. With more than one row, they are curves."""
        dimension = self._CASES if rows[self._CASES].is_unique else "row"
        along = (dimension,) if len(rows) > 1 else ()
        columns = {name: rows[name].to_numpy() for name in rows if name == dimension or rows[name].dtype.kind in "biuf"}
        variables = {name: xr.Variable(along, each if along else each[0]) for name, each in columns.items()}
        return numbers_in(variables, self._MEANINGS)

    def _stored(self) -> dict[str, Any]:
        return frame_fields(self)

    @classmethod
    def _restored(cls, **fields: Any) -> "FrameResult":
        return restored_frame(cls, **fields)


class DatasetResult(xr.Dataset, Result):
    """A dataset whose `plot()` draws the result. `plot.scatter` and the like are xarray's own."""

    __slots__ = ("_kept_origin",)

    FILES = ("responses.nc", "table.csv", "figure.png", FILE)
    _MEANINGS: ClassVar[Mapping[str, str]] = {}  # of the variables

    plot = property(_DatasetPlot)  # type: ignore[assignment]

    def _draw(self, ax: "Axes | None", **look: Any) -> "Axes":
        """Draw the result, and return the axes."""
        raise NotImplementedError

    def _numbers(self) -> Numbers:
        return numbers_in(self.variables, self._MEANINGS)

    def _write_file(self, path: Path) -> None:
        if path.suffix == ".nc":
            save_dataset(self, path)
        else:
            super()._write_file(path)

    def _stored(self) -> dict[str, Any]:
        def fields(arrays: Mapping[Any, xr.DataArray]) -> dict[str, Any]:
            return {
                name: {"dims": list(array.dims), "values": array.values, "attrs": array.attrs}
                for name, array in arrays.items()
            }

        return {"variables": fields(self.data_vars), "coords": fields(self.coords), "attrs": self.attrs}

    @classmethod
    def _restored(cls, variables: dict[str, Any], coords: dict[str, Any], attrs: dict[str, Any]) -> "DatasetResult":
        def labelled(arrays: dict[str, Any]) -> dict[str, Any]:
            return {name: (each["dims"], each["values"], each["attrs"]) for name, each in arrays.items()}

        return cls(labelled(variables), labelled(coords), attrs)


def numbers_in(variables: Mapping[Any, xr.Variable], meanings: Mapping[str, str]) -> Numbers:
    """Declare labelled arrays whose names give their units, with `STEM_low` and `STEM_high` as their intervals.

    `meanings` are by stem. A dimension of length 1 is dropped, so that its curves become plain numbers.
    """
    numbers = {}
    for name, variable in variables.items():
        if name.endswith(("_low", "_high")):
            continue
        stem, unit = split_unit(name)
        variable = variable.squeeze()
        number = Number(variable.values, variable.attrs.get("units", unit), meanings.get(stem, ""), along=variable.dims)
        if f"{stem}_low" in variables:
            low, high = (variables[f"{stem}_{end}"].squeeze().values for end in ("low", "high"))
            number = number._replace(low=low, high=high, stem=stem)
        if number.along == (name,) or np.asarray(number.value).dtype.kind in "biuf":
            numbers[name] = number
    return numbers


def split_unit(name: str) -> tuple[str, str]:
    """Return a column's stem and the unit that its name ends in, as "response" and "mV" for `response_mv`."""
    if name.endswith("_per_s"):
        return name.removesuffix("_per_s"), "1/s"
    stem, _, ending = name.rpartition("_")
    if stem and ending in _UNITS_IN_NAMES:
        return stem, _UNITS_IN_NAMES[ending]
    return name, ""


def with_ends(data: Any, name: str, stem: str) -> tuple[Any, Any, Any]:
    """Return a column or a variable, and the two ends of its interval."""
    return data[name], data[f"{stem}_low"], data[f"{stem}_high"]


def check_made_by(data: Any, name: str, function: str) -> None:
    """Refuse a table or a dataset that lacks the column `name`, which every result of `function` has."""
    if name not in getattr(data, "columns", getattr(data, "variables", ())):
        raise InputError(f"this is not a result of {function}. Give what {function} returns.")
