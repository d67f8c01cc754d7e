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
# The dataset's name for each field of the isomerizations, and of the release events.
_LIGHT = {"seconds": "photon_time", "rods": "photon_rod", "sizes": "photon_size", "thermal": "photon_is_thermal"}
_VESICLES = {"seconds": "vesicle_time", "rod": "vesicle_rod", "stretch": "vesicle_trial", "count": "vesicle_count"}


def dataset_of(trace: "Trace") -> xr.Dataset:
    """Return a trace as a dataset, with each stage in the unit that it is shown in."""
    variables: dict[str, Any] = {}
    for stage, values in trace._signals.items():
        if stage == VESICLES:
            variables |= {column: ("vesicle", values[field]) for field, column in _VESICLES.items()}
        else:
            variables[_variable_name(stage)] = _variable(trace.circuit.model, stage, values)
    trials = np.arange(len(trace._light))
    for field, column in _LIGHT.items():
        variables[column] = ("photon", np.concatenate([getattr(light, field) for light in trace._light]))
    variables["photon_trial"] = ("photon", np.repeat(trials, [len(light.rods) for light in trace._light]))
    attrs = {
        "trace_format_version": FORMAT_VERSION,
        "circuit": trace.circuit.to_toml(),
        "engine": trace.engine,
        "seed": trace.seed,
        "sample_s": trace._sample,
        "stages": " ".join(trace.stages),
    }
    if trace._held_rods:
        attrs["held_rods"] = " ".join(map(str, trace._held_rods))
    coords = {"time": ("time", np.asarray(trace.t), {"units": "s"}), "trial": trials}
    data = xr.Dataset(variables, coords, attrs)
    return data if trace.trials else data.squeeze("trial", drop=True)


def _variable_name(stage: str) -> str:
    """Return the dataset's name for a stage. The name "rod" is taken by a dimension."""
    return "rod_voltage" if stage == "rod" else stage


def _variable(model: Model, stage: str, values: np.ndarray) -> tuple[list[str], np.ndarray, dict[str, str]]:
    """Return the dimensions, the values and the attributes of a stage's signal, which is given in SI."""
    unit, label, *_ = model.stages[stage]
    attrs = {"long_name": label, "stage": stage}
    if unit:
        attrs["units"] = unit
    dims = ["trial", _cell_dimension(model, stage), "time"] if values.ndim == 3 else ["trial", "time"]
    return dims, values * in_unit(1.0, unit), attrs


def save(trace: "Trace", path: PathLike, overwrite: bool) -> None:
    """Write the file whole or not at all."""
    save_dataset(dataset_of(trace), check_new_file(path, overwrite, "Give another name, or overwrite=True"))


def load(kind: type["Trace"], path: PathLike) -> "Trace":
    """Return the trace in a file, as an instance of `kind`."""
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
    """Return the trace that `dataset_of` made this dataset from."""
    trials = data.sizes.get("trial")
    signals = {stage: _signal_in(data, stage) for stage in data.attrs["stages"].split()}
    trial_starts = np.searchsorted(data["photon_trial"].values, np.arange(1, trials or 1))
    by_field = [np.split(data[column].values, trial_starts) for column in _LIGHT.values()]
    return kind(
        circuit=stored_circuit(data.attrs["circuit"]),
        engine=data.attrs["engine"],
        seed=int(data.attrs["seed"]),
        trials=trials,
        _sample=float(data.attrs["sample_s"]),
        _samples=data.sizes["time"],
        _signals=signals,
        _light=tuple(Isomerizations(*fields) for fields in zip(*by_field, strict=True)),
        _held_rods=tuple(map(int, data.attrs.get("held_rods", "").split())),
    )


def _signal_in(data: xr.Dataset, stage: str) -> np.ndarray:
    """Return a stored stage as a trace holds it: in SI with the trial first, or as rows of release events."""
    if stage == VESICLES:
        events = np.zeros(data.sizes["vesicle"], VESICLE)
        for field, column in _VESICLES.items():
            events[field] = data[column].values
        return events
    stored = data[_variable_name(stage)]
    values = stored.values if data.sizes.get("trial") else stored.values[np.newaxis]
    return values / in_unit(1.0, stored.attrs.get("units", ""))


def _cell_dimension(model: Model, stage: str) -> str:
    """Return the name of the dimension along which a stage has a signal for each cell."""
    about = model.stages[stage]
    if about.where == "somata":
        return "bipolar_cell"
    population = model.populations["cascade" if about.where else about.population]
    if population.rods is not None:
        return "synapse"
    if model.is_by_rod(stage):
        return "rod"
    return f"{about.population}_cell"
