"""Measures how long a petition for a watched business takes to alert while a made-up tape is being worked off."""

import argparse
import asyncio
import json
from collections.abc import Awaitable, Callable, Iterator
from datetime import UTC
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from time import monotonic

from aiokafka import TopicPartition

from benchmarks.service import DAY, Service, add_source_option, serving
from deploy.local_kafka import LocalKafka
from schemas import topics
from schemas.outputs import DeadLetter, Source
from schemas.wire import encode
from streams.config.settings import Settings
from streams.engine.step import InputRecord, validate
from streams.runtimes.client import send
from streams.runtimes.embedded.database import Database
from streams.runtimes.kafka.clients import new_consumer, new_producer, opened
from streams.runtimes.kafka.publisher import outgoing
from streams.runtimes.kafka.sending import send_all
from streams.runtimes.kafka.topology import ensure_topics

_SUPPLIERS, _WATCHED = 6, 200
_SECONDS_BETWEEN_PETITIONS, _POLL_SECONDS = 0.4, 0.01
_COMPANY = {"name": "Example Ltd", "country": "GB", "sic": "3441", "address": "1 Example Road"}

Record = InputRecord | DeadLetter
Petition = Callable[[Record], Awaitable[None]]
"""Sends a petition, and returns once its alert can be read."""


def record(type: str, number: int, **fields: object) -> Record:
    return validate(encode({"type": type, "duns": f"{100_000_000 + number}", "as_of": DAY, **fields}), Source(), UTC)


def companies(count: int) -> Iterator[Record]:
    for number in range(_WATCHED + count):
        yield record("firmographic", number, **_COMPANY)
    for number in range(_WATCHED):
        yield record("watch", number, watchlist="key")


def tape(count: int) -> Iterator[Record]:
    """Yield a month's lines supplier by supplier, about businesses that nobody watches."""
    for supplier in range(_SUPPLIERS):
        for number in range(_WATCHED, _WATCHED + count):
            late = (number * 7 + supplier * 13) % 60
            yield record("trade_experience", number, supplier=f"s{supplier}", high_credit=5_000, days_beyond_terms=late)


async def measure(service: Service, settings: Settings, petition: Petition, lines: int) -> dict[str, float]:
    known, traded = list(companies(lines // _SUPPLIERS)), list(tape(lines // _SUPPLIERS))
    await asyncio.to_thread(send, known, settings)
    await asyncio.to_thread(service.wait_until_done, len(known))
    started, waits = monotonic(), list[float]()
    await asyncio.to_thread(send, traded, settings)
    done = asyncio.create_task(asyncio.to_thread(_finish, service, len(known) + len(traded)))
    while not done.done() and len(waits) < _WATCHED:
        sent = monotonic()
        await petition(record("legal_event", len(waits), case_id="1", kind="winding_up_petition"))
        waits.append(monotonic() - sent)
        await asyncio.sleep(_SECONDS_BETWEEN_PETITIONS)
    return {
        "petitions": len(waits),
        "median_seconds": round(median(waits), 2),
        "longest_seconds": round(max(waits), 2),
        "lines_per_second": round(len(traded) / (await done - started)),
    }


def _finish(service: Service, events: int) -> float:
    service.wait_until_done(events)
    return monotonic()


async def embedded(source: Path, folder: Path, lines: int) -> dict[str, float]:
    with serving(source, folder) as service, Database(folder, create=False) as database:

        async def petition(case: Record) -> None:
            offset, rows = database.newest_output(), list[tuple[int, str, bytes]]()
            service.request("/v1/events", case.raw if isinstance(case, InputRecord) else b"")
            while topics.ALERTS not in [row[1] for row in rows]:
                await asyncio.sleep(_POLL_SECONDS)
                offset = rows[-1][0] if rows else offset
                rows = database.outputs_after(offset, -1)

        return await measure(service, Settings(state=folder), petition, lines)


async def on_kafka(source: Path, folder: Path, lines: int) -> dict[str, float]:
    (folder / "broker").mkdir(parents=True)
    with LocalKafka(folder / "broker") as broker:
        settings = Settings(kafka=broker.address)
        topology = await ensure_topics(settings)
        async with (
            opened(new_producer(settings), settings) as producer,
            opened(new_consumer(settings), settings) as alerts,
        ):
            alerts.assign([TopicPartition(topics.ALERTS, number) for number in range(topology.partitions)])

            async def petition(case: Record) -> None:
                await send_all(producer, [outgoing(case, topology)])
                await alerts.getone()

            with serving(source, folder / "worker", kafka=broker.address) as service:
                return await measure(service, settings, petition, lines)


if __name__ == "__main__":
    runtimes = {"embedded": embedded, "kafka": on_kafka}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--lines", type=int, default=90_000)
    parser.add_argument("--runtimes", nargs="+", choices=runtimes, default=list(runtimes))
    add_source_option(parser)
    given = parser.parse_args()
    for name in given.runtimes:
        with TemporaryDirectory() as scratch:
            figures = asyncio.run(runtimes[name](given.source, Path(scratch), given.lines))
        print(json.dumps({"runtime": name, **figures}), flush=True)
