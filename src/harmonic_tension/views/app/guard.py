"""Middleware that admits only the app's own page, and sets its content security policy."""

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from harmonic_tension.views.pages.score_page import script_hash

LOOPBACK = "127.0.0.1"

_NAMES = (LOOPBACK, "localhost")
_UNSPOKEN_PORT = 80


class Guard:
    """Refuses foreign hosts and origins: any site can make a browser send to loopback, or rebind DNS."""

    def __init__(self, app: ASGIApp, port: int) -> None:
        self._app = app
        self._hosts = [f"{name}:{port}" for name in _NAMES]
        if port == _UNSPOKEN_PORT:
            self._hosts += _NAMES
        # The score page is shown in a frame, where this policy holds as well as its own.
        policy = (
            f"default-src 'none'; script-src 'self' 'sha256-{script_hash()}'; style-src 'unsafe-inline'",
            "connect-src 'self'; frame-src blob:; img-src data:; font-src data:; media-src data:",
            "base-uri 'none'; form-action 'none'",
        )
        self._headers = {
            "Content-Security-Policy": "; ".join(policy),
            "Cache-Control": "no-store",
            "X-Content-Type-Options": "nosniff",
            "X-Frame-Options": "DENY",
        }

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(self._headers)
            await send(message)

        if self._is_ours(Headers(scope=scope)):
            await self._app(scope, receive, send_with_headers)
        else:
            refusal = PlainTextResponse("This app answers only its own page.", 403, {"Connection": "close"})
            await refusal(scope, receive, send_with_headers)

    def _is_ours(self, headers: Headers) -> bool:
        host = headers.get("host", "").lower()
        is_same_origin = all(origin == f"http://{host}" for origin in headers.getlist("origin"))
        # A picture or a script is fetched with no Origin. A link to the app may be followed from anywhere.
        is_from_elsewhere = headers.get("sec-fetch-site") in ("cross-site", "same-site")
        is_embedded = is_from_elsewhere and headers.get("sec-fetch-dest") != "document"
        return host in self._hosts and is_same_origin and not is_embedded
