"""A digest of arguments and functions that is the same in every process, by which a folder knows its own fit."""

import functools
import hashlib
from collections.abc import Mapping
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np
import pandas as pd

from ..circuit import Circuit

PACKAGE = __name__.partition(".")[0]
DATA = (int, float, str, tuple, list, dict, np.ndarray, np.generic, pd.DataFrame, pd.Series)


def fingerprint(thing: Any) -> str:
    """It changes with a function's code, and with the data and helpers of its module that it uses."""
    return hashlib.sha256(repr(_plain(thing, {})).encode()).hexdigest()[:24]


def _plain(thing: Any, seen: dict[int, Any]) -> Any:
    """Nested lists of text. What was `seen` is not entered again, since things may refer to themselves."""
    if isinstance(thing, Circuit):
        return thing.digest
    if isinstance(thing, np.ndarray) and thing.dtype != object:
        return thing.shape, repr(getattr(thing, "dim", "")), hashlib.sha256(thing.tobytes()).hexdigest()
    if isinstance(thing, type | ModuleType):
        return thing.__name__
    parts = _parts(thing)
    if parts is None:
        return repr(thing)
    if id(thing) in seen:
        return "as before", list(seen).index(id(thing))
    if not isinstance(thing, tuple):  # whether two equal tuples are one object is Python's choice
        seen[id(thing)] = thing
    return type(thing).__name__, [_plain(each, seen) for each in parts]


def _parts(thing: Any) -> list[Any] | None:
    """What a thing is made of, or None if its text says it all."""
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
        return _function_parts(thing)
    if hasattr(thing, "to_dict"):  # the text of a table or a dataset leaves out most of it
        return [thing.to_dict()]
    return [vars(thing)] if getattr(thing, "__dict__", None) else None


def _function_parts(function: FunctionType) -> list[Any]:
    enclosed, module = [cell.cell_contents for cell in function.__closure__ or ()], function.__module__ or ""
    if module.partition(".")[0] == PACKAGE:
        return [PACKAGE, function.__qualname__, enclosed]  # not its module, which a later release may move
    used = (function.__globals__.get(name) for name in function.__code__.co_names)
    own = [each for each in used if _counts_as_part_of(function, each)]
    return [function.__code__, function.__defaults__, function.__kwdefaults__, enclosed, own]


def _counts_as_part_of(function: FunctionType, used: Any) -> bool:
    if isinstance(used, FunctionType):
        return used.__module__ == function.__module__
    return isinstance(used, DATA) or type(used).__module__.partition(".")[0] == PACKAGE
