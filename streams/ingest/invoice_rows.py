"""Invoices that were read from a ledger by column. A batch can file them without going through JSON."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from functools import cache, lru_cache
from itertools import repeat
from typing import Any

import msgspec
from msgspec.structs import astuple
from pydantic import TypeAdapter

from schemas import values
from schemas.wire import digest, encode
from scoring.facts.types import Identity, Invoice


class InvoiceRow(msgspec.Struct, array_like=True, gc=False, tag=0):
    """A receivable event that is not yet validated, and where it came from. A blank field is None."""

    file: str
    line: int
    salt: str
    duns: str
    as_of: date
    portfolio: str
    invoice: str
    due_on: date
    amount: Decimal
    open_amount: Decimal | None
    issued_on: date | None
    paid_on: date | None
    disputed: bool | None
    currency: str | None
    written_off_on: date | None

    def event(self) -> dict[str, Any]:
        event = {"type": "receivable", "duns": self.duns, "portfolio": self.portfolio, "as_of": self.as_of}
        event |= {name: value for name in INVOICE_FIELDS if (value := getattr(self, name)) is not None}
        return event if self.paid_on else with_event_id(event, self.salt)


INVOICE_FIELDS = InvoiceRow.__struct_fields__[InvoiceRow.__struct_fields__.index("portfolio") :]


def with_event_id(event: dict[str, Any], salt: str) -> dict[str, Any]:
    """Give an event an id specific to one export.

    Otherwise an invoice that returns to an earlier state would be dropped as a repeat.
    """
    return event | {"event_id": digest(salt.encode() + encode(event))}


def first_versions(rows: Sequence[InvoiceRow]) -> dict[Identity, Invoice] | None:
    """Validate one debtor's rows as its invoices. Return None if any is invalid or a repeat.

    The versions have no event ids, so a repeat of one in later input would not be known.
    """
    column = dict(zip(InvoiceRow.__struct_fields__, zip(*map(astuple, rows), strict=True), strict=True))
    try:
        numbers = _validator(list[values.WrittenName])(column["invoice"])
        invoices = map(
            Invoice,
            map(_day, column["as_of"]),
            *map(repeat, (0, False, ())),  # the revision, whether it is retracted, and the event ids
            map(_currency, column["currency"]),
            map(_day, column["due_on"]),
            map(values.money, column["amount"]),
            [None if amount is None else values.money(amount) for amount in column["open_amount"]],
            map(_day, column["issued_on"]),
            map(_day, column["paid_on"]),
            map(bool, column["disputed"]),
            map(_day, column["written_off_on"]),
        )
        versions = dict(zip(zip(map(_portfolio, column["portfolio"]), numbers, strict=True), invoices, strict=True))
    except ValueError:
        return None
    return versions if len(versions) == len(rows) else None


@cache
def _validator(field_type: Any) -> Any:
    return TypeAdapter(field_type).validator.validate_python


@lru_cache(maxsize=1 << 14)
def _day(written: date | None) -> Any:
    return written and _validator(values.Date)(written).toordinal()


@lru_cache(maxsize=1 << 10)
def _portfolio(written: str) -> str:
    return str(_validator(values.Name)(written))


@lru_cache(maxsize=1 << 10)
def _currency(written: str | None) -> str | None:
    return None if written is None else str(_validator(values.Currency)(written))
