"""Tests made-up exports in the layouts of accounting systems against their known totals, with no option given."""

import json
from datetime import date
from pathlib import Path

import pytest

from streams.ingest.options import FileError
from tests.support.files import read

EXPORTS = Path(__file__).parent / "exports"
CASES = [json.loads(line) for line in (EXPORTS / "expected.jsonl").read_text(encoding="utf-8").splitlines()]


@pytest.mark.parametrize("case", [case for case in CASES if "may_refuse" not in case], ids=lambda case: case["file"])
def test_an_export_gives_its_known_totals(case):
    result = read(EXPORTS / case["file"], day=date.fromisoformat(case["as_of"]))
    found = {"balance": result.totals(), "past_due": result.totals("past_due"), "debtors": len(result.balances())}
    assert ({name: found[name] for name in case["expect"]}, result.rejections) == (case["expect"], [])


@pytest.mark.parametrize("case", [case for case in CASES if "may_refuse" in case], ids=lambda case: case["file"])
def test_a_format_that_is_not_read_is_refused_by_name(case):
    with pytest.raises(FileError, match=f"this is {case['may_refuse']}"):
        read(EXPORTS / case["file"])
