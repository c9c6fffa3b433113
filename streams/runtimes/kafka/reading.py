"""Reads what has been committed to a topic, up to its present end."""

from collections.abc import AsyncIterator

from aiokafka import AIOKafkaConsumer, ConsumerRecord, TopicPartition

from streams.config.settings import Settings
from streams.runtimes.kafka.clients import new_consumer, opened
from streams.runtimes.kafka.topology import existing_topics


async def read_until(
    consumer: AIOKafkaConsumer, partition: TopicPartition, end: int, most: int | None = None
) -> AsyncIterator[list[ConsumerRecord]]:
    """Yield a partition's records, fetch by fetch, until the consumer reaches the offset `end`.

    It goes by the consumer's position, as the last offsets may be transaction markers, which are never delivered.
    """
    while await consumer.position(partition) < end:
        fetched = await consumer.getmany(partition, timeout_ms=20, max_records=most)
        if records := fetched.get(partition):
            yield records


async def read_topic(settings: Settings, topic: str, *, compacted: bool = True) -> list[bytes]:
    """Read a topic's values in the order written. Of a compacted topic, only the newest under each key is kept."""
    topology = await existing_topics(settings)
    name = topology.names.public(topic)
    newest: dict[object, bytes] = {}
    async with opened(new_consumer(settings), settings) as consumer:
        for partition in topology.partitions_of(name):
            consumer.assign([partition])
            async for records in read_until(consumer, partition, (await consumer.end_offsets([partition]))[partition]):
                for record in records:
                    key = record.key if compacted else (partition, record.offset)
                    newest.pop(key, None)
                    if record.value is not None:
                        newest[key] = record.value
    return list(newest.values())
