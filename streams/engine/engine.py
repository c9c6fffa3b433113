"""A step: hand each business its inputs, then do one chunk of the daily pass."""

import logging
from collections import defaultdict
from collections.abc import Iterator, Sequence

from schemas.dead_letters import dead_letter
from schemas.outputs import DeadLetter, Source
from schemas.wire import InvalidRecordError, digest, encode
from scoring.calendar import NEVER, Day
from scoring.collections.policy import Policy
from scoring.scorer import Scorer
from streams.engine import keys
from streams.engine.alerts.settings import AlertSettings
from streams.engine.business import Business
from streams.engine.config import Rulebook
from streams.engine.large_values import Sections, pack, unpack
from streams.engine.messages import Message
from streams.engine.processor import Visit
from streams.engine.state import FORMAT, Partition
from streams.engine.step import Arrival, Caution, Input, Step
from streams.engine.store import Overlay, Store, after, scan_all
from streams.engine.totals import recount
from streams.engine.view import View
from streams.errors import StateError

PASS_CHUNK = 250

log = logging.getLogger(__name__)


class Engine:
    def __init__(self, scorer: Scorer, policy: Policy, alerts: AlertSettings, *, reports: bool = True) -> None:
        choices = encode(
            [scorer.fingerprint, policy, alerts.watchlist_rules, alerts.portfolio_rules, alerts.portfolios]
        )
        fingerprints = digest(choices)[:12], digest(encode(policy.rates))[:12]
        self.rulebook = Rulebook(scorer, policy, alerts, *fingerprints, reports)

    def step(self, store: Store, batch: Sequence[Input], day: Day, chunk: int = PASS_CHUNK) -> Step:
        """Reads the store and writes nothing: the caller commits the result. The day never goes back.

        `chunk` is how many businesses of a pass, or of a rescoring of everyone, it takes on beside the batch.
        """
        chunk = min(chunk, PASS_CHUNK)
        partition, sections = read_partition(store), Sections(Overlay(store))
        before = pack(partition)
        partition.day = max(partition.day, day)
        if partition.fingerprint != self.rulebook.fingerprint:
            partition.sweep_from = keys.HEADS[0] if partition.fingerprint else None
            partition.fingerprint = self.rulebook.fingerprint
        step = Step(writes=sections.store.writes, day=partition.day)

        inputs: dict[str, list[Arrival | Message]] = defaultdict(list)
        for item in batch:
            if isinstance(item, DeadLetter):
                step.reject(item)
            else:
                inputs[item.event.duns if isinstance(item, Arrival) else item.to].append(item)
        for duns in [*_take_due(sections.store, partition, chunk), *_take_outdated(sections.store, partition, chunk)]:
            inputs.setdefault(duns, [])
        for duns, own in inputs.items():
            self._visit(sections, duns, own, step)

        if step.recounts:
            recount(sections, step.recounts)
        step.behind = partition.passed < partition.day or partition.sweep_from is not None
        if pack(partition) != before:
            sections.store.put(keys.PARTITION, pack(partition))
        return step

    def view(self, store: Store, duns: str) -> View | None:
        """As of the store's day, once its steps have settled."""
        view = Visit(Business(Sections(Overlay(store)), duns), self.rulebook, read_partition(store).day).view()
        return view if view.known else None

    def views(self, store: Store) -> Iterator[View]:
        return filter(None, (self.view(store, keys.last_part(key)) for key, _ in scan_all(store, *keys.HEADS)))

    def _visit(self, sections: Sections, duns: str, inputs: Sequence[Arrival | Message], step: Step) -> None:
        """Should our own code fail, find the input that does it and set that aside, with state untouched."""
        draft = Overlay(sections.store)
        try:
            step.add(Visit(Business(Sections(draft), duns), self.rulebook, step.day).run(inputs))
            sections.store.apply(draft.writes)
        except StateError:
            raise
        except Exception as error:
            if len(inputs) > 1:
                self._visit(sections, duns, inputs[: len(inputs) // 2], step)
                self._visit(sections, duns, inputs[len(inputs) // 2 :], step)
                return
            log.exception("Could not score %s", duns)
            step.cautions.append(Caution("internal_error", f"{duns} could not be scored: {error!r}"))
            fault = InvalidRecordError(None, f"set aside after an internal error: {error!r}", duns)
            for item in inputs:
                if isinstance(item, Arrival):
                    step.reject(dead_letter(item.raw, item.source, fault), item.event.type)
                else:
                    step.reject(dead_letter(pack(item), Source(file="messages", line=0), fault))
            # It may have left the due index, and must not be forgotten.
            sections.store.put(keys.due(step.day + 1, duns), b"\0")


def read_partition(store: Store) -> Partition:
    stored = store.get(keys.PARTITION)
    partition = unpack(stored, Partition) if stored else Partition()
    if partition.format > FORMAT:
        raise StateError(f"the state is in format {partition.format}; this release reads up to {FORMAT}. Upgrade it")
    return partition


def next_due(store: Store) -> Day:
    """The first day on which the daily pass has anything to do."""
    entries = store.scan(read_partition(store).due_from or keys.DUE[0], keys.DUE[1], 1)
    return keys.day_due(entries[0][0]) if entries else NEVER


def count_due(store: Store, most: int) -> int:
    partition = read_partition(store)
    return len(store.scan(partition.due_from or keys.DUE[0], keys.due(partition.day + 1), most))


def _take_due(store: Overlay, partition: Partition, chunk: int) -> list[str]:
    if partition.passed >= partition.day:
        return []
    stop = keys.due(partition.day + 1)
    entries = store.scan(partition.due_from or keys.DUE[0], stop, chunk)
    if len(entries) < chunk:
        partition.passed, partition.due_from = partition.day, stop
    else:
        partition.due_from = after(entries[-1][0])
    for key, _ in entries:
        store.put(key, None)
    return [keys.last_part(key) for key, _ in entries]


def _take_outdated(store: Overlay, partition: Partition, chunk: int) -> list[str]:
    if partition.sweep_from is None:
        return []
    entries = store.scan(partition.sweep_from, keys.HEADS[1], chunk)
    partition.sweep_from = after(entries[-1][0]) if len(entries) == chunk else None
    return [keys.last_part(key) for key, _ in entries]
