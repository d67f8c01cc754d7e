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

TURN = 0.2  # seconds of procedures that a process takes at a time
LARGEST = 1e6  # the work of one procedure, in rod-seconds, beyond which a kill would lose too much of it
PIPE_BYTES = 2**20
_DIE_WITH_PARENT = 1  # Linux's PR_SET_PDEATHSIG
# A copy has none of the threads that these libraries keep, and would wait for them for ever.
_UNSAFE_LIBRARIES = re.compile(r"lib(gomp|omp|iomp|tbb|cuda|mpi|jvm)|jaxlib|tensorflow|polars")

Numbered = tuple[int, Procedure[Any]]
Watch = Callable[[], str | None]  # returns a digest of the data that a user's code could change, or None if it cannot


class _Report(NamedTuple):
    """What a copy sends after each turn. The outcomes are pickled one by one, so that one bad one spoils no other."""

    outcomes: dict[int, bytes]
    caught: list[Caught]


def suits_processes(work: Sequence[float], count: int) -> bool:
    """Return whether procedures with this work are many and small, and this process can safely be copied."""
    if count < 2 or len(work) < 2 * count or max(work) > min(LARGEST, sum(work) / (2 * count)):
        return False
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


class _Turns:
    """Hands the procedures out in order, a few at a time, to whichever process asks."""

    def __init__(self, procedures: Iterator[Numbered], numbers: range, processes: int) -> None:
        self._procedures = procedures
        self._next = multiprocessing.get_context("fork").Value("q", numbers.start)
        self._end = numbers.stop
        self._processes = processes
        self.passed: dict[int, Procedure[Any]] = {}  # those that other processes have taken

    def take(self, wanted: int) -> list[Numbered]:
        """Return the next few, and fewer towards the end so that all processes finish together."""
        with self._next.get_lock():
            first = self._next.value
            size = max(1, min(wanted, (self._end - first) // (3 * self._processes)))
            self._next.value = end = min(first + size, self._end)
        taken = []
        for index, procedure in self._procedures if first < end else ():
            if index < first:
                self.passed[index] = procedure
                continue
            taken.append((index, procedure))
            if index == end - 1:
                break
        return taken

    def stop(self) -> None:
        """Hand out no more."""
        with self._next.get_lock():
            self._next.value = self._end

    def unanswered(self) -> Iterator[Numbered]:
        """Give those that this process has not run itself."""
        yield from self.passed.items()
        yield from self._procedures


class Copies:
    """This process and `count` - 1 copies of it."""

    def __init__(self, count: int, checkpoint: Checkpoint, progress: Progress, watch: Watch) -> None:
        self._count = count
        self._checkpoint = checkpoint
        self._progress = progress
        self._watch = watch
        self._pipes: dict[Connection, int] = {}  # each copy's process number
        self._outcomes: dict[int, Any] = {}

    def run(self, procedures: Iterator[Numbered], numbers: range) -> tuple[dict[int, Any], Iterator[Numbered]]:
        """Return the result or the error of each procedure that was run, and those that are left for threads.

        Some are left if the user's code changes its data, or if a copy dies.
        """
        digest = self._watch()
        if digest is None:
            return {}, procedures
        try:
            turns = _Turns(procedures, numbers, self._count)
        except OSError:  # the system has no shared memory
            return {}, procedures
        self._share(turns, digest)
        return self._outcomes, (each for each in turns.unanswered() if each[0] not in self._outcomes)

    def _share(self, turns: _Turns, digest: str) -> None:
        try:
            with suppress(OSError):  # with fewer copies, or none, the rest goes to threads
                for _ in range(self._count - 1):
                    self._start_copy(turns, digest)
            for outcomes in _in_turns(turns, self._checkpoint, self._progress):
                self._outcomes |= outcomes
                self._receive(turns, timeout=0)
                if not self._pipes:
                    break
            while self._pipes:
                self._receive(turns, timeout=None)
        finally:
            for pipe in list(self._pipes):
                self._end_copy(pipe)

    def _start_copy(self, turns: _Turns, digest: str) -> None:
        import fcntl  # which Windows lacks

        reading, writing = multiprocessing.Pipe(duplex=False)
        with suppress(OSError):
            fcntl.fcntl(writing, fcntl.F_SETPIPE_SZ, PIPE_BYTES)
        _flush()
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", DeprecationWarning)  # of the threads that `suits_processes` has looked at
            number = os.fork()
        if number == 0:
            try:
                self._work_as_a_copy(turns, writing, digest)
                _flush()
            finally:
                os._exit(0)
        writing.close()
        self._pipes[reading] = number

    def _work_as_a_copy(self, turns: _Turns, pipe: Connection, digest: str) -> None:
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        ctypes.CDLL(None).prctl(_DIE_WITH_PARENT, signal.SIGKILL)
        np.random.seed()  # or a user's function would draw the same numbers in every copy
        with catching() as caught:
            for outcomes in _in_turns(turns, _Unchanging(self._checkpoint), Progress(shown=False)):
                if self._watch() != digest:  # the user's own process would never see the change
                    turns.stop()
                    return
                _flush()
                pipe.send(_Report(dict(_pickled(outcomes)), caught))
                caught.clear()
                turns.passed.clear()

    def _receive(self, turns: _Turns, timeout: float | None) -> None:
        while self._pipes and (ready := wait(list(self._pipes), timeout)):
            timeout = 0
            for pipe in [each for each in self._pipes if each in ready]:
                try:
                    report = pipe.recv()
                except (EOFError, OSError):
                    self._end_copy(pipe)
                else:
                    self._keep(report)
        for index in turns.passed.keys() & self._outcomes.keys():
            del turns.passed[index]

    def _keep(self, report: _Report) -> None:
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
        number = self._pipes.pop(pipe)
        pipe.close()
        with suppress(OSError):
            os.kill(number, signal.SIGKILL)
            os.waitpid(number, 0)


class _Unchanging(Checkpoint):
    """Reads a checkpoint, and keeps nothing in it."""

    def __init__(self, checkpoint: Checkpoint) -> None:
        self._checkpoint = checkpoint

    def row(self, index: int) -> dict[str, Any] | None:
        return self._checkpoint.row(index)

    def job(self, index: int, number: int, edition: str) -> tuple[set[int], Arrays]:
        return self._checkpoint.job(index, number, edition)


def _in_turns(turns: _Turns, checkpoint: Checkpoint, progress: Progress) -> Iterator[dict[int, Any]]:
    """Run procedures for as long as there are any, and give the outcomes of each turn."""
    wanted = 1
    while taken := turns.take(wanted):
        began = time.monotonic()
        outcomes = Dispatcher(SameThread(), checkpoint, progress, patient=True).run(iter(taken))
        wanted = int(TURN * len(taken) / (time.monotonic() - began + 1e-6))
        yield outcomes


def _pickled(outcomes: dict[int, Any]) -> Iterator[tuple[int, bytes]]:
    """Give each outcome that comes through pickling. A user's own kind of error may not."""
    for index, outcome in outcomes.items():
        with suppress(Exception):
            pickled = pickle.dumps(outcome)
            if not isinstance(outcome, BaseException) or str(pickle.loads(pickled)) == str(outcome):
                yield index, pickled


def _flush() -> None:
    for stream in (sys.stdout, sys.stderr):
        with suppress(Exception):
            stream.flush()
