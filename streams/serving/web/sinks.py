"""Where events sent over HTTP are made durable."""

import asyncio
from collections.abc import Sequence
from pathlib import Path
from typing import Protocol

from schemas.outputs import DeadLetter
from scoring.calendar import Day
from streams.config.settings import Settings
from streams.engine.step import InputRecord
from streams.ingest.open_items import StoredItems
from streams.runtimes.embedded.database import Database
from streams.serving.stored_items import stored


class EventSink(Protocol):
    async def send(self, inputs: Sequence[InputRecord | DeadLetter]) -> None:
        """Returns only once all are durable."""

    def stored_items(self, settings: Settings, day: Day) -> StoredItems:
        """What is on file where the events go. It blocks."""

    async def close(self) -> None: ...


class InboxSink:
    """That of the embedded runtime."""

    def __init__(self, state: Path) -> None:
        self._state = state

    async def send(self, inputs: Sequence[InputRecord | DeadLetter]) -> None:
        await asyncio.to_thread(self._enqueue, inputs)

    def stored_items(self, settings: Settings, day: Day) -> StoredItems:
        return stored(self._state, settings, day)

    async def close(self) -> None:
        """Nothing stays open between requests."""

    def _enqueue(self, inputs: Sequence[InputRecord | DeadLetter]) -> None:
        with Database(self._state, create=False) as database:
            database.enqueue(inputs)
