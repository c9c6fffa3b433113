"""Runs the live service as a real process, with one interface for both runtimes."""

import asyncio
import json
import re
import subprocess
import sys
import time
import urllib.error
import urllib.request
from collections import defaultdict
from contextlib import asynccontextmanager
from itertools import count
from pathlib import Path
from uuid import uuid4

import orjson
from aiokafka.admin import RecordsToDelete
from aiokafka.admin.config_resource import ConfigResource, ConfigResourceType
from prometheus_client.parser import text_string_to_metric_families

from deploy.local_kafka import free_port
from schemas.wire import encode
from streams.config.settings import Settings
from streams.errors import CreditstreamError
from streams.runtimes.embedded.database import Database
from streams.runtimes.kafka.clients import new_consumer, new_producer, opened
from streams.runtimes.kafka.metadata import open_admin
from streams.runtimes.kafka.names import Names
from streams.runtimes.kafka.reading import read_until
from streams.runtimes.kafka.sending import Outgoing, send_all
from streams.runtimes.kafka.topology import existing_topics
from tests.support.command import COMMAND, creditstream, environment, write_events
from tests.support.events import DAY

SABOTAGE = Path(__file__).with_name("sabotage.py")
OTHER_PROGRAMS_VARIABLES = {"APP_VERSION": "1.4.2", "APP_DATADIR": "/dev/null", "TIMEZONE": "local"}
"""Common in containers, and the names of Faust's own settings. The service has to ignore them."""
PATIENCE = 180
"""How long to wait, in seconds. Only a failing test ever waits this long."""


async def eventually(check, patience=PATIENCE):
    """Retry an async check until its assertions hold, and give what it returns."""
    deadline = time.monotonic() + patience
    while True:
        try:
            return await check()
        except (AssertionError, CreditstreamError):  # the second while a broker is coming back
            if time.monotonic() > deadline:
                raise
        await asyncio.sleep(0.2)


def fetch(port, path):
    """GET a path from a local port, and return the status and the body. The status is 0 while nothing listens."""
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    try:
        with direct.open(f"http://127.0.0.1:{port}{path}", timeout=PATIENCE) as response:
            return response.status, response.read().decode()
    except urllib.error.HTTPError as error:
        return error.code, error.read().decode()
    except OSError:
        return 0, ""


class Process:
    """A running `creditstream serve` or `console` process, with its log and HTTP endpoints."""

    def __init__(self, state, log, command=COMMAND, verb="serve", **settings):
        self.state, self.port, self._log = state, free_port(), log
        with log.open("ab") as output:
            self.process = subprocess.Popen(
                [*command, verb, "--state", str(state), "--port", str(self.port)],
                stdout=output,
                stderr=output,
                env=environment(**settings) | (OTHER_PROGRAMS_VARIABLES if command is COMMAND else {}),
            )

    @property
    def log(self):
        return self._log.read_text()

    def get(self, path):
        return fetch(self.port, path)

    def metric(self, name, **labels):
        """The sum of the samples that have these labels."""
        samples = (
            each for family in text_string_to_metric_families(self.get("/metrics")[1]) for each in family.samples
        )
        return sum(each.value for each in samples if each.name == name and labels.items() <= each.labels.items())

    def partitions(self):
        """The partitions that the worker last logged as its own, or none if it is not ready."""
        said = re.findall(r"Ready on partitions (\[[\d, ]*\])", self.log)
        return json.loads(said[-1]) if said and self.get("/readyz")[0] == 200 else []

    async def ready(self):
        async def check():
            if self.process.poll() is not None:
                raise RuntimeError(f"the service ended with {self.process.returncode}:\n{self.log}")
            assert self.get("/readyz")[0] == 200

        await eventually(check)
        return self

    async def ended(self):
        return await asyncio.to_thread(self.process.wait, PATIENCE)

    async def refusal(self):
        """Wait for the process to end with status 1, and give its log."""
        assert await self.ended() == 1, self.log
        return self.log

    async def stop(self):
        self.process.terminate()
        assert await self.ended() == 0, self.log

    def kill(self):
        self.process.kill()
        self.process.wait()


class Service:
    """A deployment under test, which starts processes, sends them input and reads their outputs."""

    def __init__(self, folder, **settings):
        self.folder, self.settings, self.processes = folder, settings, []
        self._numbers = count()

    def spawn(self, today=DAY, disk="state", sabotage=None, command=COMMAND, **more):
        """Start a process without waiting for it. `sabotage` names a fault in sabotage.py, with its arguments."""
        log = self.folder / f"serve-{next(self._numbers)}.log"
        command = [sys.executable, "-P", str(SABOTAGE), json.dumps(sabotage)] if sabotage else command
        settings = self.settings | ({"today": today} if today else {}) | more
        self.processes.append(Process(self.folder / disk, log, command, **settings))
        return self.processes[-1]

    @property
    def client_settings(self):
        return {name: value for name, value in self.settings.items() if name.startswith("kafka")}

    async def start(self, **choices):
        return await self.spawn(**choices).ready()

    @asynccontextmanager
    async def supervised(self):
        """Restarts the service whenever it ends, as an orchestrator would. Gives its first process."""

        async def restart():
            while True:
                if self.processes[-1].process.poll() is not None:
                    self.spawn()
                await asyncio.sleep(0.2)

        first, supervisor = self.spawn(), asyncio.create_task(restart())
        try:
            yield first
        finally:
            supervisor.cancel()

    async def command(self, *arguments, **choices):
        """Run a command against this service. It must be one that takes --state or --kafka."""
        return await asyncio.to_thread(creditstream, *arguments, *self.destination, **self.settings | choices)

    async def send(self, *events, status=0):
        path = write_events(self.folder / f"events-{next(self._numbers)}.jsonl", events)
        return await self.command("publish", path, status=status)

    async def until(self, check):
        """Waits until `check` passes on the outputs, and returns them."""

        async def checked():
            check(outputs := await self.outputs())
            return outputs

        return await eventually(checked)

    def close(self):
        for process in self.processes:
            process.kill()
            print(process.log[-5000:])  # pytest shows it when the test fails


class EmbeddedService(Service):
    """A service on the embedded runtime, with a state folder of its own."""

    @property
    def destination(self):
        return "--state", self.folder / "state"

    async def outputs(self):
        with Database(self.folder / "state", create=True) as database:
            return [orjson.loads(body) for _, _, body in database.outputs_after(0, -1)]


class KafkaService(Service):
    """A service on the Kafka runtime, with topics of its own on a shared broker."""

    def __init__(self, folder, broker, **settings):
        usual = {"kafka_topic_prefix": f"t{uuid4().hex[:8]}-", "kafka_partitions": 2, "kafka_session_seconds": 6}
        super().__init__(folder, **{"kafka": broker} | usual | settings)
        self._read = defaultdict(list)

    @property
    def destination(self):
        return "--kafka", self.settings["kafka"]

    @property
    def client(self):
        tables = {
            name: json.loads(text) for name in ("kafka_topics", "kafka_oauth") if (text := self.settings.get(name))
        }
        return Settings(**self.client_settings | tables)

    @property
    def names(self):
        return Names.of(self.client)

    def admin(self):
        return open_admin(self.client)

    async def produce(self, topic, *values, partition=0):
        """Write raw values, or events as JSON, to one partition of an input topic."""
        async with opened(new_producer(self.client), self.client) as producer:
            raw = [value if isinstance(value, bytes) else encode(value) for value in values]
            await send_all(producer, [Outgoing(self.names.public(topic), partition, b"", each) for each in raw])

    async def expire(self, name):
        """Delete every record of a topic, as its retention would."""
        sources = (await existing_topics(self.client)).partitions_of(name)
        async with self.admin() as admin:
            await admin.delete_records({source: RecordsToDelete(-1) for source in sources})

    async def delete(self, name):
        async def gone():
            assert name not in (await existing_topics(self.client)).topics

        async with self.admin() as admin:
            await admin.delete_topics([name])
        await eventually(gone)

    async def configure(self, name, configs):
        async def applied():
            assert configs.items() <= (await admin.configs([name]))[name].items()

        async with self.admin() as admin:
            await admin.alter_configs([ConfigResource(ConfigResourceType.TOPIC, name, configs)])
            await eventually(applied)

    async def outputs(self):
        """Every output so far, as a read_committed consumer sees them."""
        topology = await existing_topics(self.client)
        partitions = topology.partitions_of(*topology.names.outputs)
        assert partitions, "the output topics do not exist"
        async with opened(new_consumer(self.client), self.client) as consumer:
            consumer.assign(partitions)
            for partition in partitions:
                consumer.seek(partition, self._read[partition][-1][0] + 1 if self._read[partition] else 0)
            for partition, end in (await consumer.end_offsets(partitions)).items():
                async for records in read_until(consumer, partition, end):
                    self._read[partition] += [(each.offset, orjson.loads(each.value)) for each in records if each.value]
        return [output for read in self._read.values() for _, output in read]
