"""Invoices that were validated by column. They reach the engine as events without being written as JSON."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from itertools import compress
from operator import attrgetter, not_
from typing import Self

import msgspec
from msgspec.structs import astuple

from schemas.events import Receivable
from schemas.outputs import Source
from schemas.records import build_unvalidated
from scoring.calendar import Day, as_date
from streams.engine.step import InputRecord
from streams.ingest.invoice_rows import InvoiceRows, normalised


class ValidInvoices(msgspec.Struct, array_like=True):
    """Valid receivable events from one file, with a list for each field.

    The embedded inbox stores it by position: a new field goes last, with a default.
    """

    file: str | None
    line: Sequence[int | None]
    duns: Sequence[str]
    as_of: Sequence[date]
    event_id: Sequence[str | None]
    upload_serial: Sequence[int | None]
    portfolio: Sequence[str]
    invoice: Sequence[str]
    due_on: Sequence[date]
    amount: Sequence[Decimal]
    open_amount: Sequence[Decimal | None]
    issued_on: Sequence[date | None]
    paid_on: Sequence[date | None]
    disputed: Sequence[bool | None]
    currency: Sequence[str | None]
    written_off_on: Sequence[date | None]

    def __len__(self) -> int:
        return len(self.line)

    @classmethod
    def from_records(cls, records: Sequence[InputRecord]) -> Self:
        """The reverse of `records`."""
        columns = zip(*(_values_of(record.event) for record in records), strict=True)
        return cls(records[0].source.file, [record.source.line for record in records], *columns)

    def records(self) -> list[InputRecord]:
        file, *columns = astuple(self)
        return [
            InputRecord(_event(values), None, Source(file=file, line=line))
            for line, *values in zip(*columns, strict=True)
        ]


_EVENT_FIELDS = ValidInvoices.__struct_fields__[ValidInvoices.__struct_fields__.index("duns") :]
_DEFAULTS = {name: field.default for name, field in Receivable.model_fields.items()}
_values_of = attrgetter(*_EVENT_FIELDS)


def valid_invoices(written: InvoiceRows) -> ValidInvoices | None:
    """Validate rows, and give them the ids that they would have as JSON. Return None if any is invalid."""
    if (rows := normalised(written)) is None:
        return None
    event_ids: list[str | None] = [None] * len(rows)
    if unpaid := list(compress(range(len(rows)), map(not_, rows.paid_on))):
        for index, event in zip(unpaid, written.take(unpaid).events(), strict=True):
            event_ids[index] = event["event_id"]
    return ValidInvoices(
        file=rows.file,
        line=list(rows.line),
        duns=rows.duns,
        as_of=list(map(as_date, rows.as_of)),
        event_id=event_ids,
        upload_serial=[None] * len(rows),
        portfolio=rows.portfolio,
        invoice=rows.invoice,
        due_on=list(map(as_date, rows.due_on)),
        amount=rows.amount,
        open_amount=rows.open_amount,
        issued_on=_dates(rows.issued_on),
        paid_on=_dates(rows.paid_on),
        disputed=rows.disputed,
        currency=rows.currency,
        written_off_on=_dates(rows.written_off_on),
    )


def _event(values: list[object]) -> Receivable:
    stated = {name: value for name, value in zip(_EVENT_FIELDS, values, strict=True) if value is not None}
    return build_unvalidated(Receivable, _DEFAULTS | stated, set(stated))


def _dates(days: Sequence[Day | None]) -> list[date | None]:
    return [as_date(day) if day else None for day in days]
