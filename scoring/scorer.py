"""From a dossier to its scores: choose the card, add up the points, then let the first rule that holds decide."""

from importlib.resources import files
from importlib.resources.abc import Traversable
from pathlib import Path
from typing import NamedTuple

import msgspec

from schemas.records import Reason, Score, assembled
from schemas.vocabulary import ModelName, ScoreStatus, Strength
from schemas.wire import digest, encode
from scoring.calendar import as_date
from scoring.cards.format import Card, load_model_cards
from scoring.cards.scale import grade, scale_of
from scoring.cards.scorecard import MOST_REASONS, Scorecard, Tally
from scoring.characteristics.credit_file import Dossier
from scoring.models import MODELS
from scoring.models.definition import AtLeast, AtMost, Model, NotScored, Rule, SetTo

WEAK_PERCENTILE, STRONG_PERCENTILE = 5, 86
_MODELS_OF = {one.country: [each for each in MODELS.values() if each.country == one.country] for one in MODELS.values()}
_UNSUPPORTED = Rule("unsupported_country", lambda _: True, NotScored(), "No model covers its country")


class Verdict(NamedTuple):
    score: Score
    tally: Tally | None


class _Outcome(msgspec.Struct):
    status: ScoreStatus
    rule: Rule | None
    score: int | None
    percentile: int | None
    risk_class: str | None
    probability: float | None = None


class Scorer:
    def __init__(self, cards: Path | None = None) -> None:
        """Cards in the folder take the place of the starter cards for their scorecards."""
        self.cards = _cards_in(files("scoring.cards") / "starter_cards") | (_cards_in(cards) if cards else {})
        self._scorecards = {key: Scorecard(card) for key, card in self.cards.items()}
        self.versions = {
            name: "+".join(sorted({card.version for card in self.cards.values() if card.model == name}))
            for name in MODELS
        }
        self.fingerprint = digest(encode([list(self.cards.values()), [scale_of(name) for name in MODELS]]))

    def score(self, dossier: Dossier) -> list[Verdict]:
        verdicts = [self._verdict(model, dossier) for model in _MODELS_OF.get(dossier.country, ())]
        return verdicts or [self._record(None, dossier, _Outcome("not_scored", _UNSUPPORTED, None, None, None), None)]

    def card_strength(self, dossier: Dossier, tally: Tally | None, less: int = 0) -> Strength:
        """As a parent: before any rule, with its own parent counted as missing. `tally` is its first model's."""
        if dossier.country not in _MODELS_OF:
            return "average"
        model = _MODELS_OF[dossier.country][0]
        if tally is None or dossier.ties.parent:
            tally = self._tally(model, dossier.without_parent())
        _, percentile, segment, _ = grade(model.name, tally.total - less)
        if percentile is None:
            return "weak" if segment == "VH" else "strong" if segment == "VL" else "average"
        return "weak" if percentile <= WEAK_PERCENTILE else "strong" if percentile >= STRONG_PERCENTILE else "average"

    def _tally(self, model: Model, dossier: Dossier) -> Tally:
        return self._scorecards[model.name, model.choose_scorecard(dossier)].tally(dossier)

    def _verdict(self, model: Model, dossier: Dossier) -> Verdict:
        rule = model.first_rule(dossier)
        if rule and isinstance(rule.effect, NotScored):
            outcome = _Outcome("not_scored", rule, rule.effect.score, None, rule.effect.risk_class)
            return self._record(model.name, dossier, outcome, None)
        tally = self._tally(model, dossier)
        return self._record(model.name, dossier, _outcome(model.name, tally.total, rule), tally)

    def _record(self, model: ModelName | None, dossier: Dossier, outcome: _Outcome, tally: Tally | None) -> Verdict:
        rule = outcome.rule
        reasons = [Reason(code=rule.name, text=rule.text, points_lost=None)] if rule else []
        if tally:
            reasons += tally.reasons(MOST_REASONS - len(reasons))
        score = {
            "duns": dossier.duns,
            "name": dossier.profile.name,
            "model": model,
            "model_version": model and self.versions[model],
            "as_of": as_date(dossier.calendar.today),
            "status": outcome.status,
            "rule": rule and rule.name,
            "scorecard": tally.card.scorecard if tally else None,
            "score": outcome.score,
            "percentile": outcome.percentile,
            "risk_class": outcome.risk_class,
            "probability": outcome.probability,
            "payment_index": dossier.payment_index,
            "scored_as": dossier.duns,
            "reasons": reasons,
        }
        return Verdict(assembled(Score, score), tally)


def _outcome(model: ModelName, points: int, rule: Rule | None) -> _Outcome:
    on_card = grade(model, points)
    match rule and rule.effect:
        case SetTo(score, percentile, risk_class):
            return _Outcome("overridden", rule, score, percentile, risk_class)
        case AtMost(cap, only_if_it_moves) if on_card.score > cap or not only_if_it_moves:
            moved = grade(model, min(on_card.score, cap))
        case AtLeast(floor) if on_card.score < floor:
            moved = grade(model, floor)
        case _:
            return _Outcome("scored", None, *on_card)
    return _Outcome("overridden", rule, moved.score, moved.percentile, moved.risk_class)


def _cards_in(folder: Traversable) -> dict[tuple[ModelName, str], Card]:
    return {(card.model, card.scorecard): card for card in load_model_cards(folder)}
