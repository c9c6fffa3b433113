"""Measures the engine alone, from input bytes to output bytes, with no broker or disk. Times are CPU time."""

import gc
from collections import Counter, defaultdict
from collections.abc import Sequence
from datetime import UTC
from statistics import median
from time import process_time
from typing import Any

from benchmarks.streaming.economy import ROOT, Economy
from benchmarks.streaming.shards import DAY, PARTITIONS, SHARD_BUSINESSES, Event
from schemas import topics
from schemas.outputs import Source
from schemas.wire import encode
from streams.chunking import chunks
from streams.config.settings import Settings
from streams.engine import keys
from streams.engine.business import StoredBusiness
from streams.engine.deferral import NO_DEFERRAL, Deferral
from streams.engine.large_values import LargeValueStore
from streams.engine.step import Input, validate
from streams.engine.store import Overlay, scan_all
from streams.runtimes.kafka.topology import owner_among

_OTHER_CARDS = ROOT / "scoring" / "cards" / "starter_cards" / "judgemental"
RECORDS_AT_A_TIME = 1_000
_DAYS_PASSED = 31
_BUSINESSES_PASSED = 2 * SHARD_BUSINESSES


class Alone:
    """Runs the engine on a worker's partitions, held in memory."""

    def __init__(self, economy: Economy, *, defers: bool = True) -> None:
        self.engine, self.day = Settings().engine(), DAY
        self._under_a_backlog = Deferral({"invoices": 1, "trade": 1}, release_until=0) if defers else NO_DEFERRAL
        self.stores = [Overlay() for _ in range(PARTITIONS)]
        self.score_changes: list[bytes] = []
        self.output_bytes: Counter[str] = Counter()
        for partition, entries in economy.state():
            self.stores[partition].apply(entries)
        gc.freeze()  # a worker's state is not on the heap, and costs its collector nothing

    def rate(self, events: Sequence[Event]) -> float:
        """Return the events processed a second, in batches of 1,000. The clock stops when no business is waiting."""
        fetches = [_by_partition(fetch) for fetch in chunks(events, RECORDS_AT_A_TIME)]
        seconds = sum(self.settle(fetch, self._under_a_backlog) for fetch in fetches)
        return len(events) / (seconds + self.settle())

    def settle(self, fetch: dict[int, list[Event]] | None = None, deferral: Deferral = NO_DEFERRAL) -> float:
        """Step until no message or daily pass is left, and return the seconds taken.

        With no `fetch`, every partition steps.
        """
        started = process_time()
        waiting: dict[int, list[Input]] = {partition: [] for partition in range(PARTITIONS)}
        for partition, events in (fetch or {}).items():
            waiting[partition] = [
                validate(event.raw, Source(topic=event.topic, partition=partition, offset=offset), UTC, self.day)
                for offset, event in enumerate(events)
            ]
        while waiting:
            batches, waiting = waiting, defaultdict(list)
            for partition, batch in batches.items():
                self._step(partition, batch, waiting, deferral)
        return process_time() - started

    def _step(self, partition: int, batch: list[Input], waiting: dict[int, list[Input]], deferral: Deferral) -> None:
        step = self.engine.step(self.stores[partition], batch, self.day, deferral=deferral)
        self.stores[partition].apply(step.writes)
        for output in step.outputs:
            self.output_bytes[output.topic] += len(body := encode(output))
            if output.topic == topics.SCORE_CHANGES:
                self.score_changes.append(body)
        for message in step.messages:
            waiting[owner_among(PARTITIONS, message.to)].append(message)
        if step.behind:
            waiting.setdefault(partition, [])


def by_kind(economy: Economy) -> dict[str, Any]:
    """Measure scattered events and the monthly tape separately."""
    return {"scattered": _rates(economy, economy.live.scattered), **tapes(economy)}


def tapes(economy: Economy) -> dict[str, Any]:
    """Measure the tape with and without deferral: all of it, and the part about businesses that nobody watches."""
    tape, watched = economy.live.tape, set[str]()
    for _, entries in economy.state():
        businesses = [keys.business_of(key) for key in entries if key.startswith(keys.BUSINESSES[0])]
        (store := Overlay()).apply(entries)
        watched |= {duns for duns in businesses if StoredBusiness(LargeValueStore(store), duns).state.alerts.watches}
    unwatched = [line for line in tape if line.duns not in watched]
    return {
        "tape": _rates(economy, tape),
        "tape_on_arrival": _rates(economy, tape, defers=False),
        "unwatched_tape": _rates(economy, unwatched),
        "unwatched_tape_on_arrival": _rates(economy, unwatched, defers=False),
    }


def _rates(economy: Economy, events: list[Event], *, defers: bool = True) -> dict[str, Any]:
    alone = Alone(economy, defers=defers)
    _, *runs = (round(alone.rate(stretch)) for stretch in economy.stretches(events))
    return {"events_per_second": median(runs), "runs": runs}


def passes(economy: Economy) -> dict[str, Any]:
    """Time a month of daily passes and then a change of cards, on part of the economy after all its events."""
    part = Economy(economy.folder, min(economy.businesses, _BUSINESSES_PASSED))
    alone, days = Alone(part), []
    alone.rate(part.live.scattered + part.live.tape)
    for alone.day in range(DAY + 1, DAY + 1 + _DAYS_PASSED):
        due = sum(_count_due(store, alone.day) for store in alone.stores)
        days.append({"due": due, "seconds": round(alone.settle(), 4)})
    alone.engine = Settings(cards=_OTHER_CARDS).engine()
    alone.output_bytes.clear()
    seconds = alone.settle()
    return {
        "businesses": part.businesses,
        "days": days,
        "rescore_businesses_per_second": round(part.businesses / seconds),
        "rescore_output_bytes_per_business": round(alone.output_bytes.total() / part.businesses),
    }


def _count_due(store: Overlay, day: int) -> int:
    return sum(1 for _ in scan_all(store, keys.due(day), keys.due(day + 1)))


def _by_partition(events: Sequence[Event]) -> dict[int, list[Event]]:
    partitions = defaultdict(list)
    for event in events:
        partitions[owner_among(PARTITIONS, event.duns)].append(event)
    return partitions
