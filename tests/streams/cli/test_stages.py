"""Tests the exposure table grouped into an early and a late stage."""

from datetime import timedelta

from tests.support.command import creditstream, records, write_events
from tests.support.events import DAY, invoice


def test_each_invoice_counts_in_the_stage_of_its_age(tmp_path):
    amounts = {0: 1000, 1: 2000, 60: 4000, 90: 8000, 91: 16000, 400: 32000}
    invoices = [invoice(f"i{age}", DAY - timedelta(days=age), amount) for age, amount in amounts.items()]
    asked = "worklist", write_events(tmp_path / "e.jsonl", invoices), "--as-of", DAY

    def totals(*flags):
        rows = records(creditstream(*asked, *flags))
        return [sum(float(row[name]) for row in rows) for name in ("current", "early_stage", "late_stage", "total")]

    assert totals("--exposure", "--stages") == [1000, 14000, 48000, 63000]
    assert totals("--late-from", 61) == [1000, 6000, 56000, 63000]
    assert "Late, 91+" in creditstream(*asked, "--stages", "--format", "table").stdout
    assert "31, 61, 91" in creditstream(*asked, "--late-from", 45, status=2).stderr
