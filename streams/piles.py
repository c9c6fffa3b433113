"""More items than memory should hold, dealt into numbered piles in a temporary file."""

import pickle
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from itertools import zip_longest
from tempfile import TemporaryFile, gettempdir
from typing import Generic, NamedTuple, Self, TypeVar
from zlib import crc32

from streams.errors import CreditstreamError

PILES = 256

T = TypeVar("T")


def pile_of(duns: str) -> int:
    return crc32(duns.encode()) % PILES


class Hand(NamedTuple, Generic[T]):
    """Items for one pile. They stay packed, at no cost to a process that only passes them on."""

    pile: int
    size: int
    packed: bytes


def deal(items: Iterable[tuple[int, T]]) -> list[Hand[T]]:
    """Each item comes with the number of its pile."""
    piles: dict[int, list[T]] = defaultdict(list)
    for pile, item in items:
        piles[pile].append(item)
    return [Hand(pile, len(own), pickle.dumps(own)) for pile, own in piles.items()]


def unpacked(hands: Iterable[Hand[T]]) -> list[T]:
    return [item for hand in hands for item in pickle.loads(hand.packed)]


class Piles(Generic[T]):
    """All is added, then read back in portions of one pile, as it was added. The file has no name to leave behind."""

    def __init__(self, most: int) -> None:
        """A portion holds no more than `most` items, unless one hand does."""
        self.size, self._most = 0, most
        self._portions: dict[int, list[list[int]]] = defaultdict(list)
        self._last_size: dict[int, int] = {}
        with _room():
            self._file = TemporaryFile()  # noqa: SIM115

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        with suppress(OSError):  # what a full disk did not take is no longer wanted
            self._file.close()

    def add(self, hands: Iterable[Hand[T]]) -> None:
        with _room():
            for hand in hands:
                portions = self._portions[hand.pile]
                if not portions or self._last_size[hand.pile] + hand.size > self._most:
                    portions.append([])
                    self._last_size[hand.pile] = 0
                portions[-1].append(self._file.tell())
                pickle.dump(hand, self._file)
                self._last_size[hand.pile] += hand.size
                self.size += hand.size
            self._file.flush()

    def in_order(self) -> Iterator[list[Hand[T]]]:
        """Every portion of the lowest pile, then of the next."""
        return (self._read(places) for _, portions in sorted(self._portions.items()) for places in portions)

    def in_turns(self) -> Iterator[list[Hand[T]]]:
        """The first portion of every pile, then the second."""
        turns = zip_longest(*(portions for _, portions in sorted(self._portions.items())))
        return (self._read(places) for turn in turns for places in turn if places)

    def _read(self, places: list[int]) -> list[Hand[T]]:
        hands = []
        for place in places:
            self._file.seek(place)
            hands.append(pickle.load(self._file))
        return hands


@contextmanager
def _room() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        advice = "large input goes through it, and TMPDIR names another"
        raise CreditstreamError(f"the temporary folder {gettempdir()}: {error.strerror}; {advice}") from None
