"""Bins a column by fine and coarse classing, and computes weight of evidence and information value."""

from dataclasses import dataclass, replace
from itertools import chain, compress, pairwise
from math import floor, log10

import numpy as np
from scipy.optimize import isotonic_regression
from scipy.special import xlogy

from scoring.fitting import categories
from scoring.fitting.sample import Candidate, Floats, Ints, Sample

FEWEST_IN_A_BIN = 20
_FINE_BINS, _MOST_CATEGORIES = 20, 60
_COMMON_VALUE = 0.02
_SMALLEST_COARSE_SHARE = 0.02
_LEAST_CUT_GAIN = 1.35
"""The log-likelihood that a cut must add: a chi-square test at 10%."""
_LEAST_TURN_GAIN = 4.0
"""The log-likelihood that a peak or a valley must add to the best monotone shape."""


@dataclass(frozen=True)
class Classing:
    """A division of one candidate's values into bins.

    The bins are in the same order as on a card: the ordinary ones, each special value, then missing.
    """

    candidate: Candidate
    cuts: tuple[float, ...] = ()
    groups: tuple[tuple[int, ...], ...] = ()

    @property
    def ordered(self) -> int:
        """The number of bins that have an order. The bin for rare and unseen categories is not among them."""
        return len(self.groups) or len(self.cuts) + 1

    @property
    def ordinary(self) -> int:
        """The number of bins, without those for special and missing values."""
        return len(self.groups or self.cuts) + 1

    @property
    def size(self) -> int:
        return self.ordinary + len(self.candidate.specials) + 1

    def bin_indices(self, sample: Sample) -> Ints:
        """Return the index of each row's bin."""
        values = sample.values[self.candidate]
        if self.candidate.categories:
            bin_of_category = np.full(len(self.candidate.categories), len(self.groups))
            for index, group in enumerate(self.groups):
                bin_of_category[list(group)] = index
            indices: Ints = bin_of_category[np.nan_to_num(values).astype(int)]
        else:
            indices = np.searchsorted(self.cuts, values, side="right")
        for index, special in enumerate(self.candidate.specials, self.ordinary):
            indices[values == special] = index
        indices[np.isnan(values)] = self.size - 1
        return indices

    def counts(self, sample: Sample) -> tuple[Floats, Floats]:
        """Count the goods and the bads in each bin."""
        indices, weight = self.bin_indices(sample), sample.balanced_weight
        goods, bads = (np.bincount(indices, weight * rows, self.size) * 1.0 for rows in (sample.good, ~sample.good))
        return goods, bads

    def woe(self, sample: Sample) -> Floats:
        """Return each bin's weight of evidence.

        Each bin gets an extra half a bad, with goods to match, so that an empty bin is neutral and a pure one finite.
        """
        goods, bads = self.counts(sample)
        odds = goods.sum() / bads.sum()
        woe: Floats = np.log((goods + 0.5 * max(odds, 1)) / (bads + 0.5 * max(1 / odds, 1)) / odds)
        return woe

    def information_value(self, sample: Sample) -> float:
        goods, bads = self.counts(sample)
        return float((goods / goods.sum() - bads / bads.sum()) @ self.woe(sample))

    def merged(self, starts: list[int]) -> "Classing":
        """Merge neighbouring ordered bins, so that only those at the indices in `starts` begin a bin."""
        if not self.groups:
            return replace(self, cuts=tuple(self.cuts[start - 1] for start in starts[1:]))
        spans = pairwise([*starts, self.ordered])
        return replace(self, groups=tuple(tuple(chain(*self.groups[start:stop])) for start, stop in spans))


def fine_classing(candidate: Candidate, sample: Sample) -> Classing:
    """Split a candidate into many small bins. Categories are ordered by their smoothed good rate.

    Where there are many categories, those whose bad rates may differ from the average only by chance share one bin.
    """
    values = sample.values[candidate]
    ordinary = np.isfinite(values) & ~np.isin(values, candidate.specials)
    if not candidate.categories:
        return Classing(candidate, _fine_cuts(np.sort(values[ordinary])))
    codes, kinds = values[ordinary].astype(int), len(candidate.categories)
    rows, weight = np.bincount(codes, minlength=kinds), sample.balanced_weight[ordinary]
    sizes, goods = np.bincount(codes, weight, kinds), np.bincount(codes, weight * sample.good[ordinary], kinds)
    commonest = np.argsort(-rows, kind="stable")[:_MOST_CATEGORIES]
    common = [int(code) for code in commonest if rows[code] >= FEWEST_IN_A_BIN or code == commonest[0]]
    apart = (
        common
        if len(common) < categories.MANY
        else list(compress(common, categories.differ(candidate, sample, common)))
    )
    groups = [*([code] for code in apart), [code for code in common if code not in apart]]

    def good_rate(group: list[int]) -> float:
        return float(
            (goods[group].sum() + FEWEST_IN_A_BIN * sample.good.mean()) / (sizes[group].sum() + FEWEST_IN_A_BIN)
        )

    return Classing(candidate, groups=tuple(map(tuple, sorted(filter(None, groups), key=good_rate))))


def _fine_cuts(ranked: Floats) -> tuple[float, ...]:
    """Cut around each common value and at quantiles of the others, at numbers as round as the data allow."""
    distinct, counts = np.unique(ranked, return_counts=True)
    common = (counts >= _COMMON_VALUE * len(ranked)) & (counts > 1) | (len(distinct) <= _FINE_BINS)
    cuts = {_roundest(distinct[at], distinct[at + 1]) for at in np.flatnonzero(common[:-1] | common[1:])}
    others = np.repeat(distinct[~common], counts[~common])
    bins = min(max(4, round(_FINE_BINS * len(others) / max(len(ranked), 1))), len(others) // FEWEST_IN_A_BIN)
    if bins > 1:
        slack = len(others) // (bins * 8)
        for share in np.array([0.4, *range(1, bins), bins - 0.4]) / bins:
            low, high = others[int(share * len(others)) - 1 - slack], others[int(share * len(others)) + slack]
            cuts.add(_roundest(low, high))
    rising = sorted(cuts)
    under = np.searchsorted(ranked, rising)
    return tuple(cut for cut, before, now in zip(rising, [0, *under], under, strict=False) if now > before)


def _roundest(low: float, high: float) -> float:
    """Return the number with the fewest digits that is above `low` and not above `high`."""
    if low < 0 <= high:
        return 0.0
    coarsest = -floor(log10(max(abs(low), abs(high), 1e-300)))
    rounded = (
        round(float(near), digits) for digits in range(coarsest, coarsest + 16) for near in (low / 2 + high / 2, high)
    )
    return next((each for each in rounded if low < each <= high), float(high))


def even_classing(fine: Classing, sample: Sample, bins: int) -> Classing:
    """Merge bins into at most `bins` of about one size, in which the bads count for as much as the goods."""
    goods, bads = (np.cumsum(counts[: fine.ordered]) for counts in fine.counts(sample))
    if fine.ordered <= bins:
        return fine
    shares = (goods[:-1] / max(goods[-1], 1) + bads[:-1] / max(bads[-1], 1)) / 2
    return fine.merged(sorted({0, *(int(np.abs(shares - at / bins).argmin()) + 1 for at in range(1, bins))}))


def coarse_classing(fine: Classing, sample: Sample, most_bins: int = 8) -> Classing:
    """Merge bins until the bad rate keeps its direction, or turns at most once, and each is distinct and large."""
    goods, bads = (counts[: fine.ordered] for counts in fine.counts(sample))
    if fine.ordered == 1:
        return fine
    direction = 1 if fine.groups else fine.candidate.direction
    starts = _pooled(goods, bads, direction > 0) if direction else _best_shape(goods, bads)
    smallest = max(FEWEST_IN_A_BIN, _SMALLEST_COARSE_SHARE * (goods + bads).sum())
    while len(starts) > 1:
        good, bad = np.add.reduceat(goods, starts), np.add.reduceat(bads, starts)
        alone = _log_likelihood(good, bad)
        gain = alone[:-1] + alone[1:] - _log_likelihood(good[:-1] + good[1:], bad[:-1] + bad[1:])
        # A rare but very risky value, such as a judgment, keeps its bin.
        small = (good + bad < smallest) & (bad < FEWEST_IN_A_BIN / 2)
        forced = small[:-1] | small[1:]
        if not forced.any() and gain.min() >= _LEAST_CUT_GAIN and len(starts) <= most_bins:
            break
        del starts[1 + int(np.argmin(np.where(forced, gain, np.inf) if forced.any() else gain))]
    return fine.merged(starts)


def _pooled(goods: Floats, bads: Floats, rising: bool) -> list[int]:
    """Pool bins by isotonic regression until the good rate is monotone, and return where each pool starts."""
    rows = np.maximum(goods + bads, 1e-9)
    return [int(start) for start in isotonic_regression(goods / rows, weights=rows, increasing=rising).blocks[:-1]]


def _best_shape(goods: Floats, bads: Floats) -> list[int]:
    """Return the bin starts of the best shape for the good rate: rising, falling, a peak or a valley."""
    shapes = [(0.0, _pooled(goods, bads, rising)) for rising in (True, False)]
    for turn in range(2, len(goods)):
        for rising in (True, False):
            after = [turn + start for start in _pooled(goods[turn:], bads[turn:], not rising)]
            shapes.append((_LEAST_TURN_GAIN, _pooled(goods[:turn], bads[:turn], rising) + after))

    def merit(shape: tuple[float, list[int]]) -> float:
        cost, starts = shape
        return float(_log_likelihood(np.add.reduceat(goods, starts), np.add.reduceat(bads, starts)).sum()) - cost

    return max(shapes, key=merit)[1]


def _log_likelihood(goods: Floats, bads: Floats) -> Floats:
    found: Floats = xlogy(goods, goods) + xlogy(bads, bads) - xlogy(goods + bads, goods + bads)
    return found
