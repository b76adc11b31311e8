"""Do the parts of a large job on threads or on a Dask cluster, and give the results in order."""

import numbers
import os
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import closing, nullcontext
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeVar

from denguekit import __version__
from denguekit.core.errors import ComputationError, Place, input_error, needed, quote

P = TypeVar("P")
T = TypeVar("T")
Progress = Callable[[int, int], object]
"""Called with how much is done, and how much there is in all."""

_AHEAD = 3
"""The parts in progress for each thread. No more results than these wait in memory."""
_CONNECT_SECONDS, _WAIT_SECONDS = 5.0, 30
_POLL_SECONDS = 0.2
_LOCAL = threading.local()


@dataclass(frozen=True)
class Executor:
    """Where the parts of a job are done, and who is told of the progress."""

    threads: int = 1
    client: Any = None
    """A Dask client, or a scheduler's address."""
    progress: Progress | None = None

    @staticmethod
    def of(threads: int | None, client: Any = None, progress: Progress | None = None) -> "Executor":
        """From a caller's arguments. No ``threads`` means every core."""
        if threads is None:
            affinity = getattr(os, "sched_getaffinity", None)
            threads = len(affinity(0)) if affinity else os.cpu_count() or 1
        if not isinstance(threads, numbers.Integral) or int(threads) < 1:
            what = f"threads is {threads!r}"
            raise input_error("bad-value", what, "give a whole number of 1 or more")
        if not (client is None or isinstance(client, str) or hasattr(client, "wait_for_workers")):
            what = f"client is {quote(repr(client))}"
            raise input_error("bad-value", what, "give a Dask client or an address")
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
            results = (task(each) for each in parts)
        with closing(results):
            for items, result in zip(slices, results, strict=True):
                yield items, result
                if self.progress:
                    self.progress(items.stop, count)


def is_cancelled() -> bool:
    """Whether this thread's part is no longer wanted, as after Ctrl-C. Long loops ask this."""
    stop: threading.Event | None = getattr(_LOCAL, "stop", None)
    return bool(stop and stop.is_set())


def _in_order(
    submit: Callable[[P], Any], parts: Iterable[P], threads: int, check: Callable[[], object]
) -> Generator[Any]:
    """Keep this many threads busy. ``check`` is called now and then while waiting."""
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
            if len(pending) >= _AHEAD * threads:
                yield first()
        while pending:
            yield first()
    finally:
        for future in pending:
            future.cancel()


def _on_threads(task: Callable[[P], T], parts: Iterable[P], threads: int) -> Generator[T]:
    stop = threading.Event()
    with ThreadPoolExecutor(threads, initializer=setattr, initargs=(_LOCAL, "stop", stop)) as pool:
        try:
            yield from _in_order(lambda x: pool.submit(task, x), parts, threads, lambda: None)
        finally:
            stop.set()


def _on_cluster(task: Callable[[P], T], parts: Iterable[P], target: Any) -> Generator[T]:
    """Each part carries all that it needs, so Dask can run it again if a worker is lost."""
    with _connected(target) as client:
        from distributed import KilledWorker

        def wait_for_worker() -> None:
            try:
                client.wait_for_workers(1, timeout=_WAIT_SECONDS)
            except TimeoutError:
                what = f"the scheduler has had no worker for {_WAIT_SECONDS} s"
                fix = "start one with 'dask worker ADDRESS'"
                raise ComputationError(f"{what}; {fix}", code="no-worker") from None

        submit = partial(client.submit, _on_worker, __version__, task, pure=False)
        wait_for_worker()
        try:
            yield from _in_order(submit, parts, sum(client.nthreads().values()), wait_for_worker)
        except (KilledWorker, CancelledError, OSError) as error:
            what = f"the cluster could not finish: {error}"
            raise ComputationError(what, code="cluster-failed") from None


def _connected(target: Any) -> Any:
    """A context that gives the client. It closes only a client that was opened here."""
    if not isinstance(target, str):
        return nullcontext(target)
    distributed = needed("distributed", "cluster", "a cluster")
    try:
        return distributed.Client(target, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError):
        fix = "give the address that 'dask scheduler' printed, such as tcp://127.0.0.1:8786"
        what = f"no scheduler answers at {quote(target)}"
        raise input_error("unreadable", what, fix, Place.of_option("client")) from None


def _on_worker(version: str, task: Callable[[P], T], part: P) -> T:
    if version != __version__:
        what = f"a worker has denguekit {__version__}, and this machine has {version}"
        raise ComputationError(f"{what}; install the same version on both", code="version-mismatch")
    return task(part)
