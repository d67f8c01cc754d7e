"""The closed list of what a saved result can name. Nothing else is built or called for a file.

A class or a function joins the list where it is defined, so no module has to know them all.
"""

import importlib
import pkgutil
from pathlib import Path
from typing import Any, TypeVar

from ..lazy import PACKAGE

Thing = TypeVar("Thing")

_OTHER_MODULES = ("detection", "studies.sweep", "studies.fit", "studies.sensitivity", "quantal", "theory")
_KNOWN: dict[str, Any] = {}


def storable(thing: Thing) -> Thing:
    """Put one of the package's classes or functions on the list. Its name is then part of the stored format."""
    name = thing.__name__  # type: ignore[attr-defined]
    if _KNOWN.setdefault(name, thing).__module__ != thing.__module__:
        raise TypeError(f"two storable things are named {name}")
    return thing


def is_storable(thing: object) -> bool:
    """Return whether this very class or function is on the list, and not a subclass or wrapper with its name."""
    return _KNOWN.get(getattr(thing, "__name__", "")) is thing and thing is not None


def named(name: str) -> Any:
    """Return the class or function with this name, or None. Modules are imported only until it is found."""
    # A measurement's folder usually has its name, so that one is tried first.
    folders = sorted(measurement_folders(), key=lambda folder: not folder.endswith(f".{name}"))
    for module in (*folders, *_OTHER_MODULES):
        if name in _KNOWN:
            break
        importlib.import_module(f"{PACKAGE}.{module}")
    return _KNOWN.get(name)


def everything() -> dict[str, Any]:
    """Return the whole list, by name."""
    for module in (*measurement_folders(), *_OTHER_MODULES):
        importlib.import_module(f"{PACKAGE}.{module}")
    return dict(_KNOWN)


def measurement_folders() -> list[str]:
    """Return the module of each measurement, by its name within the package."""
    folder = Path(__file__).parents[1] / "measurements"
    return [f"measurements.{each.name}" for each in pkgutil.iter_modules([str(folder)])]
