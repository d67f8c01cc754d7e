"""Where chunks run on this machine: on its cores, or in the thread that asked for them."""

import os
import threading
from abc import ABC, abstractmethod
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar, copy_context
from typing import Any

from .job import Arrays, Job

THREAD_NAME = "rodcircuit"
_ENCLOSING: ContextVar[threading.Event | None] = ContextVar("the stop of the chunk under way", default=None)


class Workers(ABC):
    """Something that runs chunks."""

    @abstractmethod
    def submit(self, job: Job, chunk: int) -> "Future[Arrays]":
        """Start a chunk."""

    @abstractmethod
    def capacity(self) -> int:
        """Return how many chunks should be under way. It is asked about twice a second."""

    @abstractmethod
    def close(self) -> None:
        """Abandon what is under way."""

    def failure(self, future: "Future[Arrays]") -> BaseException | None:
        """Return the error of a chunk that has ended, or None. An error that all chunks would meet is raised."""
        return future.exception()

    def arrays(self, future: "Future[Any]") -> Arrays:
        """Return the result of a chunk that has not failed."""
        return future.result()


def cores() -> int:
    """Return how many cores this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def perform(job: Job, chunk: int, stop: threading.Event | None = None) -> Arrays:
    """Run one chunk."""
    stop = stop or threading.Event()
    with stopped_by(stop):
        return job.perform(chunk, stop)


@contextmanager
def stopped_by(stop: threading.Event) -> Iterator[None]:
    """Run any measurement of the block in this thread alone, and let it raise InterruptedError once `stop` is set."""
    token = _ENCLOSING.set(stop)
    try:
        yield
    finally:
        _ENCLOSING.reset(token)


def within_a_chunk() -> bool:
    """Return whether the caller is itself a chunk, as when a fit's job calls a whole measurement."""
    return _ENCLOSING.get() is not None


class Threads(Workers):
    """Workers that are threads. The kernels release the GIL, threads start at once, and none outlives the process."""

    def __init__(self, count: int) -> None:
        self.count = count
        self._stop = threading.Event()
        self._pool = ThreadPoolExecutor(count, thread_name_prefix=THREAD_NAME)

    def submit(self, job: Job, chunk: int) -> "Future[Arrays]":
        return self._pool.submit(copy_context().run, perform, job, chunk, self._stop)

    def capacity(self) -> int:
        return 2 * self.count

    def close(self) -> None:
        self._stop.set()
        self._pool.shutdown(cancel_futures=True)


class SameThread(Workers):
    """Runs each chunk in the calling thread.

    This is for one core, or for a measurement within a chunk, which stops when that chunk does.
    """

    def __init__(self) -> None:
        self._stop = _ENCLOSING.get() or threading.Event()

    def submit(self, job: Job, chunk: int) -> "Future[Arrays]":
        future: Future[Arrays] = Future()
        try:
            future.set_result(perform(job, chunk, self._stop))
        except InterruptedError:
            raise
        except Exception as error:
            future.set_exception(error)
        return future

    def capacity(self) -> int:
        """Return a dozen, since the Python between chunks is quicker when it runs for several in a row."""
        return 12

    def close(self) -> None:
        """Do nothing, since no chunk is ever left under way."""
