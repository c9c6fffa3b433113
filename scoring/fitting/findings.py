"""What a validation finds. Written out, these are its JSON, so their names are public."""

from dataclasses import dataclass
from typing import Literal

from scoring.fitting.measures import Estimate

Action = Literal["keep", "watch", "inconclusive", "recalibrate", "refit"]
"""Mildest first."""


@dataclass(frozen=True)
class Group:
    name: str
    rows: int
    bads: int
    bad_rate: float
    low: float
    high: float
    predicted: float


@dataclass(frozen=True)
class ScoreBand:
    lowest: int
    highest: int
    within: Group
    odds: float | None
    approval_rate: float
    approved_bad_rate: float
    approved_odds: float | None
    bads_eliminated: float


@dataclass(frozen=True)
class Drift:
    name: str
    index: float
    bins: list[str]
    development: list[float]
    now: list[float]


@dataclass(frozen=True)
class ScorecardReview:
    scorecard: str
    rows: int
    bads: int
    auc: Estimate | None
    development_auc: float | None
    development_simulated: bool
    population: Drift | None
    characteristics: list[Drift]


@dataclass(frozen=True)
class ReviewFinding:
    action: Action
    text: str


@dataclass(frozen=True)
class Verdict:
    action: Action
    findings: list[ReviewFinding]


@dataclass(frozen=True)
class Validation:
    table: str
    model: str | None
    version: str
    rows_left_out: int
    verdict: Verdict
    overall: Group
    discrimination: dict[str, Estimate]
    brier: float
    gains: list[float]
    """The share of bads in the worst 0%, 1% ... 100% of rows."""
    bands: list[ScoreBand]
    groups: dict[str, list[Group]]
    scorecards: list[ScorecardReview]
