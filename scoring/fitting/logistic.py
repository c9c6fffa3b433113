"""Fits the classic scorecard: logistic regression on weights of evidence, after reducing the candidates in stages."""

import numpy as np
from scipy.cluster.hierarchy import fcluster, linkage
from scipy.optimize import isotonic_regression
from scipy.special import chdtri, expit
from sklearn.linear_model import LogisticRegression

from scoring.fitting.classing import coarse_classing, fine_classing
from scoring.fitting.sample import Floats, Sample
from scoring.fitting.terms import BinGrid, Formula, Term

LEAST_INFORMATION = 0.02
CLUSTER_CORRELATION = 0.85
MOST_INFLATION = 5.0
_TO_ENTER, _TO_STAY = 0.05, 0.1  # significance


def fit_logistic(sample: Sample, most: int) -> Formula:
    left_out: dict[str, str] = {}
    terms = _informative(sample, left_out)
    if not terms:
        return Formula(0.0, [], left_out)
    names, evidence = [term.bin_grid.name for term in terms], np.column_stack([term.of(sample) for term in terms])
    correlation = np.atleast_2d(np.corrcoef(evidence, rowvar=False))
    kept = _uninflated(_one_of_each_cluster(correlation, names, left_out), correlation, names, left_out)
    chosen = _stepwise(evidence, sample, kept, most)
    left_out |= {names[each]: "stepwise: adds too little to those chosen" for each in kept if each not in chosen}
    intercept, *weights = _regress(evidence[:, chosen], sample)
    weighted = [Term(terms[each].bin_grid, terms[each].log_odds * w) for each, w in zip(chosen, weights, strict=True)]
    return Formula(intercept, weighted, left_out)


def _informative(sample: Sample, left_out: dict[str, str]) -> list[Term]:
    """Return the weights of evidence of each candidate with enough information value, highest value first."""
    found = []
    for candidate in sample.values:
        classing = coarse_classing(fine_classing(candidate, sample), sample)
        woe, value = classing.woe(sample), classing.information_value(sample)
        if candidate.direction:  # smoothing can swap two close bins
            ordered = slice(classing.ordered)
            woe[ordered] = isotonic_regression(woe[ordered], increasing=candidate.direction > 0).x
        term = Term(BinGrid((classing,)), woe)
        if value >= LEAST_INFORMATION and np.ptp(term.of(sample)):
            found.append((value, term))
        else:
            left_out[candidate.name] = f"information value: {value:.3f}, under {LEAST_INFORMATION}"
    return [term for _, term in sorted(found, key=lambda each: -each[0])]


def _one_of_each_cluster(correlation: Floats, names: list[str], left_out: dict[str, str]) -> list[int]:
    """Keep the most informative candidate of each cluster of correlated ones."""
    if len(names) == 1:
        return [0]
    distances = np.maximum(1 - np.abs(correlation[np.triu_indices(len(names), 1)]), 0)
    leaders: dict[int, int] = {}
    for each, cluster in enumerate(fcluster(linkage(distances, "average"), 1 - CLUSTER_CORRELATION, "distance")):
        if leaders.setdefault(cluster, each) != each:
            left_out[names[each]] = f"clustering: says much the same as {names[leaders[cluster]]}"
    return list(leaders.values())


def _uninflated(kept: list[int], correlation: Floats, names: list[str], left_out: dict[str, str]) -> list[int]:
    """Drop the least informative of the collinear candidates until no variance inflation factor is too high."""
    while True:
        inflation = np.diag(np.linalg.inv(correlation[np.ix_(kept, kept)] + 1e-9 * np.eye(len(kept))))
        if inflation.max() <= MOST_INFLATION:
            return kept
        weakest = int(np.flatnonzero(inflation > MOST_INFLATION)[-1])
        left_out[names[kept.pop(weakest)]] = f"variance inflation: {inflation[weakest]:.3g}, over {MOST_INFLATION:g}"


def _stepwise(evidence: Floats, sample: Sample, waiting: list[int], most: int) -> list[int]:
    """Select candidates stepwise: they enter by a score test and leave by a Wald test.

    A negative weight would reverse a direction, so a candidate with one never stays.
    """
    # Weights of evidence were learnt from these rows, so each bin after the first costs a degree of freedom.
    freedom = np.array([len(np.unique(column)) - 1 for column in evidence.T])
    chosen: list[int] = []
    waiting = list(waiting)
    while True:
        design = np.column_stack([np.ones(len(sample)), evidence[:, chosen]])
        weights = _regress(evidence[:, chosen], sample)
        chance = expit(design @ weights)
        variance = sample.balanced_weight * chance * (1 - chance)
        covariance = np.linalg.pinv(design.T * variance @ design)
        wald = (weights * np.abs(weights) / np.maximum(np.diag(covariance), 1e-12))[1:] / chdtri(
            freedom[chosen], _TO_STAY
        )
        if chosen and wald.min() < (1 if len(chosen) > 1 else 0):
            del chosen[int(wald.argmin())]
            continue
        if not waiting or len(chosen) == most:
            return chosen
        others = evidence[:, waiting]
        shared = design.T * variance @ others
        spread = variance @ others**2 - np.sum(shared * (covariance @ shared), axis=0)
        slope = sample.balanced_weight * (sample.good - chance) @ others
        score = slope * np.abs(slope) / np.maximum(spread, 1e-9) / chdtri(freedom[waiting], _TO_ENTER)
        if score.max() < 1:
            return chosen
        chosen.append(waiting.pop(int(score.argmax())))


def _regress(evidence: Floats, sample: Sample) -> Floats:
    """Return the intercept, then the weights. A slight ridge keeps them finite if a column separates the classes."""
    if not evidence.shape[1]:
        return np.array([np.log(sample.good.sum() / sample.bads)])
    fitted = LogisticRegression(C=10, solver="newton-cholesky").fit(evidence, sample.good, sample.balanced_weight)
    return np.concatenate([fitted.intercept_, fitted.coef_[0]])
