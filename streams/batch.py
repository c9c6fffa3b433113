"""Batch scoring: the engine over a store in memory, with every fact applied on one day."""

import pickle
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import islice
from tempfile import TemporaryFile
from typing import TypeVar
from zlib import crc32

from scoring.calendar import Day
from scoring.scorer import Scorer
from streams.engine import keys
from streams.engine.engine import Engine, read_partition
from streams.engine.step import Arrival, Input, Step
from streams.engine.store import Overlay, Store, scan_all
from streams.engine.view import View

BATCH_EVENTS = 20_000
_PILES = 256

T = TypeVar("T")


class Batch:
    """Keeps nothing: a stored state beneath it is only read."""

    def __init__(self, engine: Engine, observe: Callable[[Step], None], beneath: Store | None = None) -> None:
        self.store = Overlay(beneath)
        self._engine, self._observe = engine, observe

    def load(self, inputs: Iterable[Input], day: Day) -> None:
        for chunk in _by_business(inputs):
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

    def under(self, scorer: Scorer) -> "Batch":
        """The same businesses and settings, after the very rescoring that a switch of cards brings."""
        rules = self._engine.rulebook
        switched = Batch(Engine(scorer, rules.policy, rules.alerts, reports=False), self._observe, self.store)
        switched.settle((), self.day)
        return switched

    def view(self, duns: str) -> View | None:
        return self._engine.view(self.store, duns)

    @property
    def day(self) -> Day:
        return read_partition(self.store).day

    def count(self) -> int:
        return sum(1 for _ in scan_all(self.store, *keys.HEADS))

    def views(self) -> Iterator[View]:
        return self._engine.views(self.store)


def _by_business(inputs: Iterable[Input]) -> Iterator[list[Input]]:
    """Chunks that keep a business's events together and in order, so that it is not rescored for every chunk.

    More than one chunk is dealt into piles on disk.
    """
    piles: dict[int, list[int]] = defaultdict(list)
    with TemporaryFile() as file:
        for chunk in chunks(inputs, BATCH_EVENTS):
            if not piles and len(chunk) < BATCH_EVENTS:
                yield chunk
                return
            hands: dict[int, list[Input]] = defaultdict(list)
            for item in chunk:
                hands[crc32(item.event.duns.encode()) % _PILES if isinstance(item, Arrival) else -1].append(item)
            for pile, hand in hands.items():
                piles[pile].append(file.tell())
                pickle.dump(hand, file)

        def dealt(places: list[int]) -> Iterator[Input]:
            for place in places:
                file.seek(place)
                yield from pickle.load(file)

        for _, places in sorted(piles.items()):
            yield from chunks(dealt(places), BATCH_EVENTS)


def chunks(items: Iterable[T], size: int) -> Iterator[list[T]]:
    remaining = iter(items)
    while chunk := list(islice(remaining, size)):
        yield chunk
