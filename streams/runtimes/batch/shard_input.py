"""Packs records for the shards, and turns them into the engine's input there."""

import pickle
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import tzinfo
from functools import partial
from itertools import chain
from operator import itemgetter

import msgspec

from streams.engine.step import Input, InputRecord, Invoices, validate
from streams.ingest.invoice_rows import InvoiceRows, first_versions, joined
from streams.ingest.raw_records import RawRecord, validated
from streams.runtimes.batch.spill import PARTITIONS, Chunk, partition_of, unpacked


class Records(msgspec.Struct, array_like=True):
    """Records as JSON, and rows of invoices. Each is numbered by its position in the input."""

    json: list[tuple[int, RawRecord]] = []
    rows: InvoiceRows | None = None
    row_numbers: Sequence[int] = ()

    def numbers(self) -> dict[tuple[str | None, int | None], int]:
        """The number of the record at each file and line."""
        found = {(record.file, record.line): number for number, record in self.json}
        if rows := self.rows:
            found |= {(rows.file, line): number for line, number in zip(rows.line, self.row_numbers, strict=True)}
        return found


class Packer:
    """Gathers records, and packs them as one chunk for each partition."""

    def __init__(self) -> None:
        self._partitions: dict[int, Records] = defaultdict(Records)
        self._rows: list[InvoiceRows] = []
        self._row_numbers: list[int] = []

    def add_json(self, number: int, duns: str, record: RawRecord) -> None:
        self._partitions[partition_of(duns)].json.append((number, record))

    def add_rows(self, first_number: int, rows: InvoiceRows) -> None:
        self._rows.append(rows)
        self._row_numbers += range(first_number, first_number + len(rows))

    def chunks(self) -> Iterator[Chunk[bytes]]:
        """MessagePack is many times faster than pickle for amounts."""
        if self._rows:
            self._partition_rows(joined(self._rows))
        for partition, own in self._partitions.items():
            yield Chunk(partition, len(own.json) + len(own.row_numbers), pickle.dumps([msgspec.msgpack.encode(own)]))

    def _partition_rows(self, rows: InvoiceRows) -> None:
        partitions = list(map(partition_of, rows.duns))
        order = sorted(range(len(rows)), key=partitions.__getitem__)
        rows, numbers = rows.take(order), list(map(self._row_numbers.__getitem__, order))
        partitions.sort()
        for partition in range(PARTITIONS):
            if numbers[own := slice(bisect_left(partitions, partition), bisect_right(partitions, partition))]:
                self._partitions[partition].rows, self._partitions[partition].row_numbers = rows[own], numbers[own]


_decode = msgspec.msgpack.Decoder(Records).decode


def records_in(chunk: Chunk[bytes]) -> Records:
    parts = list(map(_decode, unpacked(chunk)))
    rows = [part.rows for part in parts if part.rows]
    return Records(
        [record for part in parts for record in part.json],
        joined(rows) if rows else None,
        list(chain.from_iterable(part.row_numbers for part in parts)),
    )


def inputs_of(records: Records, zone: tzinfo) -> list[Input]:
    """Validate records. A debtor's invoices go together, as far as no other event of its own comes between them."""
    numbered: list[tuple[int, Input]] = [(number, validate(it.raw, it.source, zone)) for number, it in records.json]
    if rows := records.rows:
        other_events: dict[str, list[int]] = defaultdict(list)
        for number, item in numbered:
            if isinstance(item, InputRecord):
                other_events[item.event.duns].append(number)
        events_before = map(bisect_left, map(other_events.__getitem__, rows.duns), records.row_numbers)
        runs: dict[tuple[str, int], list[int]] = defaultdict(list)
        for index, run in enumerate(zip(rows.duns, events_before, strict=True)):
            runs[run].append(index)
        for indices in runs.values():
            numbered += [(records.row_numbers[indices[0]], item) for item in _together(rows.take(indices), zone)]
    return [item for _, item in sorted(numbered, key=itemgetter(0))]


def _together(rows: InvoiceRows, zone: tzinfo) -> Sequence[Input]:
    if versions := first_versions(rows):
        return [Invoices(rows.duns[0], versions, partial(_as_events, rows, zone))]
    return list(validated([rows], zone))  # so that the row at fault is rejected alone


def _as_events(rows: InvoiceRows, zone: tzinfo) -> list[InputRecord]:
    records = list(validated([rows], zone))
    events = [record for record in records if isinstance(record, InputRecord)]
    assert len(events) == len(records), "first_versions has checked every field"
    return events
