"""Chooses the records of a worker's next batch: urgent topics first, and no more than the throttle has room for."""

from collections import defaultdict
from typing import NamedTuple

from aiokafka import ConsumerRecord, TopicPartition

from schemas import topics
from streams.runtimes.kafka.gaps import GapDetector, Records
from streams.runtimes.kafka.names import Names
from streams.runtimes.throttle import RESERVED, Throttle

POLL_SECONDS = 0.2
_TOP_UP_SECONDS = 0.01


class Fetched(NamedTuple):
    """The records of one batch, and whether any of them is urgent."""

    records: Records
    urgent: bool


class Batcher:
    """Takes records from what the consumer has prefetched, topic by topic in order of urgency."""

    def __init__(self, detector: GapDetector, names: Names, throttle: Throttle) -> None:
        self._detector, self._throttle = detector, throttle
        urgent = map(names.public, (topics.LEGAL_EVENTS, topics.WATCHLISTS))
        bulk = list(map(names.public, (topics.RECEIVABLES, topics.TRADE_EXPERIENCES)))
        self._urgent = [name for name in urgent if name not in bulk]  # a shared topic can only be read in its order
        in_order = [*self._urgent, names.messages, names.public(topics.FIRMOGRAPHIC_UPDATES), *bulk]
        self._partitions = {name: [each for each in detector.positions if each.topic == name] for name in in_order}

    async def next_batch(self) -> Fetched:
        records: dict[TopicPartition, list[ConsumerRecord]] = defaultdict(list)
        if await self._fill(records):
            # What the client held was fetched when the last batch began, and more may have come since.
            first = await self._detector.poll(_TOP_UP_SECONDS if records else POLL_SECONDS, 1)
            _extend(records, first)
            if first:
                await self._fill(records)
        return Fetched(dict(records), self._has_urgent(records))

    async def _fill(self, records: dict[TopicPartition, list[ConsumerRecord]]) -> bool:
        """Add what fits from each topic, and return whether there is room for more.

        Beside urgent input the other topics get only their reserved shares, so that the batch ends soon.
        """
        for topic, partitions in self._partitions.items():
            hurried = topic not in self._urgent and self._has_urgent(records)
            room = self._throttle.room(topic, RESERVED if hurried else max(self._share_left(records), RESERVED))
            if partitions:
                _extend(records, await self._detector.poll(0, room, partitions))
        return self._share_left(records) > RESERVED and not self._has_urgent(records)

    def _share_left(self, records: Records) -> float:
        return 1 - sum(len(each) / self._throttle.room(source.topic) for source, each in records.items())

    def _has_urgent(self, records: Records) -> bool:
        return any(source.topic in self._urgent for source in records)


def _extend(records: dict[TopicPartition, list[ConsumerRecord]], more: Records) -> None:
    for source, each in more.items():
        records[source] += each
