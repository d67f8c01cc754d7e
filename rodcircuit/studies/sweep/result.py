"""A sweep's result: labelled arrays that plot, save and load themselves."""

import json
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast

import numpy as np
import pandas as pd
import xarray as xr

from ...circuit import Circuit
from ...errors import InputError, ReuseWarning
from ...files import PathLike, as_path
from ...measuring import Measurement
from ...results import Numbers, Result
from ...results.named_files import stored_circuit
from ...results.netcdf import load_dataset, save_dataset
from ...results.stored import SWEEP_FILE, reading
from ...shared_arguments import with_shared_arguments
from . import older, tables
from .design import FORMAT_VERSION
from .selection import selected
from .view import FAILED, View

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from .plots.figure import Panels


class SweepResult(Result):
    """A measurement's numbers and curves, by circuit, rods, synapse and each varied name.

    `result["fp_per_s"].sel(rods=25, synapse="threshold")` picks one value. A varied parameter is labelled in the unit
    that `rodcircuit params` gives for it.

    Parameters
    ----------
    data : xarray.Dataset
        All of the result. It is kept as the attribute `data`.
    """

    def __init__(self, data: xr.Dataset) -> None:
        self.data = data
        self._measurement: Measurement | None = None  # kept for `rerun`, since a file cannot hold a user's function

    def __getitem__(self, name: str) -> xr.DataArray:
        return self.data[name]

    def __getstate__(self) -> dict[str, Any]:
        return {"data": self.data, "_measurement": None}  # a user's function may not survive pickling

    def sel(self, labels: dict[str, Any] | None = None, *, method: str | None = None, **more: Any) -> xr.Dataset:
        """Return part of the data, as in `sel({"release.rate": "80 Hz"}, rods=1)`.

        Parameters
        ----------
        labels : dict, optional
            A value, a list or a slice for each swept name. A plain number is in the label's unit.
        method : str, optional
            "nearest" takes the nearest number that was swept.
        **more
            The same as `labels`, for names with no dot.

        Returns
        -------
        xarray.Dataset
            Every number and curve, at the points that were chosen.
        """
        return selected(self.data, (labels or {}) | more, method)

    @property
    def circuit(self) -> Circuit | dict[str, Circuit]:
        """The circuit that the swept and tuned values were applied to, or the dict of them if they were named."""
        if "circuits" not in self.data.attrs:
            return stored_circuit(self.data.attrs["circuit"])
        circuits: dict[str, Circuit] = {}
        for name, text in json.loads(self.data.attrs["circuits"]).items():
            circuits[name] = stored_circuit(text)
        return circuits

    @property
    def seed(self) -> int:
        """The seed that repeats these numbers."""
        return int(self.data.attrs["seed"])

    @property
    def settings(self) -> dict[str, Any]:
        """The measurement with its arguments in SI, the searches, the engine and the seed."""
        return json.loads(self.data.attrs["settings"])

    @property
    def references(self) -> tuple[str, ...]:
        """The papers that the circuits' parts and values rest on."""
        stored = self.data.attrs.get("references")
        if stored is not None:
            return tuple(json.loads(stored))
        return tuple(stored_circuit(self.data.attrs["circuit"]).references)  # an older format, which has one circuit

    @property
    def notes(self) -> tuple[str, ...]:  # type: ignore[override]
        """The note of each point that has one, after the values that name the point."""
        return tuple(f"{point}: {note}" for point, note in tables.notes_by_point(self._view))

    @property
    def FILES(self) -> tuple[str, ...]:  # type: ignore[override]
        """The files that `save` writes."""
        return self._view.FILES

    def table(self) -> pd.DataFrame:
        """Return a row for each point, as in the saved CSV file. Curves are left to `data`."""
        return tables.frame(self._view)

    def to_frame(self) -> pd.DataFrame:
        """Return the same as `table`, under the name that every result has."""
        return self.table()

    def plot(  # type: ignore[override]
        self,
        ax: "Panels | str | Sequence[str] | None" = None,
        *,
        number: str | Sequence[str] | None = None,
        x: str | None = None,
        y: str | None = None,
        **look: Any,
    ) -> "Axes | np.ndarray":
        """Draw numbers against a swept name, with their 95% intervals, or as a heat map over two names.

        Parameters
        ----------
        ax : Axes or list of Axes, optional
            Where to draw, with one for each number. By default it is a new figure. A name here is taken as `number`.
        number : str or list of str, optional
            What to draw, each in a panel of its own. By default it is the solved value, or else the measurement's
            main numbers. A curve is drawn once for each point.
        x : str, optional
            The swept name to draw against. By default it is the first that has several values.
        y : str, optional
            A second swept name, for a heat map. That is also the default where two parameters were varied.
        **look
            Keywords for the curves or the map, as in Matplotlib.

        Returns
        -------
        Axes, or array of Axes
            One for each number.
        """
        from .plots import plot_sweep  # late, since Matplotlib is slow to load

        axes: Any = ax
        if _are_names(ax):  # as in plot("fp_per_s")
            number = axes
            axes = None
        if number is None and y is not None and y in self.data.data_vars:  # as in plot(y="fp_per_s")
            number = y
            y = None
        return plot_sweep(self._view, axes, number, x, y, look)

    @with_shared_arguments
    def plot_roc(self, ax: "Axes | None" = None, **look: Any) -> "Axes":
        """Draw each point's ROC curve, for a sweep of error rates.

        Returns
        -------
        matplotlib.axes.Axes
            The axes, with the fraction of photons detected against the false positives a second.
        """
        return cast("Axes", self.plot(ax, number="roc_fp_per_s", **look))

    @classmethod
    def load(cls, path: PathLike) -> "SweepResult":
        """Open a saved sweep. `rodcircuit.load` does the same, for any kind of result.

        Parameters
        ----------
        path : str or path
            A `result.nc`, or the folder that holds one.

        Returns
        -------
        SweepResult
            The result as it was saved. One from a release that measured its circuit with a bias gives a warning.
        """
        result = cls._read(path)
        with reading(str(path)):
            bias = older.bias_in(result.data)
        if bias:
            message = f"{path} is from a release whose rates are biased for a circuit with {bias}."
            warnings.warn(f"{message} Measure it again: rodcircuit rerun {path} --out NEW", ReuseWarning, stacklevel=2)
        return result

    @classmethod
    def _read(cls, path: PathLike) -> "SweepResult":
        """Open a saved sweep with no warning, and refuse a file that is foreign, later or damaged."""
        file = as_path(path) / SWEEP_FILE if as_path(path).is_dir() else as_path(path)
        if not file.is_file():
            raise InputError(f"there is no {file}. Give a finished sweep's folder.")
        data = load_dataset(file)
        if "trace_format_version" in data.attrs:
            raise InputError(f"{file} is a trace. Open it with rodcircuit.load.")
        if not {"format_version", "settings", "versions"} <= data.attrs.keys() or "note" not in data:
            raise InputError(f"{file} is not the result of a sweep. Give a sweep's result.nc.")
        if data.attrs["format_version"] not in range(1, FORMAT_VERSION + 1):
            raise InputError(f"{file} has format {data.attrs['format_version']}, from a later rodcircuit. Upgrade it.")
        result = cls(data)
        with reading(file):
            # Reading these two finds a malformed attribute now, and not at some later use.
            _ = result._view
            _ = result._release
        return result

    @property
    def _view(self) -> View:
        return View.of(self.data)

    @property
    def _release(self) -> str:
        return str(json.loads(self.data.attrs["versions"])["rodcircuit"])

    @property
    def _has_failures(self) -> bool:
        return any(note.startswith(FAILED) for note in self.data["note"].values.flat)

    def _numbers(self) -> Numbers:
        return self._view.numbers()

    def _write_file(self, path: Path) -> None:
        if path.name == SWEEP_FILE:
            save_dataset(self.data, path)
        else:
            super()._write_file(path)

    def _save_figure(self, path: Path, **what: Any) -> None:
        from .plots import save_sweep

        save_sweep(self._view, path, **what)

    def _text(self) -> str:
        return f"{tables.summary_text(self._view, shown=None)}."

    def __repr__(self) -> str:
        return tables.summary_text(self._view)

    def _repr_html_(self) -> str:
        return tables.summary_html(self._view)


def _are_names(given: object) -> bool:
    """Return whether this is one name or a list of names, and so no axes."""
    if isinstance(given, list | tuple):
        return all(isinstance(each, str) for each in given)
    return isinstance(given, str)
