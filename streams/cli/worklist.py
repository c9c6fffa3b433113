"""`creditstream worklist`: prints the collections worklist, or the exposure table."""

from typing import Annotated, Literal

import typer

from streams.cli.input.report_flags import ReportFlags
from streams.cli.options.common import (
    Processes,
    SettingFlags,
    TableFlags,
    with_flag_groups,
)


@with_flag_groups
def worklist(
    report: ReportFlags,
    table: TableFlags,
    flags: SettingFlags,
    exposure: Annotated[bool, typer.Option("--exposure", help="Open invoices by segment and age instead.")] = False,
    portfolio: Annotated[str | None, typer.Option(metavar="NAME", help="Only this portfolio.")] = None,
    order: Annotated[
        Literal["priority", "at-risk"], typer.Option(help="at-risk puts the most money at risk first.")
    ] = "priority",
    processes: Processes = None,
) -> None:
    """The collections worklist, most urgent first."""
    from schemas.records import ExposureRow, WorklistRow
    from scoring.collections import priority
    from streams.cli.input import report_rows
    from streams.cli.output import tables
    from streams.cli.output.printing import print_records

    if exposure:
        with report.rows(report_rows.open_items, table, flags, processes) as (items, day):
            cells = [row for row in priority.exposure(items, day) if portfolio in (None, row.portfolio)]
            print_records(cells, report.format, ExposureRow.model_fields, tables.exposure)
    else:
        with report.rows(report_rows.worklist, table, flags, processes) as (rows, _):
            in_order = priority.by_money_at_risk if order == "at-risk" else priority.by_urgency
            wanted = in_order(row for row in rows if portfolio in (None, row.portfolio))
            print_records(wanted, report.format, WorklistRow.model_fields, tables.worklist)
