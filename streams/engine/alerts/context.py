"""One rescoring, as a watch's rules see it."""

import msgspec

from schemas.outputs import Finding
from schemas.records import LegalCase, Score, WorklistRow
from schemas.vocabulary import CauseKind, ModelName
from schemas.watch_rules import CaseCloses, Rule
from scoring.calendar import Day
from streams.engine.view import View


class AlertContext(msgspec.Struct, frozen=True):
    view: View
    portfolio: str | None
    """Set where a portfolio is watching: its rules see only its own money."""
    news_from: Day
    history: bool
    """Only facts from before `news_from` caused it."""
    first_load: bool
    """Its first facts are still coming in, so there is no earlier state to have fallen from."""
    cause: CauseKind
    parent_near_weak: bool
    """While the parent hovers on the edge of weak, a better score is not yet a recovery."""
    old_insolvencies_from: Day
    """History may still be loading, and may yet close them. They wait for this day."""

    @property
    def today(self) -> Day:
        return self.view.calendar.today

    @property
    def rows(self) -> list[WorklistRow]:
        return [row for row in self.view.worklist if self.portfolio in (None, row.portfolio)]

    def must_alert(self, dated: Day) -> bool:
        """Of an insolvency that still stands."""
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
        """`sentence` follows the business's name."""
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
