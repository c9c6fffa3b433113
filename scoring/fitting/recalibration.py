"""Corrects the level and slope of cards on recent outcomes, and keeps their ranking.

A card for a table keeps every score and gets a new scale. A model's scale is fixed, so its cards get new points.
"""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from math import log

import numpy as np
from scipy.optimize import brentq
from scipy.special import expit

from schemas.wire import digest, encode
from scoring.cards.development import Band, Development, bands_of
from scoring.cards.format import AnyCard, Card
from scoring.cards.prediction import Prediction, predict
from scoring.cards.table import TableError
from scoring.fitting.calibration import calibration_slope
from scoring.fitting.constrained_refit import total
from scoring.fitting.measures import Estimate, ScoreCounts
from scoring.fitting.sample import Floats, Ints
from scoring.fitting.scored_rows import ScoredRows
from scoring.fitting.verdict import FEWEST_BADS

_STEEPEST = 5


@dataclass(frozen=True)
class Figures:
    """How a set of cards does on the recent rows."""

    predicted: float
    auc: float
    brier: float


@dataclass(frozen=True)
class Summary:
    """What `creditstream recalibrate` prints. Its field names are public."""

    version: str
    rows: int
    bads: int
    bad_rate: float
    measured_slope: Estimate
    slope: float
    """The slope that was applied: the measured one, or 1 if only the level was corrected."""
    before: Figures
    after: Figures


def recalibrate(
    cards: Sequence[AnyCard], rows: ScoredRows, *, level_only: bool = False, version: str | None = None
) -> tuple[list[AnyCard], Summary]:
    """Give all of a model's cards one correction, so that the ranking across its scorecards is kept too."""
    first, measured = rows.results[0].card, _checked_slope(rows)
    cards = [card for card in cards if not isinstance(first, Card) or getattr(card, "model", None) == first.model]
    if any(
        card.scale.even_odds != first.scale.even_odds or card.scale.doubling != first.scale.doubling for card in cards
    ):
        raise TableError("these cards have different scales; recalibrate each on its own rows")
    slope = 1.0 if level_only or measured.low <= 1 <= measured.high else min(measured.value, _STEEPEST)
    cards = (_with_new_points if isinstance(first, Card) else _with_new_scale)(cards, rows, slope)
    after = _rescored(cards, rows)
    old, new = rows.by_scorecard(), after.by_scorecard()
    cards = [
        _with_development(card, new.get(name), _mover(old.get(name, rows).scores, new.get(name, after).scores, slope))
        for card in cards
        for name in [card.scorecard]
    ]
    version = version or f"recalibrated-{digest(encode(cards))[:8]}"
    bad_rate = float(np.average(~rows.good, weights=rows.weight))
    summary = Summary(
        version, len(rows), int((~rows.good).sum()), bad_rate, measured, slope, _figures(rows), _figures(after)
    )
    return [card.model_copy(update={"version": version}) for card in cards], summary


def _checked_slope(rows: ScoredRows) -> Estimate:
    """Measure the slope, and refuse rows that are too few, or a card that has no ranking to keep."""
    goods, bads = int(rows.good.sum()), int((~rows.good).sum())
    if min(goods, bads) < FEWEST_BADS:
        raise TableError(
            f"{rows.table.name}: it takes {FEWEST_BADS} goods and {FEWEST_BADS} bads to recalibrate;"
            f" there are {goods:,} and {bads:,}"
        )
    slope = calibration_slope(rows)
    if slope is None or slope.low <= 0:
        raise TableError(
            f"{rows.table.name}: higher scores are not clearly safer here, so there is no ranking to keep."
            " Fit a new card with `creditstream fit`"
        )
    return slope


def _with_new_scale(cards: Sequence[AnyCard], rows: ScoredRows, slope: float) -> list[AnyCard]:
    scale = rows.results[0].card.scale
    doubling = max(round(scale.doubling / slope), 1)
    even_odds = _level(rows, lambda at: (rows.scores - at) / doubling)
    odds = {"even_odds": even_odds, "doubling": doubling}
    return [card.model_copy(update={"scale": card.scale.model_copy(update=odds)}) for card in cards]


def _with_new_points(cards: Sequence[AnyCard], rows: ScoredRows, slope: float) -> list[AnyCard]:
    scale, stretched = rows.results[0].card.scale, [_stretched(card, slope) for card in cards]
    totals = np.array([total(each) for each in _rescored(stretched, rows).results])
    shift = _level(
        rows, lambda by: (np.clip(totals + by, scale.lowest, scale.highest) - scale.even_odds) / scale.doubling
    )
    return [Card.model_validate(vars(card) | {"intercept": card.intercept + shift}) for card in stretched]


def _stretched(card: AnyCard, slope: float) -> AnyCard:
    """Multiply all of a card's points by the slope. Rounding keeps every table's direction."""
    fields = card.model_dump()
    for binning in fields["characteristics"]:
        for each in (*binning["bins"], *binning["special"], binning["missing"]):
            each["points"] = round(slope * each["points"])
    for pair in fields["pairs"]:
        pair["points"] = [[round(slope * points) for points in line] for line in pair["points"]]
    even_odds = card.scale.even_odds
    return Card.model_validate(fields | {"intercept": even_odds + round(slope * (card.intercept - even_odds))})


def _level(rows: ScoredRows, doublings: Callable[[float], Floats]) -> int:
    """Solve for the points at which `doublings`, each row's log-odds in base 2, predict as many bads as there were."""

    def excess(points: float) -> float:
        return float(rows.weight @ (expit(log(2) * doublings(points)) - rows.good))

    if excess(-1e6) * excess(1e6) > 0:
        raise TableError(f"{rows.table.name}: its bad rate lies beyond what the model's range of scores can express")
    return round(float(brentq(excess, -1e6, 1e6)))


def _rescored(cards: Sequence[AnyCard], rows: ScoredRows) -> ScoredRows:
    return replace(rows, results=[each for each in predict(cards, rows.table) if isinstance(each, Prediction)])


def _mover(before: Ints, after: Ints, slope: float) -> Callable[[int], int]:
    """Make a function that moves a cut-off to the new scores, so that as many rows lie under it as before."""
    old, new = np.sort(before), np.sort(after)

    def moved(cut: int) -> int:
        under = int(np.searchsorted(old, cut))
        nearest = min(under, len(old) - 1)
        in_line = int(new[nearest]) + round(slope * (cut - int(old[nearest])))
        # Rounding can tie scores from both sides of a cut-off, so the cut-offs around the tie are tried too.
        tried = in_line, int(new[nearest]), int(new[nearest]) + 1
        return min(tried, key=lambda each: abs(np.searchsorted(new, each) - under))

    return (lambda cut: cut) if np.array_equal(before, after) else moved


def _with_development(card: AnyCard, rows: ScoredRows | None, moved: Callable[[int], int]) -> AnyCard:
    """Keep a real development sample as the reference for drift. The recent rows replace a simulated or absent one."""
    fields, past = card.model_dump(), card.development
    if rows and (past is None or past.simulated):
        bands = bands_of(rows.scores.tolist(), rows.weight.tolist())
        fields["development"] = Development(rows=len(rows), bads=int((~rows.good).sum()), scores=bands)
        for index, table in enumerate(fields["characteristics"]):
            bins = [*table["bins"], *table["special"], table["missing"]]
            for each, share in zip(bins, rows.bin_shares(index), strict=True):
                each["share"] = round(share, 4)
    elif past:
        shares = defaultdict[int | None, float](float)
        for band in past.scores:
            shares[None if band.below is None else moved(band.below)] += band.share
        fields["development"]["scores"] = [
            Band(below=cut, share=min(round(share, 4), 1)) for cut, share in shares.items()
        ]
    return type(card).model_validate(fields)


def _figures(rows: ScoredRows) -> Figures:
    predicted = float(np.average(rows.chances, weights=rows.weight))
    return Figures(predicted, ScoreCounts.of(rows.scores, rows.good, rows.weight).auc, rows.brier)
