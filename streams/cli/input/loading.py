"""From a command's files, or its --state, to views of businesses."""

from collections.abc import Generator, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from datetime import date
from pathlib import Path
from typing import BinaryIO

from schemas.outputs import DeadLetter
from scoring.calendar import Day, as_date
from streams.cli.input import eligibility
from streams.cli.options.common import TableFlags
from streams.cli.output.terminal import Troubles, progress, say
from streams.config.settings import Settings
from streams.engine.engine import read_partition
from streams.engine.step import Arrival
from streams.engine.view import View
from streams.errors import UsageError
from streams.ingest.files import Intake, open_files
from streams.ingest.open_items import Holdings
from streams.ingest.raw_records import Unchecked, checked
from streams.ingest.reading import Reading
from streams.runtimes.batch.in_memory import Batch
from streams.runtimes.embedded.database import Database


def read(files: list[Path], table: TableFlags, settings: Settings, day: Day) -> Iterator[Arrival | DeadLetter]:
    with opened(files, table, settings, day) as intake:
        yield from records(intake)


@contextmanager
def opened(files: list[Path], table: TableFlags, settings: Settings, day: Day) -> Iterator[Intake]:
    """Says what was understood of each file. Our own events need no remark."""
    with ExitStack() as stack:
        with progress() as bar:
            bar.add_task("Looking through the files", total=None)
            intake = stack.enter_context(open_files(files, table.options(), settings, day))
        for reading in intake.readings:
            if reading.layout != "events" or reading.columns:
                first, *details = reading.summary()
                say(first)
                for line in details:
                    say(f"  {line}", "dim")
                _remark(reading, "  ")
        yield intake


def records(intake: Intake, holdings: Holdings | None = None) -> Iterator[Arrival | DeadLetter]:
    return checked(drafts(intake, holdings), intake.zone)


def drafts(intake: Intake, holdings: Holdings | None = None) -> Generator[Unchecked, None, None]:
    with progress() as bar:

        def opener(path: Path) -> AbstractContextManager[BinaryIO]:
            return bar.open(path, "rb", description="Reading")

        def done(reading: Reading) -> None:
            _remark(reading, "  " if len(intake.readings) == 1 else f"{reading.file}: ")

        yield from intake.drafts(holdings, opener, done)


def _remark(reading: Reading, prefix: str) -> None:
    for remarks, style in ((reading.notes, "dim"), (reading.warnings, "yellow")):
        while remarks:
            say(prefix + remarks.pop(0), style)


@contextmanager
def loaded(
    files: list[Path] | None, as_of: date | None, table: TableFlags, settings: Settings, troubles: Troubles
) -> Iterator[Batch]:
    """Files alone, or else the stored state, which is never changed."""
    if files:
        day = as_of.toordinal() if as_of else settings.day()
        with opened(files, table, settings, day) as intake:
            batch = scored(intake, day, settings, troubles)
        yield batch
        return
    if settings.state is None:
        raise UsageError("name a FILE to read, or a --state folder")
    engine = eligibility.for_state(settings, settings.state).engine(reports=False)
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


def scored(intake: Intake, day: Day, settings: Settings, troubles: Troubles) -> Batch:
    batch = Batch(eligibility.for_files(settings, intake).engine(reports=False), troubles.observe)
    batch.load(records(intake), day)
    return batch


def each_view(batch: Batch, troubles: Troubles) -> Iterator[View]:
    with progress() as bar:
        for view in bar.track(batch.views(), total=batch.count(), description="Scoring"):
            yield view
            troubles.warn(view.cautions())
