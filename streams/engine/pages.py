"""A book of facts, stored in pages, so that an event rewrites only the page that it touches."""

from collections.abc import Iterator
from hashlib import blake2b
from typing import Any

from scoring import facts
from scoring.facts import Book, Identity
from streams.engine import keys
from streams.engine.sections import Sections, pack, unpack

PAGE_BYTES = 32_000
ARCHIVE = "archive"

SHAPES: dict[str, Any] = {
    "firmographics": Book[facts.Attribute],
    "trade": Book[facts.Trade],
    "accounts": Book[facts.Account],
    "activity": Book[facts.Activity],
    "cases": Book[facts.Case],
    "statements": Book[facts.Statement],
    "bureau": Book[facts.BureauRating],
    "invoices": Book[facts.Invoice],
    "watches": Book[facts.Watch],
    ARCHIVE: Book[facts.Invoice],
}

_ROOT = 1


class PagedBook:
    """Pages are the leaves of a binary tree over an identity's hash: page n splits into 2n and 2n + 1."""

    def __init__(self, sections: Sections, duns: str, name: str, numbers: list[int] | None) -> None:
        self.entries: Book[Any] = {}
        self._sections, self._duns, self._name = sections, duns, name
        self._pages: dict[int, Book[Any]] = {} if numbers else {_ROOT: {}}
        self._sizes: dict[int, int] = {}
        self.dirty: set[int] = set()
        for number in numbers or ():
            data = sections.read(keys.page(duns, name, number))
            self._pages[number] = page = unpack(data, SHAPES[name]) if data else {}
            self._sizes[number] = len(data or b"")
            self.entries.update(page)

    @property
    def numbers(self) -> list[int]:
        return list(self._pages)

    def put(self, identity: Identity, history: list[Any]) -> None:
        """An empty history removes the identity."""
        number = self._page_of(identity)
        self.dirty.add(number)
        if history:
            self.entries[identity] = self._pages[number][identity] = history
        else:
            del self.entries[identity], self._pages[number][identity]

    def flush(self) -> list[tuple[int, bytes | None]]:
        """Write the pages that changed, and return them. A split page is emptied only after its halves are written."""
        written = [page for number in sorted(self.dirty) for page in self._packed(number)]
        self.dirty.clear()
        for number, data in written:
            key = keys.page(self._duns, self._name, number)
            # An empty page is written, not deleted: a copy that is days old may never see the changelog's tombstone.
            stored = data or (pack({}) if number in self._pages else None)
            self._sections.write(key, stored, replacing=self._sizes.get(number, 0))
            self._sizes[number] = len(data or b"")
        return written

    def all_pages(self) -> list[tuple[int, bytes | None]]:
        return [(number, pack(page)) for number, page in self._pages.items() if page]

    def _packed(self, number: int) -> Iterator[tuple[int, bytes | None]]:
        page = self._pages[number]
        data = pack(page)
        if len(data) <= PAGE_BYTES or len(page) == 1:
            yield number, data if page else None
            return
        del self._pages[number]
        self._pages[2 * number], self._pages[2 * number + 1] = {}, {}
        for identity, history in page.items():
            self._pages[self._page_of(identity)][identity] = history
        yield from self._packed(2 * number)
        yield from self._packed(2 * number + 1)
        yield number, None

    def _page_of(self, identity: Identity) -> int:
        if _ROOT in self._pages:
            return _ROOT
        number, bits = _ROOT, int.from_bytes(blake2b(pack(identity), digest_size=16).digest())
        while number not in self._pages:
            number, bits = 2 * number + (bits & 1), bits >> 1
        return number
