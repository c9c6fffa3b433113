"""Tests that recalibration corrects a card's level and slope, and keeps its ranking."""

from math import log

import numpy as np
import pytest
from scipy.stats import spearmanr

from scoring.cards.table import TableError
from scoring.fitting.recalibration import recalibrate
from scoring.fitting.scored_rows import score_rows
from scoring.fitting.validation import validate
from tests.support.tables import borrowers, borrowers_card, fitted, model_card, outcomes, scores, steps, table


def recalibrated(cards, rows, weight=None, **choices):
    scored = score_rows(cards, rows, "bad", bad=None, business=None, weight=weight, reject=pytest.fail)
    return recalibrate(cards, scored, **choices)


def validated(cards, rows):
    return validate(cards, rows, "bad", reject=pytest.fail)


def with_outcomes(cards, rows, slope, level, seed=0):
    """Give rows outcomes whose log-odds of bad are `slope` times the cards' own, plus `level`."""
    scale = cards[0].scale
    predicted = (scale.even_odds - np.array(scores(cards, rows))) * log(2) / scale.doubling
    return table(**rows.columns | {"bad": outcomes(slope * predicted + level, seed)})


def firms(seed):
    equity, index = np.random.default_rng(seed).normal(size=(2, 6000))
    sample = {"model": ["uk_delinquency"] * 6000, "scorecard": ["clean", "no_trade"] * 3000}
    return table(**sample, equity_ratio=equity, payment_index=index, bad=outcomes(-equity - index - 2, seed))


def test_a_table_s_card_keeps_every_score_and_gets_the_true_odds():
    card = borrowers_card()
    recent, later = (with_outcomes([card], borrowers(6000, seed), 0.5, 1, seed) for seed in (1, 2))
    cards, summary = recalibrated([card], recent)
    assert scores(cards, later) == scores([card], later)
    assert cards[0].scale.doubling == pytest.approx(80, abs=6)
    assert cards[0].scale.even_odds == pytest.approx(400 + 80 / log(2), abs=8)
    assert cards[0].development == card.development
    assert summary.after.predicted == pytest.approx(summary.bad_rate, abs=0.003)
    assert validated(cards, later).calibration_slope.value == pytest.approx(1, abs=0.1)


@pytest.mark.parametrize("slope", [0.6, 1.6])
def test_a_model_s_cards_get_new_points_on_the_same_scale_and_show_no_drift_for_it(slope):
    old = fitted(firms(0)).cards
    recent, later = (with_outcomes(old, firms(seed), slope, 0.7, seed) for seed in (1, 2))
    new, summary = recalibrated(old, recent)
    found = validated(new, later)
    assert spearmanr(scores(old, later), scores(new, later)).statistic > 0.999
    assert summary.slope == pytest.approx(slope, rel=0.1)
    assert summary.after.predicted == pytest.approx(summary.bad_rate, abs=0.003)
    assert validated(new, recent).calibration_slope.value == pytest.approx(1, abs=0.01)
    assert validated(old, later).verdict.action != "keep"
    assert "recalibrate" not in {finding.action for finding in found.verdict.findings}
    assert all(review.population.index < 0.03 for review in found.scorecards)
    assert {card.version for card in new} == {summary.version} != {old[0].version}


@pytest.mark.parametrize(("slope", "choices"), [(1, {}), (0.6, {"level_only": True})])
def test_where_only_the_level_is_corrected_every_score_moves_alike(slope, choices):
    old = [
        model_card(
            steps("equity_ratio", [-1, 0, 1], [-61, -20, 23, 60]),
            model="uk_delinquency",
            scorecard="clean",
            intercept=450,
        )
    ]
    recent = with_outcomes(old, table(equity_ratio=firms(1).columns["equity_ratio"]), slope, log(4), seed=1)
    new, summary = recalibrated(old, recent, **choices)
    [move] = set(np.subtract(scores(new, recent), scores(old, recent)))
    assert move < -70
    assert summary.after.predicted == pytest.approx(summary.bad_rate, abs=0.003)
    assert validated(new, recent).scorecards[0].population.index < 0.001


def test_weights_set_the_level_of_a_thinned_sample():
    whole = borrowers(6000, seed=1)
    kept = [row for row, bad in enumerate(whole.columns["bad"]) if bad or row % 4 == 0]
    thinned = table(**whole.take(kept).columns, w=[1 if whole.columns["bad"][row] else 4 for row in kept])
    cards, _ = recalibrated([borrowers_card()], thinned, weight="w")
    overall = validated(cards, whole).overall
    assert overall.predicted == pytest.approx(overall.bad_rate, abs=0.01)


def test_validate_advises_it_where_the_average_is_right_and_the_slope_wrong():
    found = validated([borrowers_card()], with_outcomes([borrowers_card()], borrowers(4000, 1), 0.6, -0.4))
    assert ["slope" in each.text for each in found.verdict.findings if each.action == "recalibrate"] == [True]


@pytest.mark.parametrize(
    ("slope", "rows", "message"), [(1, 60, "it takes 30 goods and 30 bads"), (-1, 2000, "no ranking to keep")]
)
def test_it_refuses_too_few_outcomes_and_a_card_that_does_not_rank(slope, rows, message):
    with pytest.raises(TableError, match=message):
        recalibrated([borrowers_card()], with_outcomes([borrowers_card()], borrowers(rows, 1), slope, 0))
