"""Notes the days that a history of events covers, as its records pass by."""

from collections.abc import Iterable, Iterator
from datetime import date

from schemas.outputs import DeadLetter
from streams.engine.step import InputRecord


class HistorySpan:
    """The first and last days of a history, and what its invoices can tell."""

    def __init__(self) -> None:
        self.first, self.last = date.max, date.min
        self.first_invoiced, self.last_invoiced = date.max, date.min
        self.payments = self.undated_closures = self.undated_disputes = 0

    def watch(self, inputs: Iterable[InputRecord | DeadLetter]) -> Iterator[InputRecord | DeadLetter]:
        for item in inputs:
            if isinstance(item, InputRecord):
                self._note(item)
            yield item

    def _note(self, record: InputRecord) -> None:
        event = record.event
        self.first, self.last = min(self.first, event.as_of), max(self.last, event.as_of)
        if event.type != "receivable":
            return
        self.first_invoiced = min(self.first_invoiced, event.as_of)
        self.last_invoiced = max(self.last_invoiced, event.as_of)
        self.last = max(self.last, event.paid_on or date.min, event.written_off_on or date.min)
        self.payments += event.paid_on is not None
        if event.as_of == event.issued_on:
            self.undated_closures += event.open_amount == 0 and not (event.paid_on or event.written_off_on)
            self.undated_disputes += event.disputed
