"""Start the app on loopback, and serve it until it is interrupted."""

import errno
import numbers
import socket
import threading
import webbrowser
from contextlib import suppress

from denguekit.core.errors import input_error, needed, quote
from denguekit.core.notices import Option
from denguekit.webapp import limits

_LOOPBACK = "127.0.0.1"
_LIBRARIES = ("shiny", "uvicorn")


def app(port: int = 0, *, browser: bool = True) -> None:
    """Serve the app on this computer until Ctrl-C, and print its address.

    Port 0 means any port that is free. With ``browser=False``, no browser window is opened.
    ``dk.app()`` does not return until it is stopped, so this example shows a refusal.

    >>> import denguekit as dk
    >>> dk.app(port=70000)
    Traceback (most recent call last):
    denguekit.core.errors.InputError: the port is '70000'; give a whole number up to 65535
    """
    shiny, uvicorn = (needed(name, "app", "the page in the browser") for name in _LIBRARIES)
    from denguekit.webapp.guard import Guard
    from denguekit.webapp.page import STATIC, page
    from denguekit.webapp.server import AppServer

    with _listening(port) as listener, AppServer() as site:
        port = listener.getsockname()[1]
        inner = shiny.App(page(site.built_in), site.visit, static_assets={"/static": STATIC})
        config = uvicorn.Config(
            Guard(inner, port, inner.ui["html"]),
            log_level="warning",
            proxy_headers=False,
            ws_max_size=limits.MESSAGE_MB * 10**6,
            ws_ping_interval=None,  # a laptop that sleeps keeps its page
            ws_per_message_deflate=False,
            timeout_graceful_shutdown=2,
        )
        server, ended = uvicorn.Server(config), threading.Event()

        def serve() -> None:
            try:
                server.run([listener])
            finally:
                ended.set()

        # In a thread, because a notebook's own has an event loop already.
        threading.Thread(target=serve, daemon=True).start()
        with suppress(KeyboardInterrupt):
            address = f"http://{_LOOPBACK}:{port}/"
            print(f"denguekit is at {address}\nPress Ctrl-C to stop it.", flush=True)
            if browser:
                threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()
            while not ended.wait(0.2):  # Windows does not interrupt an endless wait
                pass
        server.should_exit = True
        with suppress(KeyboardInterrupt):
            ended.wait(5)


def _listening(port: int) -> socket.socket:
    if not (isinstance(port, numbers.Integral) and 0 <= port <= 65535):
        what = f"the port is {quote(str(port))}"
        raise input_error("bad-value", what, "give a whole number up to 65535")
    try:
        return socket.create_server((_LOOPBACK, int(port)))
    except OSError as error:
        why = "is in use" if error.errno == errno.EADDRINUSE else "is not open to this user"
        fix = "choose another, or leave out " + Option("port") + " to take any that is free"
        raise input_error("bad-value", f"port {port} {why}", fix, port=port) from None
