"""Commands that report on one day, and keep nothing."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, TypeVar

import typer

from streams.cli.options import (
    AsOf,
    Files,
    Format,
    OutputFormat,
    Processes,
    SettingFlags,
    State,
    TableFlags,
    with_flag_groups,
)
from streams.errors import CreditstreamError, UsageError

if TYPE_CHECKING:
    from scoring.calendar import Day
    from streams.batch import Batch
    from streams.cli.reporting import RowsOf
    from streams.cli.terminal import Troubles
    from streams.settings import Settings

T = TypeVar("T")


@dataclass(frozen=True)
class ReportFlags:
    files: Files = None
    as_of: AsOf = None
    state: State = None
    format: OutputFormat = None

    @contextmanager
    def load(self, table: TableFlags, flags: SettingFlags) -> Iterator[tuple["Batch", "Troubles"]]:
        from streams.cli.inputs import loaded
        from streams.cli.terminal import Troubles

        with Troubles() as troubles, loaded(self.files, self.as_of, table, self._settings(flags), troubles) as batch:
            yield batch, troubles

    def rows(
        self, rows_of: "RowsOf[T]", table: TableFlags, flags: SettingFlags, processes: int | None
    ) -> AbstractContextManager[tuple[Iterator[T], "Day"]]:
        from streams.cli.reporting import rows

        return rows(rows_of, self.files, self.as_of, table, self._settings(flags, processes))

    def _settings(self, flags: SettingFlags, processes: int | None = None) -> "Settings":
        if self.files and self.state:
            raise UsageError("give files or --state, not both; `creditstream run` applies files to a state")
        return flags.load(state=self.state, processes=processes)


@with_flag_groups
def score(
    report: ReportFlags,
    table: TableFlags,
    flags: SettingFlags,
    append: Annotated[
        bool, typer.Option("--append", help="The first table's own rows, with score, segment and priority added.")
    ] = False,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="For --append: a .csv or .xlsx file. Default: CSV on stdout.")
    ] = None,
    processes: Processes = None,
) -> None:
    """Score every business as of a day."""
    from schemas.records import Score
    from streams.cli import reporting, tables
    from streams.cli.printing import print_records

    if append:
        _append(report, table, flags, out)
        return
    if out:
        raise UsageError("--out goes with --append; for the scores alone, redirect the output")
    with report.rows(reporting.scores, table, flags, processes) as (scores, _):
        print_records(scores, report.format, Score.model_fields, tables.scores)


def _append(report: ReportFlags, table: TableFlags, flags: SettingFlags, out: Path | None) -> None:
    """With --state, the rows are only looked up there."""
    from streams.cli import appending, inputs
    from streams.cli.terminal import Troubles

    appending.check_destination(out, report.files)
    if report.format not in (None, Format.csv):
        raise UsageError("--append writes CSV, or xlsx with --out FILE.xlsx")
    settings = flags.load(state=report.state)
    day = report.as_of.toordinal() if report.as_of else settings.day()
    with Troubles() as troubles, inputs.opened(report.files or [], table, settings, day) as intake:
        rows = appending.first_table(intake)
        if report.state:
            for _ in troubles.screen(inputs.records(intake)):
                pass
            with inputs.loaded(None, report.as_of, table, settings, troubles) as batch:
                appending.append(rows, batch, troubles, out)
        else:
            appending.append(rows, inputs.scored(intake, day, settings, troubles), troubles, out)


@with_flag_groups
def worklist(
    report: ReportFlags,
    table: TableFlags,
    flags: SettingFlags,
    exposure: Annotated[bool, typer.Option("--exposure", help="Open invoices by segment and age instead.")] = False,
    portfolio: Annotated[str | None, typer.Option(metavar="NAME", help="Only this portfolio.")] = None,
    processes: Processes = None,
) -> None:
    """The collections worklist, most urgent first."""
    from schemas.records import ExposureRow, WorklistRow
    from scoring import priority
    from streams.cli import reporting, tables
    from streams.cli.printing import print_records

    if exposure:
        with report.rows(reporting.open_items, table, flags, processes) as (items, day):
            cells = [row for row in priority.exposure(items, day) if portfolio in (None, row.portfolio)]
            print_records(cells, report.format, ExposureRow.model_fields, tables.exposure)
    else:
        with report.rows(reporting.worklist, table, flags, processes) as (rows, _):
            wanted = priority.by_urgency(row for row in rows if portfolio in (None, row.portfolio))
            print_records(wanted, report.format, WorklistRow.model_fields, tables.worklist)


@with_flag_groups
def explain(
    duns: Annotated[str, typer.Argument(metavar="DUNS", help="A D-U-N-S Number, or scheme:value.")],
    report: ReportFlags,
    table: TableFlags,
    flags: SettingFlags,
) -> None:
    """Every characteristic of one business, with its value and its points."""
    from scoring import explanation
    from scoring.calendar import as_date
    from streams.cli import tables
    from streams.cli.printing import print_records

    duns = identifier(duns, table.id_scheme)
    with report.load(table, flags) as (batch, troubles):
        view = batch.view(duns)
        if view is None:
            raise CreditstreamError(f"nothing is on file for {duns} on or before {as_date(batch.day)}")
        source = batch.view(view.scores[0].scored_as) or view
        verdicts = zip(view.scores, source.verdicts, strict=True)
        lines = [line for score, (_, tally) in verdicts for line in explanation.explain(score, tally)]
        fields = explanation.ExplanationLine.__dataclass_fields__
        print_records(lines, report.format, fields, lambda lines: tables.explanation(lines, view.scores))
        troubles.warn(source.cautions())


def scale(
    model: Annotated[str, typer.Argument(metavar="MODEL", help="Such as uk_delinquency.")], format: OutputFormat = None
) -> None:
    """Each raw score of a model, with its percentile, class and probability."""
    from scoring.models import MODELS
    from scoring.scale import Grade, scale_of
    from streams.cli import tables
    from streams.cli.printing import print_records

    found = next((each for name, each in MODELS.items() if name == model), None)
    if found is None:
        raise UsageError(f"MODEL: expected one of {', '.join(MODELS)}; got {model!r}")
    steps = scale_of(found.name)
    grades = [steps.grade(points) for points in range(steps.lowest, steps.highest + 1)]
    records = [{"model": model, "scale_version": steps.version, **grade._asdict()} for grade in grades]
    print_records(records, format, Grade._fields, lambda _: tables.scale(grades, found.title))


def identifier(text: str, scheme: str | None) -> str:
    from schemas.identifiers import normalise_duns

    try:
        return normalise_duns(f"{scheme}:{text}" if scheme and not text.startswith(f"{scheme}:") else text)
    except ValueError as error:
        raise UsageError(f"DUNS: {error}; got {text!r}") from None
