"""Chunks on a Dask cluster, which reruns what a lost worker held."""

import asyncio
import logging
import time
import warnings
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future, wait
from contextlib import ExitStack, suppress
from typing import Any

from ..caught import Caught, catching
from ..errors import InputError, RunWarning
from ..version import __version__
from .job import Arrays, Job
from .workers import Workers, perform

TIMEOUT = 10  # seconds for the scheduler to answer
PATIENCE = 5.0  # seconds without a worker before the user is told
# An adaptive cluster grows only while its work would last more than 5 s, so three times that is kept under way.
HORIZON = 5.0
AHEAD = 3
LEAST_SPARE = 16
MOST_SPARE = 1000  # chunks besides two for each thread. The most bounds the memory.
LOST = "the cluster's scheduler was lost or shut down. Start it again"


class Cluster(Workers):
    """A `dask.distributed` client, or the address of a scheduler."""

    def __init__(self, client: Any) -> None:
        try:
            import distributed
        except ImportError:
            raise InputError('a cluster needs Dask. In rodcircuit\'s folder, run: pip install ".[cluster]"') from None
        if not isinstance(client, str | distributed.Client):
            raise InputError(f"client is {client!r:.60}. Give a dask.distributed Client, or a scheduler's address.")
        self._cleanup = ExitStack()
        if isinstance(client, str):
            try:
                client = distributed.Client(client, timeout=TIMEOUT, set_as_default=False)
            except (OSError, ValueError):
                raise InputError(
                    f"no Dask scheduler answers at {client!r:.80}. Start one, and give its address as tcp://HOST:PORT."
                ) from None
            self._hush()
            self._cleanup.callback(client.close)
        self._client = client
        self._executor = client.get_executor(pure=False)
        self._run = _by_value()
        self._ended: deque[float] = deque()  # when each recent chunk did
        self._staffed_at = time.monotonic()
        self._told = False

    def _hush(self) -> None:
        """Dask logs a lost connection at length, and LOST says it in a line."""

        def brief(record: logging.LogRecord) -> bool:
            return not record.exc_info and (record.name, record.levelno) != ("distributed.client", logging.ERROR)

        for each in (logging.getLogger("distributed.client"), *logging.getLogger("distributed").handlers):
            each.addFilter(brief)
            self._cleanup.callback(each.removeFilter, brief)

    def submit(self, job: Job, chunk: int) -> "Future[Arrays]":
        import cloudpickle

        try:
            pickled = cloudpickle.dumps(job)
        except Exception as error:
            raise InputError(f"the work cannot be sent to a cluster: {error}. Leave out the client.") from None
        return self._asking(self._executor.submit, self._run, pickled, chunk, __version__)

    def capacity(self) -> int:
        threads = self._asking(self._threads)
        now = time.monotonic()
        if threads:
            self._staffed_at = now
            self._told = False
        elif now - self._staffed_at > PATIENCE and not self._told:
            self._told = True
            warnings.warn(
                "the cluster has no workers, so the run waits. Start some, or stop it.", RunWarning, stacklevel=1
            )
        while self._ended and self._ended[0] < now - HORIZON:
            self._ended.popleft()
        return 2 * threads + min(max(AHEAD * len(self._ended), LEAST_SPARE), MOST_SPARE)

    def failure(self, future: "Future[Arrays]") -> BaseException | None:
        if future.cancelled():
            raise ConnectionError(LOST if self._client.status != "running" else "the cluster cancelled the work")
        if isinstance(error := future.exception(), ImportError):
            raise InputError(str(error)) from None
        self._ended.append(time.monotonic())
        return error

    def arrays(self, future: "Future[Any]") -> Arrays:
        arrays, caught = future.result()
        for each in caught:
            each.warn()
        return arrays

    def close(self) -> None:
        with self._cleanup, suppress(Exception):  # there may be no scheduler left to tell
            self._executor.shutdown(wait=False)

    def _threads(self) -> int:
        """Not `nthreads` itself, which would call a dead scheduler for half a minute."""

        async def ask() -> int:
            return sum((await self._client.nthreads(asynchronous=True)).values())

        answer = asyncio.run_coroutine_threadsafe(ask(), self._client.loop.asyncio_loop)
        while not wait([answer], 0.1).done:
            if self._client.status != "running":
                answer.cancel()
                raise ConnectionError(LOST)
        return answer.result()

    def _asking(self, request: Callable[..., Any], *arguments: Any) -> Any:
        try:
            if self._client.status == "running":
                return request(*arguments)
        except Exception as error:
            if self._client.status == "running" and not isinstance(error, OSError):
                raise
        raise ConnectionError(LOST)


def perform_remotely(job: Job, chunk: int) -> tuple[Arrays, list[Caught]]:
    """Run a chunk on a worker, and return its warnings too, since nobody reads the worker's own output."""
    with catching() as caught:
        return perform(job, chunk), caught


def _by_value() -> Callable[[bytes, int, str], Any]:
    """What a worker runs. An inner function is pickled whole, so it and its bytes pass where the package is absent.

    So the scheduler needs only Dask, and a worker that lacks something can say what.
    """

    def rodcircuit_chunk(pickled: bytes, chunk: int, version: str) -> object:
        import importlib
        import pickle
        import socket

        worker = f"a worker on {socket.gethostname()}"
        try:
            found = importlib.import_module("rodcircuit").__version__
            if found == version:
                job = pickle.loads(pickled)
                cluster = importlib.import_module("rodcircuit.scheduler.cluster")
        except ImportError as error:
            raise ImportError(f"{worker} lacks a package ({error}). Install it on every worker.") from None
        if found != version:
            raise ImportError(f"{worker} has rodcircuit {found}, not {version}. Install the same one on every worker.")
        return cluster.perform_remotely(job, chunk)

    return rodcircuit_chunk
