"""Tests that a thinned sample with weights gives the figures of the population that it stands for."""

from functools import cache

import numpy as np
import pytest
from sklearn.metrics import roc_auc_score

from scoring.cards.prediction import predict
from scoring.cards.table import TableError
from scoring.fitting.validation import validate
from tests.support.tables import borrowers, borrowers_card, fitted, outcomes, scores, steps, table, table_card


def validated(card, rows, **choices):
    return validate([card], rows, "bad", reject=pytest.fail, **choices)


@cache
def population_and_thinned():
    """Return a population, and a sample with all of its bads and one good in five."""
    bad = borrowers(6000).columns["bad"]
    whole = borrowers(6000, w=[1 if each else 5 for each in bad])
    return whole, whole.take([row for row, each in enumerate(bad) if each or row % 5 == 0])


@pytest.mark.parametrize("method", ["logistic", "pairs"])
def test_a_card_fitted_on_a_thinned_sample_fits_the_population(method):
    whole, thinned = population_and_thinned()
    result = fitted(thinned, weight="w", method=method)
    found = validated(result.cards[0], borrowers(6000))
    assert found.overall.predicted == pytest.approx(found.overall.bad_rate, abs=0.015)
    assert (found.verdict.action, result.warnings) == ("keep", [])
    assert max(drift.index for drift in [found.scorecards[0].population, *found.scorecards[0].characteristics]) < 0.03
    assert np.mean([each.grade.percentile for each in predict(result.cards, whole)]) == pytest.approx(50.5, abs=2)
    with pytest.raises(TableError, match="Add --weight w"):
        validated(result.cards[0], thinned)
    assert "w" not in result.summaries[0].characteristics | result.summaries[0].left_out


@pytest.mark.parametrize("method", ["logistic", "boosted"])
def test_weights_that_differ_within_a_class_move_the_points(method):
    x = np.tile([0, 1], 2000)
    bad = outcomes(2.0 * x - 1)
    rows = table(x=x, bad=bad, w=np.where((x == 1) & (bad == 0), 4, 1))
    chances = [
        each.grade.probability for each in predict(fitted(rows, weight="w", method=method).cards, table(x=[0, 1]))
    ]
    assert chances == pytest.approx([0.269, 0.731 / (0.731 + 4 * 0.269)], abs=0.025)


def test_a_weight_counts_in_a_validation_as_that_many_rows_but_does_not_narrow_an_interval():
    rows = borrowers(900, seed=4, w=[1, 2, 5] * 300)
    repeated = rows.take(np.repeat(range(900), rows.columns["w"]).tolist())
    weighted, plain = validated(borrowers_card(), rows, weight="w"), validated(borrowers_card(), repeated)

    def figures(found):
        bands = [(b.lowest, b.odds or 0, b.approval_rate, b.approved_bad_rate, b.share_of_bads) for b in found.bands]
        ranking = [each.value for each in found.discrimination.values()]
        return [*np.ravel(bands), *ranking, found.brier, found.overall.bad_rate, found.scorecards[0].population.index]

    assert figures(weighted) == pytest.approx(figures(plain))
    auc = roc_auc_score(rows.columns["bad"], scores([borrowers_card()], rows), sample_weight=rows.columns["w"])
    assert weighted.discrimination["auc"].value == pytest.approx(1 - auc)
    assert weighted.overall.rows == 900
    assert weighted.overall.high - weighted.overall.low > 1.5 * (plain.overall.high - plain.overall.low)


def test_a_weight_is_never_a_characteristic():
    _, thinned = population_and_thinned()
    result = fitted(table(**{name.replace("w", "weight"): cells for name, cells in thinned.columns.items()}))
    assert "weight" not in result.summaries[0].characteristics
    assert "name it with --weight" in result.warnings[0]
    for choices in ({"segment": "w"}, {"try_segments": ["w<3"]}, {"safer": {"w": "higher"}}):
        with pytest.raises(TableError, match="weight"):
            fitted(thinned, weight="w", **choices)
    with pytest.raises(TableError, match="one of the card's characteristics"):
        validated(table_card(steps("w", [2], [0, 9])), thinned, weight="w")


@pytest.mark.parametrize("cell", [0, -1, None, "heavy", "inf"])
def test_a_weight_that_is_not_a_positive_number_is_refused_with_its_line(cell):
    with pytest.raises(TableError, match="line 201, column w: expected a weight above zero"):
        fitted(borrowers(200, w=[1] * 199 + [cell]), weight="w")
