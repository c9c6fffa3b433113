"""One partition's work: fence, restore, and then commit each batch in one transaction."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from uuid import uuid4

import msgspec
from aiokafka import AIOKafkaConsumer, ConsumerRecord, TopicPartition

from schemas import topics
from schemas.dead_letters import dead_letter
from schemas.outputs import DeadLetter, Source
from schemas.wire import InvalidRecordError, encode
from scoring.calendar import Day
from streams.engine.engine import Engine, read_partition
from streams.engine.messages import Message
from streams.engine.sections import pack, unpack
from streams.engine.step import Arrival, Input, Step, admit
from streams.engine.store import Writes
from streams.errors import StateError
from streams.kafka.clients import deadline, new_consumer, new_producer, opened
from streams.kafka.reading import read_until
from streams.kafka.sending import Outgoing, send_all
from streams.kafka.table import TablePartition
from streams.kafka.topology import Topology
from streams.settings import Settings

_LINEAGE, _POSITIONS = b"kafka\0lineage", b"kafka\0positions"


class Lineage(msgspec.Struct):
    """A changelog partition's first record. It tells whether a local copy is a copy of this changelog."""

    id: str
    partitions: int


class Tick(msgspec.Struct, array_like=True, tag="tick"):
    """An owner's note to itself: a day has begun, or its pass has more to do."""

    day: Day


class Forwarded(msgspec.Struct, array_like=True, tag="forwarded"):
    """An event that arrived on another partition than its business's."""

    raw: bytes
    topic: str
    partition: int
    offset: int


_decode_internal = msgspec.msgpack.Decoder(Message | Tick | Forwarded).decode


class Partition:
    def __init__(
        self, number: int, table: TablePartition, engine: Engine, topology: Topology, settings: Settings
    ) -> None:
        self.number = number
        self._table, self._engine, self._topology, self._settings = table, engine, topology, settings
        self._names = topology.names
        self._producer = new_producer(settings, transactional_id=f"{self._names.app}-{number}")
        self._positions: dict[str, int] = {}
        self._ticked: Day = 0

    async def open(self, progress: Callable[[], None]) -> None:
        # Starting the producer fences any earlier owner and ends its transaction, so the changelog then stands still.
        async with deadline(self._settings):
            await self._producer.start()
        async with opened(new_consumer(self._settings), self._settings) as consumer:
            await self._restore(consumer, progress)
        read_partition(self._table)  # refuses a newer format before anything is written
        if not (stored := self._table.get(_LINEAGE)):
            await self._commit({_LINEAGE: pack(Lineage(uuid4().hex, self._topology.partitions))}, [], {})
        elif (count := unpack(stored, Lineage).partitions) != self._topology.partitions:
            raise StateError(
                f"the state was built on {count} partitions, and the topics now have {self._topology.partitions}, "
                "which would part businesses from their state"
            )
        self._positions = unpack(self._table.get(_POSITIONS) or pack({}), dict[str, int])

    async def close(self) -> None:
        await self._producer.stop()
        self._table.close()

    @property
    def positions(self) -> dict[TopicPartition, int | None]:
        """Kept in the state, so they can neither expire nor disagree with it. The group's offsets only show lag."""
        sources = (*self._names.inputs, self._names.messages)
        return {TopicPartition(topic, self.number): self._positions.get(topic) for topic in sources}

    async def tick(self, today: Day) -> None:
        if today > self._ticked:
            await self._commit({}, [self._internal(self.number, Tick(today))], {})
            self._ticked = today

    async def process(self, records: Mapping[str, Sequence[ConsumerRecord]], today: Day) -> Step:
        batch: list[Input] = []
        outgoing: list[Outgoing] = []
        for topic in sorted(records):
            for item in (self._read(record, today) for record in records[topic]):
                if isinstance(item, Tick):
                    today = max(today, item.day)
                elif isinstance(item, Arrival) and (owner := self._topology.owner(item.event.duns)) != self.number:
                    place = item.source.partition or 0, item.source.offset or 0
                    outgoing.append(self._internal(owner, Forwarded(item.raw, item.source.topic or "", *place)))
                else:
                    batch.append(item)
        step = self._engine.step(self._table, batch, today)
        offsets = {topic: each[-1].offset + 1 for topic, each in records.items()}
        self._positions |= offsets
        await self._commit({**step.writes, _POSITIONS: pack(self._positions)}, [*outgoing, *self._sends(step)], offsets)
        return step

    async def _commit(self, writes: Writes, records: list[Outgoing], offsets: Mapping[str, int]) -> None:
        """The whole commit order. Any failure ends the process, and the next owner's fence aborts the transaction."""
        producer, changelog = self._producer, self._names.changelog
        changes = [Outgoing(changelog, self.number, key, value) for key, value in writes.items()]
        async with deadline(self._settings):
            await producer.begin_transaction()
            # Every send is awaited first: aiokafka would commit even after one had failed.
            written = await send_all(producer, changes + records)
            if offsets:
                consumed = {TopicPartition(topic, self.number): offset for topic, offset in offsets.items()}
                await producer.send_offsets_to_transaction(consumed, self._names.app)
            await producer.commit_transaction()
        # Only now the disk, which is thus never ahead of Kafka.
        if writes:
            self._table.apply(writes, written[changelog])

    async def _restore(self, consumer: AIOKafkaConsumer, progress: Callable[[], None]) -> None:
        consumer.assign([changelog := TopicPartition(self._names.changelog, self.number)])
        end = (await consumer.end_offsets([changelog]))[changelog]
        first = await anext(read_until(consumer, changelog, end, most=1), None)
        if first and first[0].key != _LINEAGE:
            raise StateError(f"{changelog.topic} has lost its oldest records; it needs cleanup.policy=compact alone")
        if self._table.get(_LINEAGE) != (first[0].value if first else None) or self._table.offset >= end:
            self._table.wipe()
        if first:
            consumer.seek(changelog, max(self._table.offset + 1, first[0].offset))
            async for records in read_until(consumer, changelog, end):
                self._table.apply({record.key: record.value for record in records}, records[-1].offset)
                progress()

    def _read(self, record: ConsumerRecord, today: Day) -> Input | Tick:
        source = Source(topic=record.topic, partition=record.partition, offset=record.offset)
        if record.topic != self._names.messages:
            return admit(record.value, source, self._settings.zone, live_on=today)
        try:
            item: Message | Tick | Forwarded = _decode_internal(record.value or b"")
        except msgspec.DecodeError as error:
            return dead_letter(record.value, source, InvalidRecordError(None, f"not a message of ours: {error}"))
        if isinstance(item, Forwarded):
            return admit(
                item.raw, Source(topic=item.topic, partition=item.partition, offset=item.offset), self._settings.zone
            )
        return item

    def _sends(self, step: Step) -> Iterator[Outgoing]:
        route = self._topology.route
        for output in step.outputs:
            yield route(
                output.topic, output.key if isinstance(output, DeadLetter) else output.duns, encode(output), output.key
            )
        for duns, key in step.retired_keys:
            yield route(topics.BUSINESS_SNAPSHOTS, duns, None, key)
        for message in step.messages:
            yield self._internal(self._topology.owner(message.to), message)
        if step.behind:
            yield self._internal(self.number, Tick(step.day))

    def _internal(self, partition: int, item: Message | Tick | Forwarded) -> Outgoing:
        return Outgoing(self._names.messages, partition, b"", pack(item))
