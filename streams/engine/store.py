"""The key-value store interface that the engine reads, and an overlay that buffers its writes in memory."""

from collections.abc import Iterator, Mapping
from itertools import islice
from typing import Protocol

from sortedcontainers import SortedList

Writes = Mapping[bytes, bytes | None]
"""New values by key. A value of None deletes the key."""


class Store(Protocol):
    """An ordered key-value store that the engine can read. A failure to read raises StateError."""

    def get(self, key: bytes) -> bytes | None: ...

    def scan(self, start: bytes, stop: bytes, limit: int) -> list[tuple[bytes, bytes]]:
        """The first entries with start <= key < stop, in key order."""


class Empty:
    """A store that holds nothing."""

    def get(self, key: bytes) -> bytes | None:
        return None

    def scan(self, start: bytes, stop: bytes, limit: int) -> list[tuple[bytes, bytes]]:
        return []


class Overlay:
    """Buffers writes in memory over another store. Reads see those writes, and the store beneath is unchanged."""

    def __init__(self, beneath: Store | None = None) -> None:
        self.writes: dict[bytes, bytes | None] = {}
        self._beneath = beneath or Empty()
        self._ordered: SortedList[bytes] | None = None

    def get(self, key: bytes) -> bytes | None:
        return self.writes[key] if key in self.writes else self._beneath.get(key)

    def scan(self, start: bytes, stop: bytes, limit: int) -> list[tuple[bytes, bytes]]:
        found: list[tuple[bytes, bytes]] = []
        while len(found) < limit and start < stop:
            stored = self._beneath.scan(start, stop, limit)
            written = list(islice(self._in_order().irange(start, stop, inclusive=(True, False)), limit))
            # A list that reached the limit may have more keys, so the merge is complete only up to its last one.
            ends = [after(stored[-1][0])] if len(stored) == limit else []
            start = min([stop, *ends, *([after(written[-1])] if len(written) == limit else [])])
            merged = dict(stored) | {key: self.writes[key] for key in written}
            found += sorted((key, value) for key, value in merged.items() if value is not None and key < start)
        return found[:limit]

    def put(self, key: bytes, value: bytes | None) -> None:
        self.writes[key] = value

    def apply(self, writes: Writes) -> None:
        self.writes.update(writes)

    def _in_order(self) -> "SortedList[bytes]":
        """The written keys in order. They are sorted only on demand, since few steps scan.

        No key ever leaves `writes`, so the keys that are not yet sorted are its last ones.
        """
        if self._ordered is None:
            self._ordered = SortedList()
        if new := len(self.writes) - len(self._ordered):
            self._ordered.update(islice(reversed(self.writes), new))
        return self._ordered


def after(key: bytes) -> bytes:
    """The next possible key."""
    return key + b"\0"


def scan_all(store: Store, start: bytes, stop: bytes, step: int = 1000) -> Iterator[tuple[bytes, bytes]]:
    while entries := store.scan(start, stop, step):
        yield from entries
        if len(entries) < step:
            return
        start = after(entries[-1][0])
