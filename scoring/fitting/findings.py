"""The results of a validation. They are written out as JSON, so their field names are public."""

from dataclasses import dataclass
from typing import Literal

from scoring.fitting.measures import Estimate

Action = Literal["keep", "watch", "inconclusive", "recalibrate", "refit"]
"""What a review can recommend, mildest first."""


@dataclass(frozen=True)
class Group:
    """The observed bad rate of a group of rows, with its 95% interval and the rate that was predicted."""

    name: str
    rows: int
    bads: int
    bad_rate: float
    low: float
    high: float
    predicted: float


@dataclass(frozen=True)
class ScoreBand:
    """One band of scores, with the effect of a cut-off at its lowest score."""

    lowest: int
    highest: int
    within: Group
    odds: float | None
    approval_rate: float
    approved_bad_rate: float
    approved_odds: float | None
    bads_eliminated: float
    share_of_rows: float
    share_of_bads: float
    """The share of all bads that lie within the band."""


@dataclass(frozen=True)
class Drift:
    """The stability index of a score or a characteristic, with each bin's share in development and in this sample."""

    name: str
    index: float
    bins: list[str]
    development: list[float]
    now: list[float]


@dataclass(frozen=True)
class ScorecardReview:
    """How one scorecard ranks risk, and how far its population has drifted since development."""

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
    """One conclusion of a review, with the action that it recommends."""

    action: Action
    text: str


@dataclass(frozen=True)
class Verdict:
    """The action that a review recommends overall, with the findings behind it."""

    action: Action
    findings: list[ReviewFinding]


@dataclass(frozen=True)
class Validation:
    """The full result of validating cards on one table."""

    table: str
    model: str | None
    version: str
    rows_left_out: int
    weight: str | None
    """The column of weights. Counts of rows and bads are never weighted, and every other figure is."""
    verdict: Verdict
    overall: Group
    discrimination: dict[str, Estimate]
    brier: float
    calibration_slope: Estimate | None
    gains: list[float]
    """The share of bads in the worst 0%, 1% ... 100% of rows."""
    bands: list[ScoreBand]
    groups: dict[str, list[Group]]
    scorecards: list[ScorecardReview]
