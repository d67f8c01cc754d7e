"""A measurement's folder: who may write to it, and the finished work that it keeps until the result is whole."""

import json
import shutil
import sys
import tempfile
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from filelock import FileLock, SoftFileLock, Timeout

from ..errors import InputError
from ..files import PathLike, as_path, atomic
from .job import Arrays

FORMAT_VERSION = 2  # in format 1, a job could not leave a remnant in place of its sum


@contextmanager
def claimed(out: PathLike, what: str = "sweep") -> Iterator[Path]:
    """Make the folder and hold its lock. Where the system can lock files, it lets go however the process ends."""
    folder = as_path(out).absolute()
    marker = folder / ".lock"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        lock = (FileLock if _can_lock(folder) else SoftFileLock)(marker, timeout=0)
        lock.acquire()
    except Timeout:
        stale = f" If none is, remove {marker}." * isinstance(lock, SoftFileLock)
        raise InputError(f"another {what} is running in {out}. Wait for it, or give another folder.{stale}") from None
    except OSError as error:
        raise InputError(f"cannot write to the folder {out}: {error.strerror}. Give another folder.") from None
    try:
        for leftover in folder.glob(".*.????????.part"):
            leftover.unlink()
        yield folder
    finally:
        lock.release()


def _can_lock(folder: Path) -> bool:
    """Some clusters' file systems cannot."""
    if sys.platform != "win32":
        import fcntl

        with tempfile.TemporaryFile(dir=folder) as file:
            try:
                fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except OSError:
                return False
    return True


class Checkpoint:
    """Keeps nothing. It stands in where a measurement has no folder."""

    keeps = False

    def clear(self) -> None:
        """Forget all."""

    def row(self, index: int) -> dict[str, Any] | None:
        """A finished procedure's result."""
        return None

    def keep_row(self, index: int, row: Any) -> bool:
        """Keep a procedure's result in place of its jobs, if it is a dict of plain data. Say whether it was."""
        return False

    def job(self, index: int, number: int) -> tuple[set[int], Arrays]:
        """The finished chunks of a procedure's job, and their sum."""
        return set(), {}

    def keep_job(self, index: int, number: int, done: set[int], total: Arrays) -> None:
        """Keep them."""


class FolderCheckpoint(Checkpoint):
    """JSON and NumPy files in `.checkpoint`, each written whole or not at all. A damaged one is computed again."""

    keeps = True

    def __init__(self, out: Path) -> None:
        self.folder = out / ".checkpoint"

    def settings(self) -> dict[str, Any] | None:
        """The settings of the unfinished measurement, if there is one."""
        path = self.folder / "settings.json"
        if not path.exists():
            return None
        stored = _read(path) or {}
        if stored.get("format_version") not in range(1, FORMAT_VERSION + 1):
            raise InputError(f"{path} is damaged, or from a later rodcircuit. Upgrade, or give another folder.")
        return stored["settings"]

    def begin(self, settings: dict[str, Any]) -> None:
        """Start afresh."""
        self.clear()
        self.folder.mkdir()
        self.keep_settings(settings)

    def keep_settings(self, settings: dict[str, Any]) -> None:
        """Store them, which marks the checkpoint as one of today's format."""
        _write(self.folder / "settings.json", {"format_version": FORMAT_VERSION, "settings": settings})

    def is_empty(self) -> bool:
        """Whether it holds no finished work."""
        return all(path.name == "settings.json" for path in self.folder.glob("*"))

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

    def job(self, index: int, number: int) -> tuple[set[int], Arrays]:
        try:
            with np.load(self.folder / str(index) / f"{number}.npz", allow_pickle=False) as file:
                arrays = dict(file)
            return set(arrays.pop("done").tolist()), arrays
        except (FileNotFoundError, EOFError, ValueError, KeyError, zipfile.BadZipFile):
            return set(), {}

    def keep_job(self, index: int, number: int, done: set[int], total: Arrays) -> None:
        (self.folder / str(index)).mkdir(exist_ok=True)
        with atomic(self.folder / str(index) / f"{number}.npz") as scratch, scratch.open("wb") as file:
            np.savez(file, done=np.array(sorted(done)), **total)  # type: ignore[arg-type]


def _read(path: Path) -> dict[str, Any] | None:
    try:
        return json.loads(path.read_bytes())
    except (FileNotFoundError, ValueError):
        return None


def _write(path: Path, data: dict[str, Any]) -> None:
    with atomic(path) as scratch:
        scratch.write_text(json.dumps(data), encoding="utf-8")
