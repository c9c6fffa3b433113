"""`creditstream export`: writes a card as PMML."""

import sys
from typing import Annotated

import typer

from streams.cli.options.cards import CardArgument, as_usage_errors, cards_at
from streams.errors import UsageError


def export(
    card: CardArgument,
    scorecard: Annotated[str | None, typer.Option(metavar="NAME", help="Which, where there are several.")] = None,
) -> None:
    """Write a card as a PMML Scorecard."""
    from scoring.cards.pmml import pmml

    with as_usage_errors():
        cards = cards_at(card)
        matching = [each for each in cards if scorecard in (None, each.scorecard)]
        if len(matching) != 1:
            names = ", ".join(each.scorecard for each in cards)
            raise UsageError(f"{card} holds the scorecards {names}; choose one with --scorecard, or name its file")
        sys.stdout.buffer.write(pmml(matching[0]))
