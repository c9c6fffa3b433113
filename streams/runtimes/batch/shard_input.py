"""Packs records for the shards, and turns them into the engine's input there."""

import pickle
from collections.abc import Iterator, Mapping, Sequence
from datetime import tzinfo
from functools import partial

import msgspec

from streams.engine.step import Input, InputRecord, Invoices, validate
from streams.ingest.invoice_rows import InvoiceRow, first_versions
from streams.ingest.raw_records import RawRecord, validated
from streams.runtimes.batch.spill import Chunk, unpacked


class JsonRecord(msgspec.Struct, array_like=True, gc=False, tag=1):
    """The fields of a RawRecord, in a form that can be packed beside an InvoiceRow."""

    raw: bytes
    file: str | None
    line: int | None


Numbered = tuple[int, InvoiceRow | JsonRecord]
"""A record, after its position in the input."""

_decode = msgspec.msgpack.Decoder(list[Numbered]).decode


def packed(by_partition: Mapping[int, list[Numbered]]) -> Iterator[Chunk[bytes]]:
    """Make a chunk of each partition's records. MessagePack is many times faster than pickle for dates and amounts."""
    for partition, records in by_partition.items():
        yield Chunk(partition, len(records), pickle.dumps([msgspec.msgpack.encode(records)]))


def records_in(chunk: Chunk[bytes]) -> list[Numbered]:
    return [record for part in unpacked(chunk) for record in _decode(part)]


def inputs_of(records: Sequence[Numbered], zone: tzinfo) -> list[Input]:
    """Validate records. A debtor's invoices go together, as far as no other event of its own comes between them."""
    items: list[Input | list[InvoiceRow]] = []
    runs: dict[str, list[InvoiceRow]] = {}
    for _, record in records:
        if isinstance(record, JsonRecord):
            items.append(item := validate(record.raw, RawRecord(record.raw, record.file, record.line).source, zone))
            if isinstance(item, InputRecord):
                runs.pop(item.event.duns, None)
        elif run := runs.get(record.duns):
            run.append(record)
        else:
            items.append(runs.setdefault(record.duns, [record]))
    return [each for item in items for each in (_together(item, zone) if isinstance(item, list) else [item])]


def _together(rows: list[InvoiceRow], zone: tzinfo) -> Sequence[Input]:
    if versions := first_versions(rows):
        return [Invoices(rows[0].duns, versions, partial(_as_events, rows, zone))]
    return list(validated(rows, zone))  # so that the row at fault is rejected alone


def _as_events(rows: list[InvoiceRow], zone: tzinfo) -> list[InputRecord]:
    records = list(validated(rows, zone))
    events = [record for record in records if isinstance(record, InputRecord)]
    assert len(events) == len(records), "first_versions has checked every field"
    return events
