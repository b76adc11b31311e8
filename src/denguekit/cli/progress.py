"""A progress bar on standard error, which appears only in a terminal and once work proves long."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

_PATIENCE = 0.7


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[int, int], None]]:
    """Gives the function to call with how much is done, and how much there is in all."""
    started = time.monotonic()
    shown: list[Any] = []
    with ExitStack() as stack:

        def advance(done: int, total: int) -> None:
            if not shown and sys.stderr.isatty() and time.monotonic() - started > _PATIENCE:
                from rich.console import Console
                from rich.progress import Progress

                bar = stack.enter_context(Progress(console=Console(stderr=True), transient=True))
                shown.extend((bar, bar.add_task(label)))
            if shown:
                shown[0].update(shown[1], completed=done, total=total)

        yield advance
