"""Tests that the latest upload can be undone, whatever it changed and in whatever order its events come."""

import pytest

from tests.support.driver import Driver, only
from tests.support.events import DAY, case, company, days, event, invoice, payments, update

UNDO = event("undo_upload", upload=2)
FIRST = [company(), *payments(3), invoice("a", DAY - days(20)), invoice("b", DAY - days(5), 300)]
SECOND = [
    company(name="Renamed"),
    invoice("a", DAY - days(20), open_amount=0),
    invoice("b", DAY - days(5), 300, open_amount=200),
    invoice("b", DAY - days(5), 300, open_amount=100),
    invoice("c", DAY - days(70), 5000),
    case(),
]


def upload(serial, events):
    return [each | {"upload_serial": serial} for each in events]


def shown(driver):
    snapshot = driver.outputs("snapshot", part=0)[-1]
    return {name: value for name, value in snapshot.items() if name not in ("event_id", "sequence")}


@pytest.fixture
def driver():
    driver = Driver()
    driver.send(*upload(1, FIRST))
    return driver


def test_an_undone_upload_leaves_the_business_as_it_was_and_can_be_sent_again(driver):
    before = shown(driver)
    driver.send(*upload(2, SECOND))
    after = shown(driver)
    assert after["worklist"][0]["balance"] == "5100.00"

    driver.send(UNDO)
    assert shown(driver) == before
    assert driver.send(UNDO) == []

    driver.send(*upload(3, SECOND))
    assert shown(driver) == after


def test_events_that_arrive_after_their_undoing_are_passed_over(driver):
    before = shown(driver)
    driver.send(*upload(2, SECOND[1:4]), UNDO)
    driver.send(*upload(2, SECOND))
    assert shown(driver) == before


def test_what_was_changed_since_the_upload_stays(driver):
    driver.send(*upload(2, SECOND[:3]))
    driver.send(invoice("b", DAY - days(5), 300, open_amount=50), update(name="Mended"))
    driver.send(UNDO)
    assert [(row["name"], row["balance"]) for row in driver.worklist()] == [("Mended", "1050.00")]


def test_an_undoing_holds_when_the_next_upload_overtakes_it_or_shares_its_batch(driver):
    driver.send(*upload(2, SECOND[:5]))
    driver.send(*upload(3, [update(name="Third")]))
    driver.send(UNDO, *upload(3, SECOND[4:5]))
    assert [(row["name"], row["balance"]) for row in driver.worklist()] == [("Third", "6300.00")]


def test_an_older_upload_is_not_undone(driver):
    driver.send(*upload(2, SECOND[:3]))
    driver.send(*upload(3, SECOND[3:4]))
    after = shown(driver)
    driver.send(event("undo_upload", upload=1))
    assert shown(driver) == after


def test_a_large_ledger_is_restored_and_lists_what_was_paid():
    driver, numbers = Driver(), [f"n{number}" for number in range(700)]
    driver.send(*upload(1, [invoice(number, amount=10) for number in numbers]))
    outputs = driver.send(*upload(2, [invoice(number, amount=10, paid_on=DAY) for number in numbers]))
    assert sorted(each["invoice"] for part in only(outputs, "snapshot") for each in part["settled"]) == sorted(numbers)
    driver.send(UNDO)
    assert [row["balance"] for row in driver.worklist()] == ["7000.00"]
