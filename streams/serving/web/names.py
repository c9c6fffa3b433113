"""Lets a portfolio, watchlist or business identifier in a URL path hold a slash, sent as %2F."""

from urllib.parse import quote, unquote, unquote_to_bytes

from starlette.convertors import Convertor, register_url_convertor
from starlette.types import ASGIApp, Receive, Scope, Send


class _Name(Convertor[str]):
    """Converts one percent-encoded path segment to a name, and back."""

    regex = "[^/]+"

    def convert(self, value: str) -> str:
        return unquote(value)

    def to_string(self, value: str) -> str:
        return quote(value, safe="")


def allow_any_name() -> None:
    """Register the `name` path convertor, so that a route can say `{portfolio:name}`."""
    register_url_convertor("name", _Name())


class EscapedPaths:
    """Middleware that keeps each path segment percent-encoded until it is routed.

    Servers decode the whole path first, which would split a name with a slash into two segments.
    """

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "http":
            segments = scope["raw_path"].split(b"/")
            scope["path"] = "/".join(quote(unquote_to_bytes(segment), safe="") for segment in segments)
        await self._app(scope, receive, send)
