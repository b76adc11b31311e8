"""``denguekit app``"""

import signal
from typing import Annotated

import typer

import denguekit as dk


def serve(
    port: Annotated[
        int, typer.Option(metavar="N", show_default=False, help="[default: any that is free]")
    ] = 0,
    no_browser: Annotated[
        bool, typer.Option("--no-browser", help="Print the address, and do not open it.")
    ] = False,
) -> None:
    """Explore models and case counts in a page in the browser, on this computer alone."""
    before = signal.signal(signal.SIGTERM, signal.default_int_handler)  # it ends as on Ctrl-C
    try:
        dk.app(port, browser=not no_browser)
    finally:
        signal.signal(signal.SIGTERM, before)
