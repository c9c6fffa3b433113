"""Routes that preview, load or undo an uploaded file. They use the same reader as the commands."""

import asyncio
from collections.abc import Callable, Iterable, Iterator
from datetime import tzinfo
from decimal import Decimal
from typing import Any, TypeVar

from anyio import from_thread, to_thread
from fastapi import APIRouter, HTTPException, Request, Response
from pydantic import Field
from starlette.requests import ClientDisconnect

from schemas.outputs import DeadLetter
from schemas.records import Record
from schemas.wire import encode_event
from scoring.calendar import Day
from streams.engine.step import InputRecord
from streams.errors import CreditstreamError
from streams.ingest.files import open_files
from streams.ingest.invoice_rows import InvoiceRows
from streams.ingest.options import FileError
from streams.ingest.preview import REJECTIONS, SAMPLES, preview
from streams.ingest.raw_records import (
    AnyRecord,
    Sendable,
    ValidatedRecord,
    as_taken_live,
    at_least,
    count_of,
    validated,
)
from streams.ingest.reading import Reading
from streams.ingest.valid_invoices import valid_invoices
from streams.runtimes.client import in_sending_order
from streams.runtimes.embedded.inbox_rows import fits_a_row
from streams.serving import upload_history as history
from streams.serving.readmodel.paging import Page
from streams.serving.upload_history import PastUpload
from streams.serving.web.backend import Backend, Paging, Served
from streams.serving.web.problems import Problem
from streams.serving.web.routes.edits import send_edit
from streams.serving.web.routes.events import Receipt
from streams.serving.web.uploads import Upload, Uploaded

router = APIRouter(tags=["files"])

Answer = TypeVar("Answer")

_EVENTS_AT_A_TIME = 1_000
_WARNINGS_NAMED = 20
_STOPPING = "the service is stopping"
_FILE = {"application/octet-stream": {"schema": {"type": "string", "format": "binary"}}}
_TAKES_A_FILE: dict[str, Any] = {"requestBody": {"required": True, "content": _FILE}}
_UNREADABLE = "It cannot be read. `field` names the parameter that would settle it, if one would"


class _Outcome(Record):
    """The fields that a file's receipt and its preview share."""

    readings: list[Reading] = Field(description="What was understood of the file, or of each file in an archive")
    accepted: int = Field(description="Events")
    rejected: int = Field(description="Rows")
    rejections: list[DeadLetter] = Field(description=f"The first {REJECTIONS}")
    warnings: list[str] = Field(description="Beside those in the readings")


class FileReceipt(_Outcome):
    """How a file was read, and what was sent from it."""


class FilePreview(_Outcome):
    """How a file would be read, and what would be sent from it."""

    events: dict[str, int] = Field(description="How many of each type")
    samples: list[dict[str, Any]] = Field(description=f"The first {SAMPLES} events")
    open_amounts: dict[str, Decimal] = Field(
        description="What its invoices leave open, by currency. The key is empty where the file names none"
    )
    layout: str | None = Field(description="A layout file that reads other exports alike, for the parameter `layout`")
    looks_like_all_open_items: bool = Field(
        description="It has no paid invoice, and repeats a fifth or more of those open, but not all. Consider `replace`"
    )


@router.post(
    "/files/preview", responses={422: {"model": Problem, "description": _UNREADABLE}}, openapi_extra=_TAKES_A_FILE
)
async def preview_file(request: Request, backend: Served, upload: Uploaded) -> FilePreview:
    """How the file would be read, with these same parameters. Nothing is kept."""
    return await _one_at_a_time(_preview, request, backend, upload)


@router.post(
    "/files",
    status_code=202,
    response_description="All its events are durable, and will be scored",
    responses={
        207: {"model": FileReceipt, "description": "Some rows were rejected. The rest are durable"},
        422: {"model": Problem | FileReceipt, "description": f"{_UNREADABLE}. Or else all its rows were rejected"},
    },
    openapi_extra=_TAKES_A_FILE,
)
async def send_file(request: Request, backend: Served, upload: Uploaded, response: Response) -> FileReceipt:
    """Sends a file's events, as `creditstream publish` does.

    Rejected rows are kept as dead letters. Sending a file twice does no harm.
    """
    receipt = await _one_at_a_time(_send, request, backend, upload)
    if receipt.rejected:
        response.status_code = 207 if receipt.accepted else 422
    return receipt


@router.get("/files")
def list_files(backend: Served, paging: Paging) -> Page[PastUpload]:
    """The files that were sent to this address, newest first."""
    with history.open_history(backend.model.path.parent) as connection:
        return history.uploads().page(connection, paging.limit, paging.cursor)


@router.delete("/files/{serial}", status_code=202)
async def undo_file(backend: Served, serial: int) -> Receipt:
    """Puts back what the latest file changed. What has been changed again since stays, and so do its alerts."""
    async with backend.reading_a_file:
        with history.open_history(backend.model.path.parent) as connection:
            latest = next(history.uploads().all(connection), None)
            if latest is None or latest.serial != serial:
                raise HTTPException(409, "only the latest upload can be undone")
            receipt = await send_edit(
                backend, "undo_upload", history.businesses_of_latest(connection), {"upload": serial}
            )
            history.finish(connection, serial, "undone")
    return receipt


async def _one_at_a_time(
    work: Callable[[Backend, Upload], Answer], request: Request, backend: Backend, upload: Upload
) -> Answer:
    """Run `work` in a thread, for one file at a time. That bounds memory, and stops two exports interleaving."""
    try:
        async with backend.reading_a_file:
            if await request.is_disconnected():
                raise ClientDisconnect
            return await to_thread.run_sync(work, backend, upload)
    except asyncio.CancelledError:  # the server does not wait long for a request when it stops
        raise CreditstreamError(_STOPPING) from None


def _preview(backend: Backend, upload: Upload) -> FilePreview:
    held = backend.sink.stored_items(backend.settings, upload.day)
    seen = preview(upload.path, upload.options, backend.settings, upload.day, name=upload.name, stored_items=held)
    for reading in seen.readings:
        reading.notes = [note.replace("and now closed", "and would be closed") for note in reading.notes]
    return FilePreview(
        readings=seen.readings,
        accepted=seen.events.total(),
        rejected=seen.rejected,
        rejections=seen.rejections,
        warnings=[],
        events=seen.events,
        samples=seen.samples,
        open_amounts=seen.open_amounts,
        layout=seen.layout,
        looks_like_all_open_items=seen.looks_like_all_open_items,
    )


def _send(backend: Backend, upload: Upload) -> FileReceipt:
    settings, accepted, rejected = backend.settings, 0, 0
    rejections: list[DeadLetter] = []
    with (
        open_files([upload.path], upload.options, settings, upload.day, [upload.name]) as files,
        history.recording(backend.model.path.parent, upload.name, replace=upload.options.replace) as entry,
    ):
        warnings: list[str] = []
        held = backend.sink.stored_items(settings, upload.day) if files.needs_stored_items else None
        try:
            read = in_sending_order(files.raw_records(held), files)
            checked = _checked(read, files.zone, settings.day(), entry.serial)
            while records := at_least(_EVENTS_AT_A_TIME, checked):
                if backend.stop.is_set():
                    raise CreditstreamError(_STOPPING)
                entry.add(records)
                from_thread.run(backend.sink.send, records)
                letters = [each for each in records if isinstance(each, DeadLetter)]
                accepted, rejected = accepted + sum(map(count_of, records)) - len(letters), rejected + len(letters)
                rejections = sorted(rejections + letters, key=_place)[:REJECTIONS]
                noticed = (
                    warning.text for each in records if isinstance(each, InputRecord) for warning in each.warnings()
                )
                warnings = list(dict.fromkeys([*warnings, *noticed]))[:_WARNINGS_NAMED]
        except FileError as error:  # unlike a table, JSON lines are not read to their end first
            raise FileError(str(error), f"events sent before that: {accepted:,}", error.option) from None
    return FileReceipt(
        readings=files.readings, accepted=accepted, rejected=rejected, rejections=rejections, warnings=warnings
    )


def _place(letter: DeadLetter) -> tuple[str, int]:
    return letter.source.file or "", letter.source.line or 0


def _checked(items: Iterable[AnyRecord], zone: tzinfo, today: Day, serial: int) -> Iterator[Sendable]:
    """Validate events, and say in each which upload it came in, so that the engine remembers what it replaces."""
    for item in items:
        if isinstance(item, InvoiceRows) and (valid := valid_invoices(item)):
            valid.upload_serial = [serial] * len(item)
            if fits_a_row(valid) and max(item.as_of) <= today:  # so the inbox can store them as they are
                yield valid
            else:
                yield from as_taken_live(valid.records(), zone, today)
        else:
            yield from as_taken_live((_marked(record, serial) for record in validated([item], zone)), zone, today)


def _marked(record: ValidatedRecord, serial: int) -> ValidatedRecord:
    if isinstance(record, DeadLetter):
        return record
    event = record.event.model_copy(update={"upload_serial": serial})
    return record._replace(event=event, written=encode_event(event))
