"""Adapts Faust so that the worker does its own commits. Only this module and `table.py` use Faust's private parts.

Faust keeps the group membership, the assignment, the agent and the table. `docs/architecture.md` says why its own
delivery, commit and recovery are not used. The versions are pinned, and each override has a test.
"""

import asyncio
from collections.abc import Mapping, Sequence
from contextlib import suppress
from itertools import count
from pathlib import Path
from typing import Any, NamedTuple, Protocol

import faust
from aiokafka import AIOKafkaConsumer, ConsumerRecord, TopicPartition
from aiokafka.errors import IllegalStateError
from faust.tables.recovery import Recovery
from faust.transport.drivers import aiokafka as driver

from streams.config.settings import Settings
from streams.runtimes.kafka.clients import brokers, new_consumer
from streams.runtimes.kafka.table import StateTable
from streams.runtimes.kafka.topology import TABLE, Topology

RECORDS_AT_A_TIME = 10_000
_POLL_SECONDS = 0.2
_TOP_UP_SECONDS = 0.01
_READ_AHEAD_SECONDS = 0.5


class Assignment(NamedTuple):
    """The restored partitions of one group generation, with the offset where each resumes. None is the beginning."""

    positions: Mapping[TopicPartition, int | None]


class Fetch(NamedTuple):
    """The records of one poll, with the assignment under which they were fetched."""

    assignment: Assignment
    number: int
    """Counts from 0 for each assignment, so that the owner would notice if Faust's queue ever dropped one."""
    records: Mapping[TopicPartition, Sequence[ConsumerRecord]]
    done: asyncio.Event


class Owner(Protocol):
    """What the adapter needs of the worker, which owns the assigned partitions."""

    assignment: Assignment | None
    """None while partitions are being taken over or given up."""

    def assign(self, partitions: set[int], table: StateTable) -> None: ...

    async def revoke(self) -> None: ...

    async def process(self, fetch: Fetch) -> None: ...


def build_app(settings: Settings, topology: Topology, folder: Path, owner: Owner) -> faust.App:
    app = _App(
        topology.names.app,
        broker=[f"kafka://{broker}" for broker in brokers(settings)],
        datadir=str(folder),
        Table=StateTable,
        topic_partitions=topology.partitions,
        topic_allow_declare=False,
        topic_disable_leader=True,
        table_standby_replicas=0,
        stream_wait_empty=False,
        web_enabled=False,
    )
    app.creditstream, app.owner = settings, owner
    app.transport = _Transport(app.conf.broker_consumer, app, loop=app.loop)
    app.tables._recovery = _Handover(app, app.tables, beacon=app.tables.beacon, loop=app.loop)
    app.table = app.Table(TABLE, partitions=topology.partitions)
    app.inputs = app.topic(*topology.names.inputs, topology.names.messages, acks=False)
    app.topics.add(app.inputs)
    app.fetches = app.channel(maxsize=1)

    @app.agent(app.fetches)  # type: ignore[untyped-decorator]
    async def score(fetches: Any) -> None:
        async for fetch in fetches:
            await owner.process(fetch)
            fetch.done.set()

    @app.on_partitions_revoked.connect  # type: ignore[untyped-decorator]
    async def revoked(*_: object, **__: object) -> None:
        await owner.revoke()

    return app


class _App(faust.App):  # type: ignore[misc]
    """A Faust app with no producer of its own."""

    class BootStrategy(faust.App.BootStrategy):  # type: ignore[misc]
        enable_kafka_producer = False  # each partition has a transactional producer of its own

    async def _producer_flush(self, logger: Any) -> None:
        pass


class _Handover(Recovery):  # type: ignore[misc]
    """Replaces Faust's recovery. The owner fences, then restores, and only then sets its assignment."""

    async def on_rebalance(self, assigned: set[Any], revoked: object, new: object, generation_id: int = 0) -> None:
        app = self.app
        app.owner.assign({each.partition for each in assigned}, app.table)
        app.flow_control.resume()
        app.consumer.resume_flow()
        await app._fetcher.maybe_start()
        app.rebalancing = False
        self.completed.set()


class _ConsumerThread(driver.AIOKafkaConsumerThread):  # type: ignore[misc]
    """Faust's consumer thread, changed to read committed records and to resume at the owner's offsets."""

    def _create_worker_consumer(self, transport: object) -> AIOKafkaConsumer:
        """Create a `read_committed` consumer. Faust's reads uncommitted records unless its own transactions are on."""
        session_ms = int(self.app.creditstream.kafka_session_seconds * 1000)
        return new_consumer(
            self.app.creditstream,
            group_id=self.app.conf.id,
            partition_assignment_strategy=[self.app.assignor],
            session_timeout_ms=session_ms,
            heartbeat_interval_ms=session_ms // 10,
            rebalance_timeout_ms=2 * session_ms,
        )

    async def on_partitions_assigned(self, assigned: set[Any], generation_id: int = 0) -> None:
        self._consumer.pause(*self._consumer.assignment())
        await super().on_partitions_assigned(assigned, generation_id)

    async def resume_at(self, assignment: Assignment) -> None:
        try:
            for partition, offset in assignment.positions.items():
                if offset is None:
                    await self._consumer.seek_to_beginning(partition)
                else:
                    self._consumer.seek(partition, offset)
            self._consumer.resume(*assignment.positions)
        except IllegalStateError:
            if self.app.owner.assignment is assignment:  # else the group has rebalanced, and a new one will follow
                raise

    async def poll(self) -> Mapping[TopicPartition, Sequence[ConsumerRecord]]:
        """Poll twice, since what the client holds was fetched when the last batch began, and more has come since."""
        held = await self._consumer.getmany(timeout_ms=_POLL_SECONDS * 1000, max_records=RECORDS_AT_A_TIME)
        room = RECORDS_AT_A_TIME - sum(map(len, held.values()))
        if not held or not room:
            return dict(held)
        more = await self._consumer.getmany(timeout_ms=_TOP_UP_SECONDS * 1000, max_records=room)
        return {source: [*held.get(source, ()), *more.get(source, ())] for source in held | more}


class _Consumer(driver.Consumer):  # type: ignore[misc]
    """Faust's consumer, changed to deliver whole fetches in place of single records."""

    def _new_consumer_thread(self) -> _ConsumerThread:
        return _ConsumerThread(self, loop=self.loop, beacon=self.beacon)

    async def _drain_messages(self, fetcher: Any) -> None:
        """Hands the agent whole fetches. Seeking happens here, between polls, so no poll can straddle a seek."""
        thread, owner, resumed, numbers = self._thread, self.app.owner, None, count()
        while not (self.should_stop or fetcher.should_stop):
            if (assignment := owner.assignment) is not None and assignment is not resumed:
                await thread.call_thread(thread.resume_at, assignment)
                resumed, numbers = assignment, count()
            records = await thread.call_thread(thread.poll)
            if assignment is not None and assignment is owner.assignment:
                await self._hand_over(Fetch(assignment, next(numbers), records, asyncio.Event()))
            await asyncio.sleep(0)

    async def _hand_over(self, fetch: Fetch) -> None:
        # In a task of its own, because a revocation cancels whoever waits on the channel.
        await asyncio.wait([asyncio.create_task(self.app.fetches.put(fetch))])
        # Wait before the next poll, since a queued fetch would only grow stale.
        # The wait has a limit, since a revocation empties the queue.
        with suppress(TimeoutError):
            await asyncio.wait_for(fetch.done.wait(), _READ_AHEAD_SECONDS)

    def verify_event_path(self, now: float, tp: object) -> None:
        """Skip Faust's check, which would take the paused changelog and the lack of its own commits for a stall."""


class _Transport(driver.Transport):  # type: ignore[misc]
    """Faust's aiokafka transport, with our consumer."""

    Consumer = _Consumer
