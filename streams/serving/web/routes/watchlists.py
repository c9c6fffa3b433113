"""Routes that list and edit watchlists. An edit is sent as a `watch` event, so it shows shortly after the answer."""

from time import time_ns
from typing import Any

import orjson
from fastapi import APIRouter, HTTPException

from schemas.identifiers import normalise_duns
from schemas.outputs import DeadLetter
from schemas.wire import InvalidRecordError, encode
from scoring.calendar import as_date
from streams.engine.step import validate
from streams.serving.readmodel import businesses
from streams.serving.readmodel.businesses import Member, Watchlist
from streams.serving.readmodel.paging import Page, page_of
from streams.serving.web.backend import Backend, Paging, Served
from streams.serving.web.bodies import Body, records_in
from streams.serving.web.routes.events import Receipt
from streams.serving.web.routes.links import not_on_file

router = APIRouter(prefix="/watchlists", tags=["watchlists"])

_RULES = {"type": "object", "properties": {"rules": {"$ref": "#/components/schemas/rules"}}}


@router.get("")
def list_watchlists(backend: Served, paging: Paging) -> Page[Watchlist]:
    """The watchlists in name order. A watchlist exists while a business is on it."""
    with backend.model.reading() as connection:
        sizes = businesses.watchlist_sizes(connection)
    return page_of(
        [*sizes], lambda name: Watchlist(watchlist=name, businesses=sizes[name]), paging.limit, paging.cursor
    )


@router.get("/{watchlist:name}/businesses")
def list_watched(backend: Served, watchlist: str, paging: Paging) -> Page[Member]:
    with backend.model.reading() as connection:
        return businesses.members(watchlist).page(connection, paging.limit, paging.cursor)


@router.put(
    "/{watchlist:name}/businesses/{duns:name}",
    status_code=202,
    openapi_extra={"requestBody": {"content": {"application/json": {"schema": _RULES}}}},
)
async def watch(backend: Served, watchlist: str, duns: str, body: Body) -> Receipt:
    """Puts a business on the list, under the rules in the body, or else the default rules."""
    try:
        fields = orjson.loads(body or b"{}")
    except orjson.JSONDecodeError as error:
        raise HTTPException(400, f"the body is not valid JSON: {error}") from None
    if not isinstance(fields, dict) or fields.keys() - {"rules"}:
        raise InvalidRecordError(None, 'expected no body, or {"rules": [...]}')
    receipt = await _send(backend, watchlist, duns, fields)
    return receipt.model_copy(update={"warnings": not_on_file(backend, normalise_duns(duns))})


@router.delete("/{watchlist:name}/businesses/{duns:name}", status_code=202)
async def unwatch(backend: Served, watchlist: str, duns: str) -> Receipt:
    """Takes a business off the list."""
    return await _send(backend, watchlist, duns, {"active": False})


async def _send(backend: Backend, watchlist: str, duns: str, fields: dict[str, Any]) -> Receipt:
    # The revision makes the newest edit win, even when a business is added and removed on one day.
    when = {"as_of": as_date(backend.settings.day()), "revision": time_ns() // 1000}
    try:
        event = encode({"type": "watch", "duns": duns, "watchlist": watchlist, **when, **fields})
    except TypeError:
        raise InvalidRecordError("rules", "nested too deeply") from None
    item = validate(*records_in(event)[0], backend.settings.zone)
    if isinstance(item, DeadLetter):
        raise InvalidRecordError(item.field, item.reason)
    await backend.sink.send([item])
    return Receipt(accepted=1, rejected=[], warnings=[])
