"""Server-sent events. Each reader has only a place in the stored feed, so a slow one costs nobody anything."""

import asyncio
import re
from collections.abc import AsyncIterator, Collection
from time import monotonic
from typing import Annotated, Literal, NamedTuple

from fastapi import APIRouter, Header, Query
from fastapi.responses import StreamingResponse

from schemas.values import Duns
from schemas.wire import InvalidRecordError
from streams.serving.readmodel.feed import NEWS_TYPES, News, NewsType, newest_offset, news_after, resumed
from streams.serving.readmodel.store import ReadModel, lineage_of
from streams.serving.web.backend import Backend, Served

router = APIRouter(tags=["alerts"])

_ID = re.compile(r"([0-9a-f]{8})-([0-9]{1,18})")
_FROM_THE_START = "0"
_FEED_AT_A_TIME = 500
_POLL_SECONDS = 0.1
_KEEP_ALIVE_SECONDS = 15


class EventStream(StreamingResponse):
    media_type = "text/event-stream"


class StreamCursor(NamedTuple):
    lineage: str
    number: int

    def as_id(self) -> bytes:
        return f"id: {self.lineage}-{self.number}\n".encode()


@router.get("/stream", response_class=EventStream)
def stream(
    backend: Served,
    type: Annotated[
        list[Literal[NewsType, "refresh"]] | None,
        Query(description="Default: alerts and both kinds of change. `refresh` says that anything may have changed"),
    ] = None,
    duns: Duns | None = None,
    last_event_id: Annotated[str, Header(description="Resume after this id; 0 is the start")] = "",
    after: Annotated[str, Query(description="The same, for a client that cannot set headers")] = "",
) -> EventStream:
    """Changes and alerts as they happen. After a rebuild an old id gets a `reset` event, and then all that is kept."""
    with backend.model.reading() as connection:
        place = StreamCursor(lineage_of(connection), newest_offset(connection))
    if (asked := last_event_id or after) == _FROM_THE_START:
        place = StreamCursor(place.lineage, 0)
    elif found := _ID.fullmatch(asked):
        place = StreamCursor(found[1], int(found[2]))
    elif asked:
        raise InvalidRecordError("Last-Event-ID", "expected an id that this stream gave, or 0 for its start")
    return EventStream(_events(backend, place, set(type or NEWS_TYPES), duns), headers={"X-Accel-Buffering": "no"})


async def _events(backend: Backend, place: StreamCursor, types: set[str], duns: str | None) -> AsyncIterator[bytes]:
    # An id at once, so that a reader cut off before the first event still resumes from here.
    yield b"retry: 1000\n" + place.as_id() + b"\n"
    seen, spoke = -1, monotonic()
    while not backend.stop.is_set():
        lines = []
        if (revision := backend.model.revision) == seen:
            await asyncio.sleep(_POLL_SECONDS)
        else:
            start, news, reached = await asyncio.to_thread(_next, backend.model, place, types)
            if start != place:
                lines.append(start.as_id() + b"event: reset\ndata: {}\n\n")
            lines += [_event(start.lineage, each) for each in news if duns in (None, each.duns)]
            place = StreamCursor(start.lineage, reached)
            if reached - start.number < _FEED_AT_A_TIME:
                seen = revision
                lines += [b"event: refresh\ndata: {}\n\n"] if "refresh" in types else []
        if lines or monotonic() - spoke > _KEEP_ALIVE_SECONDS:
            yield b"".join(lines) or place.as_id() + b"\n"
            spoke = monotonic()


def _next(model: ReadModel, place: StreamCursor, types: Collection[str]) -> tuple[StreamCursor, list[News], int]:
    with model.reading() as connection:
        place = StreamCursor(lineage_of(connection), resumed(connection, *place))
        return place, *news_after(connection, place.number, _FEED_AT_A_TIME, types)


def _event(lineage: str, news: News) -> bytes:
    return StreamCursor(lineage, news.place).as_id() + b"event: %b\ndata: %b\n\n" % (news.type.encode(), news.body)
