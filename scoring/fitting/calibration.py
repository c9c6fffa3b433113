"""Measures the calibration slope: how fast the observed log-odds rise with the predicted ones. It should be 1."""

from math import log

import numpy as np
from scipy.special import expit
from sklearn.linear_model import LogisticRegression

from scoring.fitting.measures import Estimate
from scoring.fitting.sample import balanced
from scoring.fitting.scored_rows import ScoredRows


def calibration_slope(rows: ScoredRows) -> Estimate | None:
    """Regress the outcomes on the predicted log-odds, or return None if every row has one score.

    The 95% interval is the sandwich estimate by business, which allows for weights and for repeated businesses.
    """
    scale = rows.results[0].card.scale
    predicted, weight = (rows.scores - rows.scores.mean()) * log(2) / scale.doubling, balanced(rows.weight, rows.good)
    if not np.ptp(predicted):
        return None
    fitted = LogisticRegression(C=1000, tol=1e-8).fit(predicted[:, None], rows.good, weight)
    design, chance = np.array([np.ones(len(rows)), predicted]), expit(fitted.decision_function(predicted[:, None]))
    inverse = np.linalg.pinv(design * weight * chance * (1 - chance) @ design.T)
    influence = np.bincount(rows.businesses, inverse[1] @ design * weight * (rows.good - chance))
    slope, reach = float(fitted.coef_[0, 0]), 1.96 * float(np.linalg.norm(influence))
    return Estimate(slope, slope - reach, slope + reach)
