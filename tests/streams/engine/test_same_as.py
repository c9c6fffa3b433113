"""Two records of one legal entity."""

from itertools import permutations

import pytest

from tests.support.driver import Driver, batch, only
from tests.support.events import ACME, DAY, LONG_AGO, OTHER, THIRD, case, company, days, invoice, payments, update


def link(duns=ACME, to=OTHER, as_of=LONG_AGO, **fields):
    return update(duns, as_of, same_as=to, **fields)


@pytest.mark.parametrize("country", [{}, {"country": "DE"}])
def test_it_shows_the_others_scores_and_keeps_its_own_money_in_its_own_currency(country):
    driver = batch(company(duns=OTHER), link(**country), *payments(45), invoice())
    customer, registered = driver.view(), driver.view(OTHER)
    assert [(each.model, each.score, each.scored_as) for each in customer.scores] == [
        (each.model, each.score, OTHER) for each in registered.scores
    ]
    assert (customer.country, registered.scores[-1].risk_class, registered.worklist) == ("GB", "VH", [])
    assert [(row.balance, row.currency) for row in customer.worklist] == [(1000, "EUR" if country else "USD")]


@pytest.mark.parametrize("events", list(permutations([link(), company(duns=OTHER), case(duns=OTHER)])))
def test_one_alert_names_the_customer_and_its_money_in_any_order(events):
    driver = Driver()
    driver.send(update(name="Customer"), invoice())
    for event in events:
        driver.send(event)
    [alert] = driver.outputs("alert")
    assert (alert["name"], alert["rule"], alert["money_at_risk"][0]["at_risk"]) == ("Customer", "case_opens", "1000.00")


def test_linking_to_a_company_that_failed_long_ago_alerts_and_null_undoes_the_link():
    driver = Driver()
    driver.send(invoice(), company(duns=OTHER), case(duns=OTHER, as_of=LONG_AGO))
    assert len(only(driver.send(link(as_of=DAY), on=DAY + days(1)), "alert", rule="case_opens")) == 1
    driver.send(link(to=None, as_of=driver.day))
    assert driver.view().segmentation == ("M", "default")


def test_chains_and_cycles_settle_on_one_record():
    chain = [link(), link(OTHER, THIRD), company(duns=THIRD), case(duns=THIRD)]
    for events, scored_as in ((chain, THIRD), ([*chain, link(THIRD, ACME, DAY)], ACME)):
        views = list(batch(*events).batch.views())
        assert {(view.scores[0].scored_as, view.segmentation.source) for view in views} == {(scored_as, "insolvency")}
