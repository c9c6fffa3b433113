"""Tests of validation: its measures, its tables, its verdict and its HTML report."""

import re

import numpy as np
import pytest
from scipy.stats import binomtest, ks_2samp
from sklearn.metrics import roc_auc_score

from scoring.fitting.measures import discrimination, wilson_interval
from scoring.fitting.validation import validate
from streams.modelling.report import report_html
from tests.support.tables import borrowers, borrowers_card, outcomes, scores, steps, table, table_card


def validated(rows, card=None, **choices):
    return validate([card or borrowers_card()], rows, "bad", **{"reject": pytest.fail} | choices)


def test_the_measures_agree_with_scikit_learn_and_scipy():
    points = np.random.default_rng(0).integers(0, 30, 1000)
    good = outcomes(1 - points / 8) == 0
    found = discrimination(points, good, np.arange(1000))
    goods, bads = points[good], points[~good]
    assert found["auc"].value == pytest.approx(roc_auc_score(good, points)) == (found["gini"].value + 1) / 2
    assert found["ks"].value == pytest.approx(ks_2samp(goods, bads).statistic)
    assert found["divergence"].value == pytest.approx(
        (goods.mean() - bads.mean()) ** 2 / (goods.var() + bads.var()) * 2
    )
    assert all(each.low < each.value < each.high for each in found.values())
    assert wilson_interval(3, 40) == pytest.approx(binomtest(3, 40).proportion_ci(method="wilson"), abs=1e-4)


def test_repeating_a_business_does_not_narrow_the_interval():
    points = np.random.default_rng(0).integers(0, 30, 300)
    rows = points, outcomes(1 - points / 8) == 0, np.arange(300)
    once, repeated = (discrimination(*(np.tile(each, times) for each in rows))["auc"] for times in (1, 9))
    assert vars(repeated) == pytest.approx(vars(once))


def test_the_tables_are_those_worked_out_by_hand():
    rows = table(x=[0] * 20 + [1] * 80, bad=[1] * 10 + [0] * 10 + [1] * 5 + [0] * 75, industry=["a", "b"] * 50)
    found = validated(rows, table_card(steps("x", [1], [-100, 60])))
    best, worst = found.bands
    assert (best.lowest, best.approval_rate, best.approved_bad_rate, best.approved_odds) == (560, 0.8, 5 / 80, 15)
    assert (best.bads_eliminated, worst.bads_eliminated, worst.approval_rate) == (10 / 15, 0, 1)
    assert [(band.share_of_rows, band.share_of_bads) for band in found.bands] == [(0.8, 5 / 15), (0.2, 10 / 15)]
    assert re.search(r"Share of all bads.*80.0%\s*<td>33.3%.*20.0%\s*<td>66.7%", report_html(found), re.DOTALL)
    assert (worst.within.bad_rate, worst.within.predicted, worst.odds) == (0.5, 0.5, 1)
    assert [found.discrimination[f"capture_{n}"].value for n in (10, 20)] == [5 / 15, 10 / 15]
    assert sorted((each.name, each.bads) for each in found.groups["industry"]) == [("a", 8), ("b", 7)]
    assert found.verdict.action == "inconclusive"


def test_the_verdict_tells_a_sound_card_from_a_miscalibrated_a_broken_and_an_outdated_one():
    fresh = borrowers(seed=3)
    worse_times = outcomes((400 - np.array(scores([borrowers_card()], fresh))) * np.log(2) / 40 + 1)
    assert validated(fresh).verdict.action == "keep"
    assert validated(borrowers(seed=3, bad=worse_times)).verdict.action == "recalibrate"
    assert validated(borrowers(seed=3, bad=fresh.columns["bad"][::-1])).verdict.action == "refit"
    [review] = (shifted := validated(borrowers(seed=3, cover=[-999] * 2000))).scorecards
    assert (shifted.verdict.action, review.characteristics[0].name) == ("refit", "cover")
    assert 0.25 < review.population.index < 20 > review.characteristics[0].index


def test_the_verdict_says_when_the_rows_are_those_that_the_card_was_fitted_on():
    own, fresh = (validated(borrowers(seed=seed)).verdict.findings for seed in (0, 3))
    assert [any("development rows" in each.text for each in findings) for findings in (own, fresh)] == [True, False]


def test_rows_with_no_outcome_or_no_score_are_counted_and_left_out():
    rejected, rows = [], borrowers(200)
    rows.columns["bad"][0], rows.columns["cover"][1] = None, "lots"
    found = validated(rows, reject=rejected.append)
    assert (found.overall.rows, found.rows_left_out, len(rejected)) == (198, 2, 1)


def test_the_report_fetches_nothing_and_keeps_text_as_text():
    page = report_html(validated(borrowers(300, industry=["<i>mills</i>"] * 300)))
    assert "&lt;i&gt;mills" in page
    assert not re.search(r"<i>|<script|<link|src=|href=|url\(", page)
    assert page.count("<svg") == 2
