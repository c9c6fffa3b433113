"""What the peers share: their configuration, their starting state, and the call to our engine."""

import gc
import sys
from collections.abc import Iterable, Iterator
from datetime import UTC
from pathlib import Path
from typing import Any, NamedTuple

import msgspec

from benchmarks.streaming.economy import Economy
from benchmarks.streaming.peers.store import InMemory, KeyValueState, PeerStore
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


class PeerConfig(msgspec.Struct):
    """The configuration that the benchmark passes to a peer, as JSON on its command line."""

    broker: str
    prefix: str
    folder: str
    economy: tuple[str, int]
    tuning: dict[str, Any]

    @classmethod
    def given(cls) -> "PeerConfig":
        gc.set_threshold(*GC_THRESHOLDS)
        return msgspec.json.decode(sys.argv[1], type=cls)


class Send(NamedTuple):
    """A record for the peer to produce."""

    topic: str
    key: bytes
    value: bytes | None


def bundles_topic(names: Names) -> str:
    """Name the topic on which a peer may queue a business's events as one record."""
    return f"{names.app}-bundles"


class Scoring:
    """Calls our validation and engine on a peer's records and state."""

    def __init__(self, economy: Economy, names: Names) -> None:
        self.names, self._economy, self._engine = names, economy, Settings().engine()
        self._partition = next(economy.state())[1][keys.PARTITION]

    @classmethod
    def from_config(cls, config: PeerConfig) -> "Scoring":
        folder, businesses = config.economy
        return cls(Economy(Path(folder), businesses), Names.of(Settings(kafka_topic_prefix=config.prefix)))

    def first_state(self) -> Iterator[tuple[int, Entries]]:
        for partition, entries in self._economy.state():
            PeerStore(state := InMemory(), self._partition).apply(entries)
            yield partition, state

    def score(self, records: Iterable[Record], state: KeyValueState) -> list[Send]:
        """Apply one business's records, and return the outputs and messages to produce."""
        store, names = PeerStore(state, self._partition), self.names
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
