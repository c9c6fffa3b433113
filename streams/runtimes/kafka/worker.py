"""The Kafka worker, and the loop that runs it."""

import asyncio
import logging
import os
from collections import defaultdict
from collections.abc import Awaitable, Sequence
from functools import partial
from itertools import count
from pathlib import Path
from threading import Event
from time import perf_counter
from typing import NoReturn

from aiokafka import ConsumerRecord, TopicPartition
from aiokafka.errors import KafkaError

from streams.config.settings import Settings
from streams.errors import CreditstreamError
from streams.observability.monitor import Monitor, log
from streams.runtimes.kafka.clients import kafka_failure, new_consumer, opened, retrying
from streams.runtimes.kafka.faust_adapter import Assignment, Fetch, build_app
from streams.runtimes.kafka.partition import PartitionProcessor
from streams.runtimes.kafka.table import StateTable
from streams.runtimes.kafka.throttle import Throttle
from streams.runtimes.kafka.topology import Topology, ensure_topics

_BACKLOG_SECONDS = 1

Offsets = dict[TopicPartition, int]


class Worker:
    """Restores the partitions that it is assigned, then scores and commits each fetch."""

    def __init__(self, settings: Settings, topology: Topology, monitor: Monitor) -> None:
        self.assignment: Assignment | None = None
        self._settings, self._topology, self._monitor = settings, topology, monitor
        self._engine = settings.engine()
        monitor.cards = list(self._engine.config.scorer.cards.values())
        self._partitions: dict[int, PartitionProcessor] = {}
        self._restoring: asyncio.Task[None] | None = None
        self._fetch_numbers, self._throttle = count(), Throttle()
        self._lost: set[TopicPartition] = set()
        self._busy, self._leaving = asyncio.Lock(), False

    def assign(self, partitions: set[int], table: StateTable) -> None:
        """Start restoring the partitions in the background, since that may take longer than the group would wait."""
        if not self._leaving:
            self._restoring = asyncio.create_task(self._or_exit(self._restore(partitions, table)))

    async def leave(self) -> None:
        self._leaving = True
        await self.revoke()

    async def revoke(self) -> None:
        """Finish the running batch and close the partitions. Fetches of the old assignment are then dropped."""
        if self._restoring:
            self._restoring.cancel()
            await asyncio.wait([self._restoring])
        self.assignment, self._monitor.ready = None, False
        async with self._busy:
            partitions, self._partitions, self._monitor.statuses = self._partitions, {}, {}
            await self._or_exit(asyncio.gather(*(partition.close() for partition in partitions.values())))

    async def process(self, fetch: Fetch) -> None:
        by_partition: dict[int, dict[str, Sequence[ConsumerRecord]]] = defaultdict(dict)
        for (topic, number), records in fetch.records.items():
            by_partition[number][topic] = records
        async with self._busy:
            if fetch.assignment is self.assignment:
                if fetch.number != next(self._fetch_numbers):
                    exit_at_once(RuntimeError("a fetch was dropped on its way to the agent"), self._settings)
                await self._or_exit(self._score_and_commit(by_partition))
                self._monitor.beat()

    async def _score_and_commit(self, records: dict[int, dict[str, Sequence[ConsumerRecord]]]) -> None:
        """Score each partition's records, then commit them.

        All are scored before any is committed, so no transaction stays open while the engine holds the event loop.
        """
        today, busy = self._settings.day(), [self._partitions[number] for number in records]
        await asyncio.gather(*(partition.tick(today) for partition in self._partitions.values()))
        chunk = self._throttle.chunk(self._count_events(records), partitions=len(busy))
        batches = [partition.score(records[partition.number], today, chunk) for partition in busy]
        timings = await asyncio.gather(*map(PartitionProcessor.commit, busy, batches))
        for partition, batch, timing in zip(busy, batches, timings, strict=True):
            self._monitor.observe(batch.step, timing, partition.status)
        await asyncio.gather(
            *(each.commit_offsets_while_idle() for number, each in self._partitions.items() if number not in records)
        )

    def _count_events(self, records: dict[int, dict[str, Sequence[ConsumerRecord]]]) -> int:
        messages = self._topology.names.messages
        return sum(len(each) for topics in records.values() for name, each in topics.items() if name != messages)

    async def _restore(self, numbers: set[int], table: StateTable) -> None:
        started = perf_counter()
        self._partitions = {
            number: PartitionProcessor(number, table.partition(number), self._engine, self._topology, self._settings)
            for number in sorted(numbers)
        }
        self._monitor.statuses = {number: partition.status for number, partition in self._partitions.items()}
        await asyncio.gather(*(partition.open(self._monitor.beat) for partition in self._partitions.values()))
        self._fetch_numbers = count()
        self.assignment = Assignment(
            {source: at for each in self._partitions.values() for source, at in each.positions.items()}
        )
        self._monitor.ready = True
        log.info("Ready on partitions %s", sorted(numbers), extra={"seconds": round(perf_counter() - started, 1)})

    async def watch_backlog(self) -> None:
        await self._or_exit(self._watch_backlog())

    async def _watch_backlog(self) -> None:
        """Measure the lag every second. This also finds out when the brokers are gone, as an idle consumer does not."""
        async with opened(new_consumer(self._settings), self._settings) as consumer:
            while True:
                if (assignment := self.assignment) and assignment.positions:
                    sources = list(assignment.positions)
                    starts = await retrying(partial(consumer.beginning_offsets, sources), self._settings)
                    ends = await retrying(partial(consumer.end_offsets, sources), self._settings)
                    for partition in self._partitions.values() if assignment is self.assignment else ():
                        partition.status.refresh(partition.table, self._lag(partition, starts, ends))
                await asyncio.sleep(_BACKLOG_SECONDS)

    def _lag(self, partition: PartitionProcessor, starts: Offsets, ends: Offsets) -> dict[str, int]:
        lag = {}
        for source, position in partition.positions.items():
            if position is not None and starts[source] > position + 1 and source not in self._lost:
                self._lost.add(source)
                log.error(
                    "%s[%d] deleted offsets %d to %d before they were read", *source, position, starts[source] - 1
                )
            # One less, as the last offset may be a transaction marker, which is never delivered.
            waiting = ends[source] - max(position or 0, starts[source]) - 1
            lag[source.topic.removeprefix(self._topology.names.prefix)] = max(waiting, 0)
        return lag

    async def _or_exit(self, work: Awaitable[object]) -> None:
        try:
            await work
        except Exception as error:
            exit_at_once(error, self._settings)


async def work(settings: Settings, folder: Path, monitor: Monitor, stop: Event) -> None:
    """Run a worker until `stop` is set."""
    topology = await ensure_topics(settings)
    monitor.folder = folder
    worker = Worker(settings, topology, monitor)
    app = build_app(settings, topology, folder, worker)
    starting, watching = asyncio.create_task(app.start()), asyncio.create_task(worker.watch_backlog())
    while not stop.is_set():
        if error := app.crash_reason or (starting.done() and starting.exception()):
            exit_at_once(error, settings)
        await asyncio.sleep(0.1)
    watching.cancel()
    await worker.leave()
    await app.stop()


def exit_at_once(error: BaseException, settings: Settings) -> NoReturn:
    """Log the error and end the process, so that nothing uncommitted outlives a failure.

    If the error were raised, Faust would restart the agent and carry on past the batch.
    """
    known = kafka_failure(error, settings) if isinstance(error, KafkaError) else error
    log.critical(
        "Stopping: %s", str(known) or repr(known), exc_info=None if isinstance(known, CreditstreamError) else error
    )
    logging.shutdown()
    os._exit(1)
