"""The closed lists of what `result.json` can name. Nothing else is imported, built or called for a file.

The names and their fields are the stored format: if a class changes, its entry here must go on reading them.
"""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from .. import fitting, protocols, starlight
from ..circuit import Circuit
from ..detection import Discriminator
from ..equations.dimensions import from_powers
from ..measuring.calls import Origin
from ..measuring.plain import TYPE
from ..starlight.results import Responses, Table
from ..sweeps import sweep
from ..units import brian2

Readers = Mapping[str, Callable[..., Any]]  # for each type's name, what makes its value from its fields

MEASUREMENTS: Readers = {
    "best_settings": starlight.best_settings,
    "compare_placements": starlight.compare_placements,
    "count_events": starlight.count_events,
    "efficiency_course": starlight.efficiency_course,
    "flash_responses": starlight.flash_responses,
    "photon_responses": starlight.photon_responses,
    "flashes": protocols.flashes,
    "seeing": protocols.seeing,
    "fit_flashes": protocols.fit_flashes,
    "fit": fitting.fit,
    "sensitivity": fitting.sensitivity,
}
_FUNCTIONS: Readers = {**MEASUREMENTS, "error_rates": fitting.error_rates, "sweep": sweep}  # that a target can measure


class UnstoredError(Exception):
    """An argument of which the file holds only the name."""


def decoded(data: Any, readers: Readers) -> Any:
    """The value that `encoded` made this data from."""
    if isinstance(data, list):
        return [decoded(each, readers) for each in data]
    if not isinstance(data, dict):
        return data
    if TYPE not in data:
        return {name: decoded(each, readers) for name, each in data.items()}
    return readers[data[TYPE]](**{name: decoded(each, readers) for name, each in data.items() if name != TYPE})


def _array(dtype: str, shape: list[int], values: list[Any]) -> np.ndarray:
    if np.dtype(dtype).kind == "O":  # whose items may be sequences themselves
        return np.fromiter(values, object).reshape(shape)
    if dtype != "str" and np.dtype(dtype).kind not in "biuf":
        raise TypeError(dtype)
    return np.array(values, dtype).reshape(shape)


def _frame(kind: type[pd.DataFrame], index: dict[str, Any], columns: dict[str, Any], attrs: Any) -> pd.DataFrame:
    frame = kind(columns, *(pd.Index(labels, name=name) for name, labels in index.items()))
    frame.attrs = attrs
    return frame


def _responses(variables: dict[str, Any], coords: dict[str, Any], attrs: dict[str, Any]) -> Responses:
    def labelled(arrays: dict[str, Any]) -> dict[str, Any]:
        return {name: (each["dims"], each["values"], each["attrs"]) for name, each in arrays.items()}

    return Responses(labelled(variables), labelled(coords), attrs)


def _function(name: str) -> Callable[..., Any]:
    return _FUNCTIONS[name] if name in _FUNCTIONS else _unstored(f"the function {name}")


def _unstored(name: str) -> Any:
    raise UnstoredError(name)


_VALUES: Readers = {
    "float": lambda text: float(text),
    "tuple": lambda items: tuple(items),
    "mapping": lambda items: dict(items),
    "array": _array,
    "quantity": lambda si, powers: brian2.Quantity(si, dim=from_powers(powers), force_quantity=True),
    "DataFrame": partial(_frame, pd.DataFrame),
    "Circuit": lambda toml: Circuit.from_toml(toml),
    "Estimate": protocols.Estimate,
    "FlashFamily": protocols.FlashFamily,
}
ARGUMENTS: Readers = {
    **_VALUES,
    "Discriminator": Discriminator,
    "Measurement": lambda function, arguments, options: fitting.Measurement(function, *arguments, **options),
    "Target": fitting.Target,
    "function": _function,
    "unstored": _unstored,
}


def of_results(origin: Origin) -> Readers:
    """The readers of a result. One that can be saved again keeps its origin, and an unstored label becomes text."""
    return {
        **_VALUES,
        "Table": partial(_frame, Table),
        "Responses": _responses,
        "Seeing": protocols.Seeing,
        "FlashFit": protocols.FlashFit,
        "FitResult": partial(fitting.FitResult, _origin=origin),
        "Sensitivity": partial(fitting.Sensitivity, _origin=origin),
        "unstored": lambda name: name,
    }
