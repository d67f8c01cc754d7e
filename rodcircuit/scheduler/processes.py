"""Many small procedures, shared among copies of this process.

Threads run kernels side by side, but not the Python between them, nor a user's function. A forked copy has all that
this process has, so nothing need be pickled on the way out, and a script needs no guard for `__main__`. A copy keeps
nothing itself: it sends each result back, and whatever it fails to send is run again here.
"""

import ctypes
import multiprocessing
import os
import pickle
import re
import signal
import sys
import threading
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from multiprocessing.connection import Connection, wait
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..caught import Caught, catching
from .checkpoint import Checkpoint
from .dispatch import Dispatcher
from .job import Arrays, Procedure
from .progress import Progress
from .workers import THREAD_NAME, SameThread

BATCH_SECONDS = 0.2  # seconds of procedures that a process takes at a time
LARGEST_WORK = 1e6  # the work of one procedure, in rod-seconds, beyond which a kill would lose too much of it
PIPE_BYTES = 2**20
_DIE_WITH_PARENT = 1  # Linux's PR_SET_PDEATHSIG
# A copy has none of the threads that these libraries keep, and would wait for them for ever.
_UNSAFE_LIBRARIES = re.compile(r"lib(gomp|omp|iomp|tbb|cuda|mpi|jvm)|jaxlib|tensorflow|polars")

Numbered = tuple[int, Procedure[Any]]
DataDigest = Callable[[], str | None]  # of the data that a user's code could change, or None if it cannot be seen


class _BatchReport(NamedTuple):
    """What a copy sends after each batch. The outcomes are pickled one by one, so that one bad one spoils no other."""

    outcomes: dict[int, bytes]
    caught: list[Caught]


def suits_processes(work: Sequence[float], count: int) -> bool:
    """Return whether procedures with this work are many and small, and this process can safely be copied."""
    if count < 2 or len(work) < 2 * count:
        return False
    if max(work) > min(LARGEST_WORK, sum(work) / (2 * count)):
        return False
    return _can_fork()


def _can_fork() -> bool:
    """Return whether a copy of this process would miss no thread that it needs."""
    if sys.platform != "linux" or multiprocessing.current_process().daemon:
        return False
    others = [each for each in threading.enumerate() if each is not threading.main_thread()]
    if threading.current_thread() in others:
        return False
    if not all(each.daemon or each.name.startswith(THREAD_NAME) for each in others):
        return False
    try:
        return not _UNSAFE_LIBRARIES.search(Path("/proc/self/maps").read_text(errors="replace"))
    except OSError:
        return False


class _Batches:
    """Hands the procedures out in order, a few at a time, to whichever process asks."""

    def __init__(self, procedures: Iterator[Numbered], numbers: range, processes: int) -> None:
        self._procedures = procedures
        self._next = multiprocessing.get_context("fork").Value("q", numbers.start)
        self._end = numbers.stop
        self._processes = processes
        self.taken_by_others: dict[int, Procedure[Any]] = {}

    def take(self, wanted: int) -> list[Numbered]:
        """Return the next few procedures, and fewer towards the end so that all processes finish together."""
        with self._next.get_lock():
            first = self._next.value
            size = max(1, min(wanted, (self._end - first) // (3 * self._processes)))
            end = min(first + size, self._end)
            self._next.value = end
        if first >= end:
            return []
        taken = []
        for index, procedure in self._procedures:
            if index < first:
                self.taken_by_others[index] = procedure
                continue
            taken.append((index, procedure))
            if index == end - 1:
                break
        return taken

    def stop(self) -> None:
        """Hand out no more."""
        with self._next.get_lock():
            self._next.value = self._end

    def not_run_here(self) -> Iterator[Numbered]:
        """Yield the procedures that this process has not run itself."""
        yield from self.taken_by_others.items()
        yield from self._procedures


class Copies:
    """This process and `count` - 1 copies of it."""

    def __init__(self, count: int, checkpoint: Checkpoint, progress: Progress, data_digest: DataDigest) -> None:
        self._count = count
        self._checkpoint = checkpoint
        self._progress = progress
        self._data_digest = data_digest
        self._pipes: dict[Connection, int] = {}  # each copy's process ID
        self._outcomes: dict[int, Any] = {}

    def run(self, procedures: Iterator[Numbered], numbers: range) -> tuple[dict[int, Any], Iterator[Numbered]]:
        """Return the result or the error of each procedure that was run, and those that are left for threads.

        Some are left if the user's code changes its data, or if a copy dies.
        """
        digest = self._data_digest()
        if digest is None:
            return {}, procedures
        try:
            batches = _Batches(procedures, numbers, self._count)
        except OSError:  # the system has no shared memory
            return {}, procedures
        self._share(batches, digest)
        left = ((index, procedure) for index, procedure in batches.not_run_here() if index not in self._outcomes)
        return self._outcomes, left

    def _share(self, batches: _Batches, digest: str) -> None:
        """Start the copies, work beside them, and gather their outcomes. No copy outlives this call."""
        try:
            with suppress(OSError):  # with fewer copies, or none, the rest goes to threads
                for _ in range(self._count - 1):
                    self._start_copy(batches, digest)
            for outcomes in _in_batches(batches, self._checkpoint, self._progress):
                self._outcomes |= outcomes
                self._receive(batches, timeout=0)
                if not self._pipes:
                    break
            while self._pipes:
                self._receive(batches, timeout=None)
        finally:
            for pipe in list(self._pipes):
                self._end_copy(pipe)

    def _start_copy(self, batches: _Batches, digest: str) -> None:
        """Fork one copy, with a pipe for its reports. The copy itself never returns from here."""
        import fcntl  # which Windows lacks

        reading, writing = multiprocessing.Pipe(duplex=False)
        with suppress(OSError):
            fcntl.fcntl(writing, fcntl.F_SETPIPE_SZ, PIPE_BYTES)
        _flush()
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", DeprecationWarning)  # of the threads that `suits_processes` has looked at
            pid = os.fork()
        if pid == 0:
            try:
                self._work_as_a_copy(batches, writing, digest)
                _flush()
            finally:
                os._exit(0)
        writing.close()
        self._pipes[reading] = pid

    def _work_as_a_copy(self, batches: _Batches, pipe: Connection, digest: str) -> None:
        """Run batches and report each, until there are none or the user's data differ from the `digest`."""
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        ctypes.CDLL(None).prctl(_DIE_WITH_PARENT, signal.SIGKILL)
        np.random.seed()  # or a user's function would draw the same numbers in every copy
        with catching() as caught:
            for outcomes in _in_batches(batches, _ReadOnlyCheckpoint(self._checkpoint), Progress(shown=False)):
                if self._data_digest() != digest:  # the user's own process would never see the change
                    batches.stop()
                    return
                _flush()
                pipe.send(_BatchReport(dict(_pickled(outcomes)), caught))
                caught.clear()
                batches.taken_by_others.clear()

    def _receive(self, batches: _Batches, timeout: float | None) -> None:
        """Keep the reports that have come, after waiting up to `timeout` seconds for the first."""
        while self._pipes and (ready := wait(list(self._pipes), timeout)):
            timeout = 0
            for pipe in [each for each in self._pipes if each in ready]:
                try:
                    report = pipe.recv()
                except (EOFError, OSError):
                    self._end_copy(pipe)
                else:
                    self._keep(report)
        for index in batches.taken_by_others.keys() & self._outcomes.keys():
            del batches.taken_by_others[index]

    def _keep(self, report: _BatchReport) -> None:
        """Put a copy's outcomes in the checkpoint and on the progress bar, and give its warnings."""
        for index, pickled in report.outcomes.items():
            self._outcomes[index] = pickle.loads(pickled)
            if self._checkpoint.row(index) is None:
                self._checkpoint.keep_row(index, self._outcomes[index])
                work = self._progress.work_of(index)
                self._progress.asked(index, work)
                self._progress.worked(index, work)
            self._progress.ended(index)
        for each in report.caught:
            each.warn()

    def _end_copy(self, pipe: Connection) -> None:
        pid = self._pipes.pop(pipe)
        pipe.close()
        with suppress(OSError):
            os.kill(pid, signal.SIGKILL)
            os.waitpid(pid, 0)


class _ReadOnlyCheckpoint(Checkpoint):
    """A checkpoint that reads another, and keeps nothing in it."""

    def __init__(self, checkpoint: Checkpoint) -> None:
        self._checkpoint = checkpoint

    def row(self, index: int) -> dict[str, Any] | None:
        return self._checkpoint.row(index)

    def job(self, index: int, number: int, edition: str) -> tuple[set[int], Arrays]:
        return self._checkpoint.job(index, number, edition)


def _in_batches(batches: _Batches, checkpoint: Checkpoint, progress: Progress) -> Iterator[dict[int, Any]]:
    """Run procedures for as long as there are any, and yield the outcomes of each batch."""
    wanted = 1
    while taken := batches.take(wanted):
        began = time.monotonic()
        outcomes = Dispatcher(SameThread(), checkpoint, progress, keeps_going=True).run(iter(taken))
        wanted = int(BATCH_SECONDS * len(taken) / (time.monotonic() - began + 1e-6))
        yield outcomes


def _pickled(outcomes: dict[int, Any]) -> Iterator[tuple[int, bytes]]:
    """Yield each outcome that survives pickling, as bytes. A user's own kind of error may not."""
    for index, outcome in outcomes.items():
        with suppress(Exception):
            pickled = pickle.dumps(outcome)
            if not isinstance(outcome, BaseException) or str(pickle.loads(pickled)) == str(outcome):
                yield index, pickled


def _flush() -> None:
    """Write out what has been printed, so that a copy neither repeats nor loses it."""
    for stream in (sys.stdout, sys.stderr):
        with suppress(Exception):
            stream.flush()
