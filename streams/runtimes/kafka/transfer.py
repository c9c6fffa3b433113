"""Exports and imports the state of a Kafka deployment, whose workers must be stopped."""

import asyncio
from collections import defaultdict
from collections.abc import Callable
from contextlib import AsyncExitStack
from pathlib import Path
from tempfile import TemporaryDirectory
from uuid import uuid4

from aiokafka import AIOKafkaConsumer, ConsumerRecord, TopicPartition

from schemas import topics
from schemas.outputs import DeadLetter, Source
from schemas.wire import digest, encode
from streams.chunking import chunks
from streams.config.settings import Settings
from streams.engine import keys
from streams.engine.large_values import pack, unpack
from streams.engine.messages import Message
from streams.engine.store import Writes
from streams.errors import StateError
from streams.runtimes import export_format
from streams.runtimes.embedded.database import Database
from streams.runtimes.kafka.changelog import Changelog, restore
from streams.runtimes.kafka.clients import new_consumer, opened
from streams.runtimes.kafka.internal import IMPORTING, LINEAGE, POSITIONS, Forwarded, Lineage, Tick, decode_internal
from streams.runtimes.kafka.reading import read_until
from streams.runtimes.kafka.sending import Outgoing
from streams.runtimes.kafka.topology import Topology, ensure_topics, existing_topics, require_no_workers

_ENTRIES_AT_A_TIME = 2_000


class _Scratch(Database):
    """A temporary copy of a changelog partition, on disk since it may not fit in memory."""

    offset = -1

    def apply(self, writes: Writes, offset: int) -> None:
        with self.transaction():
            self.write(writes)

    def wipe(self) -> None:
        """Do nothing, since the copy starts empty."""


async def export_state(settings: Settings, path: Path) -> None:
    """Export the state, with the input and messages that are not yet applied.

    This works whatever the partition counts are, since it is the remedy for counts that have changed.
    """
    topology = await existing_topics(settings)
    names, counts = topology.names, topology.partition_counts
    if names.changelog not in counts:
        raise StateError(f"there is no topic {names.changelog}, and so no state to export")
    await require_no_workers(settings)
    positions: dict[TopicPartition, int] = {}
    async with opened(new_consumer(settings), settings) as consumer:
        with export_format.writing(path) as write:
            for number in range(topology.partitions):
                async with opened(Changelog(number, settings), settings):
                    with TemporaryDirectory(dir=path.parent) as folder, _Scratch(Path(folder), create=True) as copy:
                        await restore(consumer, TopicPartition(names.changelog, number), copy)
                        for entry in export_format.entries_of(copy):
                            write(entry)
                        stored = unpack(copy.get(POSITIONS) or pack({}), dict[str, int])
                positions |= {TopicPartition(topic, number): offset for topic, offset in stored.items()}
            for topic in (names.messages, *names.inputs):
                for partition in (TopicPartition(topic, number) for number in range(counts.get(topic, 0))):
                    await _export_unread(
                        consumer, partition, positions.get(partition, 0), topic == names.messages, write
                    )
            await require_no_workers(settings)


async def _export_unread(
    consumer: AIOKafkaConsumer,
    partition: TopicPartition,
    position: int,
    internal: bool,
    write: Callable[[export_format.Entry], None],
) -> None:
    """Export a partition's records from `position` on and, for an input topic, the offset of its last record."""
    consumer.assign([partition])
    consumer.seek(partition, max(position - 1, 0))
    last = None
    async for records in read_until(consumer, partition, (await consumer.end_offsets([partition]))[partition]):
        last = records[-1]
        for record in (record for record in records if record.offset >= position):
            source = encode(Source(topic=record.topic, partition=record.partition, offset=record.offset))
            item = decode_internal(record.value) if internal else Forwarded(record.value, source)
            if not isinstance(item, Tick):
                write(export_format.PendingInput(item.raw, item.source) if isinstance(item, Forwarded) else item)
    if last and not internal:
        write(export_format.InputOffset(last.topic, last.partition, last.offset, _fingerprint(last)))


async def import_state(path: Path, settings: Settings) -> None:
    """Import an export into a deployment that has no state.

    Partitions are marked until all is in, so a worker refuses half an import, and the same one can be run again.
    """
    topology = await ensure_topics(settings)
    await require_no_workers(settings)
    async with AsyncExitStack() as stack:
        consumer = await stack.enter_async_context(opened(new_consumer(settings), settings))
        changelogs = [
            await stack.enter_async_context(opened(Changelog(number, settings), settings))
            for number in range(topology.partitions)
        ]
        await changelogs[0].commit({}, await _marks(consumer, topology, export_format.fingerprint(path)), {})
        day, positions = 0, defaultdict[int, dict[str, int]](dict)
        for entries in chunks(export_format.read_entries(path), _ENTRIES_AT_A_TIME):
            writes: dict[int, dict[bytes, bytes | None]] = defaultdict(dict)
            records = []
            for entry in entries:
                if isinstance(entry, export_format.PartitionDay):
                    day = max(day, entry.day)
                elif isinstance(entry, export_format.StateEntry):
                    writes[topology.owner(keys.business_of(entry.key))].update(export_format.writes_of(entry))
                elif isinstance(entry, export_format.InputOffset):
                    if await _is_same_topic(consumer, entry, topology):
                        positions[entry.partition][entry.topic] = entry.offset + 1
                elif not isinstance(entry, export_format.AssumedEligible):
                    records.append(_in_flight(entry, topology))
            await asyncio.gather(*(changelogs[number].commit(each, [], {}) for number, each in writes.items()))
            await changelogs[0].commit({}, records, {})
        # One transaction, by one writer, for every partition.
        ending = [
            Outgoing(topology.names.changelog, number, key, value)
            for number in range(topology.partitions)
            for key, value in {
                **export_format.fresh_partition(day),
                POSITIONS: pack(positions[number]),
                IMPORTING: b"",
            }.items()
        ]
        await changelogs[0].commit({}, ending, {})


async def _marks(consumer: AIOKafkaConsumer, topology: Topology, mark: bytes) -> list[Outgoing]:
    """The records that mark each partition as being imported. Raises if one holds state or another import."""
    topic, marks = topology.names.changelog, []
    for number in range(topology.partitions):
        consumer.assign([partition := TopicPartition(topic, number)])
        begun = False
        async for records in read_until(consumer, partition, (await consumer.end_offsets([partition]))[partition]):
            begun = True
            if any(each.key == keys.PARTITION or (each.key == IMPORTING and each.value != mark) for each in records):
                raise StateError(f"{topic} already holds state; import under a new kafka_app_id")
        lineage = {} if begun else {LINEAGE: pack(Lineage(uuid4().hex, topology.partitions))}
        marks += [Outgoing(topic, number, key, value) for key, value in {**lineage, IMPORTING: mark}.items()]
    return marks


def _in_flight(entry: export_format.PendingInput | Message, topology: Topology) -> Outgoing:
    """The record that delivers an exported message, event or dead letter."""
    if not isinstance(entry, export_format.PendingInput):
        return topology.internal(topology.owner(entry.to), entry)
    if entry.source is None:
        return topology.route(topics.DEAD_LETTERS, DeadLetter.model_validate_json(entry.body or b"").key, entry.body)
    return topology.internal(0, Forwarded(entry.body, entry.source))  # partition 0 passes it on to its owner


async def _is_same_topic(
    consumer: AIOKafkaConsumer, input_offset: export_format.InputOffset, topology: Topology
) -> bool:
    """Whether the topic is the very one that was exported. Any other is read from its beginning."""
    if input_offset.topic not in topology.names.inputs or input_offset.partition >= topology.partitions:
        return False
    consumer.assign([partition := TopicPartition(input_offset.topic, input_offset.partition)])
    end = (await consumer.end_offsets([partition]))[partition]
    consumer.seek(partition, min(input_offset.offset, end))
    found = await anext(read_until(consumer, partition, end, most=1), None)
    return found is not None and _fingerprint(found[0]) == input_offset.fingerprint


def _fingerprint(record: ConsumerRecord) -> str:
    return digest(pack([record.offset, record.timestamp, record.value]))
