"""Tests how an export is compared with the stored open invoices, with and without --replace."""

from datetime import date

import pytest

from streams.config.settings import Settings
from streams.ingest.options import FileError
from streams.runtimes.batch.in_memory import Batch
from streams.runtimes.embedded.runtime import open_embedded
from streams.serving.stored_items import stored
from tests.support.files import DAY, read

HEADER = "Customer,Invoice,Date,Due Date,Amount,Balance\n"
A, B, C = (f"{name},{name}1,2026-01-05,2026-02-04,100,100\n" for name in "abc")
PART_OF_A = A.replace("100\n", "40\n")


@pytest.fixture
def load(file, tmp_path):
    """Give a function that applies an export to one state, as `run` does, and returns balances, outputs and reading."""
    settings, folder = Settings(), tmp_path / "state"

    def apply(content, day=DAY, **options):
        result = read(file(content), day=day, stored_items=stored(folder, settings, day.toordinal()), **options)
        with open_embedded(folder, settings) as embedded:
            embedded.database.enqueue(result.records, replay_until=day.toordinal())
            outputs = [output for step in embedded.replay(day.toordinal()) for output in step.outputs]
            views = Batch(settings.engine(), lambda _: None, embedded.database).views()
            return {view.duns[-1]: row.balance for view in views for row in view.worklist}, outputs, result.reading

    return apply


@pytest.mark.parametrize("replace", [False, True])
def test_loading_a_file_twice_changes_nothing(load, replace):
    load(HEADER + A + B)
    balances, _, _ = load(HEADER + PART_OF_A + C, replace=replace)
    assert load(HEADER + PART_OF_A + C, replace=replace)[:2] == (balances, [])


def test_missing_invoices_are_counted_and_left_open(load):
    load(HEADER + A + B + C)
    balances, _, reading = load(HEADER + PART_OF_A)
    assert balances == {"a": 40, "b": 100, "c": 100}
    assert reading.warnings[0].startswith("2 open invoices are missing")


def test_replace_closes_them_in_its_own_portfolio_only(load):
    load(HEADER + A + B)
    load(HEADER + C, constants={"portfolio": "export"})
    assert load(HEADER + A, replace=True)[0] == {"a": 100, "c": 100}


def test_an_old_export_loaded_again_does_not_undo_a_newer_one(load):
    load(HEADER + A + B)
    load(HEADER + PART_OF_A, replace=True)
    assert load(HEADER + A + B, day=date(2026, 7, 1))[0] == {"a": 40}


def test_an_invoice_that_comes_back_as_it_was_is_open_again(load):
    load(HEADER + A + B)
    load(HEADER + PART_OF_A, replace=True)
    assert load(HEADER + A + B + C, day=date(2026, 7, 1))[0] == {"a": 100, "b": 100, "c": 100}


def test_replace_always_leaves_the_picture_in_its_file(load):
    for content, owing in [(A + B, "ab"), (C, "c")] * 2 + [("", "")]:
        assert "".join(load(HEADER + content, replace=True)[0]) == owing


def test_replace_closes_nothing_while_a_row_is_rejected(load):
    load(HEADER + A + B)
    balances, _, reading = load(HEADER + A + B.replace("100\n", "lots\n"), replace=True)
    assert (balances, "rejected" in reading.warnings[0]) == ({"a": 100, "b": 100}, True)


def test_a_newer_summary_closes_customers_that_it_lacks_and_an_older_one_does_not(load):
    summary = "As of 2026-06-{}\nCustomer,Current,1-30\n{}"
    load(summary.format(10, "a,1,\nb,,2"))
    assert load(summary.format(20, "a,,1\nc,3,"), replace=True)[0] == {"a": 1, "c": 3}
    assert load(summary.format(15, "a,1,"), replace=True)[0] == {"a": 1, "c": 3}


def test_a_ledger_replaces_a_summary_of_the_same_debts(load):
    load("As of 2026-06-10\nCustomer,Current,1-30\na,,100")
    assert load(HEADER + A, replace=True)[0] == {"a": 100}


def test_exports_in_one_call_replace_each_other_and_closing_is_no_payment(file):
    result = read(file(HEADER + A + B, "may.csv"), file(HEADER + PART_OF_A, "june.csv"), replace=True)
    assert result.balances() == {"local:a": "40.00"}
    assert result.views()["local:b"].credit_file.trade_histories == []


def test_replace_with_no_export_is_a_wrong_call(file):
    with pytest.raises(FileError, match="--replace"):
        read(file("", "events.jsonl"), replace=True)


def test_a_file_loaded_again_with_a_corrected_flag_is_no_repeat(load):
    load(HEADER + A.replace("100\n", '"1,000"\n'), decimal_mark="comma")
    assert load(HEADER + A.replace("100\n", '"1,000"\n'), decimal_mark="point")[0] == {"a": 1000}


def test_a_later_dated_version_on_file_is_warned_of_and_yields_to_replace(load):
    load(HEADER + A, constants={"as_of": "2026-03-01"})
    balances, _, reading = load(HEADER + PART_OF_A)
    assert (balances, "still stands: 1" in reading.warnings[0]) == ({"a": 100}, True)
    assert load(HEADER + PART_OF_A, replace=True)[0] == {"a": 40}
