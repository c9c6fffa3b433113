"""`creditstream predict`: scores the rows of a table with a card."""

import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from streams.cli.options.cards import CardArgument, TableFile, as_usage_errors, cards_at
from streams.cli.options.common import OutputFormat, PlainTableFlags, with_flag_groups
from streams.cli.output.formats import Format
from streams.cli.output.rejected_rows import Rejections

if TYPE_CHECKING:
    from scoring.cards.format import AnyCard
    from scoring.cards.prediction import Prediction, UnscoredRow
    from scoring.cards.table import Table


_ADDED = ("score", "percentile", "risk_class", "probability", "reasons")
_SIGNED_NUMBER = re.compile(r"[-+][0-9.]+([eE][-+]?[0-9]+)?")


@with_flag_groups
def predict(card: CardArgument, table: TableFile, reading: PlainTableFlags, format: OutputFormat = None) -> None:
    """The table's rows in order, each with its score, probability and reasons."""
    from streams.cli.output import model_tables
    from streams.cli.output.printing import chosen, csv_writer, print_records
    from streams.serving.spreadsheets import csv_cell

    with predicted(card, table, reading) as (names, scored):
        if chosen(format) == Format.csv:
            writer = csv_writer()
            writer.writerow(map(csv_cell, names))
            # A negative number that was read as text is still a number, and no formula.
            writer.writerows([c if _SIGNED_NUMBER.fullmatch(str(c)) else csv_cell(c) for c in row] for row in scored)
        else:
            records = (dict(zip(names, row, strict=True)) for row in scored)
            print_records(records, format, names, model_tables.predictions)


@contextmanager
def predicted(
    card: "Path | list[AnyCard]", table: Path, reading: PlainTableFlags
) -> Iterator[tuple[list[str], Iterator[list[Any]]]]:
    """Give the names of the columns, and the table's rows with their scores added."""
    from scoring.cards import prediction
    from streams.ingest.plain_tables import read_table

    with as_usage_errors(), Rejections() as rejections:
        cards = cards_at(card) if isinstance(card, Path) else card
        rows = read_table(table, reading.options())
        names = [*(_without_clash(name, rows) for name in rows.columns), *_ADDED]
        yield names, _scored(rows, prediction.predict(cards, rows), rejections)


def _without_clash(name: str, table: "Table") -> str:
    """Prefix an input column's name with `input_` until it clashes with no added column."""
    renamed = name
    while renamed in _ADDED or (renamed != name and renamed in table.columns):
        renamed = f"input_{renamed}"
    return renamed


def _scored(
    table: "Table", results: Iterable["Prediction | UnscoredRow"], rejections: Rejections
) -> Iterator[list[Any]]:
    from scoring.cards.prediction import UnscoredRow
    from scoring.cards.scorecard import MOST_REASONS, reasons_for

    for *cells, result in zip(*table.columns.values(), results, strict=True):
        if isinstance(result, UnscoredRow):
            rejections.note(result)
            yield [*cells, None, None, None, None, []]
        else:
            yield [*cells, *result.grade, reasons_for(result.lines, MOST_REASONS)]
