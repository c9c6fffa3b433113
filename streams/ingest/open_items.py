"""An export is a full picture of its portfolios: the open invoices that it leaves out are counted, or closed."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from datetime import date, tzinfo
from decimal import Decimal
from typing import NamedTuple

from schemas.events import Receivable
from schemas.records import LegalCase
from schemas.wire import digest, encode_event
from streams.engine.step import InputRecord
from streams.ingest.raw_records import AnyRecord, RawRecord, ValidatedRecord, validated
from streams.ingest.tables import TableSource

InvoiceKey = tuple[str, str, str]
"""Business, portfolio and invoice."""


class StoredInvoice(NamedTuple):
    """An open invoice, by the version of it that stands."""

    as_of: date
    revision: int
    issued_on: date | None
    due_on: date
    amount: Decimal
    currency: str | None


@dataclass
class StoredItems:
    """What the state or the service has, where the files are going."""

    invoices: dict[InvoiceKey, StoredInvoice] = field(default_factory=dict)
    cases: list[LegalCase] = field(default_factory=list)
    mark: str = ""
    """Differs once anything there has changed."""


class OpenItems:
    def __init__(self, invoices: dict[InvoiceKey, StoredInvoice], day: date, zone: tzinfo) -> None:
        self._open, self._day, self._zone = invoices, day, zone
        self._closed: dict[InvoiceKey, date] = {}

    def follow(self, raw_records: Iterable[AnyRecord]) -> Iterator[ValidatedRecord]:
        """Keep up with input that a later export is to be held against."""
        for record in validated(raw_records, self._zone):
            if isinstance(record, InputRecord) and isinstance(record.event, Receivable):
                self._take(record.event)
            yield record

    def compare(self, export: TableSource, raw_records: Iterable[AnyRecord]) -> Iterator[AnyRecord]:
        """The export's records; then, with --replace, one to close each invoice that it lacks."""
        if not self._open:
            yield from raw_records
            return
        layout, reading = export.layout, export.reading
        day, dated_by_row = reading.dated or self._day, "as_of" in layout.places
        missing, portfolios, rejected, newest, outranked = dict(self._open), set(), False, date.min, 0
        for record in validated(raw_records, self._zone):
            yield record
            if not isinstance(record, InputRecord):
                rejected = True
            elif isinstance(event := record.event, Receivable):
                portfolios.add(event.portfolio)
                newest = max(newest, event.as_of)
                held = missing.pop((event.duns, event.portfolio, event.invoice), None)
                later = held and (event.as_of, event.revision) < (held.as_of, held.revision)
                if not (held and later and held.as_of <= day and not dated_by_row):
                    continue
                if layout.context.options.replace:
                    restated = event.model_copy(update={"as_of": held.as_of, "revision": held.revision})
                    yield InputRecord(restated, encode_event(restated), record.source)
                else:
                    outranked += 1
        if outranked:
            advice = "With --replace, the export has the last word."
            reading.warnings.append(f"Invoices whose later-dated version on file still stands: {outranked:,}. {advice}")
        if dated_by_row and portfolios:
            day = min(newest, day)
        portfolios = portfolios or {layout.constants.get("portfolio", "main")}
        missing = {key: held for key, held in missing.items() if key[1] in portfolios and held.as_of <= day}
        if not missing or day > self._day:
            return
        count = f"{len(missing):,} open invoice{' is' if len(missing) == 1 else 's are'} missing from this export"
        if not layout.context.options.replace:
            reading.warnings.append(f"{count}, and left open. If it lists all open items, --replace closes the rest.")
        elif rejected:
            reading.warnings.append(f"{count}, but left open, since some rows were rejected. Mend those first.")
        else:
            reading.notes.append(f"{count}, and now closed.")
            yield from (self._closing(key, held, export, day) for key, held in missing.items())

    def _closing(self, key: InvoiceKey, held: StoredInvoice, export: TableSource, day: date) -> RawRecord:
        duns, portfolio, invoice = key
        # An invoice that counts from its issue is corrected in place, so that a later export can open it again.
        in_place = held.as_of == held.issued_on and "as_of" not in export.layout.places
        event = held._asdict() | {"type": "receivable", "duns": duns, "portfolio": portfolio, "invoice": invoice}
        event |= {"as_of": held.as_of if in_place else day, "open_amount": 0}
        event["event_id"] = digest(f"{export.layout.salt}:closed:{':'.join(key)}".encode())
        del self._open[key]
        return RawRecord.of(event, export.reading.file, export.reading.header_line)

    def _take(self, event: Receivable) -> None:
        key = event.duns, event.portfolio, event.invoice
        held = self._open.get(key)
        if not (held.as_of if held else self._closed.get(key, date.min)) <= event.as_of <= self._day:
            return
        owed = event.amount if event.open_amount is None else event.open_amount
        if not event.retracted and (event.paid_on > self._day if event.paid_on else owed != 0):
            self._open[key] = StoredInvoice(
                event.as_of, event.revision, event.issued_on, event.due_on, event.amount, event.currency
            )
            return
        self._open.pop(key, None)
        if event.as_of != event.issued_on:  # only then can an older version be yet to come
            self._closed[key] = event.as_of
