"""Tests of scoring the rows of a table with a card."""

import pytest

from scoring.cards.prediction import predict
from scoring.cards.scorecard import reasons_for
from scoring.cards.table import TableError
from tests.support.tables import borrowers, borrowers_card, scores, steps, table, table_card

KIND = {
    "name": "kind",
    "bins": [{"values": ["false", "7"], "points": 10}, {"points": -3}],
    "missing": {"points": -8},
}
COVER = steps("cover", [0], [-20, 5], missing=-1, special=[{"equals": -999, "points": 30}])


def test_one_row_scores_as_it_does_in_a_batch():
    cards, rows = [borrowers_card("pairs")], borrowers(100, seed=5)
    assert [scores(cards, rows.take([row]))[0] for row in range(100)] == scores(cards, rows)


def test_every_spelling_of_a_value_is_one_category():
    assert scores([table_card(KIND)], table(kind=[False, "False", " FALSE ", 7, 7.0, "7.0"])) == [510] * 6


def test_an_unseen_category_and_a_missing_one_have_their_stated_points():
    assert scores([table_card(KIND)], table(kind=["new", "NA", "", None, float("nan")])) == [497, 497, 492, 492, 492]


def test_a_special_value_never_joins_an_ordinary_bin():
    cells = [-1000, -999, "-999.0", -998, 0, "inf", "n/a"]
    assert scores([table_card(COVER)], table(cover=cells)) == [480, 530, 530, 480, 505, 505, 499]


def test_points_add_up_to_the_score_and_reasons_are_exact_when_values_are_missing():
    [found] = predict([table_card(KIND, COVER)], table(kind=[None], cover=[""]))
    assert found.grade.score == 500 - 8 - 1 == 500 + sum(bin_points.points for _, bin_points in found.lines)
    reasons = [(each.code, each.text, each.points_lost) for each in reasons_for(found.lines, 3)]
    assert reasons == [("cover", "cover is missing", 31), ("kind", "kind is missing", 18)]


def test_text_where_a_number_belongs_costs_that_row_alone_its_score():
    first, second = predict([table_card(COVER)], table(cover=["lots", 1]))
    assert first.reason == "test.csv, line 2, column cover: expected a number; got 'lots'"
    assert second.grade.score == 505


def test_each_row_goes_to_the_card_of_its_segment():
    cards = [
        table_card(COVER, segment_by="size", scorecard=n, intercept=at) for n, at in (("1", 100), ("missing", 200))
    ]
    *found, stray = predict(cards, table(cover=[1, 1, 1], size=["1.0", "", "3"]))
    assert [each.grade.score for each in found] == [105, 205]
    assert stray.reason.endswith("line 4, column size: no card for '3'")


def test_an_absent_column_is_named_with_its_nearest_spelling():
    with pytest.raises(TableError, match="no column 'cover', which the card names; did you mean 'covers'"):
        predict([table_card(COVER)], table(covers=[1]))
    assert scores([table_card(COVER)], table(COVER=[1])) == [505]
