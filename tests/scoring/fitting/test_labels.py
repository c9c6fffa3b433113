"""Tests of each model's definition of a bad outcome."""

from datetime import date

import pytest

from scoring.models import MODELS
from streams.modelling.sampling import Sampler
from tests.support.driver import batch
from tests.support.events import ACME, OTHER, account, case, company, days, invoice, trade, update

SEEN, SOON, YEAR_ON = date(2025, 6, 30), date(2025, 9, 30), date(2026, 6, 30)
LATER = SOON + days(61)
CLOSED = update(as_of=LATER, status="out_of_business")


def label_of(model, *events):
    """Sample one business and return its label, or the reason why it was left out."""
    sampler = Sampler(batch(company(MODELS[model].country), *events, on=SEEN).batch, [model])
    rows = list(sampler.rows([SEEN.toordinal()]))
    found = set(sampler.counts) - {"branch"}
    assert [(row["duns"], row["bad"]) for row in rows] == [(ACME, int(f == "bad")) for f in found & {"good", "bad"}]
    return " ".join(found)


def loan(days_past_due, as_of=SOON, **fields):
    return account(as_of=as_of, days_past_due=days_past_due, **fields)


@pytest.mark.parametrize(
    ("model", "events", "expected"),
    [
        ("us_collections", [trade(as_of=SOON, comment="placed_for_collection")], "bad"),
        ("us_collections", [trade(as_of=SOON, comment="unsatisfactory", days_beyond_terms=150)], "good"),
        ("us_collections", [case("debt_collection", as_of=date(2025, 12, 30))], "bad"),
        ("us_collections", [case("debt_collection", as_of=date(2025, 12, 31))], "good"),
        ("us_collections", [case("debt_collection", as_of=SEEN)], "already_bad"),
        ("us_collections", [case("debt_collection", as_of=SEEN, status="satisfied")], "good"),
        ("us_sbfe", [loan(0)], "good"),
        ("us_sbfe", [loan(90)], "indeterminate"),
        ("us_sbfe", [loan(91, past_due=101), loan(0, LATER)], "bad"),
        ("us_sbfe", [loan(91, past_due=100)], "indeterminate"),
        ("us_sbfe", [loan(0, charged_off=True, balance=5)], "bad"),
        ("us_sbfe", [loan(0), case("bankruptcy", as_of=SOON)], "bad"),
        ("us_sbfe", [loan(0), loan(30, account="a2")], "good"),
        ("us_sbfe", [loan(0), loan(120, account="a2")], "bad"),
        ("us_sbfe", [loan(120, SEEN), loan(0)], "already_bad"),
        ("us_sbfe", [], "indeterminate"),
        ("us_sbfe", [trade(as_of=SOON, past_due_91_plus=500)], "bad"),
        ("us_sbfe", [loan(0), trade(as_of=SOON, past_due_91_plus=500)], "good"),
        ("us_sbfe", [loan(0), update(as_of=SEEN, high_risk=True)], "ruled_out"),
        ("uk_delinquency", [trade(as_of=YEAR_ON, days_beyond_terms=90)], "bad"),
        ("uk_delinquency", [trade(as_of=YEAR_ON + days(1), days_beyond_terms=90)], "good"),
        ("uk_delinquency", [trade(as_of=SOON, days_beyond_terms=89)], "good"),
        ("uk_delinquency", [trade(as_of=SOON, days_beyond_terms=120, disputed=True)], "good"),
        ("uk_delinquency", [trade(as_of=SEEN, days_beyond_terms=90)], "already_bad"),
        ("uk_delinquency", [invoice(due_on=SOON)], "bad"),
        ("uk_delinquency", [invoice(due_on=SOON, paid_on=LATER)], "good"),
        ("uk_delinquency", [invoice(due_on=SEEN - days(120), paid_on=SEEN)], "good"),
        ("uk_delinquency", [case(as_of=SOON), case(as_of=LATER, status="ended")], "bad"),
        ("uk_delinquency", [case(as_of=SOON), case(as_of=LATER, status="dismissed")], "good"),
        ("uk_delinquency", [case("solvent_liquidation", as_of=SOON), CLOSED], "good"),
        ("uk_delinquency", [company(duns=OTHER, headquarters_duns=ACME), case(duns=OTHER, as_of=SOON)], "bad"),
        ("hk_financial_stress", [case("receiver_appointed", as_of=SOON)], "bad"),
        ("hk_financial_stress", [trade(as_of=SOON, past_due_91_plus=500)], "good"),
        ("at_failure", [trade(as_of=SOON, past_due_31_60=500), CLOSED], "bad"),
        ("at_failure", [invoice(due_on=SOON), CLOSED], "bad"),
        ("at_failure", [trade(as_of=SOON, current=500), CLOSED], "good"),
        ("at_failure", [case("reorganization", as_of=SEEN)], "already_bad"),
        ("at_failure", [update(as_of=SEEN, sic="9111")], "ruled_out"),
    ],
)
def test_a_business_is_labelled_by_its_model_s_definition_of_bad(model, events, expected):
    assert label_of(model, *events) == expected
