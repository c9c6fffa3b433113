"""Keeps two rows with the same invoice number from silently becoming one invoice."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from datetime import date
from typing import Any, NamedTuple

from schemas.wire import InvalidRecordError
from streams.ingest.cells.words import code
from streams.ingest.formats.grid import Cell
from streams.ingest.stored import InvoiceKey, StoredInvoice, StoredItems

_BITS = 1 << 27


class Terms(NamedTuple):
    """What tells apart the rows under one invoice number. They sort with the first instalment first."""

    credit: bool
    due_on: date

    def identity(self, number: str) -> str:
        return f"{number} {'credit ' if self.credit else ''}due {self.due_on}"


class InvoiceNumbers:
    """Finds repeated invoice numbers in a ledger, in little memory.

    The first pass hashes every number into a fixed bit table to find the few that may recur. Only those are remembered.
    """

    def __init__(self) -> None:
        self._bits = bytearray()
        self._may_recur: set[str] = set()
        self._terms: dict[InvoiceKey, set[Terms]] = defaultdict(set)
        self._rows: dict[tuple[InvoiceKey, Terms], tuple[int, int]] = {}
        self._shared: dict[InvoiceKey, tuple[int, dict[str, Any], dict[Terms, str]]] = {}
        self._unnumbered: dict[int, int] = {}

    def scan(self, cells: Iterable[Cell]) -> None:
        bits = self._bits = self._bits or bytearray(_BITS // 8)
        for cell in cells:
            try:
                number = code(cell) or ""
            except ValueError:
                continue
            byte, bit = divmod(hash(number) % _BITS, 8)
            if bits[byte] >> bit & 1:
                self._may_recur.add(number)
            bits[byte] |= 1 << bit

    @property
    def any_may_recur(self) -> bool:
        return bool(self._may_recur - {""})

    def may_recur(self, cell: Cell) -> bool:
        try:
            return code(cell) in self._may_recur
        except ValueError:
            return False

    def start(self) -> None:
        """Begin a reading. The terms that an earlier reading found under each number are kept."""
        self._bits, self._rows, self._unnumbered, self._shared = bytearray(), {}, {}, {}

    def make_unique(
        self, event: dict[str, Any], line: int, stored: StoredItems, rest: Iterable[Cell], *, versioned: bool
    ) -> bool:
        """Give the event an invoice number of its own, or return False if it exactly repeats an earlier row.

        Raises InvalidRecordError if it contradicts an earlier row, in the event or in the `rest` of its cells.
        """
        if "invoice" not in event:
            number = f"{event['amount']:.2f} due {event['due_on']}"
            alike = hash((event["duns"], event["portfolio"], number))
            count = self._unnumbered[alike] = self._unnumbered.get(alike, 0) + 1
            event["invoice"] = number if count == 1 else f"{number} ({count})"
            return True
        number = event["invoice"]
        if versioned or not (number in self._may_recur or stored.invoices):
            return True
        key, terms = (event["duns"], event["portfolio"], number), Terms(event["amount"] < 0, event["due_on"])
        if number not in self._may_recur:  # it may be the last instalment that is still open
            event["invoice"] = _identities(key, {terms}, stored.invoices)[terms]
            return True
        content = hash((*event.items(), *rest))
        first_line, first_content = self._rows.setdefault((key, terms), (line, content))
        if first_content != content:
            reason = f"{number!r} is on line {first_line} too, with other details; export one row for each invoice"
            raise InvalidRecordError("invoice", reason, event["duns"])
        self._terms[key].add(terms)
        identities = _identities(key, self._terms[key], stored.invoices)
        if len(identities) > 1:
            self._shared[key] = line, event, identities
        event["invoice"] = identities[terms]
        return first_line == line

    def superseded(self, stored: StoredItems) -> Iterator[tuple[int, dict[str, Any]]]:
        """Void each other identity under which an instalment may be on file, so that none counts twice."""
        for key, (line, row, identities) in () if stored.empty else self._shared.items():
            possible = {terms.identity(key[2]) for terms in identities}
            if (plain := stored.invoices.get(key)) is None or _terms_of(plain) in identities:
                possible.add(key[2])
            kept = {name: row[name] for name in ("type", "duns", "portfolio", "as_of", "due_on", "amount")}
            for identity in sorted(possible - {*identities.values()}):
                yield line, kept | {"invoice": identity, "open_amount": 0}


def _identities(key: InvoiceKey, rows: set[Terms], stored: Mapping[InvoiceKey, StoredInvoice]) -> dict[Terms, str]:
    """Name the rows under one number. One on file keeps its name; else the first instalment takes the number."""
    duns, portfolio, number = key
    identities = {terms: terms.identity(number) for terms in rows}
    if unnamed := sorted(terms for terms in rows if (duns, portfolio, identities[terms]) not in stored):
        on_file = _terms_of(stored[key]) if key in stored else None
        identities[on_file if on_file in unnamed else unnamed[0]] = number
    return identities


def _terms_of(invoice: StoredInvoice) -> Terms:
    return Terms(invoice.amount < 0, invoice.due_on)
