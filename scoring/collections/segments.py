"""Chooses a business's risk segment from the score that has the best evidence behind it."""

from bisect import bisect_left
from collections.abc import Callable, Sequence
from typing import NamedTuple, cast

from schemas.records import Score
from schemas.vocabulary import SEGMENTS, ModelName, Segment
from scoring.cards.scale import Grade
from scoring.characteristics.credit_file import CreditFile
from scoring.facts.profile import Profile

_SEGMENT_TOP_PERCENTILES = (10, 25, 50, 75)


class Segmentation(NamedTuple):
    """A business's risk segment and its source: a model's name, `insolvency` or `default`."""

    segment: Segment
    source: str


class Evidence(NamedTuple):
    """What is known of a business beyond the user's ledger."""

    outside_payments: bool
    open_case: bool
    firmographics: bool

    @property
    def may_outweigh_the_ledger(self) -> bool:
        return self.outside_payments or self.open_case


def evidence_of(credit_file: CreditFile) -> Evidence:
    profile = credit_file.profile
    bare = Profile(name=profile.name, country=profile.country, same_as=profile.same_as)
    described = profile != bare or bool(credit_file.statements)
    # Facts that are never read need no rescoring when they change, so these are read only where they can decide.
    outside = (credit_file.has_invoices or not described) and credit_file.has_outside_payments
    return Evidence(outside, bool(credit_file.open_kinds), described)


def segment_of(
    scores: Sequence[Score], evidence: Evidence, grade: Callable[[ModelName, int], Grade], points_off: int = 0
) -> Segmentation:
    """Choose the segment of a solvent business. `points_off` asks what it would be with so many points fewer."""
    published = ledger = None
    overridden = False
    for score in scores:
        if score.model in (None, "us_sbfe") or score.status == "not_scored" or score.score is None:
            continue
        found = segment_by(score.model, score.score - points_off, grade)
        if score.model == "late_payment":
            ledger = found
        else:
            published, overridden = found, score.rule is not None

    if published and evidence.outside_payments:
        return published
    if ledger and published and (evidence.open_case or overridden):
        return min(ledger, published, key=lambda each: SEGMENTS.index(each.segment))
    if ledger:
        return ledger
    if published and evidence.firmographics:
        return published
    return Segmentation("M", "default")


def segment_by(model: ModelName, score: int, grade: Callable[[ModelName, int], Grade]) -> Segmentation:
    """The segment that one model's score gives. A score of 0 or -1 is below every scale, and so is the worst."""
    _, percentile, risk_class, _ = grade(model, score)
    if percentile is None:
        return Segmentation(cast(Segment, risk_class), model)
    return Segmentation(SEGMENTS[bisect_left(_SEGMENT_TOP_PERCENTILES, percentile)], model)
