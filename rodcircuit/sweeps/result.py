"""A sweep's result: labelled arrays that plot, save and load themselves."""

import json
import warnings
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ..circuit import Circuit
from ..circuit.names import describe
from ..detection.rates import ROC_MISSES
from ..errors import InputError, ReuseWarning
from ..files import PathLike, as_path
from ..measuring.saving import save_table
from ..netcdf import load_dataset, save_dataset
from ..scheduler.checkpoint import FolderCheckpoint, claimed
from ..version import versions
from . import format1, tables
from .labels import selected
from .plan import FORMAT_VERSION, Plan

NAMED_IN_FULL = (
    "number",
    "whole",
    "switch",
)  # the label of another kind of value, such as a cell's shape, only names it
FILES = ("result.nc", "rates.csv", "convergence.png")


class SweepResult:
    """Error rates by rods, synapse and each varied name. `data` is the xarray Dataset.

    `result["fp_per_s"].sel(rods=25, synapse="threshold")` picks one value. A varied parameter is labelled
    in the unit that `rodcircuit params` gives for it.
    """

    def __init__(self, data: xr.Dataset) -> None:
        self.data = data

    @classmethod
    def _of(cls, plan: Plan, rows: Sequence[dict[str, Any]]) -> "SweepResult":
        axes, shape = plan.points.axes, plan.points.shape
        dims = [axis.name for axis in axes]
        coords = {a.name: (a.name, list(a.labels), {"units": a.unit} if a.unit else {}) for a in axes}
        variables: dict[str, Any] = {}
        for name, (unit, meaning) in plan.columns().items():
            values = np.array([row.get(name, np.nan) for row in rows], float).reshape(shape)
            variables[name] = (dims, values, {"long_name": meaning} | ({"units": unit} if unit else {}))
        variables["note"] = (dims, np.array([row["note"] for row in rows], object).reshape(shape))
        coords["roc_fn"] = ("roc_fn", list(ROC_MISSES), {"long_name": "fraction of photons missed"})
        curves = np.array([row.get("roc_fp_per_s", np.nan * ROC_MISSES) for row in rows]).reshape((*shape, -1))
        variables["roc_fp_per_s"] = ([*dims, "roc_fn"], curves, {"long_name": "false positives", "units": "1/s"})
        data = xr.Dataset(coords=coords).assign(variables)
        data.attrs = {
            "format_version": FORMAT_VERSION,
            "circuit": plan.points.base.to_toml(),
            "seed": plan.seed,
            "settings": json.dumps(plan.settings()),
            "versions": json.dumps(versions()),
            "references": json.dumps(list(plan.survey.references)),
        }
        for axis in axes:
            about = describe(axis.name, plan.points.base)
            if about.kind not in NAMED_IN_FULL:
                data.attrs[f"values of {axis.name}"] = json.dumps([about.written(each) for each in axis.values])
        return cls(data)

    def __getitem__(self, name: str) -> xr.DataArray:
        return self.data[name]

    def sel(self, labels: dict[str, Any] | None = None, *, method: str | None = None, **more: Any) -> xr.Dataset:
        """Part of the data, as in `sel({"release.rate": "80 Hz"}, rods=1)`. A plain number is in the label's unit."""
        return selected(self.data, (labels or {}) | more, method)

    @property
    def circuit(self) -> Circuit:
        """The circuit that the swept and tuned values were applied to."""
        return Circuit.from_toml(self.data.attrs["circuit"])

    @property
    def seed(self) -> int:
        """The seed that repeats these numbers."""
        return int(self.data.attrs["seed"])

    @property
    def settings(self) -> dict[str, Any]:
        """The discriminator, effort, engine and seed, in SI."""
        return json.loads(self.data.attrs["settings"])

    @property
    def references(self) -> tuple[str, ...]:
        """The papers that the circuits' parts and values rest on."""
        stored = self.data.attrs.get("references")
        return tuple(self.circuit.references if stored is None else json.loads(stored))

    def table(self) -> pd.DataFrame:
        """A row for each point, as in `rates.csv`."""
        return tables.frame(self.data)

    def plot(self, ax: Any = None, *, x: str | None = None, y: str | None = None, **look: Any) -> Any:
        """Draw the errors, or the solved value, against a swept name, or as a heat map over two. Gives the axes."""
        from ..plots.sweeps.rates import plot_rates  # late, since the plots import the sweeps

        return plot_rates(self, ax, x=x, y=y, **look)

    def plot_roc(self, ax: Any = None, **look: Any) -> Any:
        """Draw each point's ROC curve, and return the axes."""
        from ..plots.sweeps.rates import plot_roc

        return plot_roc(self, ax, **look)

    def save(self, folder: PathLike, *, overwrite: bool = False) -> None:
        """Write `result.nc`, `rates.csv` and `convergence.png`."""
        with claimed(folder) as path:
            if FolderCheckpoint(path).settings() is not None:
                raise InputError(f"{folder} holds an unfinished sweep. Give another folder.")
            if not overwrite and any((path / name).exists() for name in FILES):
                raise InputError(f"{folder} holds an earlier result. Give another folder, or overwrite=True.")
            self._write(path, FILES)

    def _write(self, folder: Path, names: Iterable[str]) -> None:
        from ..plots.sweeps.rates import save_rates

        for name in names:
            if name.endswith(".png"):
                save_rates(self, folder / name)
            elif name.endswith(".csv"):
                save_table(self.table(), folder / name)
            else:
                save_dataset(self.data, folder / name)

    @classmethod
    def load(cls, path: PathLike) -> "SweepResult":
        """Read a `result.nc`, or the folder that holds one."""
        result = cls._read(path)
        if bias := format1.bias_in(result.data):
            message = f"{path} is from a release whose rates are biased for a circuit with {bias}."
            warnings.warn(f"{message} Measure it again: rodcircuit rerun {path} --out NEW", ReuseWarning, stacklevel=2)
        return result

    @classmethod
    def _read(cls, path: PathLike) -> "SweepResult":
        file = as_path(path) / FILES[0] if as_path(path).is_dir() else as_path(path)
        if not file.is_file():
            raise InputError(f"there is no {file}. Give a finished sweep's folder.")
        try:
            data = load_dataset(file)
        except (OSError, ValueError, KeyError, RuntimeError):
            raise InputError(f"{file} is damaged or is not netCDF. Give a sweep's result.nc.") from None
        if "trace_format_version" in data.attrs:
            raise InputError(f"{file} is a trace. Open it in Python with Trace.load.")
        if "format_version" not in data.attrs or "fp_per_s" not in data:
            raise InputError(f"{file} is not the result of a sweep. Give a sweep's result.nc.")
        if data.attrs["format_version"] not in range(1, FORMAT_VERSION + 1):
            raise InputError(f"{file} has format {data.attrs['format_version']}, from a later rodcircuit. Upgrade it.")
        return cls(data)

    def __repr__(self) -> str:
        return tables.summary_text(self.data, self.settings)

    def _repr_html_(self) -> str:
        return tables.summary_html(self.data, self.settings)
