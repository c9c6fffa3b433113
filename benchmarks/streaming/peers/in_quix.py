"""Runs our engine in Quix Streams, exactly-once, with its RocksDB state and its changelog."""

import time
from functools import reduce
from operator import attrgetter
from pathlib import Path
from threading import Event, Thread
from typing import Any

import msgspec
from quixstreams import Application, message_context
from quixstreams.models import Serializer, TopicConfig
from quixstreams.state.rocksdb import RocksDBOptions, RocksDBStore

from benchmarks.streaming.peers.scoring import PeerConfig, Record, Scoring, Send
from benchmarks.streaming.shards import PARTITIONS
from schemas import topics
from streams.engine import keys

_NO_TELEMETRY = {"enable.metrics.push": False}
_BEATS_AFTER_AN_EVENT = 8
_OPTIONS = RocksDBOptions(dumps=msgspec.msgpack.encode, loads=msgspec.msgpack.decode, use_fsync=False)


class _Value(Serializer):  # type: ignore[misc]
    """Serializes an outgoing record as its already encoded value."""

    def __call__(self, value: Send, ctx: object) -> bytes | None:
        return value.value


def main(config: PeerConfig) -> None:
    scoring, tuning = Scoring.from_config(config), config.tuning
    app = Application(
        config.broker,
        consumer_group=scoring.names.app,
        processing_guarantee="exactly-once",
        auto_offset_reset="earliest",
        commit_interval=tuning["commit_seconds"],
        consumer_poll_timeout=0.02,
        max_partition_buffer_size=100_000,  # a full buffer pauses its partition, which is then fetched again
        consumer_extra_config=_NO_TELEMETRY | {"fetch.wait.max.ms": 50},
        producer_extra_config=_NO_TELEMETRY | {"compression.type": "lz4", "linger.ms": tuning["linger_ms"]},
        state_dir=config.folder,
        rocksdb_options=_OPTIONS,
        loglevel="WARNING",
    )
    names, heartbeats = scoring.names, f"{scoring.names.app}-heartbeats"
    window_ms = tuning.get("window_ms")
    sources = [*names.inputs, names.messages, *([heartbeats] if window_ms else [])]
    topic_config = TopicConfig(num_partitions=PARTITIONS, replication_factor=1)
    declared = {
        name: app.topic(name, value_deserializer="bytes", value_serializer=_Value(), config=topic_config)
        for name in (*sources, *map(names.public, topics.OUTPUTS))
    }
    frame = reduce(lambda left, right: left.concat(right), (app.dataframe(declared[name]) for name in sources))
    frame = frame.apply(_record)
    if window_ms:
        busy = Event()
        frame = _windowed(frame.update(lambda record: None if record[0] == heartbeats else busy.set()), window_ms)
        Thread(target=_beat, args=(app, heartbeats, window_ms, busy), daemon=True).start()
    else:
        frame = frame.apply(lambda record: [record])
    frame = frame.apply(scoring.score, stateful=True, expand=True)
    _seed(scoring, frame.stream_id, Path(config.folder, names.app))
    frame.to_topic(lambda send, *_: declared[send.topic], key=attrgetter("key"))
    app.run()


def _record(value: bytes) -> Record:
    context = message_context()
    return context.topic, context.offset, value


def _windowed(frame: Any, milliseconds: int) -> Any:
    """Batch in Quix's way, by tumbling window. It goes by the clock, since record times would drop some as late."""
    frame = frame.set_timestamp(lambda *_: time.time_ns() // 1_000_000)
    windows = frame.tumbling_window(milliseconds).collect().final(closing_strategy="partition")
    return windows.filter(lambda _, key, *__: key != b"beat", metadata=True).apply(lambda window: window["value"])


def _beat(app: Any, topic: str, milliseconds: int, busy: Event) -> None:
    """Send heartbeats to every partition, because only a later record closes a window.

    They stop a few windows after the last event, so that they cost nothing during another contender's turn.
    """
    producer = app.get_producer()
    while busy.wait():
        busy.clear()
        for _ in range(_BEATS_AFTER_AN_EVENT):
            for partition in range(PARTITIONS):
                producer.produce(topic, key=b"beat", value=b"beat", partition=partition)
            time.sleep(milliseconds / 2_000)


def _seed(scoring: Scoring, stream_id: str, folder: Path) -> None:
    with RocksDBStore("default", stream_id, str(folder), options=_OPTIONS) as store:
        for number in range(PARTITIONS):
            store.assign_partition(number)
        for number, entries in scoring.first_state():
            with store.start_partition_transaction(number) as transaction:
                for key, value in entries.items():
                    transaction.set_bytes(key, value, prefix=keys.business_of(key).encode())


if __name__ == "__main__":
    main(PeerConfig.given())
