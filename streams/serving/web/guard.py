"""Access control for the API. Every request is checked here before any of its body is read."""

import re
from collections.abc import Iterable
from hmac import compare_digest
from ipaddress import ip_address
from typing import Literal
from urllib.parse import urlsplit

from pydantic import SecretStr
from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from streams.config.settings import Settings
from streams.errors import UsageError
from streams.serving.web.bodies import BODY_BYTES, FILE_BYTES, FILE_TOO_LARGE, TOO_LARGE
from streams.serving.web.problems import problem

Access = Literal["read", "write"]

_KEEP_NOTHING = re.compile(r"/v1/(score|businesses/[^/]+/order-check|(portfolios|watchlists)/[^/]+/rules/preview)")
_TAKE_FILES = ("/v1/files", "/v1/files/preview")
_ON_EVERY_ANSWER = {
    "Content-Security-Policy": "default-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cross-Origin-Opener-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-store",
}


def require_tokens_off_loopback(settings: Settings) -> None:
    if not (settings.api_read_tokens or settings.api_write_tokens or is_loopback(settings.host)):
        raise UsageError(
            f"on {settings.host or 'every address'}, others could read and change your data. Set "
            "CREDITSTREAM_API_WRITE_TOKENS or CREDITSTREAM_API_READ_TOKENS first; `openssl rand -hex 24` makes a token"
        )


class MetricsGuard:
    """Middleware that asks for a token at /metrics, if any is set for it. The metrics hold totals of money."""

    def __init__(self, app: ASGIApp, settings: Settings) -> None:
        self._app, self._tokens = app, settings.metrics_tokens

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        guarded = self._tokens and scope["type"] == "http" and scope["path"].rstrip("/") == "/metrics"
        refused = guarded and not _among(_bearer(Headers(scope=scope)), self._tokens)
        await (_unauthorised() if refused else self._app)(scope, receive, send)


class Guard:
    """Middleware that checks each request's host, origin, token and size, and adds security headers.

    The console's own files, the health probes and the API's descriptions hold no data, and so need no token.
    """

    def __init__(self, app: ASGIApp, settings: Settings) -> None:
        self._app = MetricsGuard(app, settings)
        self._readers, self._writers = settings.api_read_tokens, settings.api_write_tokens
        self._needs_token = bool(self._readers or self._writers)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return

        async def send_guarded(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_ON_EVERY_ANSWER)
            await send(message)

        await (self._refusal(scope) or self._app)(scope, receive, send_guarded)

    def _refusal(self, scope: Scope) -> Response | None:
        """Return the error response for a request that must be refused, or None to let it through."""
        headers = Headers(scope=scope)
        # A site can point a name of its own at 127.0.0.1, and the browser then takes it for the same origin.
        if not self._needs_token and not is_loopback(_host_name(headers.get("host", "localhost"))):
            return problem(403, "with no tokens set, only localhost and loopback addresses are served", "Host")
        if not scope["path"].startswith("/v1/"):
            return None
        if _from_another_site(headers):
            return problem(403, "requests from other web sites are refused", "Origin")
        access = scope.setdefault("state", {})["access"] = self._access(headers)
        if access is None:
            return _unauthorised()
        if access == "read" and scope["method"] not in ("GET", "HEAD") and not _KEEP_NOTHING.fullmatch(scope["path"]):
            return problem(403, "this token may only read", "Authorization")
        limit, too_large = (FILE_BYTES, FILE_TOO_LARGE) if scope["path"] in _TAKE_FILES else (BODY_BYTES, TOO_LARGE)
        return problem(413, too_large) if int(headers.get("content-length", 0)) > limit else None

    def _access(self, headers: Headers) -> Access | None:
        offered = _bearer(headers)
        if not self._needs_token or _among(offered, self._writers):
            return "write"
        return "read" if _among(offered, self._readers) else None


def _unauthorised() -> Response:
    return problem(401, "expected Bearer and a valid token", "Authorization", {"WWW-Authenticate": "Bearer"})


def _bearer(headers: Headers) -> bytes:
    scheme, _, token = headers.get("authorization", "").partition(" ")
    return token.strip().encode() if scheme.lower() == "bearer" else b""


def _among(offered: bytes, tokens: Iterable[SecretStr]) -> bool:
    return any(compare_digest(offered, token.get_secret_value().encode()) for token in tokens)


def _from_another_site(headers: Headers) -> bool:
    """Say whether a browser marked the request as cross-site.

    Browsers do so in Sec-Fetch-Site or Origin, which no page can set. Other clients send neither.
    """
    if site := headers.get("sec-fetch-site"):
        return site not in ("same-origin", "none")
    return "origin" in headers and headers["origin"].partition("://")[2] != headers.get("host")


def _host_name(host: str) -> str:
    try:
        return urlsplit(f"//{host}").hostname or ""
    except ValueError:
        return ""


def is_loopback(host: str) -> bool:
    try:
        return host == "localhost" or ip_address(host).is_loopback
    except ValueError:
        return False
