"""The worker: takes over the partitions that it is assigned, and works each fetch through them."""

import asyncio
import logging
import os
from collections import defaultdict
from collections.abc import Awaitable, Sequence
from pathlib import Path
from threading import Event
from time import perf_counter
from typing import NoReturn

from aiokafka import ConsumerRecord
from aiokafka.errors import KafkaError

from streams.errors import CreditstreamError
from streams.kafka.clients import deadline, kafka_failure, new_consumer, opened
from streams.kafka.faust_adapter import Fetch, Lease, build_app
from streams.kafka.partition import Partition
from streams.kafka.table import StateTable
from streams.kafka.topology import Topology, ensure_topics
from streams.monitor import Monitor, log
from streams.settings import Settings

_BACKLOG_SECONDS = 2


class Worker:
    def __init__(self, settings: Settings, topology: Topology, monitor: Monitor) -> None:
        self.lease: Lease | None = None
        self._settings, self._topology, self._monitor = settings, topology, monitor
        self._engine = settings.engine()
        self._partitions: dict[int, Partition] = {}
        self._restoring: asyncio.Task[None] | None = None
        self._busy, self._leaving = asyncio.Lock(), False

    def take_over(self, partitions: set[int], table: StateTable) -> None:
        """In the background, since a restore may take longer than the group would wait."""
        if not self._leaving:
            self._restoring = asyncio.create_task(self._or_exit(self._restore(partitions, table)))

    async def leave(self) -> None:
        self._leaving = True
        await self.give_up()

    async def give_up(self) -> None:
        """Finish the running batch. What was fetched under the old lease is then dropped."""
        if self._restoring:
            self._restoring.cancel()
            await asyncio.wait([self._restoring])
        self.lease, self._monitor.ready = None, False
        async with self._busy:
            partitions, self._partitions = self._partitions, {}
            await self._or_exit(asyncio.gather(*(partition.close() for partition in partitions.values())))

    async def process(self, fetch: Fetch) -> None:
        by_partition: dict[int, dict[str, Sequence[ConsumerRecord]]] = defaultdict(dict)
        for (topic, number), records in fetch.records.items():
            by_partition[number][topic] = records
        async with self._busy:
            if fetch.lease is self.lease:
                # Side by side, so that one partition is scored while another waits for the broker.
                turns = (self._turn(each, by_partition[each.number]) for each in self._partitions.values())
                await self._or_exit(asyncio.gather(*turns))
                self._monitor.beat()

    async def _turn(self, partition: Partition, records: dict[str, Sequence[ConsumerRecord]]) -> None:
        today, started = self._settings.day(), perf_counter()
        await partition.tick(today)
        if records:
            step = await partition.process(records, today)
            self._monitor.observe(step, perf_counter() - started)

    async def _restore(self, numbers: set[int], table: StateTable) -> None:
        started = perf_counter()
        self._partitions = {
            number: Partition(number, table.partition(number), self._engine, self._topology, self._settings)
            for number in sorted(numbers)
        }
        await asyncio.gather(
            *(partition.open(lambda _: self._monitor.beat()) for partition in self._partitions.values())
        )
        self.lease = Lease({source: at for each in self._partitions.values() for source, at in each.positions.items()})
        self._monitor.ready = True
        log.info("Ready on partitions %s, after %.1f s", sorted(numbers), perf_counter() - started)

    async def watch_backlog(self) -> None:
        await self._or_exit(self._watch_backlog())

    async def _watch_backlog(self) -> None:
        """An idle consumer says nothing when its brokers are gone. This asks them, and so finds out."""
        settings, warned = self._settings, set()
        async with opened(new_consumer(settings), settings) as consumer:
            while True:
                sources = {source: at for each in self._partitions.values() for source, at in each.positions.items()}
                if self.lease and sources:
                    async with deadline(settings):
                        starts = await consumer.beginning_offsets(list(sources))
                    for source, position in sources.items():
                        if position is not None and position < starts[source] - 1 and source not in warned:
                            warned.add(source)
                            log.error("%s[%d] deleted offsets %d to %d unread", *source, position, starts[source] - 1)
                await asyncio.sleep(_BACKLOG_SECONDS)

    async def _or_exit(self, work: Awaitable[object]) -> None:
        try:
            await work
        except Exception as error:
            exit_at_once(error, self._settings)


async def work(settings: Settings, folder: Path, monitor: Monitor, stop: Event) -> None:
    topology = await ensure_topics(settings)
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
    """Faust would restart the agent and carry on past the batch. Nothing uncommitted may outlive a failure."""
    known = kafka_failure(error, settings) if isinstance(error, KafkaError) else error
    log.critical("Stopping: %s", known, exc_info=None if isinstance(known, CreditstreamError) else error)
    logging.shutdown()
    os._exit(1)
