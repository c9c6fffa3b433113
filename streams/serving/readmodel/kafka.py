"""Feeds the read model from Kafka's output topics. Offsets are stored in the read model, with no consumer group."""

import asyncio
from threading import Event
from time import monotonic

from aiokafka import AIOKafkaConsumer, TopicPartition

from schemas import topics
from streams.config.settings import Settings
from streams.errors import CreditstreamError, StateError
from streams.observability.monitor import Monitor, log
from streams.runtimes.kafka.clients import deadline, new_consumer, opened
from streams.runtimes.kafka.topology import ensure_topics
from streams.serving.readmodel.projection import Projection
from streams.serving.readmodel.store import ReadModel
from streams.serving.sqlite import connected

_OUTPUTS_AT_A_TIME = 1_000
_SECONDS_BETWEEN_CHECKS = 2


async def follow_topics(model: ReadModel, settings: Settings, monitor: Monitor, stop: Event) -> None:
    """Apply the output topics to the read model until `stop` is set.

    Brokers that cannot be reached at the start are an error. After that, what has been read is served until they are
    back.
    """
    await ensure_topics(settings)
    with connected(model.path) as connection:
        while not stop.is_set():
            try:
                await _follow(Projection(model, connection), settings, monitor, stop)
            except StateError:
                raise
            except CreditstreamError as error:
                model.caught_up = False
                monitor.beat()
                log.warning("%s; trying again", error)
                await asyncio.to_thread(stop.wait, _SECONDS_BETWEEN_CHECKS)


async def _follow(projection: Projection, settings: Settings, monitor: Monitor, stop: Event) -> None:
    topology = await ensure_topics(settings)
    plain_names = {topology.names.public(topic): topic for topic in topics.OUTPUTS}
    partitions = [TopicPartition(name, n) for name in plain_names for n in range(topology.partition_counts[name])]
    async with opened(new_consumer(settings), settings) as consumer:
        consumer.assign(partitions)
        async with deadline(settings):
            ends = await consumer.end_offsets(partitions)
        offsets = projection.resume({_source(partition): end for partition, end in ends.items()})
        for partition in partitions:
            if _source(partition) in offsets:
                consumer.seek(partition, offsets[_source(partition)])
        checked = monotonic()
        while not stop.is_set():
            if fetched := await consumer.getmany(timeout_ms=100, max_records=_OUTPUTS_AT_A_TIME):
                records = [record for each in fetched.values() for record in each if record.value is not None]
                projection.apply(
                    [(plain_names[record.topic], record.value) for record in records],
                    {_source(partition): each[-1].offset + 1 for partition, each in fetched.items()},
                )
            monitor.beat()
            # A consumer whose brokers have gone just finds nothing new, so they have to be asked.
            if (due := monotonic() - checked > _SECONDS_BETWEEN_CHECKS) or not projection.model.caught_up:
                async with deadline(settings):
                    projection.model.caught_up = await _reached(consumer, ends)
                    if due and projection.model.caught_up:
                        ends, checked = await consumer.end_offsets(partitions), monotonic()
                monitor.ready |= projection.model.caught_up


async def _reached(consumer: AIOKafkaConsumer, ends: dict[TopicPartition, int]) -> bool:
    return all([await consumer.position(partition) >= end for partition, end in ends.items()])


def _source(partition: TopicPartition) -> str:
    """Return the name under which a partition's offset is stored."""
    return f"{partition.topic}[{partition.partition}]"
