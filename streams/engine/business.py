"""One business's stored state: loaded as it is needed, changed in memory, and written back where it changed."""

from typing import Any

from schemas import limits
from schemas.wire import InvalidRecordError
from scoring.calendar import NEVER, Day, add_months
from scoring.facts import Book, Identity, Invoice, Version
from scoring.history import merge, newest
from scoring.ledger import LEDGER_MONTHS, settled_on
from streams.engine import keys
from streams.engine.pages import ARCHIVE, PagedBook
from streams.engine.sections import Sections, pack, unpack
from streams.engine.state import Head

Pages = list[tuple[str, int, bytes | None]]
"""Book, page number and content."""

_ACCOUNT_BOOKS = {"trade": ("supplier", "trade accounts"), "accounts": ("account", "financial accounts")}


class Business:
    def __init__(self, sections: Sections, duns: str) -> None:
        self.sections, self.duns = sections, duns
        self._stored = sections.read(keys.head(duns))
        self.head = unpack(self._stored, Head) if self._stored else Head()
        self._indexed_due = self.head.due
        self._books: dict[str, PagedBook] = {}
        self._open_invoices: int | None = None

    def book(self, name: str) -> PagedBook:
        if name not in self._books:
            self._books[name] = PagedBook(self.sections, self.duns, name, self.head.pages.get(name))
        return self._books[name]

    def holds(self, name: str) -> bool:
        return name in self.head.pages or name in self._books

    def entries(self, name: str) -> Book[Any]:
        return self.book(name).entries if self.holds(name) else {}

    def file(self, name: str, versions: dict[Identity, Version], today: Day) -> bool:
        """False if nothing changed. Past a limit, raises InvalidRecordError and keeps none of the versions."""
        book = self.book(name)
        changed = {}
        for identity, version in versions.items():
            earlier = book.entries.get(identity, [])
            if name == "invoices" and version.as_of <= add_months(today, -LEDGER_MONTHS):
                earlier = self._with_archived(identity)
            history = list(earlier)
            if merge(history, version):
                self._check_limits(name, earlier, history)
                changed[identity] = history
        for identity, history in changed.items():
            book.put(identity, history)
        return bool(changed)

    def flush(self) -> Pages:
        written: Pages = []
        for name, book in self._books.items():
            if book.dirty and (pages := book.flush()):
                self.head.pages[name] = book.numbers
                written += [(name, number, data) for number, data in pages]
        return written

    def save(self) -> None:
        self.flush()
        if (data := pack(self.head)) != self._stored:
            self.sections.write(keys.head(self.duns), data, replacing=len(self._stored or b""))
        if self.head.due != self._indexed_due:
            if self._indexed_due != NEVER:
                self.sections.store.put(keys.due(self._indexed_due, self.duns), None)
            if self.head.due != NEVER:
                self.sections.store.put(keys.due(self.head.due, self.duns), b"\0")

    def _with_archived(self, identity: Identity) -> list[Any]:
        """An old event may be a repeat of an invoice long paid, which must not come back to life."""
        invoices, archive = self.book("invoices"), self.book(ARCHIVE)
        if archived := archive.entries.get(identity):
            archive.put(identity, [])
            invoices.put(identity, archived + invoices.entries.get(identity, []))
        return invoices.entries.get(identity, [])

    def _check_limits(self, name: str, earlier: list[Any], history: list[Any]) -> None:
        if len(history) > limits.VERSIONS_OF_A_FACT:
            raise self._past_limit("as_of", limits.VERSIONS_OF_A_FACT, "dated versions of one fact")
        entries = self.book(name).entries
        if name in _ACCOUNT_BOOKS and len(entries) >= limits.ACCOUNTS and newest(history) and not newest(earlier):
            field, what = _ACCOUNT_BOOKS[name]
            if sum(newest(each) is not None for each in entries.values()) >= limits.ACCOUNTS:
                raise self._past_limit(field, limits.ACCOUNTS, f"{what} for one business")
        if name == "invoices" and len(entries) >= limits.OPEN_INVOICES:
            if self._open_invoices is None:
                self._open_invoices = sum(map(_is_open, entries.values()))
            opened = _is_open(history) - _is_open(earlier)
            if opened > 0 and self._open_invoices >= limits.OPEN_INVOICES:
                raise self._past_limit("invoice", limits.OPEN_INVOICES, "open invoices for one business")
            self._open_invoices += opened

    def _past_limit(self, field: str, limit: int, what: str) -> InvalidRecordError:
        return InvalidRecordError(field, f"past the limit of {limit:,} {what}", self.duns)


def _is_open(history: list[Invoice]) -> bool:
    return (invoice := newest(history)) is not None and settled_on(invoice) is None
