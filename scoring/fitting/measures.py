"""Measures of how well scores separate goods from bads.

All of them work on counts by score, which makes resampling cheap and ties exact.
"""

from dataclasses import dataclass

import numpy as np

from scoring.fitting.sample import Floats, Ints, Mask

RESAMPLES = 500


@dataclass(frozen=True)
class ScoreCounts:
    """The number of goods and of bads at each score, lowest score first."""

    goods: Floats
    bads: Floats

    @classmethod
    def of(cls, scores: Floats | Ints, good: Mask, weight: Floats | float = 1.0) -> "ScoreCounts":
        _, ranks = np.unique(scores, return_inverse=True)
        return cls(*(np.bincount(ranks, weight * rows).astype(float) for rows in (good, ~good)))

    @property
    def auc(self) -> float:
        outranked = np.cumsum(self.bads) - self.bads / 2
        return float(self.goods @ outranked / self.goods.sum() / self.bads.sum())

    @property
    def ks(self) -> float:
        """The Kolmogorov-Smirnov statistic: the widest gap between the cumulative shares of bads and of goods."""
        return float(np.abs(np.cumsum(self.bads) / self.bads.sum() - np.cumsum(self.goods) / self.goods.sum()).max())

    def capture(self, worst: float) -> float:
        """Return the share of bads in the lowest-scoring `worst` share of rows. Ties are taken in proportion."""
        rows, bads = np.cumsum([0, *(self.goods + self.bads)]), np.cumsum([0, *self.bads])
        return float(np.interp(worst * rows[-1], rows, bads) / bads[-1])

    def divergence(self, scores: Floats | Ints) -> float:
        """Return the squared gap between the mean scores of goods and bads, over their mean variance."""
        means = [np.average(scores, weights=counts) for counts in (self.goods, self.bads)]
        variance = np.average((scores - means[0]) ** 2, weights=self.goods)
        variance += np.average((scores - means[1]) ** 2, weights=self.bads)
        # Rounding to whole points adds a variance of 1/12, which keeps a perfect split finite.
        return float((means[0] - means[1]) ** 2 / max(variance / 2, 1 / 12))


@dataclass(frozen=True)
class Estimate:
    """A measured value with its 95% interval."""

    value: float
    low: float
    high: float


def discrimination(scores: Ints, good: Mask, businesses: Ints, weight: Floats | float = 1.0) -> dict[str, Estimate]:
    """Measure AUC, Gini, KS, divergence and capture rates, with 95% bootstrap intervals.

    Whole businesses are resampled, because the rows of one business are not independent.
    """
    distinct, ranks = np.unique(scores, return_inverse=True)
    cells = ranks * 2 + good

    def measured(weights: Floats | Ints) -> dict[str, float]:
        bads, goods = np.bincount(cells, weights, 2 * len(distinct)).astype(float).reshape(-1, 2).T
        if not (goods.any() and bads.any()):
            return {}
        score_counts = ScoreCounts(goods, bads)
        return {
            "auc": score_counts.auc,
            "gini": 2 * score_counts.auc - 1,
            "ks": score_counts.ks,
            "divergence": score_counts.divergence(distinct),
            "capture_10": score_counts.capture(0.1),
            "capture_20": score_counts.capture(0.2),
        }

    random, count = np.random.default_rng(1), int(businesses.max()) + 1
    draws = (np.bincount(random.integers(count, size=count), minlength=count) for _ in range(RESAMPLES))
    again = [found for draw in draws if (found := measured(weight * draw[businesses]))]
    return {
        name: Estimate(value, *map(float, np.quantile([each[name] for each in again], [0.025, 0.975])))
        for name, value in measured(weight * np.ones(len(scores))).items()
    }


def bad_rate(good: Mask, weight: Floats) -> Estimate:
    """Measure a weighted bad rate. Its interval is Wilson's, for as many unweighted rows as would be as precise."""
    rate = float(np.average(~good, weights=weight))
    if good.all() or not good.any():
        rows = weight.sum() ** 2 / (weight @ weight)
    else:
        rows = rate * (1 - rate) * weight.sum() ** 2 / np.sum((weight * (~good - rate)) ** 2)
    return Estimate(rate, *wilson_interval(float(rate * rows), float(rows)))


def wilson_interval(bads: float, rows: float, z: float = 1.96) -> tuple[float, float]:
    centre, reach = bads + z**2 / 2, z * (bads * (rows - bads) / rows + z**2 / 4) ** 0.5
    return max((centre - reach) / (rows + z**2), 0.0), min((centre + reach) / (rows + z**2), 1.0)
