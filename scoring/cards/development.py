"""The population that a card was developed on, and how far another has drifted from it."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import cached_property
from itertools import accumulate, pairwise
from math import log
from typing import Annotated, Self

from pydantic import Field, model_validator

from scoring.cards.bins import CardPart, Share

SHIFTED, UNSTABLE = 0.1, 0.25
"""The customary thresholds of the population stability index."""

_LEAST_SHARE = 1e-4
_BANDS = 10


class Band(CardPart):
    """A range of scores and its share of the development sample."""

    below: int | None = None
    share: Share


class Development(CardPart):
    """A summary of the sample that a card was developed on."""

    rows: Annotated[int, Field(ge=1)]
    bads: Annotated[int, Field(ge=0)]
    simulated: bool = False
    weight: str | None = None
    """The column by which the sample was weighted."""
    holdout_auc: Share | None = None
    scores: Annotated[tuple[Band, ...], Field(min_length=1)]
    """Deciles of the sample, as nearly as ties allow. Scores are the card's, clamped to the range, before any rule."""

    @model_validator(mode="after")
    def _covers_every_score_once(self) -> Self:
        cuts = self.cuts
        if self.scores[-1].below is not None or len(cuts) < len(self.scores) - 1 or cuts != sorted(set(cuts)):
            raise ValueError("each band of `scores` but the last needs a rising `below`")
        if abs(sum(band.share for band in self.scores) - 1) > 0.01:
            raise ValueError("the shares of `scores` must add up to 1")
        return self

    @cached_property
    def cuts(self) -> list[int]:
        return [band.below for band in self.scores if band.below is not None]

    def counts(self, scores: Mapping[int, int]) -> list[int]:
        """Count the businesses in each band, given how many have each score."""
        cuts, counts = self.cuts, [0] * len(self.scores)
        for score, count in scores.items():
            counts[bisect_right(cuts, score)] += count
        return counts

    def drift(self, scores: Mapping[int, int]) -> float:
        """Return the population stability index of these score counts against the development sample."""
        return stability_index([band.share for band in self.scores], self.counts(scores))


def bands_of(scores: Sequence[int], weights: Sequence[float] = ()) -> tuple[Band, ...]:
    """Split scores into deciles, as nearly as ties allow. Without `weights`, each score counts once."""
    counts = defaultdict[int, float](float)
    for score, weight in zip(scores, weights or [1.0] * len(scores), strict=True):
        counts[score] += weight
    ranked = sorted(counts)
    under = [0.0, *accumulate(counts[score] for score in ranked)]
    starts = sorted({0, *(bisect_right(under, under[-1] * tenth / _BANDS) - 1 for tenth in range(1, _BANDS))})
    return tuple(
        Band(
            below=ranked[stop] if stop < len(ranked) else None, share=round((under[stop] - under[start]) / under[-1], 4)
        )
        for start, stop in pairwise([*starts, len(ranked)])
    )


def stability_index(expected: Sequence[float], actual: Sequence[float]) -> float:
    """Return the population stability index between two sets of counts or shares.

    An empty bin counts as a ten-thousandth, which keeps the index finite.
    """
    if not sum(expected) or not sum(actual):
        return 0.0
    before, after = ([max(part / sum(side), _LEAST_SHARE) for part in side] for side in (expected, actual))
    return sum((now - then) * log(now / then) for then, now in zip(before, after, strict=True))
