"""Fits a scorecard by boosting, which allows finer bins than regression does, and a few pairs.

The result is still a set of plain points tables.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from scoring.fitting.boosting import boost, held_out_gains, mean_of
from scoring.fitting.classing import even_classing, fine_classing
from scoring.fitting.interactions import promising_pairs
from scoring.fitting.sample import Sample
from scoring.fitting.terms import BinGrid, Formula

MOST_PAIRS = 8
_PAIRED_AMONG, _PAIRS_TRIED, _BANDS_IN_A_PAIR = 80, 30, 6
_ROWS_TO_CHOOSE_BY = 20_000
_LEAST_SPREAD = 0.02  # of a table's log-odds over the sample
_LEAST_GAIN, _LEAST_PAIR_GAIN, _CLEAR_PAIR_GAIN = 1.5, 4.0, 12.0
"""The held-out log-likelihood that a characteristic or a pair must add. A pair was picked from far more."""


class Boosted:
    """A boosted fit on at most `most` of a sample's candidates, available with or without pairs."""

    def __init__(self, sample: Sample, most: int) -> None:
        self._sample, self._subsample, self._most = sample, sample.at_most(_ROWS_TO_CHOOSE_BY), most
        self._singles = {candidate: BinGrid((fine_classing(candidate, sample),)) for candidate in sample.values}
        self._chosen = list(self._singles.values())
        self._trial_runs: list[Formula] = []
        # Select in two rounds, so that a signal shared by many columns gathers in a few before the final selection.
        for count in (2 * most, most) if len(self._chosen) > 2 * most else (most,):
            if self._chosen:
                self._trial_runs = boost(self._chosen, self._subsample)
                self._chosen = _strongest(self._trial_runs, self._subsample)[:count]

    def alone(self) -> Formula:
        """Return the formula without pairs."""
        return self._fit(self._chosen, [])

    def with_pairs(self) -> Formula:
        """Return the formula with pairs. A pair's two characteristics may displace the weaker half of those chosen."""
        singles, pairs = self._chosen[: self._most // 2], list[BinGrid]()
        for pair in self._strongest_pairs():
            wider = list(dict.fromkeys([*singles, *(self._singles[side.candidate] for side in pair.sides)]))
            if len(wider) <= self._most and len(pairs) < MOST_PAIRS:
                singles, pairs = wider, [*pairs, pair]
        return self._fit(list(dict.fromkeys([*singles, *self._chosen]))[: self._most], pairs)

    def _strongest_pairs(self) -> list[BinGrid]:
        """Rank pairs of any candidates, since two that say little alone may say much together."""
        if not self._trial_runs:
            return []
        sample, runs = self._subsample, self._trial_runs
        among = list(dict.fromkeys([*self._chosen, *self._singles.values()]))[:_PAIRED_AMONG]
        sides = [even_classing(single.sides[0], sample, _BANDS_IN_A_PAIR) for single in among]
        tried = promising_pairs(sides, sample, mean_of(runs))[:_PAIRS_TRIED]
        if not tried:
            return []
        runs = boost(tried, sample, runs)
        # A strong pair wins the cross-validation whatever comes with it, so beside one the others must be clear too.
        least = np.clip(held_out_gains(runs, sample)[-len(tried) :].max() / 10, _LEAST_PAIR_GAIN, _CLEAR_PAIR_GAIN)
        return [each for each in _strongest(runs, sample, least) if each in tried]

    def _fit(self, singles: Sequence[BinGrid], pairs: Sequence[BinGrid]) -> Formula:
        formula = mean_of(boost([*singles, *pairs], self._sample)) if singles else Formula(0.0, [])
        unused = [each.name for each in self._singles.values() if each not in singles]
        return replace(formula, left_out=dict.fromkeys(unused, "boosting: adds too little to those chosen"))


def _strongest(runs: Sequence[Formula], sample: Sample, least_gain: float = _LEAST_GAIN) -> list[BinGrid]:
    """Rank the tables that help on held-out rows by the spread of their log-odds, widest first."""
    gains = zip(mean_of(runs).terms, held_out_gains(runs, sample), strict=True)
    helpful = [term for term, gain in gains if gain >= least_gain]
    spreads = [(float(np.std(term.of(sample))), term.bin_grid) for term in helpful]
    return [bin_grid for spread, bin_grid in sorted(spreads, key=lambda each: -each[0]) if spread >= _LEAST_SPREAD]
