"""Commands that put cards to use: on a table, beside the present cards, and in other software."""

import re
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from streams.cli.card_options import CardPlace, Rejections, TableFile, cards_at, plainly
from streams.cli.options import Format, OutputFormat, SettingFlags, TableFlags, with_flag_groups
from streams.cli.reports import ReportFlags
from streams.errors import UsageError

if TYPE_CHECKING:
    from scoring.prediction import Prediction, Unscored
    from scoring.table import Table

_ADDED = ("score", "percentile", "risk_class", "probability", "reasons")
_SIGNED_NUMBER = re.compile(r"[-+][0-9.]+([eE][-+]?[0-9]+)?")


def predict(card: CardPlace, table: TableFile, format: OutputFormat = None) -> None:
    """The table's rows in order, each with its score, probability and reasons."""
    from scoring import prediction
    from streams.cli import workshop_tables
    from streams.cli.printing import chosen, csv_writer, print_records
    from streams.spreadsheets import csv_cell
    from streams.workshop.tables import read_table

    with plainly(), Rejections() as rejections:
        cards, rows = cards_at(card), read_table(table)
        names = [*(_clear_of_ours(name, rows) for name in rows.columns), *_ADDED]
        scored = _scored(rows, prediction.predict(cards, rows), rejections)
        if chosen(format) == Format.csv:
            writer = csv_writer()
            writer.writerow(map(csv_cell, names))
            # A negative number that was read as text is still a number, and no formula.
            writer.writerows([c if _SIGNED_NUMBER.fullmatch(str(c)) else csv_cell(c) for c in row] for row in scored)
        else:
            records = (dict(zip(names, row, strict=True)) for row in scored)
            print_records(records, format, names, workshop_tables.predictions)


def _clear_of_ours(name: str, table: "Table") -> str:
    renamed = name
    while renamed in _ADDED or (renamed != name and renamed in table.columns):
        renamed = f"input_{renamed}"
    return renamed


def _scored(table: "Table", results: Iterable["Prediction | Unscored"], rejections: Rejections) -> Iterator[list[Any]]:
    from scoring.prediction import Unscored
    from scoring.scorecard import reasons_for
    from scoring.scorer import MOST_REASONS

    for *cells, result in zip(*table.columns.values(), results, strict=True):
        if isinstance(result, Unscored):
            rejections.note(result)
            yield [*cells, None, None, None, None, []]
        else:
            yield [*cells, *result.grade, reasons_for(result.lines, MOST_REASONS)]


@with_flag_groups
def compare(
    new: Annotated[Path, typer.Argument(metavar="CARDS", help="The new cards: a file, or a folder as for --cards.")],
    report: ReportFlags,
    table: TableFlags,
    flags: SettingFlags,
) -> None:
    """Who would move if these cards took the place of the present ones. It changes nothing."""
    from collections import Counter

    from scoring.scorer import Scorer
    from streams.cli import workshop_tables
    from streams.cli.inputs import each_view
    from streams.cli.printing import print_records
    from streams.workshop.comparison import Move, moves

    with plainly():
        scorer = Scorer(new)
    with report.load(table, flags) as (present, troubles):
        switched = present.under(scorer)
        found: list[Move] = []
        scores: Counter[str | None] = Counter()
        for view in each_view(present, troubles):
            scores.update(score.model for score in view.scores)
            found += moves(view, switched.view(view.duns) or view)
        found.sort(key=lambda move: move.change or 0)
        print_records(found, report.format, Move.__dataclass_fields__, lambda _: workshop_tables.moves(found, scores))


def export(
    card: CardPlace,
    scorecard: Annotated[str | None, typer.Option(metavar="NAME", help="Which, where there are several.")] = None,
) -> None:
    """Write a card as a PMML Scorecard."""
    from scoring.pmml import pmml

    with plainly():
        cards = cards_at(card)
        matching = [each for each in cards if scorecard in (None, each.scorecard)]
        if len(matching) != 1:
            names = ", ".join(each.scorecard for each in cards)
            raise UsageError(f"{card} holds the scorecards {names}; choose one with --scorecard, or name its file")
        sys.stdout.buffer.write(pmml(matching[0]))
