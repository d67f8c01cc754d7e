"""Parameters that take a file, such as a cell's shape. What is stored holds the contents, and opens no other file."""

from collections.abc import Callable
from typing import Any

from ..circuit import Circuit
from ..circuit.names import PARAMETERS
from ..files import opening_no_files
from ..parts.parameters import Parameter

_TAKING_FILES = {name: about for name, about in PARAMETERS.items() if about.kind in ("morphology", "table")}


def stored_circuit(text: str) -> Circuit:
    """Return the circuit that a result or a trace holds."""
    with opening_no_files():
        return Circuit.from_toml(text)


def with_contents(arguments: Any) -> Any:
    """Return encoded arguments with each file that they give to a parameter replaced by its contents."""

    def contents(about: Parameter, name: str, text: str) -> Any:
        return about.written(about.check(text, name))

    return _for_each_text(arguments, contents)


def refuse_paths(arguments: Any) -> None:
    """Refuse encoded arguments that give a file's path to a parameter."""
    with opening_no_files():
        with_contents(arguments)


def _for_each_text(data: Any, change: Callable[[Parameter, str, str], Any], name: str = "") -> Any:
    """Change each text that is a value of such a parameter. `name` is the parameter that `data` belongs to."""
    if isinstance(data, str) and name:
        return change(_TAKING_FILES[name], name, data)
    if isinstance(data, list):
        return [_for_each_text(each, change, name) for each in data]
    if not isinstance(data, dict):
        return data
    if data.get("type") == "mapping":
        items = []
        for key, value in data["items"]:
            parameter = str(key) if str(key) in _TAKING_FILES else ""
            items.append([key, _for_each_text(value, change, parameter)])
        return data | {"items": items}
    changed = {}
    for key, each in data.items():
        if key in _TAKING_FILES:
            changed[key] = _for_each_text(each, change, key)
        else:
            changed[key] = _for_each_text(each, change, name if key in ("items", "values") else "")
    return changed
