"""`creditstream worklist`: prints the collections worklist, or the exposure table."""

from functools import partial
from typing import Annotated, Literal

import typer

from streams.cli.input.report_flags import ReportFlags
from streams.cli.options.common import (
    Processes,
    SettingFlags,
    TableFlags,
    with_flag_groups,
)
from streams.errors import UsageError


@with_flag_groups
def worklist(
    report: ReportFlags,
    table: TableFlags,
    flags: SettingFlags,
    exposure: Annotated[bool, typer.Option("--exposure", help="Open invoices by segment and age instead.")] = False,
    stages: Annotated[bool, typer.Option("--stages", help="The exposure, in an early and a late stage.")] = False,
    late_from: Annotated[
        int | None, typer.Option(metavar="DAYS", help="Where the late stage begins: 31, 61, 91 (default), 121 or 181.")
    ] = None,
    portfolio: Annotated[str | None, typer.Option(metavar="NAME", help="Only this portfolio.")] = None,
    order: Annotated[
        Literal["priority", "at-risk"], typer.Option(help="at-risk puts the most money at risk first.")
    ] = "priority",
    processes: Processes = None,
) -> None:
    """The collections worklist, most urgent first."""
    from schemas.records import ExposureRow, WorklistRow
    from scoring.collections import priority
    from scoring.collections.stages import LATE_FROM, StageRow, by_stage
    from streams.cli.input import report_rows
    from streams.cli.output import tables
    from streams.cli.output.printing import print_records

    if late_from not in (None, *LATE_FROM):
        raise UsageError(f"--late-from: expected one of {', '.join(map(str, LATE_FROM))}; got {late_from}")
    late_from = late_from or (91 if stages else None)
    if exposure or late_from:
        with report.rows(report_rows.open_items, table, flags, processes) as (items, day):
            cells = [row for row in priority.exposure(items, day) if portfolio in (None, row.portfolio)]
            if late_from:
                grouped = [by_stage(row, late_from) for row in cells]
                print_records(grouped, report.format, StageRow.__dataclass_fields__, partial(tables.stages, late_from))
            else:
                print_records(cells, report.format, ExposureRow.model_fields, tables.exposure)
    else:
        with report.rows(report_rows.worklist, table, flags, processes) as (rows, _):
            in_order = priority.by_money_at_risk if order == "at-risk" else priority.by_urgency
            wanted = in_order(row for row in rows if portfolio in (None, row.portfolio))
            print_records(wanted, report.format, WorklistRow.model_fields, tables.worklist)
