"""Tests the reading of trade tapes, tables of events, lists of businesses and crosswalks."""

import pytest

from scoring.facts.industry import industry_of
from streams.ingest.options import FileError
from tests.support.files import LEDGER, read


def test_a_trade_tape_is_recognised_and_its_oldest_buckets_are_joined(file):
    tape = "D-U-N-S,Supplier,Report Date,High Credit,Current,1-30,91-120,121+,DBT,Comment\n"
    result = read(file(tape + '1234567,Steel Co,31 May 2026,"9,000.00",100,-,20,5,12.0,Bad Debt\n'))
    assert (result.reading.layout, result.reading.assumes_eligible) == ("tape", False)
    assert result.events() == [
        {
            **{"type": "trade_experience", "duns": "001234567", "as_of": "2026-05-31", "supplier": "Steel Co"},
            **{"high_credit": "9000.00", "current": "100.00", "past_due_1_30": "0.00", "past_due_91_plus": "25.00"},
            **{"days_beyond_terms": 12, "comment": "bad_debt"},
        }
    ]


def test_a_table_with_a_type_column_may_mix_events(file):
    table = "Type,DUNS,As Of,Name,Percentile,Country\nBureau Score,1,2026-01-01,Viability,7,\n"
    result = read(file(table + "firmographic,1,46023,Viability Ltd,,England\nnews,1,2026-01-01,,,\n"))
    assert [(event["as_of"], event["name"], event.get("country")) for event in result.events()] == [
        ("2026-01-01", "viability", None),
        ("2026-01-01", "Viability Ltd", "GB"),
    ]
    assert [(letter.source.line, letter.field) for letter in result.rejections] == [(4, "type")]


def test_a_value_that_its_row_type_has_no_field_for_is_warned_of(file):
    [record] = read(file("type,duns,as_of,name,amount\nfirmographic,1,2026-01-01,Alder,5\n")).records
    assert [warning.kind for warning in record.warnings()] == ["unknown_field"]


def test_any_type_is_read_with_type_map_and_set(file):
    options = {"type": "legal_event", "columns": {"duns": "Who", "case_id": "Ref"}, "constants": {"kind": "Judgment"}}
    [event] = read(file("Who,Ref,Amount\nC-1,77,£500\n"), id_scheme="local", **options).events()
    assert event == {
        **{"type": "legal_event", "duns": "local:C-1", "as_of": "2026-06-30", "case_id": "77", "kind": "judgment"},
        **{"amount": "500.00", "currency": "GBP"},
    }


def test_an_identifier_of_the_users_own_in_a_duns_column_names_the_flag(file):
    [letter] = read(file("duns,name\nC-1,Alder\n")).rejections
    assert "--id-scheme" in letter.reason


@pytest.mark.parametrize(
    ("column", "code", "excluded"),
    [
        ("SIC", "9111", True),
        ("SIC", "8611", True),
        ("SIC", "84110", True),
        ("SIC", "86101", False),
        ("UK SIC", "53100", True),
        ("NACE", "o 84.11", True),
        ("NACE", '"53,10"', True),
        ("NACE", "94.99", True),
        ("NACE", "53.20", False),
        ("NACE", "43.21", False),
    ],
)
def test_the_industry_exclusions_hold_in_every_scheme(file, column, code, excluded):
    [event] = read(file(f"DUNS,{column}\n123456789,{code}\n")).events()
    industry = industry_of(event["sic"], event.get("sic_scheme", "us_1987"))
    assert (industry.public_administration or industry.postal_service or industry.membership_body) == excluded


def test_a_crosswalk_joins_ledgers_and_events_under_one_number(file):
    crosswalk = file("DUNS,Customer ID,Customer\n111111111,C-1,Alder Tools\n,C-2,Birch Café\n", "crosswalk.csv")
    events = file('{"type": "firmographic", "duns": "local:C-1", "as_of": "2026-01-01", "employees": 9}', "a.jsonl")
    result = read(file(LEDGER), events, crosswalk=crosswalk)
    assert result.balances() == {"111111111": "1234.50", "local:birch-café": "2300.25"}
    assert result.views()["111111111"].profile.employees == 9
    assert b'"111111111"' in result.records[-1].raw


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ("duns,customer_id\n1,C-1\n2,C-1", ":3: local:C-1 is both 000000001 and 000000002"),
        ("duns,customer_id\nnone yet,C-1", ":2: duns: expected a D-U-N-S Number"),
        ("left,right\n1,2", "needs a header"),
    ],
)
def test_a_faulty_crosswalk_is_refused(file, rows, cause):
    with pytest.raises(FileError, match=cause):
        read(file(LEDGER), crosswalk=file(rows, "crosswalk.csv"))
