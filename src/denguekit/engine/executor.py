"""Do the parts of a large job on threads or on a Dask cluster, and give the results in order."""

import numbers
import os
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, TypeVar

from denguekit import __version__
from denguekit.core.errors import ComputationError, Place, bad_input, quote
from denguekit.core.extras import needed

P = TypeVar("P")
T = TypeVar("T")
Progress = Callable[[int, int], object]
"""Called with how much is done, and how much there is in all."""

_AHEAD = 3
"""Parts under way for each thread. No more results than these wait in memory."""
_CONNECT_SECONDS, _WAIT_SECONDS = 5.0, 30
_POLL_SECONDS = 0.2
_LOCAL = threading.local()


@dataclass(frozen=True)
class Executor:
    threads: int = 1
    client: Any = None
    """A Dask client, or a scheduler's address."""
    progress: Progress | None = None

    @staticmethod
    def of(threads: int | None, client: Any = None, progress: Progress | None = None) -> "Executor":
        """From a caller's arguments. No ``threads`` means every core."""
        if threads is None:
            own = getattr(os, "sched_getaffinity", None)
            threads = len(own(0)) if own else os.cpu_count() or 1
        if not isinstance(threads, numbers.Integral) or int(threads) < 1:
            raise bad_input(f"threads is {threads!r}", "give a whole number of 1 or more")
        if not (client is None or isinstance(client, str) or hasattr(client, "wait_for_workers")):
            raise bad_input(f"client is {quote(repr(client))}", "give a Dask client or an address")
        return Executor(int(threads), client, progress)

    def each(
        self, task: Callable[[P], T], count: int, size: int, part: Callable[[slice], P]
    ) -> Iterator[tuple[slice, T]]:
        """Cut ``count`` items into slices of ``size``, and give ``task(part(slice))`` for each.

        On a cluster, the task and the parts are pickled.
        """
        slices = [slice(start, min(start + size, count)) for start in range(0, count, size)]
        parts = map(part, slices)
        if self.client is not None:
            results = _on_cluster(task, parts, self.client)
        elif self.threads > 1 and len(slices) > 1:
            results = _on_threads(task, parts, self.threads)
        else:
            results = (task(own) for own in parts)
        try:
            for own, result in zip(slices, results, strict=True):
                yield own, result
                if self.progress:
                    self.progress(own.stop, count)
        finally:
            results.close()


def is_cancelled() -> bool:
    """Whether this thread's part is no longer wanted, as after Ctrl-C. Long loops ask this."""
    stop: threading.Event | None = getattr(_LOCAL, "stop", None)
    return bool(stop and stop.is_set())


def _in_order(
    submit: Callable[[P], Any], parts: Iterable[P], ahead: int, check: Callable[[], object]
) -> Generator[Any, None, None]:
    pending: deque[Any] = deque()

    def first() -> Any:
        while True:  # a wait with no timeout cannot be interrupted on Windows
            try:
                pending[0].exception(_POLL_SECONDS)
            except TimeoutError:
                check()
            else:
                return pending.popleft().result()

    try:
        for part in parts:
            pending.append(submit(part))
            if len(pending) >= ahead:
                yield first()
        while pending:
            yield first()
    finally:
        for future in pending:
            future.cancel()


def _on_threads(
    task: Callable[[P], T], parts: Iterable[P], threads: int
) -> Generator[T, None, None]:
    stop = threading.Event()
    with ThreadPoolExecutor(threads, initializer=setattr, initargs=(_LOCAL, "stop", stop)) as pool:
        try:
            yield from _in_order(lambda p: pool.submit(task, p), parts, _AHEAD * threads, int)
        finally:
            stop.set()


def _on_cluster(task: Callable[[P], T], parts: Iterable[P], given: Any) -> Generator[T, None, None]:
    """Dask runs a lost part again, as each carries all that it needs."""
    with _connected(given) as client:
        from distributed import KilledWorker

        def wait() -> None:
            try:
                client.wait_for_workers(1, timeout=_WAIT_SECONDS)
            except TimeoutError:
                what = f"the scheduler has had no worker for {_WAIT_SECONDS} s"
                raise ComputationError(f"{what}; start one with 'dask worker ADDRESS'") from None

        def submit(part: P) -> Any:
            return client.submit(_on_worker, __version__, task, part, pure=False)

        wait()
        try:
            yield from _in_order(submit, parts, _AHEAD * sum(client.nthreads().values()), wait)
        except (KilledWorker, CancelledError, OSError) as error:
            raise ComputationError(f"the cluster could not finish: {error}") from None


@contextmanager
def _connected(given: Any) -> Iterator[Any]:
    if not isinstance(given, str):
        yield given
        return
    distributed = needed("distributed", "cluster", "a cluster")
    try:
        client = distributed.Client(given, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError):
        fix = "give the address that 'dask scheduler' printed, such as tcp://127.0.0.1:8786"
        raise bad_input(
            f"no scheduler answers at {quote(given)}", fix, Place("--scheduler")
        ) from None
    with client:
        yield client


def _on_worker(version: str, task: Callable[[P], T], part: P) -> T:
    if version != __version__:
        what = f"a worker has denguekit {__version__}, and this machine has {version}"
        raise ComputationError(f"{what}; install the same version on both")
    return task(part)
