"""The files of one call. All are opened and understood before any record is given out."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from schemas.countries import currency_of
from scoring.calendar import Day, as_date
from streams.config.settings import Settings
from streams.ingest.companies_house.register import Register
from streams.ingest.crosswalk import Crosswalk, read_crosswalk
from streams.ingest.formats.parts import Opener, open_plainly
from streams.ingest.layouts.layout import Context
from streams.ingest.layouts.recognition import check_fields
from streams.ingest.lines import Lines
from streams.ingest.open_items import Holdings, OpenItems
from streams.ingest.options import FileError, TableOptions
from streams.ingest.raw_records import Record, Unchecked, checked
from streams.ingest.reading import Reading
from streams.ingest.sources import grids_in, sources_in
from streams.ingest.tables import Table


class Intake:
    def __init__(self, sources: list[Table | Lines], context: Context) -> None:
        self.sources, self.zone, self._context = _oldest_first(sources), context.zone, context
        self.readings = [source.reading for source in self.sources]
        self.tables = [source for source in sources if isinstance(source, Table)]

    @property
    def assumes_eligible(self) -> bool:
        return any(reading.assumes_eligible for reading in self.readings)

    @property
    def needs_holdings(self) -> bool:
        """Whether what it says depends on what is already on file."""
        return any(reading.lists_invoices or reading.layout.startswith("register") for reading in self.readings)

    def records(self, holdings: Holdings | None = None) -> Iterator[Record]:
        return checked(self.drafts(holdings), self.zone)

    def drafts(
        self,
        holdings: Holdings | None = None,
        opener: Opener = open_plainly,
        done: Callable[[Reading], None] = lambda _: None,
    ) -> Iterator[Unchecked]:
        """Once only. `done` hears of each file when its last record has been given."""
        holdings, context = holdings or Holdings(), self._context
        items = OpenItems(holdings.invoices, context.day, self.zone)
        context.register.recall(holdings.cases)
        for place, source in enumerate(self.sources, 1):
            later = self.readings[place:]
            context.register.remembering = any(reading.layout.startswith("register") for reading in later)
            # With --replace the file is the truth, even if it was loaded before and has since been overruled.
            drafts = source.drafts(opener, holdings.mark if context.options.replace else "")
            if any(reading.lists_invoices for reading in later):
                drafts = items.follow(drafts)
            if isinstance(source, Table) and source.reading.lists_invoices:
                drafts = items.compare(source, drafts)
            with readable(source.reading.file):
                yield from drafts
            done(source.reading)


@contextmanager
def open_files(
    paths: Sequence[Path], options: TableOptions, settings: Settings, day: Day, names: Sequence[str] = ()
) -> Iterator[Intake]:
    """`day` is the day asked for, and `-` is standard input. `names` stand for the paths in messages."""
    check_fields(options)
    with TemporaryDirectory(prefix="creditstream-") as folder, ExitStack() as stack:
        scratch, crosswalk = Path(folder), Crosswalk()
        if options.crosswalk:
            with readable(name := str(options.crosswalk)):
                grids = grids_in(options.crosswalk, options.encoding, scratch)
                crosswalk = read_crosswalk(name, grids, options.id_scheme)
        currency = currency_of(settings.country)
        context = Context(options, settings.zone, as_date(day), currency, crosswalk, Register(crosswalk))
        sources: list[Table | Lines] = []
        for path, name in zip(paths, names or map(_name_of, paths), strict=True):
            with readable(name):
                sources += sources_in(path, name, context, scratch, stack)
        intake = Intake(sources, context)
        if options.replace and not any(reading.lists_invoices for reading in intake.readings):
            raise FileError("--replace", "it needs an invoice ledger or an ageing summary among the files", "replace")
        yield intake


@contextmanager
def readable(name: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise FileError(name, error.strerror or str(error)) from None


def _name_of(path: Path) -> str:
    return "stdin" if str(path) == "-" else str(path).encode(errors="surrogateescape").decode(errors="replace")


def _oldest_first(sources: list[Table | Lines]) -> list[Table | Lines]:
    """Files that give their own date are put in order among themselves. The rest keep their places."""
    dated = iter(sorted((each for each in sources if each.reading.dated), key=lambda each: str(each.reading.dated)))
    return [next(dated) if each.reading.dated else each for each in sources]
