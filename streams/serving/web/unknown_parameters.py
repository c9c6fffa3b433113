"""Names, in the reply, each query parameter that its route does not know. A misspelt filter would otherwise pass."""

from collections.abc import Callable
from functools import cached_property
from typing import Any
from urllib.parse import quote

import orjson
from starlette.datastructures import MutableHeaders, QueryParams
from starlette.types import ASGIApp, Message, Receive, Scope, Send

HEADER = "Creditstream-Warning"
_MOST_NAMED = 10


class UnknownParameters:
    """Middleware that adds a warning as a header, and to the `warnings` of a reply in JSON."""

    def __init__(self, app: ASGIApp, document: Callable[[], dict[str, Any]]) -> None:
        self._app, self._document = app, document

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http" or not scope["query_string"]:
            await self._app(scope, receive, send)
            return
        held: Message | None = None
        warnings: list[str] = []

        async def send_with_warnings(message: Message) -> None:
            nonlocal held, warnings
            if message["type"] == "http.response.start" and (warnings := self._warnings(scope)):
                headers = MutableHeaders(scope=message)
                for warning in warnings:
                    headers.append(HEADER, quote(warning, safe=" ,;'"))
                if headers.get("content-type") == "application/json" and message["status"] < 300:
                    held = message
                    return
            elif held:
                fields = orjson.loads(message["body"])
                message["body"] = orjson.dumps(fields | {"warnings": [*fields.get("warnings", ()), *warnings]})
                MutableHeaders(scope=held)["content-length"] = str(len(message["body"]))
                await send(held)
                held = None
            await send(message)

        await self._app(scope, receive, send_with_warnings)

    def _warnings(self, scope: Scope) -> list[str]:
        if (known := self._known.get(getattr(scope.get("route"), "name", ""))) is None:
            return []
        advice = f"this route knows {', '.join(known)}" if known else "this route has none"
        unknown = [name for name in QueryParams(scope["query_string"]) if name not in known][:_MOST_NAMED]
        return [f"there is no parameter {name[:60]!r}, so it was passed over; {advice}" for name in unknown]

    @cached_property
    def _known(self) -> dict[str, list[str]]:
        return {
            operation["operationId"]: [
                each["name"] for each in operation.get("parameters", ()) if each["in"] == "query"
            ]
            for methods in self._document()["paths"].values()
            for operation in methods.values()
        }
