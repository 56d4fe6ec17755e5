"""Refusing requests that another site makes through the user's browser."""

import ipaddress
import socket
from urllib.parse import urlsplit

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

_LOOPBACK = {"localhost", "127.0.0.1", "::1"}
_HEADERS = {
    "content-security-policy": (
        "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data: blob:;"
        " frame-ancestors 'self'"
    ),
    "x-content-type-options": "nosniff",
    "cache-control": "no-cache",
}


class Guard:
    """The Host must be a name that the server listens under, and any Origin must be that Host."""

    def __init__(self, app: ASGIApp, host: str) -> None:
        self._app, self._everywhere = app, host in ("0.0.0.0", "::")
        self._names = _LOOPBACK | {(socket.gethostname() if self._everywhere else host).lower()}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        app = self._app
        if scope["type"] != "lifespan" and not self._is_own(Headers(scope=scope)):
            app = JSONResponse({"error": "This server answers only its own page."}, 403)
        await app(scope, receive, send_with_headers)

    def _is_own(self, headers: Headers) -> bool:
        origin = f"http://{headers.get('host', '')}"
        try:
            name = urlsplit(origin).hostname or ""
            # Another site can point a name of its own at this machine, but not a bare address.
            known = name in self._names or (self._everywhere and bool(ipaddress.ip_address(name)))
        except ValueError:
            return False
        return known and "@" not in origin and headers.get("origin", origin) == origin
