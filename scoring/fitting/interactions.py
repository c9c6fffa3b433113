"""Finds the pairs of characteristics that together say more about risk than each does alone.

It follows the FAST search of Lou, Caruana, Gehrke and Hooker (2013): cut each side once, and test the remaining errors
in the four quadrants for an interaction. Two matrix products do that for every pair and every cut.
"""

from collections.abc import Sequence
from itertools import combinations

import numpy as np
from scipy.special import chdtri, expit

from scoring.fitting.boosting import RIDGE, splits
from scoring.fitting.classing import Classing
from scoring.fitting.sample import Floats, Mask, Sample
from scoring.fitting.terms import BinGrid, Formula

_ROWS_AT_ONCE = 10_000
_SIGNIFICANCE = 0.001
"""Of each test. So many are made that some pass by chance; boosting and cross-validation weed those out."""


def promising_pairs(sides: Sequence[Classing], sample: Sample, formula: Formula) -> list[BinGrid]:
    """Return the pairs that explain more of the formula's errors than chance would, best first."""
    if len(sides) < 2:
        return []
    cuts = [_cuts(side, sample) for side in sides]
    above, starts = np.concatenate(cuts), np.cumsum([0, *map(len, cuts)])[:-1]
    chance, weight = expit(formula.of(sample)), sample.balanced_weight
    errors = weight * (sample.good - chance)
    # Half of the variance is the observed one, so that a few surprising bads among safe rows do not make a pair.
    variances = (weight**2 * chance * (1 - chance) + errors**2) / 2
    information = _by_quadrant(above, variances) + RIDGE
    both, down, across, neither = _by_quadrant(above, errors) / information
    gains = (both - down - across + neither) ** 2 / np.sum(1 / information, axis=0)
    best = np.maximum.reduceat(np.maximum.reduceat(gains, starts, axis=0), starts, axis=1)
    by_chance = chdtri(1, _SIGNIFICANCE)
    ranked = sorted(combinations(range(len(sides)), 2), key=lambda pair: -best[pair])
    return [BinGrid((sides[down], sides[across])) for down, across in ranked if best[down, across] > by_chance]


def _cuts(side: Classing, sample: Sample) -> Mask:
    """Return a line for each way to cut a side in two, which marks the rows on one side of the cut."""
    bands = np.minimum(side.bin_indices(sample), side.ordinary)
    return np.array([step.these[bands] for step in splits(side, side.ordinary + 1)])


def _by_quadrant(above: Mask, values: Floats) -> Floats:
    """Sum the rows' values in the four quadrants of every two cuts."""
    both = np.zeros((len(above), len(above)))
    for start in range(0, len(values), _ROWS_AT_ONCE):
        rows = above[:, start : start + _ROWS_AT_ONCE].astype(float)
        both += rows * values[start : start + _ROWS_AT_ONCE] @ rows.T
    down, across = np.diag(both)[:, None], np.diag(both)[None, :]
    return np.array([both, down - both, across - both, values.sum() - down - across + both])
