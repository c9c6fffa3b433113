"""Tests of the judgement in the SBFE starter cards."""

from datetime import timedelta

from tests.support.driver import score
from tests.support.events import DAY, company, event


def card_holder(payment, days_late=(0, 0, 0)):
    """Score a business with one lightly used card. `days_late` has an entry for each month, newest first."""
    card = {"lender": "l", "account": "a", "kind": "card", "limit": 20_000, "balance": 4000, "payment": payment}
    months = [
        event("financial_account", company()["duns"], DAY - timedelta(days=31 * back), **card, days_past_due=late)
        for back, late in enumerate(days_late)
    ]
    return score(company("US"), *months, model="us_sbfe")


def test_carrying_a_small_balance_costs_next_to_nothing():
    transactor, revolver = card_holder(4000), card_holder(400)
    assert (transactor.scorecard, revolver.scorecard) == ("002", "003")
    assert 0 <= transactor.score - revolver.score <= 2


def test_arrears_now_cost_more_than_arrears_that_were_cured():
    late_now, cured, never = (card_holder(400, late).score for late in ((60, 30, 0), (0, 60, 30), (0, 0, 0)))
    assert late_now + 15 < cured < never - 15
