"""A book of facts, stored in pages, so that an event rewrites only the page that it touches."""

from hashlib import blake2b
from typing import Any

from scoring.facts import types
from scoring.facts.types import Histories, Identity
from streams.engine import keys
from streams.engine.large_values import LargeValueStore, pack, unpack
from streams.engine.state import PageIndex

PAGE_BYTES = 32_000
INVOICE_PAGE_BYTES = 8_000  # an event for a large ledger costs what its page does
ARCHIVE = "archive"

SHAPES: dict[str, Any] = {
    "firmographics": Histories[types.Attribute],
    "trade": Histories[types.Trade],
    "accounts": Histories[types.Account],
    "activity": Histories[types.Activity],
    "cases": Histories[types.Case],
    "statements": Histories[types.Statement],
    "bureau": Histories[types.BureauRating],
    "invoices": Histories[types.Invoice],
    "watches": Histories[types.Watch],
    ARCHIVE: Histories[types.Invoice],
}

_ROOT = 1


class PagedFacts:
    """Pages are the leaves of a binary tree over an identity's hash: page n splits into 2n and 2n + 1.

    Each is read when it is first needed.
    """

    def __init__(self, large_values: LargeValueStore, duns: str, name: str, contents: PageIndex | None) -> None:
        self.contents = contents or PageIndex([_ROOT], [b""])
        self.dirty: set[int] = set()
        self._large_values, self._duns, self._name = large_values, duns, name
        self._places = {number: place for place, number in enumerate(self.contents.numbers)}
        self._pages: dict[int, Histories[Any]] = {} if contents else {_ROOT: {}}
        self._sizes: dict[int, int] = {}
        self._joined: Histories[Any] | None = None

    @property
    def entries(self) -> Histories[Any]:
        if _ROOT in self._places:
            return self._numbered(_ROOT)
        if self._joined is None:
            self._joined = {name: history for each in self._places for name, history in self._numbered(each).items()}
        return self._joined

    @property
    def digests(self) -> list[bytes]:
        """As of the last flush."""
        return self.contents.digests

    def page(self, place: int) -> Histories[Any]:
        return self._numbered(self.contents.numbers[place])

    def history(self, identity: Identity) -> list[Any]:
        return self._numbered(self._page_of(identity)).get(identity, [])

    def put(self, identity: Identity, history: list[Any]) -> None:
        """An empty history removes the identity."""
        number = self._page_of(identity)
        self.dirty.add(number)
        _put(self._numbered(number), identity, history)
        if self._joined is not None:
            _put(self._joined, identity, history)

    def flush(self) -> list[tuple[int, bytes | None]]:
        """Write the pages that changed, and return them. A split page is emptied only after its halves are written."""
        written = [page for number in sorted(self.dirty) for page in self._packed(number)]
        self.dirty.clear()
        for number, data in written:
            # An empty page is written, not deleted: a copy that is days old may never see the changelog's tombstone.
            stored = data or (pack({}) if number in self._places else None)
            key = keys.page(self._duns, self._name, number)
            self._large_values.write(key, stored, replacing=self._sizes.get(number, 0))
            self._sizes[number] = len(data or b"")
            if stored and number != _ROOT:
                self.contents.digests[self._places[number]] = blake2b(stored, digest_size=12).digest()
        return written

    def all_pages(self) -> list[tuple[int, bytes | None]]:
        return [(number, pack(page)) for number in self._places if (page := self._numbered(number))]

    def _numbered(self, number: int) -> Histories[Any]:
        if number not in self._pages:
            data = self._large_values.read(keys.page(self._duns, self._name, number))
            self._pages[number] = unpack(data, SHAPES[self._name]) if data else {}
            self._sizes[number] = len(data or b"")
        return self._pages[number]

    def _packed(self, number: int) -> list[tuple[int, bytes | None]]:
        page = self._pages[number]
        data = pack(page)
        if len(data) <= (INVOICE_PAGE_BYTES if self._name == "invoices" else PAGE_BYTES) or len(page) == 1:
            return [(number, data if page else None)]
        self._split(number)
        return [*self._packed(2 * number), *self._packed(2 * number + 1), (number, None)]

    def _split(self, number: int) -> None:
        """One half takes the page's place and the other goes last, so that no other page moves."""
        numbers, left, right = self.contents.numbers, 2 * number, 2 * number + 1
        self._places |= {left: self._places.pop(number), right: len(numbers)}
        numbers[self._places[left]] = left
        numbers.append(right)
        self.contents.digests.append(b"")
        self._pages |= {left: {}, right: {}}
        for identity, history in self._pages.pop(number).items():
            self._pages[self._page_of(identity)][identity] = history

    def _page_of(self, identity: Identity) -> int:
        if _ROOT in self._places:
            return _ROOT
        number, bits = _ROOT, int.from_bytes(blake2b(pack(identity), digest_size=16).digest())
        while number not in self._places:
            number, bits = 2 * number + (bits & 1), bits >> 1
        return number


def _put(histories: Histories[Any], identity: Identity, history: list[Any]) -> None:
    if history:
        histories[identity] = history
    else:
        del histories[identity]
