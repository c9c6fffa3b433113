"""`creditstream compare`: shows who would move under new cards."""

from pathlib import Path
from typing import Annotated

import typer

from streams.cli.input.report_flags import ReportFlags
from streams.cli.options.cards import as_usage_errors
from streams.cli.options.common import SettingFlags, TableFlags, with_flag_groups


@with_flag_groups
def compare(
    new: Annotated[Path, typer.Argument(metavar="CARDS", help="The new cards: a file, or a folder as for --cards.")],
    report: ReportFlags,
    table: TableFlags,
    flags: SettingFlags,
) -> None:
    """Who would move if these cards took the place of the present ones. It changes nothing."""
    from collections import Counter

    from scoring.cards.format import load_model_cards
    from scoring.scorer import Scorer
    from streams.cli.input.loading import each_view
    from streams.cli.output import model_tables
    from streams.cli.output.printing import print_records
    from streams.cli.output.terminal import say
    from streams.modelling.comparison import Move, moves

    with as_usage_errors():
        scorer, models = Scorer(new), {card.model for card in load_model_cards(new)}
    with report.load(table, flags) as (present, diagnostics):
        switched = present.with_scorer(scorer)
        found: list[Move] = []
        scores: Counter[str | None] = Counter()
        for view in each_view(present, diagnostics):
            scores.update(score.model for score in view.scores if score.score is not None)
            found += moves(view, switched.view(view.duns) or view)
        found.sort(key=lambda move: move.change or 0)
        print_records(found, report.format, Move.__dataclass_fields__, lambda _: model_tables.moves(found, scores))
        if unused := sorted(models - {*scores, *(move.model for move in found)}):
            advice = "For an old export, name an earlier day with --as-of"
            say(f"Warning: nobody has a score for {', '.join(unused)} on this day. {advice}", "yellow")
