"""State stays in bounds: limits, pages, parts and pruning."""

from datetime import date

import pytest
from hypothesis import given
from hypothesis import strategies as st

from schemas import limits
from schemas.wire import encode
from streams.engine.large_values import RECORD_BYTES, LargeValueStore, pack
from streams.engine.store import Overlay
from tests.support.driver import Driver, batch, only
from tests.support.events import ACME, DAY, OTHER, company, days, invoice, tape, trade, update
from tests.support.guarantees import assert_agrees_with_batch, last_snapshots


def largest_record(steps):
    records = [
        record
        for step in steps
        for record in (*map(encode, step.outputs), *map(pack, step.messages), *filter(None, step.writes.values()))
    ]
    return max(map(len, records))


def test_the_largest_ledger_fits_in_records_and_an_event_rewrites_little_of_it():
    ledger = [invoice(f"{number:0100}", DAY + days(number % 50)) for number in range(limits.OPEN_INVOICES + 1)]
    driver = Driver()

    [letter] = only(driver.send(company(), *ledger), "dead_letter")
    after = driver.send(ledger[0] | {"as_of": DAY, "open_amount": 0})
    written = sum(len(value or b"") for value in driver.steps[-1].writes.values())

    assert letter["reason"] == "past the limit of 20,000 open invoices for one business"
    assert (written < 50_000, len(only(after, "snapshot"))) == (True, 3)
    assert only(driver.send(ledger[-1]), "dead_letter") == []
    assert largest_record(driver.steps) < limits.RECORD_BYTES
    snapshot = last_snapshots(driver.outputs())[ACME]
    assert (len(snapshot["invoices"]), snapshot["worklist"][0]["balance"]) == (20_000, "20000000.00")


def test_the_most_trade_accounts_with_the_longest_names_reach_a_headquarters_whole():
    accounts = [trade("é" * 990 + str(n), account="é" * 1000, days_beyond_terms=30) for n in range(limits.ACCOUNTS + 1)]
    driver = Driver()
    driver.send(company(duns=OTHER), company(headquarters_duns=OTHER), *accounts[:50])

    [letter] = only(driver.send(*accounts[50:]), "dead_letter")

    assert letter["reason"] == "past the limit of 2,000 trade accounts for one business"
    assert only(driver.send(accounts[0] | {"retracted": True}, accounts[-1]), "dead_letter") == []
    assert len(driver.view(OTHER).credit_file.experiences) == limits.ACCOUNTS
    assert largest_record(driver.steps) < limits.RECORD_BYTES


def test_snapshot_parts_that_are_no_longer_needed_are_retired():
    ledger = [invoice(f"{number:0900}", portfolio=f"{number:0900}") for number in range(700)]
    driver = Driver()
    parts = only(driver.send(*ledger), "snapshot")[0]["parts"]
    assert_agrees_with_batch(driver.outputs(), batch(*ledger))
    assert largest_record(driver.steps) < limits.RECORD_BYTES

    driver.send(*(each | {"retracted": True} for each in ledger))

    assert [key for _, key in driver.steps[-1].retired_keys] == [f"#{part}/{ACME}" for part in range(1, parts)]
    assert not [key for key, value in driver.store.writes.items() if value and key.startswith(b"overflow")]


def test_history_is_dropped_as_its_window_passes_with_no_event_to_prompt_it():
    driver = Driver(date(2020, 1, 31))
    driver.send(update(as_of=driver.day, country="FR"), *tape(as_of=driver.day))
    assert len(driver.view().credit_file.facts.trade) == 4
    driver.send(on=DAY)
    assert driver.view().credit_file.facts.trade == {}


@pytest.mark.parametrize(("again", "balances"), [({}, []), ({"as_of": date(2020, 3, 1), "retracted": True}, [1000])])
def test_an_invoice_paid_years_ago_is_not_reopened_by_a_replay_but_can_be_by_a_retraction(again, balances):
    issued = invoice(as_of=date(2020, 1, 1), due_on=date(2020, 2, 1))
    driver = Driver().replay([issued, issued | {"as_of": date(2020, 3, 1), "paid_on": date(2020, 3, 1)}])
    assert driver.view().credit_file.facts.invoices == {}
    driver.send(issued | again)
    assert [row.balance for row in driver.view().worklist] == balances


def test_a_branch_whose_archived_invoices_are_replayed_still_takes_all_of_its_ledger_when_it_leaves():
    long_ago, driver = date(2023, 1, 5), Driver()
    archived = [invoice(f"old{n}", long_ago, duns=OTHER, as_of=long_ago, paid_on=long_ago) for n in range(200)]
    overdue = [invoice(f"new{n}", DAY - days(100), duns=OTHER) for n in range(200)]
    driver.send(*archived)
    driver.send(company(), company(duns=OTHER, headquarters_duns=ACME), *tape(), *overdue)
    assert driver.view().scores[0].payment_index < 50

    driver.send(*archived)
    driver.send(update(OTHER, headquarters_duns=None))

    assert driver.view().scores[0].payment_index == 80


@pytest.mark.parametrize("size", [1, RECORD_BYTES, RECORD_BYTES + 1, 3 * RECORD_BYTES])
def test_a_value_of_any_size_reads_back(size):
    values, data = LargeValueStore(Overlay()), bytes(range(251)) * (size // 251) + b"x" * (size % 251)
    values.write(b"key", data)
    assert values.read(b"key") == data


KEYS = st.binary(min_size=1, max_size=1)


@given(st.dictionaries(KEYS, KEYS), st.dictionaries(KEYS, st.none() | KEYS), KEYS, KEYS, st.integers(1, 4))
def test_a_scan_sees_the_writes_over_the_store(stored, written, start, stop, limit):
    overlay = Overlay(beneath := Overlay())
    beneath.apply(stored)
    overlay.apply(written)
    expected = sorted(entry for entry in (stored | written).items() if entry[1] and start <= entry[0] < stop)
    assert overlay.scan(start, stop, limit) == expected[:limit]
