"""Where a partition of the state resumes each of its input partitions."""

from collections.abc import Mapping
from typing import NamedTuple

from aiokafka import TopicPartition

from streams.engine.large_values import pack, unpack
from streams.engine.store import Store, Writes
from streams.observability.gaps import Gap
from streams.runtimes.kafka.internal import AHEAD, POSITIONS, TOPIC_IDS


class Position(NamedTuple):
    """How far an input partition has been applied: all before `offset`, and some later records out of their turn."""

    offset: int = 0
    ahead: int = 0
    """Bit n is set if the record at `offset + n` is applied."""

    @property
    def end(self) -> int:
        """The offset after the last record that is applied."""
        return self.offset + self.ahead.bit_length()

    def covers(self, offset: int) -> bool:
        return offset < self.offset or bool(self.ahead >> (offset - self.offset) & 1)

    def with_applied(self, offset: int) -> "Position":
        return Position(self.offset, self.ahead | 1 << (offset - self.offset))

    def moved_to(self, offset: int) -> "Position":
        return Position(offset, self.ahead >> (offset - self.offset))


Reached = Mapping[TopicPartition, Position]


class Positions:
    """The input positions that are kept in one partition's state, with the id of the topic that each belongs to."""

    def __init__(self, number: int, store: Store) -> None:
        self._number = number
        offsets = unpack(store.get(POSITIONS) or pack({}), dict[str, int])
        # Each set of bits is stored under its offset too, since an older release moves the offsets alone.
        ahead = unpack(store.get(AHEAD) or pack({}), dict[tuple[str, int], bytes])
        self.reached = {
            self._source(key): Position(offset, int.from_bytes(ahead.get((key, offset), b"")))
            for key, offset in offsets.items()
        }
        self.topic_ids = unpack(store.get(TOPIC_IDS) or pack({}), dict[str, str])

    def adopt(self, topic_ids: Mapping[str, str]) -> list[Gap]:
        """Take these as the topics to read. One that has been created again is read from its start."""
        known = {name: found for name, found in topic_ids.items() if found}
        replaced = {name for name, found in known.items() if self.topic_ids.get(name, found) != found}
        gaps = [Gap.recreated(source, at.offset) for source, at in self.reached.items() if source.topic in replaced]
        self.reached = {source: at for source, at in self.reached.items() if source.topic not in replaced}
        self.topic_ids |= known
        return gaps

    def rewind_truncated(self, starts: Mapping[TopicPartition, int], ends: Mapping[TopicPartition, int]) -> list[Gap]:
        """Go back to the start of each partition that has lost an applied record, since its offset will be reused."""
        cut = {source: self.reached[source].end for source, end in ends.items() if end < self.reached[source].end}
        self.reached |= {source: Position(starts[source]) for source in cut}
        return [Gap.truncated(source, end) for source, end in cut.items()]

    def offset_writes(self) -> Writes:
        reached = {self._key(source): at for source, at in self.reached.items()}
        ahead = {(key, at): bits.to_bytes(bits.bit_length() // 8 + 1) for key, (at, bits) in reached.items() if bits}
        return {POSITIONS: pack({key: at.offset for key, at in reached.items()}), AHEAD: pack(ahead)}

    def writes(self) -> Writes:
        return {**self.offset_writes(), TOPIC_IDS: pack(self.topic_ids)}

    def _key(self, source: TopicPartition) -> str:
        return str(source.topic) if source.partition == self._number else f"{source.topic}/{source.partition}"

    def _source(self, key: str) -> TopicPartition:
        topic, _, partition = key.partition("/")
        return TopicPartition(topic, int(partition or self._number))
