"""Let in only the app's own page, at the app's own address."""

import re
from base64 import b64encode
from hashlib import sha256

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

_NAMES = ("127.0.0.1", "localhost")


class Guard:
    """Any web site can make a browser call loopback, or point a name of its own at it."""

    def __init__(self, inner: ASGIApp, port: int, html: str) -> None:
        """No script runs inline but those in this ``html``."""
        self._inner = inner
        self._hosts = [name if port == 80 else f"{name}:{port}" for name in _NAMES]
        sockets = " ".join(f"ws://{host}" for host in self._hosts)
        inline = re.findall("<script>(.*?)</script>", html, re.DOTALL)
        digests = (b64encode(sha256(script.encode()).digest()).decode() for script in inline)
        scripts = " ".join(f"'sha256-{digest}'" for digest in digests)
        self._headers = {
            "Content-Security-Policy": (
                f"default-src 'self'; connect-src 'self' {sockets}; img-src 'self' data:; "
                "style-src 'self' 'unsafe-inline'; frame-ancestors 'none'; form-action 'none'; "
                f"base-uri 'none'; script-src 'self' {scripts}"
            ),
            "Cross-Origin-Resource-Policy": "same-origin",
            "X-Content-Type-Options": "nosniff",
            "Cache-Control": "no-cache",
        }

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(self._headers)
            await send(message)

        if scope["type"] == "lifespan" or not (refusal := self._refusal(scope)):
            await self._inner(scope, receive, with_headers)
        elif scope["type"] == "websocket":
            await send({"type": "websocket.close"})
        else:
            await refusal(scope, receive, with_headers)

    def _refusal(self, scope: Scope) -> PlainTextResponse | None:
        headers, is_socket = Headers(scope=scope), scope["type"] == "websocket"
        host, origin = headers.get("host", "").lower(), headers.get("origin")
        is_link = scope["path"] == "/" and headers.get("sec-fetch-dest") == "document"
        is_foreign = headers.get("sec-fetch-site", "none") not in ("none", "same-origin")
        if host not in self._hosts:
            return PlainTextResponse(f"denguekit answers only at http://{self._hosts[0]}/", 403)
        if ((is_socket or origin) and origin != f"http://{host}") or (is_foreign and not is_link):
            return PlainTextResponse("denguekit answers only its own page.", 403)
        # This also shuts Shiny's own uploads, which have no limit and put a file's name in a path.
        if not is_socket and scope["method"] not in ("GET", "HEAD"):
            return PlainTextResponse("Open files from the page.", 405, {"Allow": "GET, HEAD"})
        return None
