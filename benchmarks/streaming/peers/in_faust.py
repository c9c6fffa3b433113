"""Runs our engine in a plain Faust agent and RocksDB table, with Faust's own at-least-once delivery."""

import logging
from collections import defaultdict
from typing import Any

import faust
import msgspec
import rocksdict

from benchmarks.streaming.peers.scoring import PeerConfig, Record, Scoring, bundles_topic
from benchmarks.streaming.shards import PARTITIONS
from schemas import topics
from streams.engine.large_values import pack
from streams.runtimes.kafka.topology import TABLE

_decode_bundle = msgspec.msgpack.Decoder(list[Record]).decode


class _TableState:
    """Adapts a Faust table to the key-value interface that the peers share."""

    def __init__(self, table: Any) -> None:
        self._table = table

    def get_bytes(self, key: bytes) -> bytes | None:
        try:
            value: bytes = self._table.data[key]  # the table itself would look twice
        except KeyError:
            return None
        return value

    def set_bytes(self, key: bytes, value: bytes) -> None:
        self._table[key] = value

    def delete(self, key: bytes) -> None:
        del self._table[key]


def main(config: PeerConfig) -> None:
    scoring, tuning = Scoring.from_config(config), config.tuning
    names = scoring.names
    app = faust.App(
        names.app,
        broker=f"kafka://{config.broker}",
        store="rocksdb://",
        datadir=config.folder,
        key_serializer="raw",
        value_serializer="raw",
        topic_partitions=PARTITIONS,
        topic_disable_leader=True,
        table_standby_replicas=0,
        stream_recovery_delay=0,
        stream_buffer_maxsize=65_536,
        broker_max_poll_records=10_000,
        broker_check_crcs=False,
        producer_compression_type="zstd",
        producer_max_batch_size=256 << 10,
        producer_linger=tuning["linger_ms"] / 1000,
        web_enabled=False,
    )
    table = app.Table(TABLE, key_type=bytes, value_type=bytes, partitions=PARTITIONS)
    sinks = {name: app.topic(name) for name in (names.messages, *map(names.public, topics.OUTPUTS))}
    state, bundles = _TableState(table), app.topic(bundles_topic(names))

    async def score(stream: Any) -> None:
        async for event in stream.events():
            bundled = event.message.topic in bundles.topics
            for send in scoring.score(_decode_bundle(event.value) if bundled else [_record(event)], state):
                await sinks[send.topic].send(key=send.key, value=send.value)

    async def bundle(stream: Any) -> None:
        """Batch in Faust's way. `take` cannot write a table, so each business's events go on as one record."""
        async for events in stream.take_events(tuning["take"], within=0.05):
            by_business = defaultdict(list)
            for event in events:
                by_business[event.key].append(_record(event))
            for key, records in by_business.items():
                await bundles.send(key=key, value=pack(records))

    if "take" in tuning:
        app.agent(app.topic(*names.inputs))(bundle)
    app.agent(app.topic(names.messages, *(bundles.topics if "take" in tuning else names.inputs)))(score)
    _seed(scoring, table.data)
    logging.disable(logging.WARNING)  # or it makes a record for every send, whatever the level
    faust.Worker(app, loglevel="error").execute_from_commandline()


def _record(event: Any) -> Record:
    return event.message.topic, event.message.offset, event.value


def _seed(scoring: Scoring, store: Any) -> None:
    for number, entries in scoring.first_state():
        batch = rocksdict.WriteBatch(raw_mode=True)
        for key, value in entries.items():
            batch.put(key, value)
        store._db_for_partition(number).write(batch)


if __name__ == "__main__":
    main(PeerConfig.given())
