"""Turns a validation's figures into findings, and recommends the action of the most serious one."""

from collections.abc import Iterator, Sequence
from typing import get_args

from scoring.cards.development import SHIFTED, UNSTABLE
from scoring.fitting.findings import Action, Group, ReviewFinding, ScorecardReview, Verdict
from scoring.fitting.measures import Estimate

FEWEST_BADS, FEWEST_ROWS_TO_DRIFT = 30, 200
WEAK_AUC = 0.6
GINI_KEPT = 0.9
RATE_TOLERANCE = 1.25


def verdict_on(
    overall: Group,
    auc: Estimate,
    slope: Estimate | None,
    reviews: Sequence[ScorecardReview],
    others: Sequence[ReviewFinding],
) -> Verdict:
    if min(overall.bads, overall.rows - overall.bads) < FEWEST_BADS:
        counts = f"{overall.bads:,} bads and {overall.rows - overall.bads:,} goods"
        findings = [
            ReviewFinding("inconclusive", f"It takes {FEWEST_BADS} of each to judge a card; there are {counts}.")
        ]
    else:
        findings = [_ranking(auc), _calibration(overall), *_slope(slope)]
    findings += others
    for review in reviews:
        findings += _against_development(review, f"Scorecard {review.scorecard}" if len(reviews) > 1 else "The card")
    findings.sort(key=lambda finding: -get_args(Action).index(finding.action))
    return Verdict(findings[0].action, findings)


def _ranking(auc: Estimate) -> ReviewFinding:
    figure = f"an AUC of {auc.value:.3f} ({auc.low:.3f} to {auc.high:.3f})"
    if auc.value < WEAK_AUC:
        return ReviewFinding("refit", f"It barely tells goods from bads, with {figure}.")
    return ReviewFinding("keep", f"It ranks risk, with {figure}.")


def _calibration(overall: Group) -> ReviewFinding:
    near = overall.bad_rate / RATE_TOLERANCE <= overall.predicted <= overall.bad_rate * RATE_TOLERANCE
    text = f"It predicts a bad rate of {overall.predicted:.2%}, and {overall.bad_rate:.2%} went bad."
    return ReviewFinding("keep" if near or overall.low <= overall.predicted <= overall.high else "recalibrate", text)


def _slope(slope: Estimate | None) -> Iterator[ReviewFinding]:
    """Yield a finding if the probabilities are spread too widely or too narrowly, whatever their average."""
    if slope and slope.low > 0 and (slope.high < 1 / RATE_TOLERANCE or slope.low > RATE_TOLERANCE):
        how = "overstates" if slope.value < 1 else "understates"
        figure = f"{slope.value:.2f} ({slope.low:.2f} to {slope.high:.2f})"
        yield ReviewFinding("recalibrate", f"It {how} the differences in risk: its calibration slope is {figure}.")


def _against_development(review: ScorecardReview, subject: str) -> Iterator[ReviewFinding]:
    """Yield findings that compare a scorecard's Gini and population with those of its development."""
    if review.auc and review.development_auc and min(review.bads, review.rows - review.bads) >= FEWEST_BADS:
        before, now, at_best = (2 * auc - 1 for auc in (review.development_auc, review.auc.value, review.auc.high))
        least = GINI_KEPT * before
        action: Action = "refit" if at_best < least else "watch" if now < least else "keep"
        yield ReviewFinding(
            action, f"{subject} has a Gini of {now:.3f}, against {before:.3f} on its development hold-out."
        )
    if review.population is None:
        yield ReviewFinding("watch", f"{subject} records no development sample, so its stability cannot be measured.")
    elif review.rows >= FEWEST_ROWS_TO_DRIFT:
        index, simulated = review.population.index, " simulated" * review.development_simulated
        action = "refit" if index > UNSTABLE else "watch" if index > SHIFTED else "keep"
        yield ReviewFinding(
            action, f"{subject} has a stability index of {index:.3f} against its{simulated} development sample."
        )
        if shifted := [drift.name for drift in review.characteristics if drift.index > UNSTABLE]:
            yield ReviewFinding("watch", f"{subject} has characteristics that have shifted: {', '.join(shifted)}.")
