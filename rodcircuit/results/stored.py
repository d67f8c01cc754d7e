"""`result.json`: a result with the call that made it. Every result but a sweep's is stored so."""

import hashlib
import inspect
import json
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..circuit import Circuit
from ..errors import InputError, ReuseWarning
from ..files import atomic, read_text
from ..version import versions
from . import catalogue
from .decoding import UnstoredError, decoded, decoded_arguments, reader_of
from .encoding import encoded
from .named_files import stored_circuit

FILE = "result.json"
SWEEP_FILE = "result.nc"
FORMAT = "rodcircuit result"
FORMAT_VERSION = 2
MAX_BYTES = 2**28
WHERE = ("jobs", "client", "out", "progress")  # the arguments that change no number
GIVE_A_RESULT = f"Give the folder that a measurement wrote with out, or its {FILE} or {SWEEP_FILE}."

# Format 1 stored these functions' results under the types "Table" and "Responses".
_TYPES_OF_FORMAT_1 = {
    "count_events": "Events",
    "best_settings": "BestSettings",
    "compare_placements": "Placements",
    "efficiency_course": "EfficiencyCourse",
    "flash_responses": "FlashResponses",
    "photon_responses": "PhotonResponses",
}

Origin = dict[str, Any]  # as plain data: a call, its seed and settings, the versions that it ran on, and its papers


def save_result(result: Any, origin: Origin, path: Path) -> None:
    """Write the file whole or not at all, with a line for each entry."""
    origin = origin or {"versions": versions()}
    content = {"format": FORMAT, "format_version": FORMAT_VERSION, **origin, "result": encoded(result)}
    content["sha256"] = checksum(content)
    lines = [f"{json.dumps(name)}: {json.dumps(value, allow_nan=False)}" for name, value in content.items()]
    with atomic(path) as scratch:
        scratch.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8", newline="\n")


def checksum(content: Mapping[str, Any]) -> str:
    """Return a digest of the values and their order, whatever the file's spacing and encoding."""
    return hashlib.sha256(json.dumps(content).encode()).hexdigest()


@dataclass(frozen=True)
class Stored:
    """An opened `result.json`. The result and the call are decoded apart, so that either opens without the other."""

    path: Path
    format_version: int
    origin: Origin
    release: str
    references: tuple[str, ...]
    _result: Any

    @classmethod
    def read(cls, path: Path) -> "Stored":
        """Open a file, and refuse one that is foreign, later or damaged."""
        text = read_text(path, MAX_BYTES)
        if f'"{FORMAT}"' not in text:
            raise InputError(f"{path} is not a saved result. {GIVE_A_RESULT}")
        with reading(path):
            content = json.loads(text)
            version = content["format_version"]
            if version > FORMAT_VERSION:
                raise InputError(f"it has format {version:g}, from a later rodcircuit. Upgrade it.")
            if content.pop("sha256") != checksum(content):
                raise ValueError
            origin = {
                name: value for name, value in content.items() if name not in ("format", "format_version", "result")
            }
            references = tuple(origin.get("references", ()))
            return cls(path, version, origin, origin["versions"]["rodcircuit"], references, content["result"])

    @property
    def function(self) -> str:
        """The name of the function that was called. It is empty for an analysis of a recording."""
        return str(self.origin.get("function", ""))

    @property
    def circuit(self) -> Circuit:
        """The circuit that the call was given."""
        return stored_circuit(self.origin["circuit"])

    def result(self, **readers: Any) -> Any:
        """Return what the call returned. Keywords replace the readers of those types."""
        with reading(self.path):
            if self.format_version == 1 and self.function in _TYPES_OF_FORMAT_1:
                readers |= dict.fromkeys(("Table", "Responses"), reader_of(_TYPES_OF_FORMAT_1[self.function]))
            result = decoded(self._result, readers)
            if not hasattr(type(result), "_keep_origin"):
                raise TypeError
            if self.function:
                result._keep_origin(self.origin)
        if bias := result._mended_since(self.release):
            message = f"{self.path} is from a release that gave {bias}. Measure it again with rerun."
            warnings.warn(message, ReuseWarning, stacklevel=3)
        return result

    def call(self) -> tuple[Callable[..., Any], Circuit, dict[str, Any]]:
        """Return the function, the circuit and the other arguments."""
        with reading(self.path):
            if not self.function:
                raise InputError("it holds no simulation to repeat. Run the script that saved it.")
            function = catalogue.named(self.function)
            try:
                arguments = decoded_arguments(self.origin["arguments"])
            except UnstoredError as name:
                raise InputError(
                    f"{self.function} was given {name}, which a file cannot hold, "
                    f"so run your own script again, with seed={self.origin['seed']}."
                ) from None
            inspect.signature(function).bind(Circuit, **arguments, seed=None, **dict.fromkeys(WHERE))
            return function, self.circuit, arguments


@contextmanager
def reading(path: Path | str) -> Iterator[None]:
    """Name the file in any refusal, and turn the errors of malformed data into one."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except (ArithmeticError, AttributeError, LookupError, RecursionError, TypeError, ValueError):
        raise InputError(f"{path} is damaged, or was edited. Give the file as it was written.") from None
