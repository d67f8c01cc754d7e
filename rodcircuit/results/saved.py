"""Finding a saved result, opening it and repeating it."""

import inspect
import json
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..circuit import Circuit
from ..errors import InputError
from ..files import PathLike, as_path, read_bytes, read_text
from ..measuring.calls import FILE, FORMAT, FORMAT_VERSION, WHERE, Origin, checksum, warn_of_another_release
from ..starlight.results import DATASET_FILES
from ..sweeps import SweepResult, repeating
from ..sweeps.result import FILES as SWEEP_FILES
from ..version import __version__
from .decoding import ARGUMENTS, MEASUREMENTS, UnstoredError, decoded, of_results

NAMES = (FILE, SWEEP_FILES[0])
MAX_BYTES = 2**28
_NETCDF = (b"\x89HDF", b"CDF")  # how such a file begins
_GIVE = f"Give the folder that a measurement wrote with out, or its {' or '.join(NAMES)}."


def load(path: PathLike) -> Any:
    """Open a saved result, as the kind of object that its measurement returned.

    `path` is a folder that `out` or `save` wrote, or its `result.json` or `result.nc`.
    """
    saved = opened(path)
    return saved.result() if isinstance(saved, Saved) else saved


def rerun(
    result: SweepResult | PathLike,
    *,
    out: PathLike | None = None,
    seed: int | None = None,
    jobs: int | None = None,
    client: Any = None,
    progress: bool = True,
) -> Any:
    """Repeat any measurement from its saved result alone, with its own seed unless one is given.

    `result` is a path as for `load`, or a `SweepResult`. The release that made it gives the same numbers. Another
    says so, and gives the same statistics. A call that held a function of your own cannot be repeated from a file.
    """
    saved = result if isinstance(result, SweepResult) else opened(result)
    if isinstance(saved, SweepResult):
        return repeating.rerun(saved, out=out, seed=seed, jobs=jobs, client=client, progress=progress)
    function, circuit, arguments = saved.call()
    if saved.release != __version__:
        warn_of_another_release(saved.release, FORMAT_VERSION)
    seed = saved.origin["seed"] if seed is None else seed
    return function(circuit, **arguments, out=out, seed=seed, jobs=jobs, client=client, progress=progress)


@dataclass(frozen=True)
class Saved:
    """A `result.json`. Its result and its call are decoded apart, so that one opens where the other cannot."""

    path: Path
    origin: Origin
    release: str
    references: tuple[str, ...]
    _result: Any

    @classmethod
    def read(cls, path: Path) -> "Saved":
        """Refuse a file that is foreign, later or damaged."""
        text = read_text(path, MAX_BYTES)
        if f'"{FORMAT}"' not in text:
            raise InputError(f"{path} is not a saved result. {_GIVE}")
        with _reading(path):
            content = json.loads(text)
            if (version := content["format_version"]) > FORMAT_VERSION:
                raise InputError(f"it has format {version:g}, from a later rodcircuit. Upgrade it.")
            if content.pop("sha256") != checksum(content):
                raise ValueError
            origin = {k: v for k, v in content.items() if k not in ("format", "format_version", "result")}
            return cls(path, origin, origin["versions"]["rodcircuit"], tuple(origin["references"]), content["result"])

    @property
    def circuit(self) -> Circuit:
        """The one that the call was given."""
        return Circuit.from_toml(self.origin["circuit"])

    def result(self, **readers: Any) -> Any:
        """What the call returned. Keywords replace the readers of those types."""
        with _reading(self.path):
            return decoded(self._result, {**of_results(self.origin), **readers})

    def call(self) -> tuple[Any, Circuit, dict[str, Any]]:
        """The function, the circuit and the other arguments."""
        with _reading(self.path):
            function = MEASUREMENTS[self.origin["function"]]
            try:
                arguments = decoded(self.origin["arguments"], ARGUMENTS)
            except UnstoredError as name:
                raise InputError(
                    f"{function.__name__} was given {name}, which a file cannot hold, "
                    f"so run your own script again, with seed={self.origin['seed']}."
                ) from None
            inspect.signature(function).bind(Circuit, **arguments, seed=None, **dict.fromkeys(WHERE))
            return function, self.circuit, arguments


def opened(path: PathLike) -> Saved | SweepResult:
    """The file at a path, or the one in that folder."""
    if hasattr(type(path), "plot"):
        raise InputError(f"this {type(path).__name__} is a result, not the path of a saved one. {_GIVE}")
    file = _file_in(as_path(path)) if as_path(path).is_dir() else as_path(path)
    if not file.exists():
        raise InputError(f"there is no {file}. {_GIVE}")
    is_part = file.suffix in (".csv", ".png") or file.name == DATASET_FILES[0]
    if is_part and any(file.with_name(name).exists() for name in NAMES):
        raise InputError(f"{file} is only a part of a result. Give its folder.")
    is_sweep = file.suffix == ".nc" or read_bytes(file, first=4).startswith(_NETCDF)
    return SweepResult.load(file) if is_sweep else Saved.read(file)


def _file_in(folder: Path) -> Path:
    found = [folder / name for name in NAMES if (folder / name).is_file()]
    if len(found) > 1:
        raise InputError(f"{folder} holds two results, {' and '.join(NAMES)}. Give the path of one.")
    if found:
        return found[0]
    if (folder / ".checkpoint").is_dir():
        raise InputError(f"{folder} holds no finished result. Repeat its measurement with that folder, to go on.")
    if inner := sorted(each.parent for name in NAMES for each in folder.glob(f"*/{name}")):
        raise InputError(f"{folder} holds its results in folders. Give one of them, such as {inner[0]}.")
    raise InputError(f"{folder} holds no saved result. {_GIVE}")


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except (ArithmeticError, AttributeError, LookupError, RecursionError, TypeError, ValueError):
        raise InputError(f"{path} is damaged, or was edited. Give the file as it was written.") from None
