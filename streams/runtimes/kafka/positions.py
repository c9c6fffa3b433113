"""Where a partition of the state resumes each of its input partitions."""

from collections.abc import Mapping

from aiokafka import TopicPartition

from streams.engine.large_values import pack, unpack
from streams.engine.store import Store, Writes
from streams.observability.gaps import Gap
from streams.runtimes.kafka.internal import POSITIONS, TOPIC_IDS


class Positions:
    """The input offsets that are kept in one partition's state, with the id of the topic that each belongs to."""

    def __init__(self, number: int, store: Store) -> None:
        self._number = number
        stored = unpack(store.get(POSITIONS) or pack({}), dict[str, int])
        self.offsets = {self._source(key): offset for key, offset in stored.items()}
        self.topic_ids = unpack(store.get(TOPIC_IDS) or pack({}), dict[str, str])

    def adopt(self, topic_ids: Mapping[str, str]) -> list[Gap]:
        """Take these as the topics to read. One that has been created again is read from its start."""
        known = {name: found for name, found in topic_ids.items() if found}
        replaced = {name for name, found in known.items() if self.topic_ids.get(name, found) != found}
        gaps = [Gap.recreated(source, offset) for source, offset in self.offsets.items() if source.topic in replaced]
        self.offsets = {source: offset for source, offset in self.offsets.items() if source.topic not in replaced}
        self.topic_ids |= known
        return gaps

    def offset_writes(self) -> Writes:
        return {POSITIONS: pack({self._key(source): offset for source, offset in self.offsets.items()})}

    def writes(self) -> Writes:
        return {**self.offset_writes(), TOPIC_IDS: pack(self.topic_ids)}

    def _key(self, source: TopicPartition) -> str:
        return str(source.topic) if source.partition == self._number else f"{source.topic}/{source.partition}"

    def _source(self, key: str) -> TopicPartition:
        topic, _, partition = key.partition("/")
        return TopicPartition(topic, int(partition or self._number))
