"""`creditstream recalibrate`: corrects a card's probabilities on recent outcomes."""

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
    checked_version,
    save_cards,
    target_of,
    writable,
)
from streams.cli.options.common import OutputFormat, PlainTableFlags, with_flag_groups
from streams.errors import UsageError


@with_flag_groups
def recalibrate(
    card: CardArgument,
    table: TableFile,
    out: Annotated[Path, typer.Option(metavar="CARD", help="The file to write, such as cards/uk.toml.")],
    reading: PlainTableFlags,
    target: Target = None,
    bad: Bad = None,
    business: BusinessColumn = None,
    weight: WeightColumn = None,
    level_only: Annotated[bool, typer.Option("--level-only", help="Leave the slope as it is.")] = False,
    card_version: Annotated[
        str | None, typer.Option(metavar="NAME", help="Default: recalibrated, and a digest of the card.")
    ] = None,
    format: OutputFormat = None,
) -> None:
    """Keep a card's ranking, and correct its level and slope on recent outcomes."""
    with as_usage_errors():
        from scoring.fitting import recalibration
        from scoring.fitting.scored_rows import score_rows
        from streams.cli.output import model_tables
        from streams.cli.output.printing import print_records
        from streams.cli.output.rejected_rows import Rejections
        from streams.cli.output.terminal import say
        from streams.ingest.plain_tables import read_table

        writable(out, table, card)
        if out.resolve().parent == card.resolve():
            raise UsageError(f"--out: {card} holds the cards as they are now; write the new ones to another folder")
        version, cards, rows = checked_version(card_version), cards_at(card), read_table(table, reading.options())
        with Rejections() as rejections:
            target = target_of(rows, target)
            scored = score_rows(cards, rows, target, bad=bad, business=business, weight=weight, reject=rejections.note)
            corrected, summary = recalibration.recalibrate(cards, scored, level_only=level_only, version=version)
            was = "+".join(sorted({each.card.version for each in scored.results}))
            save_cards(out, corrected, f"Version {was}, recalibrated by creditstream on {table.name!r}.")
            print_records([summary], format, summary.__dataclass_fields__, model_tables.recalibration)
            for warning in summary.warnings:
                say(f"Warning: {warning}", "yellow")
