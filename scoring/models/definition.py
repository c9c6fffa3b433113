"""The parts of a scoring model: a country, rules that are tried in order, and a way to choose the scorecard."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from schemas.vocabulary import CaseKind, ModelName
from scoring.characteristics.credit_file import CreditFile

MAIN = "main"
ANY_COUNTRY = "*"


@dataclass(frozen=True)
class NotScored:
    """A rule's effect: the business is not scored, though a placeholder score or class may be shown."""

    score: int | None = None
    risk_class: str | None = None


@dataclass(frozen=True)
class SetTo:
    """A rule's effect: the score is replaced by a fixed one."""

    score: int
    percentile: int | None = None
    risk_class: str | None = None


@dataclass(frozen=True)
class AtMost:
    """A rule's effect: the score is capped."""

    score: int
    named_only_if_it_moves: bool = False


@dataclass(frozen=True)
class InWorstClass:
    """A rule's effect: the score is capped at the top of the riskiest class, wherever the card puts that."""


@dataclass(frozen=True)
class AtLeast:
    """A rule's effect: a lower score is lifted to this floor."""

    score: int


@dataclass(frozen=True)
class ModelRule:
    """An exclusion or override: when it holds, its effect on the score, and the reason that users see."""

    name: str
    holds: Callable[[CreditFile], bool]
    effect: NotScored | SetTo | AtMost | InWorstClass | AtLeast
    text: str


@dataclass(frozen=True)
class Model:
    """One scoring model for one country, with its rules and the names of its scorecards."""

    name: ModelName
    title: str
    country: str
    rules: Sequence[ModelRule]
    scorecards: Sequence[str] = (MAIN,)
    choose_scorecard: Callable[[CreditFile], str] = lambda _: MAIN

    def first_rule(self, credit_file: CreditFile) -> ModelRule | None:
        """Return the first rule that holds for the business, if any does."""
        for rule in self.rules:
            if rule.holds(credit_file):
                return rule
        return None


def case_in_words(kind: str) -> str:
    return "section 293 notice" if kind == "notice_293" else kind.replace("_", " ")


def while_open(kind: CaseKind, effect: SetTo | AtMost) -> ModelRule:
    """Make a rule that holds while a legal case of this kind is open."""
    return ModelRule(kind, lambda f: kind in f.open_kinds, effect, f"A case is open: {case_in_words(kind)}")


def insolvent(effect: AtMost | InWorstClass) -> ModelRule:
    """The last rule of a model that names no other for insolvency, since a bankrupt business must not read as safe."""
    return ModelRule(
        "insolvent",
        lambda f: f.has_open_failure or f.profile.status == "out_of_business",
        effect,
        "An insolvency case is open, or it is out of business",
    )


OUT_OF_BUSINESS = ModelRule(
    "out_of_business", lambda f: f.profile.status == "out_of_business", NotScored(), "It is out of business"
)
INVALID_ADDRESS = ModelRule(
    "invalid_address", lambda f: f.bad_address, NotScored(), "Its address is missing or not valid"
)
FOREIGN_HEADQUARTERS = ModelRule(
    "foreign_headquarters", lambda f: f.family.foreign_branch, NotScored(), "It is a branch of a business abroad"
)
