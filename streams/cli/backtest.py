"""`creditstream backtest`: shows how well the worklist would have done on the user's own ledger."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date
from operator import itemgetter
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from streams.cli.options.cards import save, writable
from streams.cli.options.common import OutputFormat, SettingFlags, TableFlags, day_option, with_flag_groups
from streams.cli.output.formats import Format
from streams.errors import CreditstreamError, UsageError

if TYPE_CHECKING:
    from streams.modelling.backtest import Backtest
    from streams.modelling.history_span import HistorySpan

_BEFORE_ALL_FACTS = date(1900, 1, 1).toordinal()


@dataclass(frozen=True)
class BacktestFlags:
    """The flags that choose the cut-offs, and where the page goes."""

    as_of: Annotated[list[date] | None, day_option("A cut-off. Repeatable. Default: past month ends.")] = None
    until: Annotated[date | None, day_option("The day to which the ledger is complete. Default: its newest.")] = None
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="Write a page with a gains chart, as HTML.")] = None


@with_flag_groups
def backtest(
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="A ledger with paid invoices; - is stdin.")],
    own: BacktestFlags,
    table: TableFlags,
    flags: SettingFlags,
    format: OutputFormat = None,
) -> None:
    """Replay a ledger, and see how much of the late money each order would have found."""
    from streams.cli.output.terminal import say

    with backtest_results(files, own, table, flags) as results:
        _print(results, format)
        if not own.out:
            say("For a page with the gains chart, add --out backtest.html", "dim")


@contextmanager
def backtest_results(
    files: list[Path], own: BacktestFlags, table: TableFlags, flags: SettingFlags
) -> Iterator[list["Backtest"]]:
    """Give the result for each currency. Afterwards, report the caveats and write the page."""
    from streams.cli.input import eligibility, loading
    from streams.cli.output.terminal import Diagnostics, say
    from streams.modelling.backtest import summarise
    from streams.modelling.backtest_page import backtest_page
    from streams.modelling.backtest_replay import replay
    from streams.modelling.history_span import HistorySpan
    from streams.runtimes.batch.in_memory import Batch

    if own.out:
        writable(own.out, *files)
    settings, span = flags.load(), HistorySpan()
    read_on = own.until.toordinal() if own.until else settings.day()
    with Diagnostics() as diagnostics:
        with loading.opened(files, table, settings, read_on) as input_files:
            batch = Batch(eligibility.for_files(settings, input_files).engine(reports=False), diagnostics.observe)
            batch.load(span.watch(loading.records(input_files)), _BEFORE_ALL_FACTS)
        last_day = read_on if own.until else min(span.last.toordinal(), read_on)
        cut_offs = _cut_offs(own.as_of, span, last_day)
        results = summarise(replay(batch, cut_offs, last_day, lambda each: loading.each_view(each, diagnostics)))
        if not results:
            raise CreditstreamError("no invoice was open at any cut-off; name others with --as-of")
        yield results
        caveats = list(_caveats(span))
        for caveat in caveats:
            say(f"Note: {caveat}", "yellow")
        if own.out:
            save(own.out, backtest_page(results, [file.name for file in files], caveats))
            say(f"Wrote {own.out}", "dim")


def _cut_offs(asked: list[date] | None, span: "HistorySpan", last_day: int) -> list[int]:
    from scoring.calendar import as_date
    from scoring.characteristics.payment_habit import LATE_DAYS
    from streams.modelling.backtest import month_ends

    if not span.payments:
        raise CreditstreamError(
            "no invoice has a payment date, so the past cannot be replayed; export paid invoices too,"
            " and if their date is in a column that was not used, add --map paid_on=COLUMN"
        )
    covered = f"the ledger runs from {span.first_invoiced} to {as_date(last_day)}"
    if asked and max(asked).toordinal() + LATE_DAYS > last_day:
        raise UsageError(f"--as-of {max(asked)} needs {LATE_DAYS} days of payments after it, and {covered}")
    days = sorted({day.toordinal() for day in asked or ()})
    if days := days or month_ends(span.first_invoiced.toordinal(), span.last_invoiced.toordinal(), last_day):
        return days
    raise CreditstreamError(f"it takes about five months of invoices, and {covered}; or name a cut-off with --as-of")


def _caveats(span: "HistorySpan") -> Iterator[str]:
    if span.undated_disputes:
        yield (
            f"Disputes that bear no date count from the day of their invoice: {span.undated_disputes:,}."
            " If they were raised later, that flatters the result. --map disputed= leaves them out."
        )
    if span.undated_closures:
        yield f"Invoices that are closed with no payment date are left out: {span.undated_closures:,}."


def _print(results: list["Backtest"], format: Format | None) -> None:
    from streams.cli.output.printing import Column, chosen, print_records, print_table
    from streams.modelling.backtest_tables import headline, tables_of

    def as_tables(results: list["Backtest"]) -> None:
        for found in results:
            for table in tables_of(found):
                columns: list[Column[tuple[str, ...]]] = [
                    Column(title, itemgetter(position), numeric=position > 0)
                    for position, title in enumerate(table.header)
                ]
                print_table(table.rows, columns, table.title, [table.note])
            print_table([], [], headline(found))

    if chosen(format) == Format.csv:
        rows = [vars(order) | {"currency": found.currency} for found in results for order in found.orders]
        print_records(rows, format, ("currency", "order", "top_5", "top_10", "top_20"), print)
    else:
        print_records(results, format, (), as_tables)
