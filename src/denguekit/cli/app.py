"""``denguekit app``"""

import signal
from typing import Annotated

import denguekit as dk
from denguekit.cli.flags import flag, switch


def serve(
    port: Annotated[int | None, flag("N", "[default: any that is free]")] = None,
    no_browser: Annotated[
        bool, switch("--no-browser", "Print the address, and do not open it.")
    ] = False,
) -> None:
    """Explore models and case counts in a page in the browser, on this computer alone."""
    before = signal.signal(signal.SIGTERM, signal.default_int_handler)  # it ends as on Ctrl-C
    try:
        dk.app(port or 0, browser=not no_browser)
    finally:
        signal.signal(signal.SIGTERM, before)
