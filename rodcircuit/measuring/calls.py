"""A call of a measurement or a study: running it in its folder, and the record that its result keeps."""

import json
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from ..circuit import Circuit
from ..results import Result
from ..results.encoding import encoded_arguments
from ..results.stored import FILE, WHERE, Origin, Stored
from ..scheduler import Session, scheduled
from ..scheduler.checkpoint import FolderCheckpoint
from ..scheduler.earlier import CODE, EarlierWork
from ..version import versions
from .fingerprint import OwnCode

AResult = TypeVar("AResult", bound=Result)


@dataclass(frozen=True)
class Call:
    """A function and all that it was given, defaults included."""

    function: Callable[..., Any] | None  # None for a method of a result, which `rerun` cannot repeat
    circuit: Circuit
    arguments: dict[str, Any]
    seed: int | None
    where: dict[str, Any]  # where it runs and saves: `jobs`, `client`, `out` and `progress`

    @classmethod
    def of(cls, function: Callable[..., Any], given: Mapping[str, Any]) -> "Call":
        """Make the call from `locals()` on the function's first line. Its further keywords, if any, are `options`."""
        arguments = {name: value for name, value in given.items() if name != "options"}
        arguments |= given.get("options", {})
        where = {name: arguments.pop(name) for name in WHERE if name in arguments}
        circuit = arguments.pop("circuit")
        seed = arguments.pop("seed")
        return cls(function, circuit, arguments, seed, where)

    def run(
        self, what: str, settings: Mapping[str, Any], kind: type[AResult], compute: Callable[[Session], AResult]
    ) -> AResult:
        """Compute the result in a session and save it, or else open it if the folder holds it already.

        `what` and `settings` are as for `scheduler.scheduled`. A finished folder is left with no checkpoint.
        """
        code = OwnCode.within(self.circuit, self.arguments)
        settings = {**settings, CODE: code.digest}
        in_folder: dict[str, Any] = {"files": kind.FILES, "result_in": self._result_in, "own_code": code.names}
        with scheduled(what, settings, self.seed, **self.where, **in_folder) as session:
            if session.finished and session.folder:
                result = Stored.read(session.folder / FILE).result()
            else:
                result = compute(session)
                result._keep_origin(self._origin(session.seed, settings, getattr(result, "circuit", None)))
            if session.folder:
                result._write(session.folder, only_missing=session.finished)
            if "settings" in result._origin:  # a result of format 1 has them only in its checkpoint, which must stay
                session.clear()
            return result

    @property
    def _name(self) -> str:
        return self.function.__name__ if self.function else ""

    def _result_in(self, folder: Path) -> EarlierWork | None:
        """Return the settings of a result of this function. `result.json` is written last, so the result is whole."""
        stored = Stored.read(folder / FILE)
        if stored.function != self._name:
            return None
        if "settings" in stored.origin:
            return EarlierWork(json.loads(stored.origin["settings"]), stored.release, finished=True)
        settings = FolderCheckpoint(folder).settings()
        return None if settings is None else EarlierWork(settings, stored.release, finished=True)

    def _origin(self, seed: int, settings: Mapping[str, Any], fitted: object) -> Origin:
        """Return the call's record. A `fitted` circuit may have more parts, and so rest on more papers."""
        papers = [*self.circuit.references, *(fitted.references if isinstance(fitted, Circuit) else ())]
        return {
            "function": self._name,
            "seed": seed,
            "versions": dict(versions()),
            "references": list(dict.fromkeys(papers)),
            "circuit": self.circuit.to_toml(),
            "arguments": encoded_arguments(self.arguments),
            "settings": json.dumps({**settings, "seed": seed}),
        }
