"""`creditstream worklist`: prints the collections worklist, or the exposure table."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Annotated, Any, Literal, NamedTuple

import typer

from streams.cli.input.report_flags import ReportFlags
from streams.cli.options.common import (
    Processes,
    SettingFlags,
    TableFlags,
    with_flag_groups,
)
from streams.errors import UsageError


@dataclass(frozen=True)
class WorklistFlags:
    """The flags that choose the table, its portfolio and its order."""

    exposure: Annotated[bool, typer.Option("--exposure", help="Open invoices by segment and age instead.")] = False
    stages: Annotated[bool, typer.Option("--stages", help="The exposure, in an early and a late stage.")] = False
    late_from: Annotated[
        int | None, typer.Option(metavar="DAYS", help="Where the late stage begins: 31, 61, 91 (default), 121 or 181.")
    ] = None
    portfolio: Annotated[str | None, typer.Option(metavar="NAME", help="Only this portfolio.")] = None
    order: Annotated[
        Literal["priority", "at-risk"], typer.Option(help="at-risk puts the most money at risk first.")
    ] = "priority"


class WorklistTable(NamedTuple):
    """The rows of the table that was asked for, with their class and the function that shows them on a terminal."""

    rows: list[Any]
    row_class: type
    show: Callable[[list[Any]], None]


@with_flag_groups
def worklist(
    own: WorklistFlags, report: ReportFlags, table: TableFlags, flags: SettingFlags, processes: Processes = None
) -> None:
    """The collections worklist, most urgent first."""
    from streams.cli.output.printing import fields_of, print_records

    with worklist_table(own, report, table, flags, processes) as found:
        print_records(found.rows, report.format, fields_of(found.row_class), found.show)


@contextmanager
def worklist_table(
    own: WorklistFlags, report: ReportFlags, table: TableFlags, flags: SettingFlags, processes: int | None
) -> Iterator[WorklistTable]:
    """Give the worklist, the exposure table, or the exposure in stages."""
    from schemas.records import ExposureRow, WorklistRow
    from scoring.collections import priority
    from scoring.collections.stages import LATE_FROM, StageRow, by_stage
    from streams.cli.input import report_rows
    from streams.cli.output import tables

    if own.late_from not in (None, *LATE_FROM):
        raise UsageError(f"--late-from: expected one of {', '.join(map(str, LATE_FROM))}; got {own.late_from}")
    late_from = own.late_from or (91 if own.stages else None)
    if own.exposure or late_from:
        with report.rows(report_rows.open_items, table, flags, processes) as (items, day):
            cells = [row for row in priority.exposure(items, day) if own.portfolio in (None, row.portfolio)]
            if late_from:
                grouped = [by_stage(row, late_from) for row in cells]
                yield WorklistTable(grouped, StageRow, partial(tables.stages, late_from))
            else:
                yield WorklistTable(cells, ExposureRow, tables.exposure)
    else:
        with report.rows(report_rows.worklist, table, flags, processes) as (rows, _):
            in_order = priority.by_money_at_risk if own.order == "at-risk" else priority.by_urgency
            wanted = in_order(row for row in rows if own.portfolio in (None, row.portfolio))
            yield WorklistTable(wanted, WorklistRow, tables.worklist)
