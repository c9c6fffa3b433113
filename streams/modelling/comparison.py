"""Finds the scores that would change under new cards."""

from collections.abc import Iterator
from dataclasses import dataclass

from schemas.records import Reason
from schemas.vocabulary import PRIORITIES, ModelName, Priority
from streams.engine.view import View


@dataclass(frozen=True)
class Move:
    """One business's score and collections priority under the present cards and under the new ones."""

    duns: str
    name: str | None
    model: ModelName | None
    change: int | None
    score: int | None
    new_score: int | None
    percentile: int | None
    new_percentile: int | None
    risk_class: str | None
    new_risk_class: str | None
    rule: str | None
    new_rule: str | None
    priority: Priority | None
    """The most urgent priority among the business's worklist rows."""
    new_priority: Priority | None
    new_reasons: list[Reason]


def moves(present: View, proposed: View) -> Iterator[Move]:
    """Yield a move for each score that differs enough between the two views to emit a `score_change`."""
    for old, new in zip(present.scores, proposed.scores, strict=True):
        if (old.status, old.rule, old.score) != (new.status, new.rule, new.score):
            yield Move(
                duns=old.duns,
                name=old.name,
                model=old.model,
                change=None if old.score is None or new.score is None else new.score - old.score,
                score=old.score,
                new_score=new.score,
                percentile=old.percentile,
                new_percentile=new.percentile,
                risk_class=old.risk_class,
                new_risk_class=new.risk_class,
                rule=old.rule,
                new_rule=new.rule,
                priority=_most_urgent(present),
                new_priority=_most_urgent(proposed),
                new_reasons=new.reasons,
            )


def _most_urgent(view: View) -> Priority | None:
    return min((row.priority for row in view.worklist), key=PRIORITIES.index, default=None)
