"""Screens candidates before any fit, for coverage, chance, stability over time, and leaks of the label."""

from collections.abc import Iterator

import numpy as np
from scipy.stats import chi2_contingency

from scoring.cards.development import UNSTABLE, stability_index
from scoring.fitting.classing import FEWEST_IN_A_BIN, Classing, fine_classing
from scoring.fitting.measures import ScoreCounts
from scoring.fitting.sample import Candidate, Sample

LEAST_COVERAGE = 0.02
_TOO_GOOD_AUC = 0.95
_NEARLY_ALL, _MANY_OF_THE_BADS = 0.98, 1 / 3


def unfit_candidates(sample: Sample) -> dict[str, str]:
    """Return the name of each candidate that fails on coverage, chance or stability, with the reason."""
    return {each.name: fault for each in sample.values if (fault := _fault(each, sample))}


def _fault(candidate: Candidate, sample: Sample) -> str | None:
    values = sample.values[candidate]
    present = np.count_nonzero(~np.isnan(values))
    if len(np.unique(values)) == 1:
        return "coverage: constant, with the same value in every row" if present else "coverage: empty"
    if present < LEAST_COVERAGE * len(sample):
        return f"coverage: only {present / len(sample):.1%} of rows have a value"
    if candidate.categories and np.bincount(values[~np.isnan(values)].astype(int)).max() < FEWEST_IN_A_BIN:
        return f"coverage: no category has {FEWEST_IN_A_BIN} rows"
    classing = fine_classing(candidate, sample)
    if len(classing.groups) == 1 and len(classing.groups[0]) > 1 and not _missing_matters(classing, sample):
        return "chance: the bad rates of its many categories differ no more than chance would make them"
    if (shift := _shift(classing, sample)) > UNSTABLE:
        return f"stability: an index of {shift:.2f} between earlier and later dates, over {UNSTABLE}"
    return None


def _missing_matters(classing: Classing, sample: Sample) -> bool:
    """Whether the rows with no value have a bad rate of their own, by a chi-square test at 0.1%."""
    goods, bads = classing.counts(sample)
    counts = np.array([[goods[-1], bads[-1]], [goods[:-1].sum(), bads[:-1].sum()]])
    return bool(counts[0].any() and chi2_contingency(counts).pvalue < 0.001)


def _shift(classing: Classing, sample: Sample) -> float:
    """Return the stability index between earlier and later dates, less what chance gives samples of this size."""
    if sample.days is None or not np.ptp(sample.days):
        return 0.0
    later = sample.days >= max(np.median(sample.days), sample.days.min() + 1)
    indices = classing.bin_indices(sample)
    before, after = (np.bincount(indices[rows], minlength=classing.size) for rows in (~later, later))
    by_chance = (np.count_nonzero(before + after) - 1) * (1 / before.sum() + 1 / after.sum())
    return stability_index(before.tolist(), after.tolist()) - 2 * float(by_chance)


def suspected_leaks(sample: Sample) -> Iterator[tuple[str, str]]:
    """Yield each candidate that predicts the outcome suspiciously well, with the evidence."""
    for candidate in sample.values:
        classing = fine_classing(candidate, sample)
        goods, bads = classing.counts(sample)
        riskiest_first = np.argsort(classing.woe(sample))
        auc = ScoreCounts(goods[riskiest_first], bads[riskiest_first]).auc
        caught = bads[(bads >= _NEARLY_ALL * (goods + bads)) & (bads >= FEWEST_IN_A_BIN / 2)].sum() / bads.sum()
        if auc >= _TOO_GOOD_AUC:
            yield candidate.name, f"alone it has an AUC of {auc:.2f}"
        elif caught >= _MANY_OF_THE_BADS and sample.good.mean() > 0.5:
            yield candidate.name, f"it marks {caught:.0%} of the bads and next to no goods"
