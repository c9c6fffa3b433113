"""Names, in the reply, each query parameter that its route does not know. A misspelt filter would otherwise pass."""

from urllib.parse import quote

import orjson
from fastapi.openapi.utils import get_openapi
from fastapi.routing import APIRoute
from starlette.datastructures import MutableHeaders, QueryParams
from starlette.types import ASGIApp, Message, Receive, Scope, Send

HEADER = "Creditstream-Warning"
_MOST_NAMED = 10


class UnknownParameters:
    """Middleware that adds a warning as a header, and to the `warnings` of a reply in JSON."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app
        self._known: dict[str, list[str]] = {}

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
        if not (isinstance(route := scope.get("route"), APIRoute) and route.include_in_schema):
            return []
        if (known := self._known.get(route.name)) is None:
            known = self._known[route.name] = _parameters_of(route)
        advice = f"this route knows {', '.join(known)}" if known else "this route has none"
        unknown = [name for name in QueryParams(scope["query_string"]) if name not in known][:_MOST_NAMED]
        return [f"there is no parameter {name[:60]!r}, so it was passed over; {advice}" for name in unknown]


def _parameters_of(route: APIRoute) -> list[str]:
    """Describe only this route, since the whole OpenAPI document would hold up the first request."""
    [methods] = get_openapi(title=route.name, version="0", routes=[route])["paths"].values()
    parameters = (each for operation in methods.values() for each in operation.get("parameters", ()))
    return [each["name"] for each in parameters if each["in"] == "query"]
