"""What the peers share: their orders from the benchmark, their first state, and the call to our engine."""

import gc
import sys
from collections.abc import Iterable, Iterator
from datetime import UTC
from pathlib import Path
from typing import Any, NamedTuple

import msgspec

from benchmarks.streaming.economy import Economy
from benchmarks.streaming.peers.store import Cells, InMemory, PeerStore
from benchmarks.streaming.shards import DAY, Entries
from schemas import topics
from schemas.outputs import Source
from schemas.wire import encode
from streams.cli import GC_THRESHOLDS
from streams.config.settings import Settings
from streams.engine import keys
from streams.engine.large_values import pack
from streams.engine.messages import Message
from streams.engine.step import Input, validate
from streams.runtimes.kafka.topology import Names

_decode_message = msgspec.msgpack.Decoder(Message).decode

Record = tuple[str, int, bytes]
"""The topic, offset and value of an event or a message."""


class Orders(msgspec.Struct):
    broker: str
    prefix: str
    folder: str
    economy: tuple[str, int]
    tuning: dict[str, Any]

    @classmethod
    def given(cls) -> "Orders":
        gc.set_threshold(*GC_THRESHOLDS)
        return msgspec.json.decode(sys.argv[1], type=cls)


class Send(NamedTuple):
    topic: str
    key: bytes
    value: bytes | None


def bundles_topic(names: Names) -> str:
    """Where a peer may queue a business's events as one record."""
    return f"{names.app}-bundles"


class Scoring:
    def __init__(self, economy: Economy, names: Names) -> None:
        self.names, self._economy, self._engine = names, economy, Settings().engine()
        self._partition = next(economy.state())[1][keys.PARTITION]

    @classmethod
    def under(cls, orders: Orders) -> "Scoring":
        folder, businesses = orders.economy
        return cls(Economy(Path(folder), businesses), Names.of(Settings(kafka_topic_prefix=orders.prefix)))

    def first_state(self) -> Iterator[tuple[int, Entries]]:
        for partition, entries in self._economy.state():
            PeerStore(cells := InMemory(), self._partition).apply(entries)
            yield partition, cells

    def score(self, records: Iterable[Record], cells: Cells) -> list[Send]:
        """The records are all for one business."""
        store, names = PeerStore(cells, self._partition), self.names
        step = self._engine.step(store, [self._read(*record) for record in records], DAY)
        store.apply(step.writes)
        return [
            *(Send(names.public(output.topic), output.key.encode(), encode(output)) for output in step.outputs),
            *(Send(names.public(topics.BUSINESS_SNAPSHOTS), key.encode(), None) for _, key in step.retired_keys),
            *(Send(names.messages, message.to.encode(), pack(message)) for message in step.messages),
        ]

    def _read(self, topic: str, offset: int, value: bytes) -> Input:
        if topic == self.names.messages:
            message: Message = _decode_message(value)
            return message
        return validate(value, Source(topic=topic, offset=offset), UTC, DAY)
