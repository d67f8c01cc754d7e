"""Chunks on a Dask cluster, which reruns what a lost worker held."""

import asyncio
import logging
import time
import warnings
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future, wait
from contextlib import ExitStack, suppress
from typing import TYPE_CHECKING, Any, cast

from ..caught import Caught, catching
from ..errors import InputError, RunWarning
from ..shared_arguments import Cluster
from ..version import __version__
from .job import Arrays, Job
from .workers import Workers, perform

if TYPE_CHECKING:
    from tornado.platform.asyncio import BaseAsyncIOLoop

TIMEOUT = 10  # seconds for the scheduler to answer
WAIT_BEFORE_WARNING = 5.0  # seconds without a worker before the user is told
# An adaptive cluster grows only while its work would last more than 5 s, so three times that is kept under way.
HORIZON = 5.0  # seconds
AHEAD = 3  # horizons of work
LEAST_SPARE = 16  # chunks under way, besides two for each thread
MOST_SPARE = 1000  # which bounds the memory
LOST = "the cluster's scheduler was lost or shut down. Start it again"


class ClusterWorkers(Workers):
    """The workers of a `dask.distributed` client, or of the scheduler at an address."""

    def __init__(self, client: Cluster) -> None:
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
            self._filter_dask_logs()
            self._cleanup.callback(client.close)
        self._client = client
        self._executor = client.get_executor(pure=False)
        self._run_chunk = _worker_function()
        self._end_times: deque[float] = deque()  # of the chunks of the last HORIZON seconds
        self._had_workers_at = time.monotonic()
        self._has_warned = False

    def _filter_dask_logs(self) -> None:
        """Drop Dask's long reports of a lost connection until this closes, since LOST says it in a line."""

        def is_wanted(record: logging.LogRecord) -> bool:
            return not record.exc_info and (record.name, record.levelno) != ("distributed.client", logging.ERROR)

        for each in (logging.getLogger("distributed.client"), *logging.getLogger("distributed").handlers):
            each.addFilter(is_wanted)
            self._cleanup.callback(each.removeFilter, is_wanted)

    def submit(self, job: Job, chunk: int) -> "Future[Arrays]":
        import cloudpickle

        try:
            pickled = cloudpickle.dumps(job)
        except Exception as error:
            raise InputError(f"the work cannot be sent to a cluster: {error}. Leave out the client.") from None
        return self._request(self._executor.submit, self._run_chunk, pickled, chunk, __version__)

    def capacity(self) -> int:
        threads = self._request(self._threads)
        now = time.monotonic()
        if threads:
            self._had_workers_at = now
            self._has_warned = False
        elif now - self._had_workers_at > WAIT_BEFORE_WARNING and not self._has_warned:
            self._has_warned = True
            warnings.warn(
                "the cluster has no workers, so the run waits. Start some, or stop it.", RunWarning, stacklevel=1
            )
        while self._end_times and self._end_times[0] < now - HORIZON:
            self._end_times.popleft()
        spare = min(max(AHEAD * len(self._end_times), LEAST_SPARE), MOST_SPARE)
        return 2 * threads + spare

    def failure(self, future: "Future[Arrays]") -> BaseException | None:
        if future.cancelled():
            raise ConnectionError(LOST if self._client.status != "running" else "the cluster cancelled the work")
        if isinstance(error := future.exception(), ImportError):
            raise InputError(str(error)) from None
        self._end_times.append(time.monotonic())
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
        """Return the workers' threads in all. A plain `nthreads` would wait half a minute for a dead scheduler."""

        async def ask() -> int:
            return sum((await self._client.nthreads(asynchronous=True)).values())

        loop = cast("BaseAsyncIOLoop", self._client.loop).asyncio_loop
        answer = asyncio.run_coroutine_threadsafe(ask(), loop)
        while not wait([answer], 0.1).done:
            if self._client.status != "running":
                answer.cancel()
                raise ConnectionError(LOST)
        return answer.result()

    def _request(self, request: Callable[..., Any], *arguments: Any) -> Any:
        """Return what a request to the scheduler gives, or raise a ConnectionError if the scheduler is lost."""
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


def _worker_function() -> Callable[[bytes, int, str], Any]:
    """Return the function that a worker runs for each chunk.

    An inner function is pickled whole, so it and its bytes pass where the package is absent. So the scheduler needs
    only Dask, and a worker that lacks something can say what.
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
