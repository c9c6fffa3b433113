"""The live service, and the way in to it, on whichever runtime the settings name."""

import asyncio
import signal
from collections.abc import Iterable, Iterator
from pathlib import Path
from threading import Event

from schemas import topics
from schemas.outputs import DeadLetter, Snapshot
from streams.embedded.database import Database
from streams.embedded.runtime import EVENTS_AT_A_TIME, exclusive_use, open_embedded
from streams.engine.step import Arrival
from streams.logs import set_up_logging
from streams.monitor import Monitor, log
from streams.settings import DEFAULT_STATE, Settings
from streams.trickle import prompt_chunks


def serve(settings: Settings) -> None:
    """Until SIGTERM or SIGINT, which let the running batch finish."""
    from streams.web.server import listening

    stop, monitor, folder = _start(settings)
    if settings.kafka:
        from fastapi import FastAPI

        from streams.kafka.worker import work
        from streams.web.probes import probes

        app = FastAPI(openapi_url=None)
        app.include_router(probes(monitor))
        with exclusive_use(folder), listening(app, settings.host, settings.port) as url:
            log.info("Worker for %s, listening on %s", settings.kafka, url)
            asyncio.run(work(settings, folder, monitor, stop))
    else:
        from streams.front import open_front, require_secrets

        require_secrets(settings)
        with open_embedded(folder, settings) as embedded, open_front(folder, settings, monitor, stop) as url:
            log.info("Embedded on %s, with the console and the API on %s", folder, url)
            embedded.serve(settings, monitor, stop)


def serve_console(settings: Settings, *, rebuild: bool) -> None:
    """The API, the console and webhooks beside Kafka workers, until SIGTERM or SIGINT."""
    from streams.front import open_front, require_secrets

    require_secrets(settings)
    stop, monitor, folder = _start(settings)
    monitor.folder = folder
    with open_front(folder, settings, monitor, stop, rebuild=rebuild) as url:
        log.info("Following %s, with the console and the API on %s", settings.kafka, url)
        stop.wait()


def stop_on_signal() -> Event:
    stop = Event()
    for number in (signal.SIGTERM, signal.SIGINT):
        signal.signal(number, lambda *_: stop.set())
    return stop


def _start(settings: Settings) -> tuple[Event, Monitor, Path]:
    set_up_logging(settings.log_level, settings.log_format)
    return stop_on_signal(), Monitor(settings.stall_seconds), settings.state or DEFAULT_STATE


def send(inputs: Iterable[Arrival | DeadLetter], settings: Settings) -> None:
    if settings.kafka:
        from streams.kafka.publisher import publish

        asyncio.run(publish(inputs, settings))
        return
    with Database(settings.state or DEFAULT_STATE, create=True) as database:
        # In short transactions, so that a running service is not held up.
        for chunk in prompt_chunks(inputs, EVENTS_AT_A_TIME):
            database.enqueue(chunk)


def snapshots(settings: Settings) -> Iterator[Snapshot]:
    """Every snapshot part that is still kept, oldest first."""
    if settings.kafka:
        from streams.kafka.reading import read_topic

        bodies = asyncio.run(read_topic(settings, topics.BUSINESS_SNAPSHOTS))
        yield from map(Snapshot.model_validate_json, bodies)
        return
    with Database(settings.state or DEFAULT_STATE, create=False) as database:
        place = 0
        while rows := database.outputs_after(place, 1_000):
            place = rows[-1][0]
            yield from (Snapshot.model_validate_json(row[2]) for row in rows if row[1] == topics.BUSINESS_SNAPSHOTS)
