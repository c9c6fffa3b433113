"""What counts as news: changes between exports, cases that change kind, and debtors that turn slow."""

import pytest

from tests.support.driver import Driver, only
from tests.support.events import DAY, case, company, days, invoice, payments, watch

OLD = invoice(due_on=DAY - days(120), amount=40_000, as_of=DAY - days(150))


def alerts(outputs):
    return [(each["rule"], each["recovery"]) for each in only(outputs, "alert")]


def loaded(*events):
    driver = Driver()
    assert alerts(driver.send(*events)) == []
    return driver


@pytest.mark.parametrize("later", [0, 30])
def test_a_change_to_an_old_invoice_is_news_and_so_is_its_payment(later):
    driver = loaded(OLD | {"disputed": True})
    assert alerts(driver.send(OLD, on=DAY + days(later))) == [("priority_reaches", False)]
    assert alerts(driver.send(OLD | {"event_id": "the same row in the next export"})) == []
    assert alerts(driver.send(OLD | {"paid_on": driver.day})) == [("priority_reaches", True)]


def test_an_old_debt_that_earlier_exports_left_out_is_news_but_old_payments_are_not():
    driver = loaded(invoice("new", DAY + days(60), as_of=DAY))
    assert alerts(driver.send(*payments(45, until=DAY - days(90)), on=DAY + days(1))) == []
    assert alerts(driver.send(OLD)) == [("priority_reaches", False)]


def test_a_first_load_is_quiet_however_it_is_batched():
    driver = Driver()
    for event in [*payments(45), invoice("recent", DAY - days(5), as_of=DAY - days(35)), OLD]:
        driver.send(event)
    assert (driver.view().worklist[0].priority, driver.outputs("alert")) == ("1", [])


@pytest.mark.parametrize("kind", ["judgment", "lien", "debt_collection", "first_gazette", "bankruptcy"])
@pytest.mark.parametrize("filed_ago", [90, 900])
@pytest.mark.parametrize("known_as_a_suit", [False, True])
def test_a_case_is_news_when_it_reaches_a_watched_kind_however_long_ago_it_was_filed(kind, filed_ago, known_as_a_suit):
    filed_on = DAY - days(filed_ago)
    driver = loaded(company(), watch(), *[case("suit", as_of=filed_on)] * known_as_a_suit)
    today = DAY + days(1)
    [alert] = only(driver.send(case(kind, as_of=today, filed_on=filed_on), on=today), "alert", rule="case_opens")
    assert alert["case"]["kind"] == kind
    assert only(driver.send(case(kind, as_of=today, amount=5, revision=1)), "alert", rule="case_opens") == []


def test_a_suit_that_becomes_a_judgment_has_not_closed():
    driver = loaded(company(), watch({"rule": "case_closes", "kinds": ["suit"]}), case("suit", as_of=DAY - days(90)))
    assert alerts(driver.send(case("judgment"))) == []


@pytest.mark.parametrize(("habit", "fires_at"), [(0, 11), (20, 31)])
def test_a_debtor_that_turns_slower_than_its_own_habit_alerts_once_and_reports_no_recovery(habit, fires_at):
    driver = Driver(alerts={"portfolio_rules": [{"rule": "pays_slower"}]})
    driver.send(*payments(habit), invoice())
    [alert] = only(driver.send(on=DAY + days(50)), "alert")
    assert alert["as_of"] == str(DAY + days(fires_at))
    assert alert["message"].endswith(f"100% of what it owes is now over {fires_at - 1} days past due.")
    assert alerts(driver.send(invoice(paid_on=driver.day))) == []


def test_one_stray_invoice_among_many_is_no_slowing_and_the_rule_is_a_default():
    for other, expected in ((9000, []), (1000, [("pays_slower", False)])):
        driver = loaded(*payments(0), invoice(), invoice("other", DAY + days(60), other))
        assert alerts(driver.send(on=DAY + days(12))) == expected


def test_a_ledger_segment_alerts_from_medium_and_reports_a_recovery_only_from_high():
    def overdue_and_credited(days_past_due):
        driver = Driver(alerts={"portfolio_rules": [{"rule": "segment_worsens"}]})
        driver.send(*payments(0), invoice())
        worse = only(driver.send(on=DAY + days(days_past_due)), "alert")
        return [each["current"] for each in worse], alerts(driver.send(invoice("credit", amount=-1000)))

    assert overdue_and_credited(20) == ([], [])
    assert overdue_and_credited(40) == (["M"], [])
    assert overdue_and_credited(70) == (["M", "H"], [("segment_worsens", True)])
