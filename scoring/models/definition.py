"""What a model is: a country, rules tried in order, and a way to choose the scorecard."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from schemas.vocabulary import CaseKind, ModelName
from scoring.characteristics.credit_file import Dossier

MAIN = "main"


@dataclass(frozen=True)
class NotScored:
    score: int | None = None
    risk_class: str | None = None


@dataclass(frozen=True)
class SetTo:
    score: int
    percentile: int | None = None
    risk_class: str | None = None


@dataclass(frozen=True)
class AtMost:
    score: int
    named_only_if_it_moves: bool = False


@dataclass(frozen=True)
class AtLeast:
    score: int


@dataclass(frozen=True)
class Rule:
    name: str
    holds: Callable[[Dossier], bool]
    effect: NotScored | SetTo | AtMost | AtLeast
    text: str


@dataclass(frozen=True)
class Model:
    name: ModelName
    title: str
    country: str
    rules: Sequence[Rule]
    scorecards: Sequence[str] = (MAIN,)
    choose_scorecard: Callable[[Dossier], str] = lambda _: MAIN

    def first_rule(self, dossier: Dossier) -> Rule | None:
        for rule in self.rules:
            if rule.holds(dossier):
                return rule
        return None


def case_in_words(kind: str) -> str:
    return "section 293 notice" if kind == "notice_293" else kind.replace("_", " ")


def while_open(kind: CaseKind, effect: SetTo | AtMost) -> Rule:
    return Rule(kind, lambda d: kind in d.open_kinds, effect, f"A case is open: {case_in_words(kind)}")


OUT_OF_BUSINESS = Rule(
    "out_of_business", lambda d: d.profile.status == "out_of_business", NotScored(), "It is out of business"
)
INVALID_ADDRESS = Rule("invalid_address", lambda d: d.bad_address, NotScored(), "Its address is missing or not valid")
FOREIGN_HEADQUARTERS = Rule(
    "foreign_headquarters", lambda d: d.ties.foreign_branch, NotScored(), "It is a branch of a business abroad"
)
