"""The options that an analyst can set for a fit."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

from scoring.characteristics.definition import Safer

Method = Literal["logistic", "boosted", "pairs"]


@dataclass(frozen=True)
class FitOptions:
    """The options of one fit: which columns play which role, the method, and the scale."""

    target: str
    bad: str | None = None
    exclude: Sequence[str] = ()
    business: str | None = None
    date: str | None = None
    segment: str | None = None
    try_segments: Sequence[str] = ()
    """Candidates for `segment`, of which cross-validation keeps one at most."""
    weight: str | None = None
    categorical: Sequence[str] = ()
    special: Sequence[tuple[str | None, float]] = ()
    """Special values, each as (column, value). A column of None means every numeric column."""
    safer: Mapping[str, Safer] = field(default_factory=dict)
    method: Method | None = None
    """None lets cross-validation choose."""
    most: int = 20
    refit: bool = True
    even_odds: int | None = None
    doubling: int | None = None
    version: str | None = None
    seed: int = 1
