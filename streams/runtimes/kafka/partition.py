"""Runs the engine on one Kafka partition."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from time import monotonic, perf_counter, time
from typing import NamedTuple
from uuid import uuid4

import msgspec
from aiokafka import ConsumerRecord, TopicPartition

from schemas import topics
from schemas.dead_letters import dead_letter
from schemas.outputs import DeadLetter, Source
from schemas.wire import InvalidRecordError, encode
from scoring.calendar import Day
from streams.config.settings import Settings
from streams.engine.engine import Engine, read_partition_state
from streams.engine.large_values import pack, unpack
from streams.engine.step import Input, InputRecord, Step, validate
from streams.engine.store import Writes
from streams.errors import StateError
from streams.observability.monitor import Timing
from streams.observability.status import PartitionStatus, last_event_times
from streams.runtimes.kafka.changelog import Changelog, restore
from streams.runtimes.kafka.clients import new_consumer, opened
from streams.runtimes.kafka.internal import (
    IMPORTING,
    LINEAGE,
    POSITIONS,
    Forwarded,
    Internal,
    Lineage,
    Tick,
    decode_internal,
)
from streams.runtimes.kafka.sending import Outgoing
from streams.runtimes.kafka.table import TablePartition
from streams.runtimes.kafka.topology import TO_CHANGE_THE_COUNT, Topology

REPORT_SECONDS = 1.0
"""The least time between commits of the group's offsets.

Only lag monitors read them, and they cost two of a commit's five requests.
"""


class ScoredBatch(NamedTuple):
    """A batch that is ready to commit."""

    step: Step
    writes: Writes
    outgoing: list[Outgoing]
    seconds: float
    oldest: float | None
    """When its oldest event was produced."""


class PartitionProcessor:
    """Fences a partition's last owner, restores its state, and then turns each fetch into one transaction."""

    def __init__(
        self, number: int, table: TablePartition, engine: Engine, topology: Topology, settings: Settings
    ) -> None:
        self.number, self.table, self.status = number, table, PartitionStatus()
        self._engine, self._topology, self._settings, self._names = engine, topology, settings, topology.names
        self._changelog = Changelog(number, settings)
        self._positions: dict[str, int] = {}
        self._reported: dict[str, int] = {}
        self._report_after = 0.0
        self._day: Day = 0
        self._ticked: Day = 0

    async def open(self, beat: Callable[[], None]) -> None:
        """Take over the partition and restore its state. `beat` is called whenever the restore makes progress."""

        def progress(remaining: int) -> None:
            self.status.restore_remaining = remaining
            beat()

        await self._changelog.start()
        async with opened(new_consumer(self._settings), self._settings) as consumer:
            await restore(consumer, TopicPartition(self._names.changelog, self.number), self.table, progress)
        self._day = read_partition_state(self.table).day  # which refuses a newer format, before anything is written
        if self.table.get(IMPORTING):
            raise StateError("an import of state has not finished; run `creditstream state import` again")
        if not (stored := self.table.get(LINEAGE)):
            lineage = Lineage(uuid4().hex, self._topology.partitions)
            await self._changelog.commit({LINEAGE: pack(lineage)}, [], {}, self.table)
        elif (count := unpack(stored, Lineage).partitions) != self._topology.partitions:
            current = self._topology.partitions
            raise StateError(
                f"the state was built on {count} partitions, and the topics now have {current}. {TO_CHANGE_THE_COUNT}"
            )
        self._positions = unpack(self.table.get(POSITIONS) or pack({}), dict[str, int])
        self.status.refresh(self.table, {})

    async def close(self) -> None:
        await self._changelog.stop()
        self.table.close()

    @property
    def positions(self) -> dict[TopicPartition, int | None]:
        sources = (*self._names.inputs, self._names.messages)
        return {TopicPartition(topic, self.number): self._positions.get(topic) for topic in sources}

    async def tick(self, today: Day) -> None:
        """Send the partition a Tick once a day, so that its daily pass starts even if no input comes."""
        if today > self._ticked:
            await self._changelog.commit({}, [self._topology.internal(self.number, Tick(today))], {})
            self._ticked = today

    async def commit_offsets_while_idle(self) -> None:
        """Commit the group's offsets while the partition is idle."""
        if offsets := self._offsets_to_report():
            await self._changelog.commit({}, [], offsets)

    def score(self, records: Mapping[str, Sequence[ConsumerRecord]], today: Day, chunk: int) -> ScoredBatch:
        """Step the engine over fetched records, and forward those that belong to another partition."""
        started = perf_counter()
        self._day = max(self._day, today)  # a clock that is set back must not make today's events look early
        batch: list[Input] = []
        outgoing: list[Outgoing] = []
        for topic in sorted(records):
            for item in map(self._read, records[topic]):
                if isinstance(item, Tick):
                    self._day = max(self._day, item.day)
                elif isinstance(item, InputRecord) and (owner := self._topology.owner(item.event.duns)) != self.number:
                    outgoing.append(self._topology.internal(owner, Forwarded(item.raw, encode(item.source))))
                else:
                    batch.append(item)
        step = self._engine.step(self.table, batch, self._day, chunk)
        self._positions |= {topic: each[-1].offset + 1 for topic, each in records.items()}
        writes = {**step.writes, **last_event_times(self.table, step), POSITIONS: pack(self._positions)}
        outgoing += self._outgoing_records(step)
        produced_at = [each[0].timestamp / 1000 for topic, each in records.items() if topic != self._names.messages]
        return ScoredBatch(step, writes, outgoing, perf_counter() - started, min(produced_at, default=None))

    async def commit(self, scored: ScoredBatch) -> Timing:
        started = perf_counter()
        await self._changelog.commit(scored.writes, scored.outgoing, self._offsets_to_report(), self.table)
        return Timing(scored.seconds, perf_counter() - started, scored.oldest and time() - scored.oldest)

    def _offsets_to_report(self) -> dict[str, int]:
        if self._positions == self._reported or monotonic() < self._report_after:
            return {}
        self._reported, self._report_after = dict(self._positions), monotonic() + REPORT_SECONDS
        return self._reported

    def _read(self, record: ConsumerRecord) -> Input | Tick:
        source = Source(topic=record.topic, partition=record.partition, offset=record.offset)
        if record.topic != self._names.messages:
            return validate(record.value, source, self._settings.zone, live_on=self._day)
        try:
            item: Internal = decode_internal(record.value or b"")
            if isinstance(item, Forwarded):
                return validate(
                    item.raw, Source.model_validate_json(item.source), self._settings.zone, live_on=self._day
                )
        except (msgspec.DecodeError, ValueError) as error:
            return dead_letter(record.value, source, InvalidRecordError(None, f"not a message of ours: {error}"))
        return item

    def _outgoing_records(self, step: Step) -> Iterator[Outgoing]:
        topology = self._topology
        for output in step.outputs:
            business = output.key if isinstance(output, DeadLetter) else output.duns
            yield topology.route(output.topic, business, encode(output), output.key)
        for duns, key in step.retired_keys:
            yield topology.route(topics.BUSINESS_SNAPSHOTS, duns, None, key)
        for message in step.messages:
            yield topology.internal(topology.owner(message.to), message)
        if step.behind:
            yield topology.internal(self.number, Tick(step.day))
