"""Rules about a fall of so much within so many days, in one step or many."""

from collections.abc import Iterator
from typing import NamedTuple

from schemas import watch_rules as rules
from schemas.outputs import Finding
from schemas.vocabulary import ModelName
from scoring.cards.scale import scale_of
from scoring.models import MODELS
from streams.engine.alerts.context import Moment
from streams.engine.state import Latch


class Level(NamedTuple):
    model: ModelName | None
    name: str
    value: int


def levels(rule: rules.Fall, moment: Moment) -> Iterator[Level]:
    if isinstance(rule, rules.ScoreFalls | rules.PercentileFalls):
        measure = "score" if isinstance(rule, rules.ScoreFalls) else "percentile"
        for model, score in moment.scores(rule.model):
            # 100, 0 and -1 are markers, not places on a scale.
            if (score.score or 0) >= scale_of(model).lowest and (value := getattr(score, measure)) is not None:
                yield Level(model, f"{MODELS[model].title} {measure}", value)
    elif (index := moment.view.scores[0].payment_index) is not None:
        yield Level(None, "payment index", index)


def follow(rule: rules.Fall, level: Level, latch: Latch, moment: Moment) -> Finding | None:
    """While an alert stands, `latch.rung` is the value that it reported: only a fall from there is news."""
    before, latch.value = latch.value, level.value
    if not isinstance(before, int) or before == level.value:
        return None
    if moment.mutes(rule) or moment.first_impression:
        latch.trail = []
        return None
    window_start = moment.today - rule.days
    latch.trail = [(day, value) for day, value in latch.trail if day > window_start and value > before]
    latch.trail.append((moment.today, before))
    peak = latch.trail[0][1]

    settled = level.model is None or not moment.parent_shaky
    if settled and latch.raised_from is not None and level.value >= latch.raised_from - rule.by // 4:
        latch.raised_from = None
        sentence = f"has recovered: its {level.name} is back at {level.value}"
        return moment.finding(rule, sentence, latch.rung, level.value, recovery=True, model=level.model)
    if latch.raised_from is not None and latch.raised_on > window_start:
        peak = min(peak, latch.rung)
    if peak - level.value < rule.by:
        return None
    latch.raised_from = max(peak, latch.raised_from or 0)
    latch.rung, latch.raised_on, latch.trail = level.value, moment.today, []
    sentence = f"saw its {level.name} fall from {peak} to {level.value} within {rule.days} days"
    return moment.finding(rule, sentence, peak, level.value, recovery=False, model=level.model)
