"""Where events sent over HTTP are made durable."""

import asyncio
from collections.abc import Sequence
from pathlib import Path
from typing import Protocol

from schemas.outputs import DeadLetter
from scoring.calendar import Day
from streams.config.settings import Settings
from streams.engine.step import Arrival
from streams.ingest.open_items import Holdings
from streams.runtimes.embedded.database import Database
from streams.serving.stored_items import stored


class Intake(Protocol):
    async def send(self, inputs: Sequence[Arrival | DeadLetter]) -> None:
        """Returns only once all are durable."""

    def holdings(self, settings: Settings, day: Day) -> Holdings:
        """What is on file where the events go. It blocks."""

    async def close(self) -> None: ...


class Inbox:
    """That of the embedded runtime."""

    def __init__(self, state: Path) -> None:
        self._state = state

    async def send(self, inputs: Sequence[Arrival | DeadLetter]) -> None:
        await asyncio.to_thread(self._enqueue, inputs)

    def holdings(self, settings: Settings, day: Day) -> Holdings:
        return stored(self._state, settings, day)

    async def close(self) -> None:
        """Nothing stays open between requests."""

    def _enqueue(self, inputs: Sequence[Arrival | DeadLetter]) -> None:
        with Database(self._state, create=False) as database:
            database.enqueue(inputs)
