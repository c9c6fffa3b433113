"""Writes a partition of the state's changelog topic, and restores a local copy from it."""

from collections.abc import Callable, Mapping
from typing import Protocol

from aiokafka import AIOKafkaConsumer, TopicPartition

from streams.config.settings import Settings
from streams.engine.store import Writes
from streams.errors import StateError
from streams.runtimes.kafka.clients import deadline, new_producer
from streams.runtimes.kafka.internal import LINEAGE
from streams.runtimes.kafka.reading import read_until
from streams.runtimes.kafka.sending import Outgoing, send_all
from streams.runtimes.kafka.topology import Names


class Copy(Protocol):
    """A local copy of a changelog partition, up to `offset`."""

    @property
    def offset(self) -> int: ...

    def get(self, key: bytes) -> bytes | None: ...

    def apply(self, writes: Writes, offset: int) -> None: ...

    def wipe(self) -> None: ...


class Changelog:
    """The transactional writer of one changelog partition. Every write to the changelog goes through one."""

    def __init__(self, number: int, settings: Settings) -> None:
        self._number, self._settings, self._names = number, settings, Names.of(settings)
        self._producer = new_producer(settings, transactional_id=f"{self._names.app}-{number}")

    async def start(self) -> None:
        """Start the producer. This fences any earlier writer and ends its transaction, so the changelog is stable."""
        async with deadline(self._settings):
            await self._producer.start()

    async def stop(self) -> None:
        async with deadline(self._settings):
            await self._producer.stop()

    async def commit(
        self, writes: Writes, records: list[Outgoing], consumed: Mapping[str, int], copy: Copy | None = None
    ) -> None:
        """Commit state writes, other records and input offsets in one transaction, then update the local copy.

        A failure ends the process, and the transaction is aborted when the next writer fences this one.
        """
        producer, topic = self._producer, self._names.changelog
        changes = [Outgoing(topic, self._number, key, value) for key, value in writes.items()]
        async with deadline(self._settings):
            await producer.begin_transaction()
            # Every send is awaited first: aiokafka would commit even after one had failed.
            written = await send_all(producer, changes + records)
            if consumed:
                offsets = {TopicPartition(name, self._number): offset for name, offset in consumed.items()}
                await producer.send_offsets_to_transaction(offsets, self._names.app)
            await producer.commit_transaction()
        # The disk is written only after the commit, so it is never ahead of Kafka.
        if copy and writes:
            copy.apply(writes, written[topic])


async def restore(
    consumer: AIOKafkaConsumer, changelog: TopicPartition, copy: Copy, progress: Callable[[int], None] = lambda _: None
) -> None:
    """Bring a local copy up to date with the changelog. `progress` is called with how many offsets remain."""
    consumer.assign([changelog])
    end = (await consumer.end_offsets([changelog]))[changelog]
    await consumer.seek_to_beginning(changelog)
    first = await anext(read_until(consumer, changelog, end, most=1), None)
    if first and first[0].key != LINEAGE:
        raise StateError(f"{changelog.topic} has lost its oldest records; it needs cleanup.policy=compact alone")
    if copy.get(LINEAGE) != (first[0].value if first else None) or copy.offset >= end:
        copy.wipe()
    if first:
        consumer.seek(changelog, max(copy.offset + 1, first[0].offset))
        async for records in read_until(consumer, changelog, end):
            copy.apply({record.key: record.value for record in records}, records[-1].offset)
            progress(end - records[-1].offset)
    progress(0)
