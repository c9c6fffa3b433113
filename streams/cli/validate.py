"""`creditstream validate`: measures a card against known outcomes."""

from pathlib import Path
from typing import Annotated

import typer

from streams.cli.options.cards import (
    Bad,
    BusinessColumn,
    CardArgument,
    TableFile,
    Target,
    WeightColumn,
    as_usage_errors,
    cards_at,
    column_option,
    save,
    target_of,
    writable,
)
from streams.cli.options.common import OutputFormat, PlainTableFlags, with_flag_groups


@with_flag_groups
def validate(
    card: CardArgument,
    table: TableFile,
    reading: PlainTableFlags,
    target: Target = None,
    bad: Bad = None,
    business: BusinessColumn = None,
    weight: WeightColumn = None,
    by: Annotated[
        list[str] | None, column_option("Report bad rates by it, as by class and industry. Repeatable.")
    ] = None,
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="Write the report here, as HTML.")] = None,
    format: OutputFormat = None,
) -> None:
    """Measure a card against known outcomes, and give a verdict. In a pipe, the whole report is one line of JSON."""
    with as_usage_errors():
        from scoring.fitting import validation
        from streams.cli.output import model_tables
        from streams.cli.output.rejected_rows import Rejections
        from streams.cli.output.terminal import say
        from streams.ingest.plain_tables import read_table
        from streams.modelling.report import report_html

        if out:
            writable(out, table, card)
        cards, rows = cards_at(card), read_table(table, reading.options())
        with Rejections() as rejections:
            found = validation.validate(
                cards,
                rows,
                target_of(rows, target),
                bad=bad,
                by=by or (),
                business=business,
                weight=weight,
                reject=rejections.note,
            )
            if out:
                save(out, report_html(found))
            model_tables.validation(found, format)
            say(f"Wrote {out}" if out else "For the report with its charts, add --out report.html", "dim")
