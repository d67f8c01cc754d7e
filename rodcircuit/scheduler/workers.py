"""Where chunks run: on this machine's cores, or on a Dask cluster."""

import os
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from typing import Any, NamedTuple

from .. import __version__
from ..errors import InputError
from .job import Arrays, Job

CONNECT_TIMEOUT = 10  # seconds


class Workers(NamedTuple):
    """`submit` starts a chunk, and `capacity` tells how many should be under way."""

    submit: Callable[[Job, int], "Future[Arrays]"]
    capacity: Callable[[], int]

    def failure(self, future: "Future[Arrays]") -> BaseException | None:
        """The error of a chunk that has ended, if it failed."""
        try:
            return future.exception()
        except CancelledError:
            raise ConnectionError("the cluster cancelled the work, or was shut down.") from None


def perform(job: Job, chunk: int, stop: threading.Event | None = None, version: str = __version__) -> Arrays:
    """Run one chunk."""
    if version != __version__:
        raise RuntimeError(f"a worker has rodcircuit {__version__}, not {version}. Install the same one there")
    return job.perform(chunk, stop or threading.Event())


def cores() -> int:
    """The cores that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def local(jobs: int) -> Iterator[Workers]:
    """Threads: the kernels release the GIL, they start at once, and none can outlive the process."""
    stop = threading.Event()
    with ThreadPoolExecutor(jobs, thread_name_prefix="rodcircuit") as pool:
        try:
            yield Workers(lambda job, first: pool.submit(perform, job, first, stop), lambda: 2 * jobs)
        finally:
            stop.set()
            pool.shutdown(cancel_futures=True)


@contextmanager
def cluster(client: Any) -> Iterator[Workers]:
    """A `dask.distributed` client, or the address of a scheduler. Dask reruns what a lost worker held."""
    try:
        import distributed
    except ImportError:
        raise InputError('a cluster needs Dask. In rodcircuit\'s folder, run: pip install ".[cluster]"') from None
    with ExitStack() as stack:
        if isinstance(client, str):
            try:
                client = stack.enter_context(distributed.Client(client, timeout=CONNECT_TIMEOUT, set_as_default=False))
            except (OSError, ValueError):
                raise InputError(
                    f"no Dask scheduler answers at {client!r:.80}. Start one, and give its address as tcp://HOST:PORT."
                ) from None
        if not isinstance(client, distributed.Client):
            raise InputError(f"client is {client!r:.60}. Give a dask.distributed Client, or a scheduler's address.")
        executor = client.get_executor(pure=False)
        stack.callback(executor.shutdown, wait=False)
        yield Workers(
            lambda job, first: executor.submit(perform, job, first, None, __version__),
            lambda: 2 * max(1, sum(client.nthreads().values())),
        )
