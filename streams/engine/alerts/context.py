"""The context in which alert rules are evaluated."""

import msgspec

from schemas.outputs import Finding
from schemas.records import LegalCase, Score, WorklistRow
from schemas.vocabulary import CauseKind, ModelName
from schemas.watch_rules import CaseCloses, Rule
from scoring.calendar import Day
from streams.engine.view import View


class AlertContext(msgspec.Struct, frozen=True):
    """What one watch's rules know about one rescoring of a business."""

    view: View
    portfolio: str | None
    """The portfolio that is watching, if any. Its rules see only the money owed to it."""
    news_from: Day
    history: bool
    """Whether the rescoring was caused only by facts dated before `news_from`."""
    first_load: bool
    """The business's first facts are still arriving, so there is no earlier state to have fallen from."""
    cause: CauseKind
    parent_near_weak: bool
    """While the parent is still close to weak, a better score is not yet a recovery."""
    old_insolvencies_from: Day
    """Alerts about old insolvencies wait for this day, since history that is still loading may yet close them."""

    @property
    def today(self) -> Day:
        return self.view.calendar.today

    @property
    def history_loaded_today(self) -> bool:
        return self.old_insolvencies_from > self.today

    @property
    def rows(self) -> list[WorklistRow]:
        return [row for row in self.view.worklist if self.portfolio in (None, row.portfolio)]

    def must_alert(self, dated: Day) -> bool:
        """Whether an insolvency with this date, which still stands, raises its alert today."""
        return dated >= self.news_from or self.view.calendar.reached(self.old_insolvencies_from)

    def mutes(self, rule: Rule) -> bool:
        return self.history or (self.cause == "model_update" and not rule.on_model_update)

    def scores(self, only: ModelName | None) -> list[tuple[ModelName, Score]]:
        return [(score.model, score) for score in self.view.scores if score.model and only in (None, score.model)]

    def finding(
        self,
        rule: Rule,
        sentence: str,
        previous: int | str | None,
        current: int | str | None,
        *,
        recovery: bool,
        model: ModelName | None = None,
        case: LegalCase | None = None,
    ) -> Finding:
        """Build a rule's finding, whose message is the business's name followed by `sentence`."""
        return Finding(
            rule=rule.rule,
            severity="info" if recovery and not isinstance(rule, CaseCloses) else rule.severity,
            recovery=recovery,
            message=f"{self.view.profile.name or self.view.duns} {sentence}.",
            model=model,
            case=case,
            previous=previous,
            current=current,
        )
