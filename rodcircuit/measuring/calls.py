"""A call of a measurement: where it runs, and `result.json`, which keeps it with its result."""

import hashlib
import json
import warnings
from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..circuit import Circuit
from ..errors import ReuseWarning
from ..files import atomic
from ..scheduler import Session, scheduled
from ..version import versions
from .plain import encoded

FILE = "result.json"
FORMAT = "rodcircuit result"
FORMAT_VERSION = 1
WHERE = ("jobs", "client", "out", "progress")  # the arguments that change no number

Origin = dict[str, Any]  # as plain data: a call, its seed, the versions that it ran on, and its papers


@dataclass(frozen=True)
class Call:
    """A measurement's function and all that it was given, defaults included."""

    function: Callable[..., Any]
    circuit: Circuit
    arguments: dict[str, Any]
    seed: int | None
    where: dict[str, Any]

    @classmethod
    def of(cls, function: Callable[..., Any], given: Mapping[str, Any]) -> "Call":
        """From `locals()` on the function's first line. Its further keywords, if it takes any, are `options`."""
        arguments = {name: value for name, value in given.items() if name != "options"} | given.get("options", {})
        where = {name: arguments.pop(name) for name in WHERE if name in arguments}
        return cls(function, arguments.pop("circuit"), arguments, arguments.pop("seed"), where)

    def scheduled(
        self, what: str, settings: Mapping[str, Any], files: Sequence[str]
    ) -> AbstractContextManager[Session]:
        """Its session. The arguments are those of `scheduler.scheduled`."""
        return scheduled(what, settings, self.seed, **self.where, files=(*files, FILE))

    def origin(self, seed: int, *more: Circuit) -> Origin:
        """Its record, given the seed that it ran with, and any `more` circuits whose papers it rests on."""
        papers = (paper for circuit in (self.circuit, *more) for paper in circuit.references)
        return {
            "function": self.function.__name__,
            "seed": seed,
            "versions": dict(versions()),
            "references": list(dict.fromkeys(papers)),
            "circuit": self.circuit.to_toml(),
            "arguments": encoded(self.arguments),
        }

    def keep(self, result: Any, session: Session) -> None:
        """Write the file, if the session has a folder that lacks it."""
        if session.folder and not (session.folder / FILE).exists():
            save_result(result, self.origin(session.seed), session.folder / FILE)


def save_result(result: Any, origin: Origin, path: Path) -> None:
    """Write the file whole or not at all, with a line for each entry."""
    content = {"format": FORMAT, "format_version": FORMAT_VERSION, **origin, "result": encoded(result)}
    content["sha256"] = checksum(content)
    lines = [f"{json.dumps(name)}: {json.dumps(value, allow_nan=False)}" for name, value in content.items()]
    with atomic(path) as scratch:
        scratch.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8", newline="\n")


def checksum(content: Mapping[str, Any]) -> str:
    """Of the values and their order, whatever the file's spacing and encoding. A changed digit is still valid JSON."""
    return hashlib.sha256(json.dumps(content).encode()).hexdigest()


def warn_of_another_release(release: str, stored_format: int) -> None:
    """Say, to the caller of `rerun`, that its numbers may differ."""
    warnings.warn(
        f"the result is from another release (rodcircuit {release}, format {stored_format}), so expect "
        "the same statistics on other noise, but for faults that have been mended since.",
        ReuseWarning,
        stacklevel=3,
    )
