"""Tests whether the bad rates of many categories differ by more than chance.

Among dozens of categories, some always look risky by luck, and a fit that trusted them would give points to noise.
"""

import numpy as np
from scipy.special import chdtrc
from scipy.stats import false_discovery_control

from scoring.fitting.sample import Candidate, Floats, Mask, Sample

MANY = 10
_SIGNIFICANCE, _FALSE_DISCOVERIES = 0.001, 0.2


def differ(candidate: Candidate, sample: Sample, codes: list[int]) -> Mask:
    """Mark the categories in `codes` whose bad rates differ from the average. None does, unless they do as a whole."""
    chi_squares = _chi_squares(candidate, sample)[codes]
    if chdtrc(len(codes), chi_squares.sum()) > _SIGNIFICANCE:
        return np.zeros(len(codes), bool)
    found: Mask = false_discovery_control(chdtrc(1, chi_squares)) <= _FALSE_DISCOVERIES
    return found


def _chi_squares(candidate: Candidate, sample: Sample) -> Floats:
    """Return each category's term of Pearson's statistic, allowing for weights and for businesses with many rows."""
    known = ~np.isnan(sample.values[candidate])
    codes, good, weight = sample.values[candidate][known].astype(int), sample.good[known], sample.balanced_weight[known]
    errors, kinds = weight * (good - np.average(good, weights=weight)), len(candidate.categories)
    _, business = np.unique(sample.business_draw[known], return_inverse=True)
    _, cluster = np.unique(business * kinds + codes, return_inverse=True)
    variance = np.sum(np.bincount(cluster, errors) ** 2) * np.bincount(codes, weight, kinds) / weight.sum()
    found: Floats = np.bincount(codes, errors, kinds) ** 2 / np.maximum(variance, 1e-9)
    return found
