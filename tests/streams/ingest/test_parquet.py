"""Tests the reading of Parquet columns as databases and data frames write them."""

from datetime import date, datetime, time
from decimal import Decimal

import pandas as pd
import pyarrow
import pyarrow.parquet
import pytest

from tests.support.command import creditstream
from tests.support.files import read

PLAIN = {
    "DUNS": "100000002",
    "Customer": "Birch Café",
    "Invoice No": "1001",
    "Due Date": date(2026, 2, 4),
    "Amount": 55.94,
    "Open Balance": None,
    "Date Paid": None,
}


@pytest.fixture
def read_row(tmp_path):
    def read_row(changes):
        table = pyarrow.table({name: pyarrow.repeat(value, 1) for name, value in (PLAIN | changes).items()})
        pyarrow.parquet.write_table(table, tmp_path / "ledger.parquet", use_deprecated_int96_timestamps=True)
        return read(tmp_path / "ledger.parquet")

    return read_row


@pytest.mark.parametrize(
    "changes",
    [
        {"Customer": "Birch Café".encode(), "DUNS": b"100000002"},
        {"Invoice No": Decimal("1001.000000000"), "Amount": Decimal("55.940000000")},
        {"Open Balance": float("nan")},
        {"Date Paid": datetime.combine(date.max, time())},
        {"Scan": b"\xff", "Tags": ["a", "b"]},
    ],
    ids=["unmarked text", "decimals", "NaN", "end of time", "unused columns"],
)
def test_a_columns_type_does_not_change_its_meaning(read_row, changes):
    events = read_row(changes).events()
    assert (events, len(events)) == (read_row({}).events(), 2)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"Customer": "Café".encode("cp1252")}, "name: column Customer holds bytes that are not UTF-8"),
        ({"Customer": ["Birch", "Café"]}, "name: column Customer holds several values"),
        ({"DUNS": pyarrow.scalar(100000002.0, pyarrow.float32())}, "duns: column DUNS holds a 32-bit float"),
    ],
    ids=["code page", "list", "rounded identifier"],
)
def test_a_value_that_cannot_be_trusted_rejects_its_row(read_row, changes, words):
    [letter] = read_row(changes).records
    assert f"ledger.parquet:1: {words}" in str(letter)


def test_a_pandas_period_is_not_taken_for_a_day_number(tmp_path):
    pd.DataFrame([PLAIN | {"Due Date": pd.Period("2026-02-04")}]).to_parquet(path := tmp_path / "ledger.parquet")
    words = "column Due Date holds a pandas period"
    assert words in str(read(path).rejections[0])
    assert words in creditstream("worklist", path, status=3).stderr  # in a process without pandas
