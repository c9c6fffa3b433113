"""Keeps two rows with the same invoice number from silently becoming one invoice."""

from collections.abc import Iterable
from typing import Any

from schemas.wire import InvalidRecordError
from streams.ingest.cells.words import code
from streams.ingest.formats.grid import Cell

_BITS = 1 << 27


class InvoiceNumbers:
    """Finds repeated invoice numbers in a ledger, in little memory.

    The first pass hashes every number into a fixed bit table to find the few that may recur. Only those are remembered.
    """

    def __init__(self) -> None:
        self._bits = bytearray()
        self._may_recur: set[str] = set()
        self._rows: dict[tuple[Any, ...], tuple[int, int, Any]] = {}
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

    def start(self) -> None:
        self._bits, self._rows, self._unnumbered = bytearray(), {}, {}

    def make_unique(self, event: dict[str, Any], line: int, *, versioned: bool) -> bool:
        """Give the event an invoice number of its own, or return False if it exactly repeats an earlier row.

        Raises InvalidRecordError if it contradicts an earlier row.
        """
        if "invoice" not in event:
            number = f"{event['amount']:.2f} due {event['due_on']}"
            alike = hash((event["duns"], event["portfolio"], number))
            count = self._unnumbered[alike] = self._unnumbered.get(alike, 0) + 1
            event["invoice"] = number if count == 1 else f"{number} ({count})"
            return True
        if versioned or event["invoice"] not in self._may_recur:
            return True
        number, content, terms = event["invoice"], hash(tuple(event.items())), (event["due_on"], event["amount"] < 0)
        first = self._rows.setdefault((event["duns"], event["portfolio"], number), (line, content, terms))
        if first[2] != terms:  # an instalment, or a credit against the invoice
            event["invoice"] = f"{number} {'credit ' if terms[1] else ''}due {event['due_on']}"
            first = self._rows.setdefault((event["duns"], event["portfolio"], event["invoice"]), (line, content, terms))
        if first[1] != content:
            reason = f"{number!r} is on line {first[0]} too, with other figures; export one row for each invoice"
            raise InvalidRecordError("invoice", reason, event["duns"])
        return first[0] == line
