"""Finding what was saved at a path, opening it and repeating it."""

import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

from ..circuit import Circuit
from ..errors import InputError, ReuseWarning
from ..files import PathLike, as_path, read_bytes
from ..folders import CHECKPOINT
from ..measuring import Measurement
from ..results import Result
from ..results.netcdf import has_attribute
from ..results.stored import FILE, GIVE_A_RESULT, SWEEP_FILE, Stored
from ..shared_arguments import Cluster, with_shared_arguments
from ..studies.sweep import SweepResult, sweep
from ..studies.sweep.repeating import arguments_of
from ..traces import Trace
from ..version import __version__

NAMES = (FILE, SWEEP_FILE)
_NETCDF_SIGNATURES = (b"\x89HDF", b"CDF")  # how such a file begins


def load(path: PathLike) -> Result | Trace | Circuit:
    """Open anything that the package has saved, as the kind of object that it was.

    Parameters
    ----------
    path : str or path
        A folder that `out` or `save` wrote, its `result.json` or `result.nc`, a trace, or a circuit file.

    Returns
    -------
    Result, Trace or Circuit
        What was saved. A result is of the same class as the one that the measurement returned.

    Examples
    --------
    >>> result = sweep(rods=[1, 4], duration="200 s", photons=128, seed=1, out="convergence")
    >>> load("convergence").table().equals(result.table())
    True
    """
    saved = opened(path)
    return saved.result() if isinstance(saved, Stored) else saved


@with_shared_arguments
def rerun(
    result: SweepResult | PathLike,
    *,
    measurement: Measurement | Callable[..., Any] | None = None,
    out: PathLike | None = None,
    seed: int | None = None,
    jobs: int | None = None,
    client: Cluster = None,
    progress: bool = True,
) -> Result:
    """Repeat any measurement, fit or sweep from its saved result alone.

    The release that made it gives the same numbers. Another says so, and gives the same statistics.

    Parameters
    ----------
    result : str, path or SweepResult
        A path as for `load`, or a sweep's result itself.
    measurement : Measurement or function, optional
        For a sweep of your own function: that function again, since a file holds no code.
    seed : int, optional
        By default it is the result's own.

    Returns
    -------
    Result
        The new result, of the same kind as the saved one.
    """
    saved = result if isinstance(result, SweepResult) else opened(result)
    where: dict[str, Any] = {"out": out, "jobs": jobs, "client": client, "progress": progress}
    if isinstance(saved, SweepResult):
        arguments = arguments_of(saved, measurement)
        _warn_of_another_release(saved._release)
        return sweep(**arguments, seed=saved.seed if seed is None else seed, **where)
    if not isinstance(saved, Stored):
        raise InputError(f"{result} is a {type(saved).__name__.lower()}, which holds no call. {GIVE_A_RESULT}")
    if measurement is not None:
        raise InputError(f"{result} is no sweep, so it takes no other measurement. Leave that out.")
    function, circuit, arguments = saved.call()
    _warn_of_another_release(saved.release)
    return function(circuit, **arguments, seed=saved.origin["seed"] if seed is None else seed, **where)


def _warn_of_another_release(release: str) -> None:
    if release != __version__:
        warnings.warn(
            f"the result is from another release (rodcircuit {release}), so expect "
            "the same statistics on other noise, but for faults that have been mended since.",
            ReuseWarning,
            stacklevel=3,
        )


def opened(path: PathLike) -> Stored | SweepResult | Trace | Circuit:
    """Open the file at a path, or the result in that folder."""
    if hasattr(type(path), "plot"):
        raise InputError(f"this {type(path).__name__} is a result, not the path of a saved one. {GIVE_A_RESULT}")
    file = _file_in(as_path(path)) if as_path(path).is_dir() else as_path(path)
    if not file.exists():
        raise InputError(f"there is no {file}. {GIVE_A_RESULT}")
    is_part = file.suffix in (".csv", ".png", ".txt") or file.name == "responses.nc"
    if is_part and any(file.with_name(name).exists() for name in NAMES):
        raise InputError(f"{file} is only a part of a result. Give its folder.")
    if file.suffix.lower() == ".toml":
        return Circuit.load(file)
    if file.suffix != ".nc" and not read_bytes(file, first=4).startswith(_NETCDF_SIGNATURES):
        return Stored.read(file)
    return Trace.load(file) if has_attribute(file, "trace_format_version") else SweepResult.load(file)


def _file_in(folder: Path) -> Path:
    """Return the path of the one result in a folder, or raise an error that says what to give instead."""
    found = [folder / name for name in NAMES if (folder / name).is_file()]
    if len(found) > 1:
        raise InputError(f"{folder} holds two results, {' and '.join(NAMES)}. Give the path of one.")
    if found:
        return found[0]
    if (folder / CHECKPOINT).is_dir():
        raise InputError(f"{folder} holds no finished result. Repeat its measurement with that folder, to go on.")
    if inner := sorted(each.parent for name in NAMES for each in folder.glob(f"*/{name}")):
        raise InputError(f"{folder} holds its results in folders. Give one of them, such as {inner[0]}.")
    raise InputError(f"{folder} holds no saved result. {GIVE_A_RESULT}")
