"""Runs the three fitting methods (logistic, boosted and pairs), and chooses among them by cross-validation."""

from typing import get_args

import numpy as np

from scoring.fitting.boosted import Boosted
from scoring.fitting.choices import Method
from scoring.fitting.logistic import fit_logistic
from scoring.fitting.measures import ScoreCounts
from scoring.fitting.sample import Sample
from scoring.fitting.terms import Formula

_FEWEST_IN_A_FOLD = 8
_FOLDS, _ROWS_TO_CHOOSE_BY = 3, 20_000
_WORTH_MORE_TABLES = 0.001  # of AUC


def fit_by(method: Method, sample: Sample, most: int) -> Formula:
    if method == "logistic":
        return fit_logistic(sample, most)
    boosted = Boosted(sample, most)
    return boosted.with_pairs() if method == "pairs" else boosted.alone()


def cross_validate(sample: Sample, most: int) -> dict[Method, float]:
    """Return each method's mean AUC. Classing and selection are redone in every fold, to avoid optimistic figures."""
    sample, aucs = sample.at_most(_ROWS_TO_CHOOSE_BY), []
    for fold in sample.folds(_FOLDS):
        seen, unseen = sample.take(~fold), sample.take(fold)
        if min(unseen.bads, unseen.good.sum(), seen.bads, seen.good.sum()) < _FEWEST_IN_A_FOLD:
            return {}
        boosted = Boosted(seen, most)
        formulas = fit_logistic(seen, most), boosted.alone(), boosted.with_pairs()
        aucs.append([ScoreCounts.of(formula.of(unseen), unseen.good).auc for formula in formulas])
    return dict(zip(get_args(Method), map(float, np.mean(aucs, axis=0)), strict=True))


def simplest_of_the_best(aucs: dict[Method, float]) -> Method:
    """Choose the simplest method whose AUC is nearly the best, or logistic if there are no AUCs."""
    best = max(aucs.values(), default=0.0)
    return next((method for method, auc in aucs.items() if auc >= best - _WORTH_MORE_TABLES), "logistic")
