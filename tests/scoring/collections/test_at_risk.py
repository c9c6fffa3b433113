"""The money expected to be still unpaid in 15 days."""

from decimal import Decimal

from tests.support.driver import Driver, batch, only
from tests.support.events import DAY, case, days, invoice, payments


def at_risk(days_past_due, *history, **fields):
    [row] = batch(invoice(due_on=DAY - days(days_past_due), **fields), *history).view().worklist
    return row.at_risk


def test_with_no_history_it_rises_with_age():
    found = [at_risk(age) for age in (-60, 0, 30, 90, 365)]
    assert found == sorted(found)
    assert (found[0], found[-1]) == (100, 930)


def test_it_follows_the_debtors_own_payments():
    assert at_risk(-10, *payments(0)) < 50
    assert at_risk(-10, *payments(45)) > 800
    assert at_risk(40, *payments(45)) < 100  # it is about to pay, as it always does
    assert at_risk(40, *payments(0)) > 600  # it has never been this late


def test_disputes_write_offs_and_older_unpaid_invoices_raise_it():
    usual = at_risk(-10, *payments(3))
    assert at_risk(-10, *payments(3), disputed=True) > usual
    assert at_risk(-10, *payments(3), invoice("w", written_off_on=DAY)) > usual
    driver = batch(invoice(due_on=DAY + days(10)), *payments(3), invoice("old", DAY - days(50), portfolio="other"))
    assert driver.view().worklist[0].at_risk > usual


def test_an_insolvent_debtors_whole_balance_is_at_risk():
    assert at_risk(-60, *payments(0), case(), invoice("credit", amount=-200)) == 800


def test_a_snapshots_invoices_add_up_to_the_row_and_covered_money_carries_no_risk():
    events = invoice("a", DAY - days(90)), invoice("b", DAY - days(20)), invoice("c", amount=-1400)
    [snapshot] = only(Driver().send(*events), "snapshot")
    covered, rest, credit = (Decimal(each["at_risk"]) for each in snapshot["invoices"])
    assert (covered, credit, rest) == (0, 0, Decimal(snapshot["worklist"][0]["at_risk"]))
    assert 0 < rest < 600
