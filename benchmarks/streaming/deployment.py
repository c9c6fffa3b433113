"""Drives one contender through its Kafka topics: sends it events, and watches offsets to see when it is done."""

import asyncio
import shutil
from collections.abc import AsyncIterator, Sequence
from contextlib import AsyncExitStack, asynccontextmanager
from dataclasses import dataclass, field
from pathlib import Path
from time import monotonic
from typing import NamedTuple
from uuid import uuid4

from aiokafka import AIOKafkaConsumer, AIOKafkaProducer, TopicPartition
from aiokafka.admin import AIOKafkaAdminClient

from benchmarks.streaming.processes import Process, bytes_under
from benchmarks.streaming.shards import PARTITIONS, Event
from deploy.local_kafka import LocalKafka
from schemas import topics
from streams.config.settings import Settings
from streams.runtimes.kafka.clients import connection, new_consumer, new_producer, opened, retrying
from streams.runtimes.kafka.reading import read_until
from streams.runtimes.kafka.sending import Outgoing, send_all
from streams.runtimes.kafka.topology import Topology, ensure_topics

PATIENCE_SECONDS = 1_200
_POLL_SECONDS = 0.05
_QUIET_SECONDS = 3.0
"""Longer than a peer holds records back, in a window or a buffer, after it has committed their offsets."""

Offsets = dict[TopicPartition, int]


class Run(NamedTuple):
    """The event count, wall time and CPU time of one timed run."""

    events: int
    seconds: float
    cpu_seconds: float


@dataclass
class Deployment:
    """One contender's topics and processes, with the Kafka clients that drive them."""

    broker: LocalKafka
    folder: Path
    settings: Settings
    topology: Topology
    admin: AIOKafkaAdminClient
    producer: AIOKafkaProducer
    consumer: AIOKafkaConsumer
    processes: list[Process] = field(default_factory=list)
    queues: list[str] = field(default_factory=list)
    """Further topics that the contender writes to itself."""

    def records(self, events: Sequence[Event]) -> list[Outgoing]:
        return [self.topology.route(event.topic, event.duns, event.raw) for event in events]

    async def run(self, events: Sequence[Event]) -> Run:
        """Send the events as fast as possible, and time them until all that follows from them is committed."""
        records, cpu_before, started = self.records(events), self._cpu_seconds(), monotonic()
        await send_all(self.producer, records)
        ended, cpu_after = await self.settled()
        return Run(len(events), ended - started, cpu_after - cpu_before)

    async def settled(self) -> tuple[float, float]:
        """Wait until no event or message is left, and return the clock and CPU time of the last commit."""
        names, limit = self.topology.names, monotonic() + PATIENCE_SECONDS
        written = [names.changelog, names.messages, *map(names.public, topics.OUTPUTS)]
        seen, moved = None, (monotonic(), self._cpu_seconds())
        while monotonic() < limit:
            await self.pause()
            if (ends := await self.ends(*written)) != seen:
                seen, moved = ends, (monotonic(), self._cpu_seconds())
                continue
            quiet = monotonic() > moved[0] + _QUIET_SECONDS
            if quiet and await self._all_read() and await self.ends(*written) == seen:
                return moved
        raise TimeoutError(f"not done after {PATIENCE_SECONDS} seconds:\n{self.processes[0].log[-3000:]}")

    async def pause(self) -> None:
        """Sleep for one polling interval, and fail if a process has died."""
        await asyncio.sleep(_POLL_SECONDS)
        for process in self.processes:
            process.require_alive()

    async def ends(self, *names: str) -> Offsets:
        partitions = [TopicPartition(name, number) for name in names for number in range(PARTITIONS)]
        return dict(await retrying(lambda: self.consumer.end_offsets(partitions), self.settings))

    async def read(self, name: str, since: Offsets | None = None) -> list[tuple[bytes, bytes]]:
        """Read the committed keys and values of a topic."""
        found = []
        for partition, end in (await self.ends(name)).items():
            self.consumer.assign([partition])
            self.consumer.seek(partition, (since or {}).get(partition, 0))
            async for records in read_until(self.consumer, partition, end):
                found += [(record.key, record.value) for record in records]
        return found

    def broker_bytes(self) -> dict[str, int]:
        """Return the bytes that the broker stores for each kind of topic, in compressed batches as sent."""
        names = self.topology.names
        outputs = [names.public(topic) for topic in topics.OUTPUTS]
        kinds = {"input": names.inputs, "changelog": [names.changelog], "output": [*outputs, names.messages]}
        return {
            kind: sum(bytes_under(self.broker.folder, f"data/{name}-*/*.log") for name in members)
            for kind, members in kinds.items()
        }

    def _cpu_seconds(self) -> float:
        return sum(process.cpu_seconds() for process in self.processes)

    async def _all_read(self) -> bool:
        """Say whether the contender has consumed every event and message.

        Message topics may end in transaction markers, so they are read instead of being compared by offset.
        """
        names = self.topology.names
        answer = await retrying(lambda: self.admin.list_consumer_group_offsets(names.app), self.settings)
        committed = {partition: max(each.offset, 0) for partition, each in answer.items()}
        behind = any(end > committed.get(partition, 0) for partition, end in (await self.ends(*names.inputs)).items())
        return not behind and not any([await self.read(name, committed) for name in (names.messages, *self.queues)])


@asynccontextmanager
async def deployed(broker: LocalKafka) -> AsyncIterator[Deployment]:
    """Create a fresh set of topics, and stop the processes and delete the topics after the block."""
    prefix = f"b{uuid4().hex[:6]}-"
    settings = Settings(kafka=broker.address, kafka_topic_prefix=prefix, kafka_partitions=PARTITIONS)
    topology, folder = await ensure_topics(settings), broker.folder / prefix
    async with AsyncExitStack() as stack:
        clients = AIOKafkaAdminClient(**connection(settings)), new_producer(settings), new_consumer(settings)
        admin, producer, consumer = [await stack.enter_async_context(opened(each, settings)) for each in clients]
        deployment = Deployment(broker, folder, settings, topology, admin, producer, consumer)
        folder.mkdir()
        try:
            yield deployment
        finally:
            for process in deployment.processes:
                process.stop()
        shutil.rmtree(folder)
        await admin.delete_topics([name for name in await admin.list_topics() if name.startswith(prefix)])
