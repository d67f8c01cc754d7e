"""The finished work that a measurement's folder keeps until the result is whole."""

import json
import shutil
import warnings
import zipfile
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import InputError, ReuseWarning
from ..files import atomic
from ..folders import CHECKPOINT
from ..version import __version__
from .job import Arrays

FORMAT_VERSION = 3
# Earlier formats did not store their release. In format 1, a job could not leave a smaller stand-in for its sum.
_RELEASES = {1: "0.1.0", 2: "0.2.0"}


class Checkpoint:
    """A checkpoint that keeps nothing, for a measurement with no folder. `FolderCheckpoint` is the real one.

    An `index` is the number of a procedure in its session, and a `number` is that of a job within its procedure.
    """

    keeps = False

    def clear(self) -> None:
        """Remove all that is kept."""

    def row(self, index: int) -> dict[str, Any] | None:
        """Return a finished procedure's result, or None if none is kept."""
        return None

    def keep_row(self, index: int, row: Any) -> bool:
        """Keep a procedure's result in place of its jobs, if it is a dict of plain data. Return whether it was."""
        return False

    def job(self, index: int, number: int, edition: str) -> tuple[set[int], Arrays]:
        """Return the finished chunks of a procedure's job, and their sum."""
        return set(), {}

    def keep_job(self, index: int, number: int, edition: str, done: set[int], total: Arrays) -> None:
        """Keep the finished chunks of a procedure's job, and their sum."""


class FolderCheckpoint(Checkpoint):
    """JSON and NumPy files in `.checkpoint`, each written whole or not at all. A damaged one is computed again."""

    keeps = True

    def __init__(self, out: Path) -> None:
        self.folder = out / CHECKPOINT
        self._has_warned = False  # that an earlier edition of a job is of no use

    def settings(self) -> dict[str, Any] | None:
        """Return the settings of the unfinished measurement, if there is one."""
        return self._header().get("settings")

    def release(self) -> str:
        """Return the version of the package that began the work."""
        header = self._header()
        return str(header.get("rodcircuit") or _RELEASES.get(header.get("format_version", 0), __version__))

    def _header(self) -> dict[str, Any]:
        """Return the contents of `settings.json`, which are empty if there is no such file."""
        path = self.folder / "settings.json"
        if not path.exists():
            return {}
        header = _read(path) or {}
        if header.get("format_version") not in range(1, FORMAT_VERSION + 1) or "settings" not in header:
            raise InputError(f"{path} is damaged, or from a later rodcircuit. Upgrade, or give another folder.")
        return header

    def begin(self, settings: dict[str, Any]) -> None:
        """Start an empty checkpoint with these settings, in place of any earlier one."""
        self.clear()
        self.folder.mkdir()
        self.keep_settings(settings)

    def keep_settings(self, settings: dict[str, Any]) -> None:
        """Store the settings under today's format, with the release that began the work."""
        header = {"format_version": FORMAT_VERSION, "rodcircuit": self.release(), "settings": settings}
        _write(self.folder / "settings.json", header)

    def contents(self) -> tuple[int, int]:
        """Return how many procedures it holds whole, and how many in part."""
        whole = list(self.folder.glob("[0-9]*.json"))
        begun = [path for path in self.folder.glob("[0-9]*") if path.is_dir()]
        return len(whole), len(begun)

    def clear(self) -> None:
        """Remove the settings first, since they are what marks a measurement as unfinished."""
        (self.folder / "settings.json").unlink(missing_ok=True)
        shutil.rmtree(self.folder, ignore_errors=True)

    def row(self, index: int) -> dict[str, Any] | None:
        return _read(self.folder / f"{index}.json")

    def keep_row(self, index: int, row: Any) -> bool:
        try:
            if not (isinstance(row, dict) and row and all(isinstance(name, str) for name in row)):
                return False
            _write(self.folder / f"{index}.json", row)
        except TypeError:  # it holds more than JSON can
            return False
        shutil.rmtree(self.folder / str(index), ignore_errors=True)
        return True

    def job(self, index: int, number: int, edition: str) -> tuple[set[int], Arrays]:
        if edition and not self._has_warned and self._job_path(index, number, "").exists():
            self._has_warned = True
            warnings.warn(
                f"rodcircuit {self.release()} ran its flash trials in another way, so those of unfinished points are "
                "simulated again. Finished points are kept.",
                ReuseWarning,
                stacklevel=1,
            )
        try:
            with np.load(self._job_path(index, number, edition), allow_pickle=False) as file:
                arrays = dict(file)
            return set(arrays.pop("done").tolist()), arrays
        except (FileNotFoundError, EOFError, ValueError, KeyError, zipfile.BadZipFile):
            return set(), {}

    def keep_job(self, index: int, number: int, edition: str, done: set[int], total: Arrays) -> None:
        (self.folder / str(index)).mkdir(exist_ok=True)
        with atomic(self._job_path(index, number, edition)) as scratch, scratch.open("wb") as file:
            np.savez(file, done=np.array(sorted(done)), **total)  # type: ignore[arg-type]

    def _job_path(self, index: int, number: int, edition: str) -> Path:
        name = f"{number}-{edition}" if edition else str(number)
        return self.folder / str(index) / f"{name}.npz"


def _read(path: Path) -> dict[str, Any] | None:
    """Return the dict in a JSON file, or None if the file is missing or damaged."""
    try:
        content = json.loads(path.read_bytes())
    except (FileNotFoundError, ValueError):
        return None
    return content if isinstance(content, dict) else None


def _write(path: Path, data: dict[str, Any]) -> None:
    with atomic(path) as scratch:
        scratch.write_text(json.dumps(data), encoding="utf-8")
