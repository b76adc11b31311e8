"""Run views in another process, so that long work neither slows the page nor outlasts its use."""

import asyncio
import os
import pickle
import queue
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
import traceback
from collections.abc import Callable
from contextlib import suppress
from typing import Any, BinaryIO, NamedTuple

from denguekit.webapp.views.parts import EXPECTED, View, failed

_START = (
    "import sys; sys.path[:] = sys.argv[2:]; "
    f"from {__name__} import serve; serve(sys.argv[1] == 'True')"
)
_BROKEN = (EOFError, OSError, ValueError, pickle.UnpicklingError)


class Call(NamedTuple):
    view: Callable[..., View]
    args: tuple[Any, ...]
    has_progress: bool = False
    """Whether the view takes ``progress``."""


class Worker:
    """One call at a time, in a folder of its own. A ``yielding`` one has a low priority."""

    def __init__(self, *, yielding: bool = False) -> None:
        self._yielding, self._turn = yielding, asyncio.Lock()
        self._process: subprocess.Popen[bytes] | None = None
        self._folder = ""

    async def run(self, call: Call, progress: Callable[[float], None]) -> View:
        """Cancelling it ends the process, and the next call starts another."""
        async with self._turn:
            try:
                return await asyncio.to_thread(_ask, self.start(), call, progress)
            except asyncio.CancelledError:
                self.stop()
                raise
            except _BROKEN:
                self.stop()
                return failed("the computation ended early, perhaps for lack of memory")

    def start(self) -> "subprocess.Popen[bytes]":
        if self._process is None or self._process.poll() is not None:
            self.stop()
            self._folder = tempfile.mkdtemp(prefix="denguekit-")
            path = map(os.path.abspath, sys.path)
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-c", _START, str(self._yielding), *path],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                cwd=self._folder,
                env={"OPENBLAS_NUM_THREADS": "1", **os.environ},  # idle threads would spin
                process_group=0,  # Ctrl-C is for the server alone
                creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
            )
        return self._process

    def stop(self) -> None:
        process, self._process = self._process, None
        if process is None:
            return
        with suppress(OSError), process:
            if sys.platform != "win32" and process.poll() is None:
                os.killpg(process.pid, signal.SIGKILL)  # with the processes that do its algebra
            process.kill()
        shutil.rmtree(self._folder, ignore_errors=True)


def _tell(pipe: Any, message: object) -> None:
    pipe.write(pickle.dumps(message))
    pipe.flush()


def _ask(process: Any, call: Call, progress: Callable[[float], None]) -> View:
    _tell(process.stdin, call)
    while not isinstance(answer := pickle.load(process.stdout), View):
        progress(answer)
    return answer


def serve(yielding: bool) -> None:
    """The worker's side: answer each call, until the server is gone."""
    if yielding and sys.platform != "win32":
        os.nice(10)
    questions, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    for standard in (0, 1):  # so that no library prints to the pipes, or waits on them
        os.dup2(os.open(os.devnull, os.O_RDWR), standard)
    calls: queue.SimpleQueue[Call] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=[questions, calls]).start()
    while True:
        view, args, has_progress = calls.get()
        more = {"progress": lambda done, total: _tell(answers, done / total)}
        try:
            answer = view(*args, **(more if has_progress else {}))
        except EXPECTED as error:
            answer = failed(error)
        except Exception as error:  # the page must hear of it, whatever it is
            traceback.print_exc()
            answer = failed(f"this is a fault in denguekit ({type(error).__name__}: {error})")
        with suppress(OSError):
            _tell(answers, answer)


def _listen(pipe: BinaryIO, calls: "queue.SimpleQueue[Call]") -> None:
    folder = os.getcwd()
    try:
        with suppress(*_BROKEN):
            while True:
                calls.put(pickle.load(pipe))
    finally:
        os.chdir(os.path.dirname(folder))
        shutil.rmtree(folder, ignore_errors=True)
        os._exit(0)
