"""Fits a scorecard by boosting, which allows finer bins than regression does, and a few pairs.

The result is still a set of plain points tables.
"""

from dataclasses import replace
from itertools import combinations

import numpy as np

from scoring.fitting.boosting import boost, mean_of
from scoring.fitting.classing import coarse_classing, fine_classing
from scoring.fitting.sample import Sample
from scoring.fitting.terms import BinGrid, Formula

MOST_PAIRS = 4
_PAIRED_AMONG, _BANDS_IN_A_PAIR = 10, 4
_ROWS_TO_CHOOSE_BY = 20_000
_LEAST_SPREAD = 0.02  # of a table's log-odds over the sample


class Boosted:
    """A boosted fit on at most `most` of a sample's candidates, available with or without pairs."""

    def __init__(self, sample: Sample, most: int) -> None:
        bin_grids = [BinGrid((fine_classing(candidate, sample),)) for candidate in sample.values]
        chosen, subsample = bin_grids, sample.at_most(_ROWS_TO_CHOOSE_BY)
        # Select in two rounds, so that a signal shared by many columns gathers in a few before the final selection.
        for count in (2 * most, most) if len(bin_grids) > 2 * most else (most,):
            chosen = chosen and _strongest(mean_of(boost(chosen, subsample)), subsample)[:count]
        self._sample, self._runs = sample, boost(chosen, sample) if chosen else [Formula(0.0, [])]
        self._left_out = {
            each.name: "boosting: adds too little to those chosen" for each in bin_grids if each not in chosen
        }

    def alone(self) -> Formula:
        """Return the formula without pairs."""
        return replace(mean_of(self._runs), left_out=self._left_out)

    def with_pairs(self) -> Formula:
        """Return the formula with pairs. They are fitted last, so hold only what single characteristics miss."""
        sample, runs = self._sample, self._runs
        strongest = _strongest(self.alone(), sample)[:_PAIRED_AMONG]
        sides = [coarse_classing(bin_grid.sides[0], sample, _BANDS_IN_A_PAIR) for bin_grid in strongest]
        pairs = list(map(BinGrid, combinations(sides, 2)))
        if pairs:
            trial = mean_of(boost(pairs, sample, runs))
            pairs = [bin_grid for bin_grid in _strongest(trial, sample) if len(bin_grid.sides) == 2][:MOST_PAIRS]
        return replace(mean_of(boost(pairs, sample, runs) if pairs else runs), left_out=self._left_out)


def _strongest(formula: Formula, sample: Sample) -> list[BinGrid]:
    """Rank a formula's tables by the spread of their log-odds, widest first, and drop the negligible ones."""
    spreads = [(float(np.std(term.of(sample))), term.bin_grid) for term in formula.terms]
    return [bin_grid for spread, bin_grid in sorted(spreads, key=lambda each: -each[0]) if spread >= _LEAST_SPREAD]
