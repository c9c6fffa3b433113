"""Measures how far a worker is behind its input, and what holds that input back."""

from collections import Counter
from collections.abc import AsyncIterator, Iterable
from contextlib import asynccontextmanager
from time import monotonic

from aiokafka import AIOKafkaConsumer, TopicPartition

from streams.config.settings import Settings
from streams.observability.monitor import log
from streams.runtimes.kafka.clients import new_consumer, opened, retrying
from streams.runtimes.kafka.gaps import Offsets
from streams.runtimes.kafka.metadata import Admin, open_admin
from streams.runtimes.kafka.names import Names

_OPEN_SECONDS_TO_WARN = 60


class Brokers:
    """Asks the brokers for offsets, beside the consumer that reads."""

    def __init__(
        self, admin: Admin, committed: AIOKafkaConsumer, written: AIOKafkaConsumer, settings: Settings
    ) -> None:
        self.admin, self._committed, self._written, self._settings = admin, committed, written, settings

    async def starts(self, sources: list[TopicPartition]) -> Offsets:
        return await retrying(lambda: self._written.beginning_offsets(sources), self._settings) if sources else {}

    async def stable_ends(self, sources: Iterable[TopicPartition]) -> Offsets:
        """Where each partition's oldest open transaction begins, or else where it ends."""
        return await self._ends(self._committed, list(sources))

    async def ends(self, sources: Iterable[TopicPartition]) -> Offsets:
        """Where each partition ends, counting the records of open transactions."""
        return await self._ends(self._written, list(sources))

    async def group_offsets(self) -> Offsets:
        group = Names.of(self._settings).app
        committed = await retrying(lambda: self.admin.list_consumer_group_offsets(group), self._settings)
        return {source: each.offset for source, each in committed.items()}

    async def _ends(self, consumer: AIOKafkaConsumer, sources: list[TopicPartition]) -> Offsets:
        return await retrying(lambda: consumer.end_offsets(sources), self._settings) if sources else {}


@asynccontextmanager
async def open_brokers(settings: Settings) -> AsyncIterator[Brokers]:
    async with (
        open_admin(settings) as admin,
        opened(new_consumer(settings), settings) as committed,
        opened(new_consumer(settings, isolation_level="read_uncommitted"), settings) as written,
    ):
        yield Brokers(admin, committed, written, settings)


def lag_by_topic(positions: Offsets, ends: Offsets, names: Names) -> dict[str, int]:
    lag = Counter[str]()
    for source, position in positions.items():
        lag[names.label(source.topic)] += max(ends[source] - position, 0)
    return dict(lag)


class OpenTransactions:
    """Times the transactions that hold input back. Nothing written after an open one can be read until it ends."""

    def __init__(self, names: Names) -> None:
        self._names = names
        self._since: dict[tuple[TopicPartition, int], float] = {}
        self._logged: set[tuple[TopicPartition, int]] = set()

    def seconds_by_topic(self, stable_ends: Offsets, ends: Offsets) -> dict[str, float]:
        """How long each topic has been held back. `ends` must have been read first."""
        now, held = monotonic(), [(source, at) for source, at in stable_ends.items() if at < ends[source]]
        self._since = {place: self._since.get(place, now) for place in held}
        self._logged.intersection_update(held)
        seconds = {self._names.label(source.topic): 0.0 for source in ends}
        for (source, offset), since in self._since.items():
            label = self._names.label(source.topic)
            seconds[label] = max(seconds[label], now - since)
            if now - since > _OPEN_SECONDS_TO_WARN and (source, offset) not in self._logged:
                self._logged.add((source, offset))
                log.warning("%s[%d] is held back by a producer's open transaction at offset %d", *source, offset)
        return seconds
