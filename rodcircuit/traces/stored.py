"""A trace as an xarray Dataset, and as a file."""

from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from ..circuit.stimuli import Isomerizations
from ..engines.run import VESICLE
from ..errors import InputError
from ..files import PathLike, as_path, check_new_file
from ..model import Model
from ..model.description import VESICLES
from ..results.named_files import stored_circuit
from ..results.netcdf import load_dataset, save_dataset
from ..units import in_unit

if TYPE_CHECKING:
    from .trace import Trace

FORMAT_VERSION = 1
_LIGHT = {"seconds": "photon_time", "rods": "photon_rod", "sizes": "photon_size", "thermal": "photon_is_thermal"}
_VESICLES = {"seconds": "vesicle_time", "rod": "vesicle_rod", "stretch": "vesicle_trial", "count": "vesicle_count"}


def dataset_of(trace: "Trace") -> xr.Dataset:
    """Each stage in the unit that it is shown in."""
    model, variables = trace.circuit.model, dict[str, Any]()
    for name, values in trace._signals.items():
        if name == VESICLES:
            variables |= {column: ("vesicle", values[field]) for field, column in _VESICLES.items()}
            continue
        unit, label, *_ = model.stages[name]
        attrs = {"long_name": label, "stage": name} | ({"units": unit} if unit else {})
        dims = ["trial", *[_cells(model, name)] * (values.ndim == 3), "time"]
        variables["rod_voltage" if name == "rod" else name] = (dims, values * in_unit(1.0, unit), attrs)
    for field, column in _LIGHT.items():
        variables[column] = ("photon", np.concatenate([getattr(each, field) for each in trace._light]))
    variables["photon_trial"] = ("photon", np.repeat(np.arange(len(trace._light)), [len(x.rods) for x in trace._light]))
    about = {"trace_format_version": FORMAT_VERSION, "circuit": trace.circuit.to_toml(), "engine": trace.engine}
    about |= {"seed": trace.seed, "sample_s": trace._sample, "stages": " ".join(trace.stages)}
    coords = {"time": ("time", np.asarray(trace.t), {"units": "s"}), "trial": np.arange(len(trace._light))}
    data = xr.Dataset(variables, coords, about)
    return data if trace.trials else data.squeeze("trial", drop=True)


def save(trace: "Trace", path: PathLike, overwrite: bool) -> None:
    """Write the file whole or not at all."""
    save_dataset(dataset_of(trace), check_new_file(path, overwrite, "Give another name, or overwrite=True"))


def load(kind: type["Trace"], path: PathLike) -> "Trace":
    """The trace in a file."""
    if not as_path(path).is_file():
        raise InputError(f"there is no file {path}. Give one that Trace.save wrote.")
    try:
        data = load_dataset(as_path(path))
        if (version := data.attrs["trace_format_version"]) != FORMAT_VERSION:
            raise InputError(f"{path} has format {version}, from a later rodcircuit. Upgrade it.")
        return _trace_of(kind, data)
    except InputError:
        raise
    except (OSError, ValueError, KeyError, RuntimeError):
        raise InputError(f"{path} is damaged, or is not a trace. Give a file that Trace.save wrote.") from None


def _trace_of(kind: type["Trace"], data: xr.Dataset) -> "Trace":
    trials, signals = data.sizes.get("trial"), {}
    for stage in data.attrs["stages"].split():
        if stage == VESICLES:
            signals[stage] = np.zeros(data.sizes["vesicle"], VESICLE)
            for field, column in _VESICLES.items():
                signals[stage][field] = data[column].values
        else:
            stored = data["rod_voltage" if stage == "rod" else stage]
            signals[stage] = stored.values[... if trials else None] / in_unit(1.0, stored.attrs.get("units", ""))
    ends = np.searchsorted(data["photon_trial"].values, np.arange(1, trials or 1))
    light = tuple(map(Isomerizations, *(np.split(data[column].values, ends) for column in _LIGHT.values())))
    attrs = data.attrs
    circuit = stored_circuit(attrs["circuit"])
    return kind(
        circuit,
        attrs["engine"],
        int(attrs["seed"]),
        trials,
        float(attrs["sample_s"]),
        data.sizes["time"],
        signals,
        light,
    )


def _cells(model: Model, stage: str) -> str:
    about = model.stages[stage]
    if about.where == "somata":
        return "bipolar_cell"
    population = model.populations["cascade" if about.where else about.population]
    return "synapse" if population.rods is not None else "rod" if model.is_by_rod(stage) else f"{about.population}_cell"
