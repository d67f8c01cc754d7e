"""Digests of arguments and of a user's code, which are the same in every process. By these a folder knows its work.

No digest of Python code is complete: a function may read a file, or a library may change. So work that rests on a
user's code is never reused without a warning.
"""

import functools
import hashlib
import re
import sys
import sysconfig
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import PurePath
from types import BuiltinFunctionType, CodeType, FunctionType, MethodType, ModuleType
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..circuit import Circuit
from ..lazy import PACKAGE

_DATA = (int, float, str, tuple, list, dict, np.ndarray, np.generic, pd.DataFrame, pd.Series)
_MORE_DATA = (bytes, complex, set, frozenset, range, PurePath, functools.partial, MethodType, type(None))
_PLAIN = (int, float, complex, str, bytes, type(None), range, slice, PurePath, np.ndarray, np.generic, type, Circuit)
_MODULES_WITH_STATE = ("matplotlib", "logging")  # a figure or a log that a function adds to
_PACKAGES_OF_VALUES = (PACKAGE, "argparse", "brian2", "builtins", "numpy", "pandas", "pint", "scipy", "types", "xarray")
_LIBRARY_FOLDERS = tuple({sysconfig.get_path(name) for name in ("stdlib", "platstdlib", "purelib", "platlib")})


def fingerprint(thing: Any) -> str:
    """Return a digest that changes with any argument. Released checkpoints hold it, so it must stay as it is."""
    return _Description().digest(thing)


class OwnCode(NamedTuple):
    """The names of a user's functions and classes within a call, and a digest of them and of all that they read."""

    names: tuple[str, ...]
    digest: str | None  # None if the call holds no code of the user's

    @classmethod
    def within(cls, *things: Any) -> "OwnCode":
        """Find the user's code in the circuits and the arguments of a call."""
        description = _WideDescription()
        digest = description.digest(things)
        names = tuple(dict.fromkeys(each.__qualname__.rpartition("<locals>.")[2] for each in description.own))
        return cls(names, digest if names else None)


def state_of(*things: Any) -> str | None:
    """Return a digest of all the data that a user's code in these things can reach, to tell if running it changes any.

    It is None if the code can reach something whose state cannot be seen, such as a file, a queue or a generator.
    """
    description = _StateDescription()
    digest = description.digest(things)
    return digest if description.is_complete else None


class _Description:
    """Turns anything into nested lists of text, and those into a digest."""

    def __init__(self) -> None:
        self._seen: dict[int, Any] = {}  # things may refer to themselves, so each is entered once

    def digest(self, thing: Any) -> str:
        return hashlib.sha256(repr(self._plain(thing)).encode()).hexdigest()[:24]

    def _plain(self, thing: Any) -> Any:
        """Return a thing as nested lists of text. One that was met before is given by its number."""
        parts = self._parts(thing)
        if parts is None:
            return self._leaf(thing)
        if id(thing) in self._seen:
            return "as before", list(self._seen).index(id(thing))
        if not isinstance(thing, tuple):  # whether two equal tuples are one object is Python's choice
            self._seen[id(thing)] = thing
        return type(thing).__name__, [self._plain(each) for each in parts]

    def _leaf(self, thing: Any) -> Any:
        """Return what stands for a thing that has no parts."""
        if isinstance(thing, Circuit):
            return thing.digest
        if isinstance(thing, np.ndarray) and thing.dtype != object:
            return thing.shape, repr(getattr(thing, "dim", "")), hashlib.sha256(thing.tobytes()).hexdigest()
        if isinstance(thing, type | ModuleType):
            return thing.__name__
        return repr(thing)

    def _parts(self, thing: Any) -> list[Any] | None:
        """Return what a thing is made of, or None if it is a leaf."""
        if isinstance(thing, Circuit | type | ModuleType) or (isinstance(thing, np.ndarray) and thing.dtype != object):
            return None
        if isinstance(thing, Mapping):
            return list(thing.items())
        if isinstance(thing, list | tuple):
            return list(thing)
        if isinstance(thing, set | frozenset):
            return sorted(thing, key=repr)
        if isinstance(thing, functools.partial):
            return [thing.func, thing.args, thing.keywords]
        if isinstance(thing, MethodType):
            return [thing.__self__, thing.__func__]
        if isinstance(thing, CodeType):
            return [thing.co_code, thing.co_consts, thing.co_names]
        if isinstance(thing, FunctionType):
            return self._function_parts(thing)
        if hasattr(thing, "to_dict"):  # the text of a table or a dataset leaves out most of it
            return [thing.to_dict()]
        return [vars(thing)] if getattr(thing, "__dict__", None) else None

    def _function_parts(self, function: FunctionType) -> list[Any]:
        """Return what decides a function's behaviour. One of the package's is known by its name alone."""
        enclosed = []
        for cell in function.__closure__ or ():
            with suppress(ValueError):  # the variable has no value yet
                enclosed.append(cell.cell_contents)
        if _is_ours(function) and function.__globals__.get("__name__") == function.__module__:
            return [PACKAGE, function.__qualname__, enclosed]  # not its module, which a later release may move
        return [function.__code__, function.__defaults__, function.__kwdefaults__, enclosed, self._read_by(function)]

    def _read_by(self, function: FunctionType) -> list[Any]:
        """Return the data and the helpers of its own module that a function names."""
        used = [function.__globals__.get(name) for name in function.__code__.co_names]
        return [each for each in used if _is_data(each) or _is_helper(each, function)]


class _WideDescription(_Description):
    """A description that also enters a user's classes, modules, parts, and inner code such as a comprehension."""

    def __init__(self) -> None:
        super().__init__()
        self.own: list[Any] = []  # the user's functions and methods, as they are met

    def _leaf(self, thing: Any) -> Any:
        leaf = type(thing).__name__ if _is_machinery(thing) else super()._leaf(thing)
        if isinstance(leaf, str) and not isinstance(thing, str):
            return re.sub(r" at 0x[0-9a-fA-F]+", "", leaf)  # an address differs in every process
        return leaf

    def _parts(self, thing: Any) -> list[Any] | None:
        if isinstance(thing, Circuit):
            own_parts = [type(part) for part in thing.parts if not part.is_built_in()]
            return [thing.digest, *own_parts] if own_parts else None
        if isinstance(thing, type):
            return [thing.__name__, self._members(thing)] if _is_users(thing) else None
        if isinstance(thing, property):
            return [thing.fget]
        if isinstance(thing, functools.cached_property):
            return [thing.func]
        if isinstance(thing, staticmethod | classmethod):
            return [thing.__func__]
        if callable(thing) and not isinstance(thing, FunctionType) and hasattr(thing, "__wrapped__"):
            return [thing.__wrapped__]  # a cached or a compiled function, whose own state comes and goes
        if isinstance(thing, pd.DataFrame):
            return [thing.index.to_numpy(), *((name, column.to_numpy()) for name, column in thing.items())]
        if _is_users(type(thing)):
            return [type(thing), super()._parts(thing) or self._leaf(thing)]
        return None if _is_machinery(thing) else super()._parts(thing)

    def _members(self, kind: type) -> list[Any]:
        """Return what a user's class and its bases define, less what Python and dataclasses add."""
        members = []
        for base in filter(_is_users, kind.__mro__):
            for name, member in vars(base).items():
                if name in ("__call__", "__post_init__") or not name.startswith(("__", "_abc")):
                    members.append((name, member))
        return members

    def _function_parts(self, function: FunctionType) -> list[Any]:
        if function.__globals__.get("__name__", "").partition(".")[0] != PACKAGE:
            self.own.append(function)
        return super()._function_parts(function)

    def _read_by(self, function: FunctionType) -> list[Any]:
        """Return all that a function names, in its module and in the user's other modules, but for libraries."""
        return [
            each
            for each in _globals_named_by(function)
            if _is_data(each) or isinstance(each, _MORE_DATA) or _is_helper(each, function) or _is_users(each)
        ]


class _StateDescription(_WideDescription):
    """A description that enters everything that a user's function names, and stops at libraries' functions."""

    def __init__(self) -> None:
        super().__init__()
        self.is_complete = True

    def _leaf(self, thing: Any) -> Any:
        if isinstance(thing, ModuleType):
            self.is_complete &= not thing.__name__.startswith(_MODULES_WITH_STATE)
        elif not (isinstance(thing, _PLAIN) or _is_library_function(thing) or _is_ours(type(thing))):
            self.is_complete &= _is_users(type(thing))
        return super()._leaf(thing)

    def _parts(self, thing: Any) -> list[Any] | None:
        if _is_library_function(thing):
            return None
        if isinstance(thing, np.ndarray) and thing.dtype == object:
            return thing.ravel().tolist()
        return super()._parts(thing)

    def _read_by(self, function: FunctionType) -> list[Any]:
        return [*_globals_named_by(function), vars(function)]


def _is_library_function(thing: Any) -> bool:
    """Return whether it is a function of a library, and no method of an object, as a list's `append` would be."""
    if isinstance(thing, BuiltinFunctionType):
        return isinstance(thing.__self__, ModuleType | None)
    if isinstance(thing, np.ufunc):
        return True
    is_function = isinstance(thing, FunctionType) or (callable(thing) and hasattr(thing, "__wrapped__"))
    return is_function and not (_is_users(thing) or _is_ours(thing))


def _globals_named_by(function: FunctionType) -> list[Any]:
    """Return all that a function names in its own module, and in the user's other modules that it names."""
    names = list(dict.fromkeys(_names_in(function.__code__)))
    used = [function.__globals__[name] for name in names if name in function.__globals__]
    modules = [each for each in used if isinstance(each, ModuleType) and _is_users(each)]
    return used + [vars(module)[name] for module in modules for name in names if name in vars(module)]


def _names_in(code: CodeType) -> Iterator[str]:
    """Yield the global names and the attributes that code uses, and those of any code within it."""
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names_in(constant)


def _is_data(thing: Any) -> bool:
    return isinstance(thing, _DATA) or _is_ours(type(thing))


def _is_machinery(thing: Any) -> bool:
    """Return whether it is a library's object with a state that comes and goes, such as a logger or a connection."""
    if isinstance(thing, (*_DATA, *_MORE_DATA, Mapping, type, ModuleType)) or _is_users(type(thing)):
        return False
    return type(thing).__module__.partition(".")[0] not in _PACKAGES_OF_VALUES


def _is_helper(thing: Any, function: FunctionType) -> bool:
    """Return whether it is a function from the same module as `function`."""
    return isinstance(thing, FunctionType) and thing.__module__ == function.__module__


def _is_ours(thing: Any) -> bool:
    """Return whether a class or a function comes from this package."""
    return (thing.__module__ or "").partition(".")[0] == PACKAGE


def _is_users(thing: Any) -> bool:
    """Return whether a module, class, function or instance comes from neither this package nor a library."""
    name = thing.__name__ if isinstance(thing, ModuleType) else getattr(thing, "__module__", None)
    if not isinstance(name, str) or name.partition(".")[0] in (PACKAGE, *sys.stdlib_module_names):
        return False
    file = getattr(sys.modules.get(name), "__file__", None) or ""
    return name == "__main__" or not (file.startswith(_LIBRARY_FOLDERS) or "site-packages" in file)
