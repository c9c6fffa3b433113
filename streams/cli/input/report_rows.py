"""The rows of `score` and `worklist`: from a batch in this process, or, for large files, from shards."""

from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from datetime import date
from functools import partial
from itertools import chain, islice
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

from schemas.records import Score, WorklistRow
from schemas.vocabulary import Segment
from scoring.calendar import Day
from scoring.characteristics.ledger import OpenItem
from streams.cli.input import eligibility, loading
from streams.cli.options.common import TableFlags
from streams.cli.output.terminal import Troubles, progress, say
from streams.config.settings import Settings
from streams.engine.view import View
from streams.ingest.raw_records import checked
from streams.runtimes.batch import in_memory

if TYPE_CHECKING:
    from streams.runtimes.batch.sharded import ShardedBatch

T = TypeVar("T")
RowsOf = Callable[[View], Sequence[T]]


def scores(view: View) -> list[Score]:
    return view.scores


def worklist(view: View) -> list[WorklistRow]:
    return view.worklist if view.dossier.ledger.open else []  # only debtors need a score


def open_items(view: View) -> list[tuple[Segment, OpenItem]]:
    return [(view.segmentation.segment, item) for item in view.dossier.ledger.open]


@contextmanager
def rows(
    rows_of: RowsOf[T], files: list[Path] | None, as_of: date | None, table: TableFlags, settings: Settings
) -> Iterator[tuple[Iterator[T], Day]]:
    """Those of each business in turn, and the day that they are for."""
    with _noting_an_interrupt(), Troubles() as troubles, ExitStack() as stack:
        if not files:
            stored = stack.enter_context(loading.loaded(None, as_of, table, settings, troubles))
            yield _from_batch(stored, rows_of, troubles), stored.day
            return
        day = as_of.toordinal() if as_of else settings.day()
        with loading.opened(files, table, settings, day) as intake, closing(loading.drafts(intake)) as drafts:
            settings = eligibility.for_files(settings, intake)
            engine = settings.engine(reports=False)
            first = list(islice(drafts, in_memory.BATCH_EVENTS))
            if len(first) < in_memory.BATCH_EVENTS:
                small = in_memory.Batch(engine, troubles.observe)
                small.load(checked(first, intake.zone), day)
                found = _from_batch(small, rows_of, troubles)
            else:
                from streams.runtimes.batch.sharded import ShardedBatch

                large = stack.enter_context(ShardedBatch(settings, engine.rulebook.fingerprint, day, troubles))
                large.deal(chain(first, drafts))
                with progress() as bar:
                    large.settle(partial(bar.advance, bar.add_task("Applying", total=1)))
                found = _from_shards(large, rows_of, troubles)
        yield stack.enter_context(closing(found)), day


@contextmanager
def _noting_an_interrupt() -> Iterator[None]:
    try:
        yield
    except KeyboardInterrupt:
        say("Interrupted, so the output is not complete.", "red")
        raise


def _from_batch(loaded: in_memory.Batch, rows_of: RowsOf[T], troubles: Troubles) -> Generator[T, None, None]:
    for view in loading.each_view(loaded, troubles):
        yield from rows_of(view)


def _from_shards(settled: "ShardedBatch", rows_of: RowsOf[T], troubles: Troubles) -> Generator[T, None, None]:
    with progress() as bar:
        total = settled.count()
        for finding in bar.track(settled.findings(rows_of), total=total, description="Scoring"):
            yield from finding.rows
            troubles.warn(finding.cautions)
