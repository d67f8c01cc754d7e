"""A measurement's folder, and who may write to it."""

import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock, SoftFileLock, Timeout

from .errors import InputError
from .files import PathLike, as_path

CHECKPOINT = ".checkpoint"  # the folder within it that keeps finished work until the result is whole


def is_unfinished(folder: Path) -> bool:
    """Return whether a folder has a checkpoint."""
    return (folder / CHECKPOINT / "settings.json").exists()


@contextmanager
def claimed(out: PathLike, what: str = "sweep") -> Iterator[Path]:
    """Make the folder, and hold its lock within the block. `what` is the kind of work, as messages call it.

    Where the system can lock files, the lock is released however the process ends.
    """
    folder = as_path(out).absolute()
    marker = folder / ".lock"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        lock_type = FileLock if _can_lock(folder) else SoftFileLock
        lock = lock_type(marker, timeout=0)
        lock.acquire()
    except Timeout:
        stale = f" If none is, remove {marker}." if isinstance(lock, SoftFileLock) else ""
        raise InputError(f"another {what} is running in {out}. Wait for it, or give another folder.{stale}") from None
    except OSError as error:
        raise InputError(f"cannot write to the folder {out}: {error.strerror}. Give another folder.") from None
    try:
        for leftover in folder.glob(".*.????????.part"):  # the scratch files of writes that were interrupted
            leftover.unlink()
        yield folder
    finally:
        lock.release()


def _can_lock(folder: Path) -> bool:
    """Return whether the folder's file system can lock files. Those of some clusters cannot."""
    if sys.platform != "win32":
        import fcntl

        with tempfile.TemporaryFile(dir=folder) as file:
            try:
                fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except OSError:
                return False
    return True
