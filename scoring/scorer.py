"""Scores a credit file: chooses the card, adds up the points, then applies the first rule that holds."""

from collections.abc import Callable
from functools import cache
from importlib.resources import files
from importlib.resources.abc import Traversable
from pathlib import Path
from typing import NamedTuple

import msgspec

from schemas.records import Reason, Score, build_unvalidated
from schemas.vocabulary import ModelName, ScoreStatus, Strength
from schemas.wire import digest, encode
from scoring.calendar import as_date
from scoring.cards.format import Card, load_model_cards
from scoring.cards.scale import Grade, grade, scale_of
from scoring.cards.scorecard import MOST_REASONS, CardPoints, Scorecard
from scoring.characteristics.credit_file import CreditFile
from scoring.models import MODELS
from scoring.models.definition import AtLeast, AtMost, InWorstClass, Model, ModelRule, NotScored, SetTo

WEAK_PERCENTILE, STRONG_PERCENTILE = 5, 86
_MODELS_OF = {one.country: [each for each in MODELS.values() if each.country == one.country] for one in MODELS.values()}
_UNSUPPORTED = ModelRule("unsupported_country", lambda _: True, NotScored(), "No model covers its country")


class ScoreResult(NamedTuple):
    """A score, with the card points behind it unless the business was not scored."""

    score: Score
    card_points: CardPoints | None


class _Outcome(msgspec.Struct):
    """The figures of a score after any rule has been applied."""

    status: ScoreStatus
    rule: ModelRule | None
    score: int | None
    percentile: int | None
    risk_class: str | None
    probability: float | None = None


class Scorer:
    """Scores businesses with one set of cards, under every model that covers their country."""

    def __init__(self, cards: Path | None = None) -> None:
        """Load the starter cards. Any card in the `cards` folder replaces the starter card for its scorecard."""
        self.cards = _cards_in(files("scoring.cards") / "starter_cards") | (_cards_in(cards) if cards else {})
        self._scorecards = {key: Scorecard(card) for key, card in self.cards.items()}
        self.versions = {
            name: "+".join(sorted({card.version for card in self.cards.values() if card.model == name}))
            for name in MODELS
        }
        self.scales = {card.model: card.scale for card in self.cards.values()}
        self.grade: Callable[[ModelName, int], Grade] = cache(lambda model, points: self.scales[model].grade(points))
        """Grade points on a model's scale, with any classes that its card sets."""
        self.fingerprint = digest(encode([list(self.cards.values()), [scale_of(name) for name in MODELS]]))

    def score(self, credit_file: CreditFile) -> list[ScoreResult]:
        """Score under each model of the business's country, and then under `late_payment` if it has invoices."""
        results = [self._result(model, credit_file) for model in _MODELS_OF.get(credit_file.country, ())] or [
            self._record(None, credit_file, _Outcome("not_scored", _UNSUPPORTED, None, None, None), None)
        ]
        return [*results, self._result(MODELS["late_payment"], credit_file)] if credit_file.has_invoices else results

    def late_payment_alone(self, credit_file: CreditFile) -> int | None:
        """The `late_payment` score as a bare number, if there is one and no rule of the country's own models holds."""
        if not credit_file.has_invoices or any(
            model.first_rule(credit_file) for model in _MODELS_OF.get(credit_file.country, ())
        ):
            return None
        outcome, card_points = self._evaluate(MODELS["late_payment"], credit_file)
        return outcome.score if card_points else None

    def card_strength(self, credit_file: CreditFile, card_points: CardPoints | None, points_off: int = 0) -> Strength:
        """Rate a business as a parent, by its card score before any rule and with its own parent counted as missing.

        `card_points` are those of its country's first model. `points_off` takes that many points off first.
        """
        if credit_file.country not in _MODELS_OF:
            return "average"
        model = _MODELS_OF[credit_file.country][0]
        if card_points is None or credit_file.family.parent:
            card_points = self._card_points(model, credit_file.without_parent())
        _, percentile, segment, _ = grade(model.name, card_points.total - points_off)
        if percentile is None:
            return "weak" if segment == "VH" else "strong" if segment == "VL" else "average"
        return "weak" if percentile <= WEAK_PERCENTILE else "strong" if percentile >= STRONG_PERCENTILE else "average"

    def _card_points(self, model: Model, credit_file: CreditFile) -> CardPoints:
        return self._scorecards[model.name, model.choose_scorecard(credit_file)].card_points(credit_file)

    def _result(self, model: Model, credit_file: CreditFile) -> ScoreResult:
        return self._record(model.name, credit_file, *self._evaluate(model, credit_file))

    def _evaluate(self, model: Model, credit_file: CreditFile) -> tuple[_Outcome, CardPoints | None]:
        rule = model.first_rule(credit_file)
        if rule and isinstance(rule.effect, NotScored):
            return _Outcome("not_scored", rule, rule.effect.score, None, rule.effect.risk_class), None
        card_points = self._card_points(model, credit_file)
        return self._outcome(model.name, card_points.total, rule), card_points

    def _record(
        self, model: ModelName | None, credit_file: CreditFile, outcome: _Outcome, card_points: CardPoints | None
    ) -> ScoreResult:
        rule = outcome.rule
        reasons = [Reason(code=rule.name, text=rule.text, points_lost=None)] if rule else []
        if card_points:
            reasons += card_points.reasons(MOST_REASONS - len(reasons))
        score = {
            "duns": credit_file.duns,
            "name": credit_file.profile.name,
            "model": model,
            "model_version": model and self.versions[model],
            "as_of": as_date(credit_file.calendar.today),
            "status": outcome.status,
            "rule": rule and rule.name,
            "scorecard": card_points.card.scorecard if card_points else None,
            "score": outcome.score,
            "percentile": outcome.percentile,
            "risk_class": outcome.risk_class,
            "probability": outcome.probability,
            "payment_index": credit_file.payment_index,
            "scored_as": credit_file.duns,
            "reasons": reasons,
        }
        return ScoreResult(build_unvalidated(Score, score), card_points)

    def _outcome(self, model: ModelName, points: int, rule: ModelRule | None) -> _Outcome:
        """Grade a card's total, and apply the rule's override, cap or floor."""
        on_card = self.grade(model, points)
        match rule and rule.effect:
            case SetTo(score, percentile, risk_class):
                return _Outcome("overridden", rule, score, percentile, risk_class)
            case AtMost(cap, only_if_it_moves) if on_card.score > cap or not only_if_it_moves:
                moved = self.grade(model, min(on_card.score, cap))
            case InWorstClass():
                second_class_from, _ = self.scales[model].classes[1]
                moved = self.grade(model, min(on_card.score, second_class_from - 1))
            case AtLeast(floor) if on_card.score < floor:
                moved = self.grade(model, floor)
            case _:
                return _Outcome("scored", None, *on_card)
        return _Outcome("overridden", rule, moved.score, moved.percentile, moved.risk_class)


def _cards_in(folder: Traversable) -> dict[tuple[ModelName, str], Card]:
    return {(card.model, card.scorecard): card for card in load_model_cards(folder)}
