"""Batch scoring: the engine over a store in memory, with every fact applied on one day."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import islice
from typing import TypeVar

from scoring.calendar import Day
from streams.engine import keys
from streams.engine.engine import Engine, read_partition
from streams.engine.step import Input, Step
from streams.engine.store import Overlay, Store, scan_all
from streams.engine.view import View

BATCH_EVENTS = 100_000

T = TypeVar("T")


class Batch:
    """Keeps nothing: a stored state beneath it is only read."""

    def __init__(self, engine: Engine, observe: Callable[[Step], None], beneath: Store | None = None) -> None:
        self.store = Overlay(beneath)
        self._engine, self._observe = engine, observe

    def load(self, inputs: Iterable[Input], day: Day) -> None:
        for chunk in chunks(inputs, BATCH_EVENTS):
            self.settle(chunk, day)
        self.settle((), day)

    def settle(self, batch: Sequence[Input], day: Day) -> None:
        """Step until no message is in flight and the daily pass is done."""
        while True:
            step = self._engine.step(self.store, batch, day)
            self.store.apply(step.writes)
            self._observe(step)
            if not (batch := step.messages) and not step.behind:
                return

    def view(self, duns: str) -> View | None:
        return self._engine.view(self.store, duns)

    @property
    def day(self) -> Day:
        return read_partition(self.store).day

    def count(self) -> int:
        return sum(1 for _ in scan_all(self.store, *keys.HEADS))

    def views(self) -> Iterator[View]:
        return self._engine.views(self.store)


def chunks(items: Iterable[T], size: int) -> Iterator[list[T]]:
    remaining = iter(items)
    while chunk := list(islice(remaining, size)):
        yield chunk
