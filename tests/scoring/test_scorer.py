"""Tests of how the scorer rates a parent's strength."""

import pytest

from scoring.cards.scale import grade, scale_of
from tests.support.driver import batch, starter_scorer
from tests.support.events import company


@pytest.mark.parametrize(("percentile", "strength"), [(5, "weak"), (6, "average"), (85, "average"), (86, "strong")])
def test_a_parent_is_weak_up_to_percentile_5_and_strong_from_86(percentile, strength):
    scale, view = scale_of("uk_delinquency"), batch(company()).view(company()["duns"])
    score = next(n for n in range(scale.lowest, scale.highest) if grade("uk_delinquency", n).percentile == percentile)
    points = view.results[0].card_points
    assert starter_scorer().card_strength(view.credit_file, points, points_off=points.total - score) == strength
