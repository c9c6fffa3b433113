"""Puts off rescoring under a backlog, so that many events for one business cost one rescoring.

A business that waits has its facts filed, and an entry in a queue that is ordered by when its wait ends. It is also
due on the next day, so the daily pass rescores it if nothing else has.
"""

from collections.abc import Sequence
from typing import NamedTuple

from schemas import topics
from scoring.calendar import Day
from streams.engine import keys
from streams.engine.state import BusinessState, PartitionState, Queue
from streams.engine.step import BusinessInput, InputRecord
from streams.engine.store import Overlay, Store

FOREVER = 10**10 - 1

WaitEnds = dict[Queue, int | None]
"""The kinds of input that may wait, each with the Unix time at which its wait ends. None is until the daily pass."""


class Deferral(NamedTuple):
    """What one step may put off, and what it takes up again. The runtime gives the times: the engine has no clock."""

    wait_ends: WaitEnds
    release_until: int = FOREVER
    """Businesses whose wait ends by then are rescored."""
    most: int = 250


NO_DEFERRAL = Deferral({})


def queue_for(state: BusinessState, inputs: Sequence[BusinessInput], news_from: Day) -> Queue | None:
    """The queue in which a business with these inputs may wait, or None if it must be rescored now.

    Only what can raise no alert waits: the trade of a business that owes nothing, or a new debtor's old invoices.
    """
    family, events = state.family, [item.event for item in inputs if isinstance(item, InputRecord)]
    if state.alerts.watches or state.unreported or not events or len(events) < len(inputs):
        return None
    if family.publications or "branch" in family.links:  # others depend on its facts, and they may be watched
        return None
    if all(event.topic == topics.TRADE_EXPERIENCES for event in events):
        return None if state.open_invoices else "trade"
    if all(event.type == "receivable" and event.as_of.toordinal() < news_from for event in events):
        return "invoices"
    return None


def open_queues(partition: PartitionState, wanted: WaitEnds) -> WaitEnds:
    """Note where each queue begins. A clock that is set back must not put an entry before that, where no scan looks."""
    return {queue: end and max(end, partition.waiting_from.setdefault(queue, end)) for queue, end in wanted.items()}


def next_release(store: Store, partition: PartitionState) -> int | None:
    """When the first wait ends, or None if no business is in a queue."""
    firsts = (key for queue in partition.waiting_from for key in _first(store, partition, queue, FOREVER, 1))
    return min(map(keys.wait_end, firsts), default=None)


def take_released(store: Overlay, partition: PartitionState, deferral: Deferral) -> list[str]:
    """Remove the businesses whose wait is over from their queues, debtors first, and return them."""
    released: list[str] = []
    for queue in sorted(partition.waiting_from):
        for key in _first(store, partition, queue, deferral.release_until, deferral.most - len(released)):
            store.put(key, None)
            partition.waiting_from[queue] = keys.wait_end(key)
            released.append(keys.last_part(key))
    return released


def _first(store: Store, partition: PartitionState, queue: Queue, until: int, most: int) -> list[bytes]:
    start, stop = keys.waiting(queue, partition.waiting_from[queue]), keys.waiting(queue, until) + b"\xff"
    return [key for key, _ in store.scan(start, stop, most)] if most and start < stop else []
