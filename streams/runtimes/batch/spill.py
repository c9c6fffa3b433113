"""Spills items that are too many for memory into numbered partitions in a temporary file."""

import pickle
from array import array
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from functools import lru_cache, partial
from io import BytesIO
from itertools import zip_longest
from tempfile import TemporaryFile, gettempdir
from typing import Generic, NamedTuple, Self, TypeVar
from zlib import crc32

from streams.errors import CreditstreamError

PARTITIONS = 256

T = TypeVar("T")


@lru_cache(maxsize=1 << 16)
def partition_of(duns: str) -> int:
    return crc32(duns.encode()) % PARTITIONS


class Chunk(NamedTuple, Generic[T]):
    """Pickled items of one partition. They stay pickled, so a process that only passes them on does no work."""

    partition: int
    size: int
    packed: bytes


def partitioned(items: Iterable[tuple[int, T]]) -> list[Chunk[T]]:
    """Group pairs of a partition number and an item into one chunk for each partition."""
    groups: dict[int, list[T]] = defaultdict(list)
    for partition, item in items:
        groups[partition].append(item)
    return [Chunk(partition, len(own), pickle.dumps(own)) for partition, own in groups.items()]


def unpacked(chunk: Chunk[T]) -> list[T]:
    items: list[T] = []
    pickles = BytesIO(chunk.packed)
    while pickles.tell() < len(chunk.packed):
        items += pickle.load(pickles)
    return items


@dataclass
class _Portion:
    """The positions in the file of several chunks of one partition, which are read back as one chunk."""

    partition: int
    size: int = 0
    starts: "array[int]" = field(default_factory=partial(array, "Q"))
    lengths: "array[int]" = field(default_factory=partial(array, "Q"))


class SpillFile(Generic[T]):
    """A temporary file of partitioned chunks. Add them all, then read them back in portions of one partition.

    Each partition keeps the order in which its items were added. The file has no name, so it cannot be left behind.
    """

    def __init__(self, most: int) -> None:
        """A portion holds no more than `most` items, unless a single chunk does."""
        self.size, self._most, self._end = 0, most, 0
        self._portions: dict[int, list[_Portion]] = defaultdict(list)
        with _explaining_disk_errors():
            self._file = TemporaryFile()  # noqa: SIM115

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        with suppress(OSError):  # what a full disk did not take is no longer wanted
            self._file.close()

    def add(self, chunks: Iterable[Chunk[T]]) -> None:
        with _explaining_disk_errors():
            for partition, size, packed in chunks:
                portions = self._portions[partition]
                if not portions or portions[-1].size + size > self._most:
                    portions.append(_Portion(partition))
                portions[-1].size += size
                portions[-1].starts.append(self._end)
                portions[-1].lengths.append(len(packed))
                self._end += self._file.write(packed)
                self.size += size
            self._file.flush()

    def in_order(self) -> Iterator[Chunk[T]]:
        """Read every portion of the lowest partition, then of the next, and so on."""
        return (self._read(portion) for partition in sorted(self._portions) for portion in self._portions[partition])

    def in_turns(self) -> Iterator[Chunk[T]]:
        """Read the first portion of every partition, then the second, and so on."""
        turns = zip_longest(*(self._portions[partition] for partition in sorted(self._portions)))
        return (self._read(portion) for turn in turns for portion in turn if portion)

    def _read(self, portion: _Portion) -> Chunk[T]:
        pickles = []
        for start, length in zip(portion.starts, portion.lengths, strict=True):
            self._file.seek(start)
            pickles.append(self._file.read(length))
        return Chunk(portion.partition, portion.size, b"".join(pickles))


@contextmanager
def _explaining_disk_errors() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        advice = "large input goes through it, and TMPDIR names another"
        raise CreditstreamError(f"the temporary folder {gettempdir()}: {error.strerror}; {advice}") from None
