"""The arguments that many functions share, described once."""

import inspect
import re
from collections.abc import Callable
from typing import TYPE_CHECKING, TypeAlias, TypeVar, Union

if TYPE_CHECKING:
    from distributed import Client

Function = TypeVar("Function", bound=Callable[..., object])
Cluster: TypeAlias = Union["Client", str, None]  # a Dask client, or the address of its scheduler

# By name: the type with its default, and the description.
SHARED = {
    "engine": (
        '{"compiled", "brian2"}, optional',
        "What simulates the circuit. By default it is the compiled engine, if that can run the circuit.",
    ),
    "dt": ("time, optional", "The engine's longest step. By default it follows from the circuit's time constants."),
    "seed": (
        "int, optional",
        "The same seed gives the same noise. By default it is that of the work saved in `out`, or else a fresh one.",
    ),
    "jobs": ("int, optional", "How many cores to use. By default it is all of them."),
    "client": ("dask.distributed.Client or str, optional", "A cluster to run on, or the address of its scheduler."),
    "out": (
        "str or path, optional",
        "A folder to save the result in. After an interruption, the same call goes on from where it stopped.",
    ),
    "progress": ("bool, default True", "Whether to show a progress bar on a terminal."),
    "ax": ("matplotlib.axes.Axes, optional", "The axes to draw on. By default they are those of a new figure."),
    "**look": ("", "Matplotlib's keywords for the curves, such as `color` or `linewidth`."),
}

_HEADING = re.compile(r"^(\w[\w ]*)\n-{3,}$", re.MULTILINE)


def with_shared_arguments(function: Function) -> Function:
    """Add to a NumPy docstring each shared argument that the function takes and does not describe itself."""
    if function.__doc__ is None:  # Python was run with -OO
        return function
    before, parameters, after = _around_parameters(inspect.cleandoc(function.__doc__))
    entries = [parameters] if parameters else []
    for argument in inspect.signature(function).parameters.values():
        name = f"**{argument.name}" if argument.kind is argument.VAR_KEYWORD else argument.name
        is_described = re.search(rf"^(\w+, )*{re.escape(name)}(,| :|$)", parameters, re.MULTILINE)
        if name in SHARED and not is_described:
            kind, description = SHARED[name]
            entries.append(f"{name} : {kind}" if kind else name)
            entries.append(f"    {description}")
    section = "\n".join(["Parameters", "----------", *entries])
    function.__doc__ = f"{before}\n\n{section}\n\n{after}".strip()
    return function


def _around_parameters(docstring: str) -> tuple[str, str, str]:
    """Return the text before the first section, the body of the section Parameters, and the other sections."""
    first = _HEADING.search(docstring)
    if first is None:
        return docstring, "", ""
    before = docstring[: first.start()].strip()
    if first[1] != "Parameters":
        return before, "", docstring[first.start() :]
    second = _HEADING.search(docstring, first.end())
    end = second.start() if second else len(docstring)
    return before, docstring[first.end() : end].strip(), docstring[end:]
