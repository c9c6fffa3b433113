"""Boosted points: finer bins than regression can bear, and a few pairs. Both end as plain tables."""

from itertools import combinations

import numpy as np

from scoring.fitting.boosting import boost
from scoring.fitting.classing import coarse_classing, fine_classing
from scoring.fitting.sample import Sample
from scoring.fitting.terms import Formula, Layout

MOST_PAIRS = 4
_PAIRED_AMONG, _BANDS_IN_A_PAIR = 10, 4
_ROWS_TO_CHOOSE_BY = 30_000
_LEAST_SPREAD = 0.02  # of a table's log-odds over the sample


def fit_boosted(sample: Sample, most: int) -> Formula:
    layouts = [Layout((fine_classing(candidate, sample),)) for candidate in sample.values]
    chosen, some = layouts, sample.at_most(_ROWS_TO_CHOOSE_BY)
    # In two rounds: a signal that many columns share gathers in the few that are left, before the last cut.
    for count in (2 * most, most) if len(layouts) > 2 * most else (most,):
        chosen = chosen and _strongest(boost(chosen, some), some)[:count]
    left_out = {layout.name: "boosting: adds too little to those chosen" for layout in layouts if layout not in chosen}
    fitted = boost(chosen, sample) if chosen else Formula(0.0, [])
    return Formula(fitted.intercept, fitted.terms, left_out)


def with_pairs(boosted: Formula, sample: Sample) -> Formula:
    singles, some = [term.layout for term in boosted.terms], sample.at_most(_ROWS_TO_CHOOSE_BY)
    strongest = _strongest(boosted, some)[:_PAIRED_AMONG]
    sides = [coarse_classing(layout.sides[0], sample, _BANDS_IN_A_PAIR) for layout in strongest]
    if len(sides) < 2:
        return boosted
    trial = boost([*singles, *map(Layout, combinations(sides, 2))], some)
    pairs = [layout for layout in _strongest(trial, some) if len(layout.sides) == 2][:MOST_PAIRS]
    fitted = boost(singles + pairs, sample)
    return Formula(fitted.intercept, fitted.terms, boosted.left_out)


def _strongest(formula: Formula, sample: Sample) -> list[Layout]:
    spreads = [(float(np.std(term.of(sample))), term.layout) for term in formula.terms]
    return [layout for spread, layout in sorted(spreads, key=lambda each: -each[0]) if spread >= _LEAST_SPREAD]
