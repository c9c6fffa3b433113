"""From a command's files, or its --state, to views of businesses."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from datetime import date
from pathlib import Path
from typing import BinaryIO

from schemas.outputs import DeadLetter
from scoring.calendar import Day, as_date
from streams.batch import Batch
from streams.cli.options import TableFlags
from streams.cli.terminal import Troubles, progress, say
from streams.embedded.database import Database
from streams.engine.engine import read_partition
from streams.engine.step import Arrival
from streams.engine.view import View
from streams.errors import UsageError
from streams.readers.files import read_files
from streams.settings import Settings


def read(files: list[Path], table: TableFlags, settings: Settings, day: Day) -> Iterator[Arrival | DeadLetter]:
    with progress() as bar:

        def opener(path: Path) -> AbstractContextManager[BinaryIO]:
            return bar.open(path, "rb", description=f"Reading {path.name}")

        yield from read_files(files, table.options(), settings.zone, day, opener)


@contextmanager
def loaded(
    files: list[Path] | None, as_of: date | None, table: TableFlags, settings: Settings, troubles: Troubles
) -> Iterator[Batch]:
    """Files alone, or else the stored state, which is never changed."""
    engine = settings.engine(reports=False)
    if files:
        day = as_of.toordinal() if as_of else settings.day()
        batch = Batch(engine, troubles.observe)
        batch.load(read(files, table, settings, day), day)
        yield batch
        return
    if settings.state is None:
        raise UsageError("name a FILE to read, or a --state folder")
    with Database(settings.state, create=False) as database, database.transaction(write=False):
        stored = read_partition(database)
        day = as_of.toordinal() if as_of else stored.day or settings.day()
        if day < stored.day:
            raise UsageError(f"the state has reached {as_date(stored.day)}; to look back to {as_of}, score the files")
        if stored.fingerprint not in ("", engine.rulebook.fingerprint):
            say("Note: the state was built with other cards or settings; this uses the present ones.", "yellow")
        if backlog := database.backlog():
            say(f"Note: events in the state's inbox, not yet applied and so not counted here: {backlog:,}", "yellow")
        batch = Batch(engine, troubles.observe, database)
        batch.settle([message for _, message in database.messages()], day)
        yield batch


def each_view(batch: Batch, troubles: Troubles) -> Iterator[View]:
    with progress() as bar:
        for view in bar.track(batch.views(), total=batch.count(), description="Scoring"):
            yield view
            troubles.warn(view.cautions())
