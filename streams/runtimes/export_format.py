"""State as one file that knows nothing of runtimes or partitions: for backups, and for moving between them.

The file is gzip, holding MessagePack entries that each follow their length. A Header comes first.
"""

import gzip
import hashlib
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import msgspec

from scoring.calendar import NEVER, Day
from streams.engine import keys
from streams.engine.engine import read_partition
from streams.engine.large_values import Sections, pack, unpack
from streams.engine.messages import Message
from streams.engine.state import FORMAT, Head, Partition
from streams.engine.store import Overlay, Store, Writes, scan_all
from streams.errors import StateError, UsageError

_MAGIC = b"creditstream state\n"
_LENGTH_BYTES = 4


class Header(msgspec.Struct, tag="header"):
    format: int


class Reached(msgspec.Struct, array_like=True, tag="reached"):
    """The day of one partition."""

    day: Day


class Section(msgspec.Struct, array_like=True, tag="section"):
    key: bytes
    data: bytes


class Unapplied(msgspec.Struct, array_like=True, tag="unapplied"):
    """Input that was durable but not yet applied. With no source, it is a dead letter."""

    body: bytes | None
    source: bytes | None


class Bookmark(msgspec.Struct, array_like=True, tag="bookmark"):
    """The last record of an input partition that the file accounts for, and how to know it again."""

    topic: str
    partition: int
    offset: int
    fingerprint: str


class AssumedEligible(msgspec.Struct, array_like=True, tag="assumed_eligible"):
    """The state folder had `assume_eligible` on, for a ledger."""


Entry = AssumedEligible | Reached | Section | Unapplied | Bookmark | Message


def entries_of(store: Store) -> Iterator[Entry]:
    """The due index is left out: an import works it out again."""
    yield Reached(read_partition(store).day)
    sections = Sections(Overlay(store))
    for key, data in sections.read_all(keys.HEADS):
        head = unpack(data, Head)
        head.snapshot, head.counted = [b""] * len(head.snapshot), {}  # the new home has seen neither
        yield Section(key, pack(head))
    for span in (keys.PAGES, keys.REPLICAS):
        yield from (Section(*section) for section in sections.read_all(span))
    yield from (Section(*member) for member in scan_all(store, *keys.MEMBERS))


def writes_of(section: Section) -> Writes:
    store = Overlay()
    if section.key.startswith(keys.MEMBERS[0]):
        store.put(section.key, section.data)
    else:
        Sections(store).write(section.key, section.data)
    if section.key.startswith(keys.HEADS[0]) and (due := unpack(section.data, Head).due) != NEVER:
        store.put(keys.due(due, keys.business_of(section.key)), b"\0")
    return store.writes


def fresh_partition(day: Day) -> Writes:
    """No engine has this fingerprint, so the first to step visits everyone, and seeds their snapshots."""
    return {keys.PARTITION: pack(Partition(day=day, fingerprint="imported"))}


def fingerprint(path: Path) -> bytes:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").digest()


@contextmanager
def writing(path: Path) -> Iterator[Callable[[Entry], None]]:
    """The file appears only once it is whole."""
    partial = path.with_name(f".{path.name}.partial")
    try:
        with gzip.open(partial, "wb", compresslevel=3) as file:

            def write(entry: Entry | Header) -> None:
                data = pack(entry)
                file.write(len(data).to_bytes(_LENGTH_BYTES) + data)

            file.write(_MAGIC)
            write(Header(FORMAT))
            yield write
        partial.replace(path)
    except OSError as error:
        raise StateError(f"{path}: {error.strerror}") from None
    finally:
        partial.unlink(missing_ok=True)


def read_entries(path: Path) -> Iterator[Entry]:
    if str(path) == "-" or path.is_fifo():
        raise UsageError(f"{path}: an export is read twice, so it cannot come through a pipe; name its file")
    try:
        with gzip.open(path) as file:
            if file.read(len(_MAGIC)) != _MAGIC:
                raise gzip.BadGzipFile("it does not begin as one")
            frames = iter(lambda: file.read(int.from_bytes(file.read(_LENGTH_BYTES))), b"")
            if (found := msgspec.msgpack.decode(next(frames, b""), type=Header).format) > FORMAT:
                raise StateError(f"{path} is in format {found}; this release reads up to {FORMAT}. Upgrade it")
            yield from map(msgspec.msgpack.Decoder(Entry).decode, frames)
    except (OSError, EOFError, zlib.error, msgspec.DecodeError) as error:
        raise StateError(f"{path} is not a whole export of state: {error}") from None


def count_businesses(path: Path) -> int:
    """Reads all of the file, and so proves it whole before anything is written from it."""
    return sum(isinstance(entry, Section) and entry.key.startswith(keys.HEADS[0]) for entry in read_entries(path))
