"""A batch in shards: records are dealt into piles by business, then messages go round until none is left.

Answers are taken in the order of the piles, never as they come, so the number of processes changes only the time.
"""

import heapq
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack
from functools import partial
from itertools import count, islice, takewhile
from operator import attrgetter, itemgetter
from typing import Protocol, Self, TypeVar

from schemas.outputs import DeadLetter
from scoring.calendar import Day
from streams.chunking import chunks
from streams.config.settings import Settings
from streams.engine.messages import Message
from streams.engine.step import Arrival, Caution
from streams.engine.view import View
from streams.ingest.raw_records import Draft, Unchecked, business_of
from streams.runtimes.batch import in_memory
from streams.runtimes.batch.cores import usable_cores
from streams.runtimes.batch.processes import Answer, Child, Here
from streams.runtimes.batch.shard import Finding, Numbered, Outcome, Rejection, Shard
from streams.runtimes.batch.spill import PILES, Hand, Piles, deal, pile_of, unpacked

_ASKED_AHEAD = 4
"""Of each shard, so that none stands idle while another's answer is awaited."""
_FINDINGS_AT_A_TIME = 200

T = TypeVar("T")


class Witness(Protocol):
    def warn(self, cautions: Iterable[Caution]) -> None: ...

    def reject(self, letter: DeadLetter) -> None: ...


class ShardedBatch:
    """Deal, settle, then report."""

    def __init__(self, settings: Settings, fingerprint: str, day: Day, witness: Witness) -> None:
        self._zone, self._witness = settings.zone, witness
        self._most = min(settings.processes or usable_cores(), PILES)
        self._new_shard = partial(Shard, settings, fingerprint, day)
        self._shards: list[Here[Shard] | Child[Shard]] = []
        self._stack = ExitStack()
        self._records = self._stack.enter_context(Piles[Numbered](in_memory.BATCH_EVENTS))
        self._rejections = self._stack.enter_context(Piles[Rejection](in_memory.BATCH_EVENTS))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._stack.close()

    def deal(self, items: Iterable[Unchecked]) -> None:
        """Each chunk earns one more process, which starts up while the rest is read."""
        for chunk in chunks(enumerate(items), in_memory.BATCH_EVENTS):
            if len(self._shards) < self._most:
                self._shards.append((Child if self._most > 1 else Here)(self._new_shard))
                self._stack.callback(self._shards[-1].close)
            records, rejections = [], []
            for number, item in chunk:
                draft = Draft(item.raw, item.source.file, item.source.line) if isinstance(item, Arrival) else item
                if isinstance(draft, DeadLetter):
                    rejections.append((number, draft))
                elif isinstance(owner := business_of(draft, self._zone), DeadLetter):
                    rejections.append((number, owner))
                else:
                    records.append((pile_of(owner), (number, *draft)))
            self._records.add(deal(records))
            self._set_aside(rejections)

    def settle(self, advance: Callable[[float], None]) -> None:
        """`advance` hears of each further share of the records that has been applied."""
        with self._records:
            mail = self._round(Shard.take, self._records, lambda taken: advance(taken / self._records.size))
        while mail.size:
            with mail:
                mail = self._round(Shard.receive, mail, lambda _: None)
        for hand in self._rejections.in_order():
            for _, letter in sorted(unpacked(hand), key=itemgetter(0)):
                self._witness.reject(letter)

    def count(self) -> int:
        return sum(answer() for answer in [shard.ask(Shard.count) for shard in self._shards])

    def findings(self, rows_of: Callable[[View], Sequence[T]]) -> Iterator[Finding[T]]:
        """In the order of the businesses' identifiers. `rows_of` must be one that pickle can name."""

        def found_by(shard: Here[Shard] | Child[Shard]) -> Iterator[Finding[T]]:
            shard.ask(Shard.begin_report, rows_of)()
            pages = _claimed((shard.ask(Shard.findings, _FINDINGS_AT_A_TIME) for _ in count()), _ASKED_AHEAD)
            return (finding for page in takewhile(bool, pages) for finding in page)

        return heapq.merge(*map(found_by, self._shards), key=attrgetter("duns"))

    def _round(
        self, method: Callable[[Shard, Hand[T]], Outcome], piles: Piles[T], advance: Callable[[int], None]
    ) -> Piles[Message]:
        """Gives each pile to its shard, and returns the messages that they send."""
        mail, shards = self._stack.enter_context(Piles[Message](in_memory.BATCH_EVENTS)), self._shards
        asked = (shards[hand.pile % len(shards)].ask(method, hand) for hand in piles.in_turns())
        for outcome in _claimed(asked, _ASKED_AHEAD * len(shards)):
            mail.add(outcome.messages)
            self._set_aside(outcome.rejections)
            self._witness.warn(outcome.cautions.elements())
            advance(outcome.taken)
        return mail

    def _set_aside(self, rejections: Iterable[Rejection]) -> None:
        """By chunk of the input, so that they can be put back in its order a chunk at a time."""
        self._rejections.add(deal((rejection[0] // in_memory.BATCH_EVENTS, rejection) for rejection in rejections))


def _claimed(asked: Iterator[Answer[T]], ahead: int) -> Iterator[T]:
    """The results in order, with so many always on their way, from this moment on."""
    waiting = deque(islice(asked, ahead))

    def results() -> Iterator[T]:
        while waiting:
            yield waiting.popleft()()
            waiting.extend(islice(asked, 1))

    return results()
