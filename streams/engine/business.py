"""One business's stored state: loaded as it is needed, changed in memory, and written back where it changed."""

from typing import Any

from schemas import limits
from schemas.wire import InvalidRecordError
from scoring.calendar import NEVER, Day, add_months
from scoring.characteristics.ledger import LEDGER_MONTHS, settled_on
from scoring.characteristics.supplier_trade import TradeTotals
from scoring.facts.history import merge, newest
from scoring.facts.types import Book, Identity, Invoice, InvoicePages, Version
from streams.engine import keys
from streams.engine.large_values import Sections, pack, unpack
from streams.engine.pages import ARCHIVE, PagedBook
from streams.engine.state import Head

Pages = list[tuple[str, int, bytes | None]]
"""Book, page number and content."""

_PAGES_OF_A_LARGE_LEDGER = 4
_TOTALS_VERSION = 1  # raise it when TradeTotals change in shape or meaning, and stored ones are worked out again
_ACCOUNT_BOOKS = {"trade": ("supplier", "trade accounts"), "accounts": ("account", "financial accounts")}


class Business:
    def __init__(self, sections: Sections, duns: str) -> None:
        self.sections, self.duns = sections, duns
        self._stored = sections.read(keys.head(duns))
        self.head = unpack(self._stored, Head) if self._stored else Head()
        self._indexed_due = self.head.due
        self._books: dict[str, PagedBook] = {}
        self._totals: tuple[str, TradeTotals] | None = None

    def book(self, name: str) -> PagedBook:
        if name not in self._books:
            self._books[name] = PagedBook(self.sections, self.duns, name, self.head.pages.get(name))
        return self._books[name]

    def holds(self, name: str) -> bool:
        return name in self.head.pages or name in self._books

    def entries(self, name: str) -> Book[Any]:
        return self.book(name).entries if self.holds(name) else {}

    def large_ledger(self) -> InvoicePages | None:
        """As of the last flush."""
        contents = self.head.pages.get("invoices")
        return self.book("invoices") if contents and len(contents.numbers) >= _PAGES_OF_A_LARGE_LEDGER else None

    def trade_totals(self, country: str, rates_fingerprint: str) -> TradeTotals:
        """As of the last flush. What scoring fills in is saved with the head."""
        basis = f"{_TOTALS_VERSION} {country} {rates_fingerprint}"
        if self._totals is None or self._totals[0] != basis:
            stored = self.head.trade_totals
            self._totals = basis, unpack(stored[1], TradeTotals) if stored and stored[0] == basis else TradeTotals()
        return self._totals[1]

    def drop_trade_totals(self) -> None:
        self._totals = self.head.trade_totals = None

    def file(self, name: str, versions: dict[Identity, Version], today: Day) -> bool:
        """False if no page changed. Past a limit, raises InvalidRecordError and keeps none of the versions."""
        book = self.book(name)
        changed = []
        for identity, version in versions.items():
            # An old event may be a repeat of an invoice long paid, which must not come back to life.
            old = name == "invoices" and version.as_of <= add_months(today, -LEDGER_MONTHS)
            archived = self.book(ARCHIVE).history(identity) if old else []
            earlier = archived + book.history(identity)
            history = earlier.copy()
            if merge(history, version):
                self._keep_within_limits(name, earlier, history)
                changed.append((identity, history, archived))
        for identity, history, archived in changed:
            book.put(identity, history)
            if archived:
                self.book(ARCHIVE).put(identity, [])
        return bool(changed)

    def flush(self) -> Pages:
        written: Pages = []
        for name, book in self._books.items():
            if book.dirty:
                written += [(name, number, data) for number, data in book.flush()]
                self.head.pages[name] = book.contents
                if name == "trade":
                    self.drop_trade_totals()
        return written

    def save(self) -> None:
        self.flush()
        if self._totals:
            self.head.trade_totals = self._totals[0], pack(self._totals[1])
        if (data := pack(self.head)) != self._stored:
            self.sections.write(keys.head(self.duns), data, replacing=len(self._stored or b""))
        if self.head.due != self._indexed_due:
            if self._indexed_due != NEVER:
                self.sections.store.put(keys.due(self._indexed_due, self.duns), None)
            if self.head.due != NEVER:
                self.sections.store.put(keys.due(self.head.due, self.duns), b"\0")

    def _keep_within_limits(self, name: str, earlier: list[Any], history: list[Any]) -> None:
        if len(history) > limits.VERSIONS_OF_A_FACT:
            raise self._past_limit("as_of", limits.VERSIONS_OF_A_FACT, "dated versions of one fact")
        if name == "invoices":
            open_invoices = self.head.open_invoices + _is_open(history) - _is_open(earlier)
            if open_invoices > limits.OPEN_INVOICES:
                raise self._past_limit("invoice", limits.OPEN_INVOICES, "open invoices for one business")
            self.head.open_invoices = open_invoices
        elif name in _ACCOUNT_BOOKS and not newest(earlier) and newest(history):
            entries = self.book(name).entries
            if len(entries) >= limits.ACCOUNTS and len(list(filter(newest, entries.values()))) >= limits.ACCOUNTS:
                field, what = _ACCOUNT_BOOKS[name]
                raise self._past_limit(field, limits.ACCOUNTS, f"{what} for one business")

    def _past_limit(self, field: str, limit: int, what: str) -> InvalidRecordError:
        return InvalidRecordError(field, f"past the limit of {limit:,} {what}", self.duns)


def _is_open(history: list[Invoice]) -> bool:
    return (invoice := newest(history)) is not None and settled_on(invoice) is None
