"""A column of company numbers links customers to the register."""

import pytest

from streams.ingest.identifiers import read_identifiers, typed_identifier
from streams.ingest.stored import StoredItems
from tests.support.files import read, write

HEADER = "Customer,Company Number,Invoice No,Invoice Date,Due Date,Amount\n"


def ledger(tmp_path, *customers, header=HEADER):
    rows = [f"{customer},{n},2026-01-2{9 - n},2026-03-20,100\n" for n, customer in enumerate(customers)]
    return write(tmp_path / "ledger.csv", header + "".join(rows))


def links(result):
    return {event["duns"]: event["same_as"] for event in result.events("firmographic") if "same_as" in event}


@pytest.mark.parametrize(
    "text",
    [
        HEADER + "Alder,01234567,1,2026-01-05,2026-02-04,100\n",
        "Customer,Company Reg No,Current,1 - 30,31 - 60\nAlder,01234567,100,0,0\n",
        "Customer,CRN\nAlder,01234567\n",
    ],
)
def test_ledgers_summaries_and_customer_lists_make_links(tmp_path, text):
    result = read(write(tmp_path / "file.csv", text))
    assert links(result) == {"local:alder": "gb-coh:01234567"}
    assert not result.rejections


def test_a_link_counts_from_the_customers_earliest_invoice_and_adds_no_money(tmp_path):
    result = read(ledger(tmp_path, "Alder,01234567", "Alder,01234567", "Alder,"))
    assert [event["as_of"] for event in result.events() if "same_as" in event] == ["2026-01-28"]
    assert result.balances() == {"local:alder": "300.00"}


@pytest.mark.parametrize(
    ("written", "country", "number"),
    [
        ("1234567", "GB", "01234567"),
        ("12345678.0", "GB", "12345678"),
        ("sc 12345", "GB", "SC012345"),
        ("IP28137R", "GB", "IP28137R"),
        ("1234567", "US", None),
        ("12345678", "NL", None),
        ("#N/A", "GB", None),
        ("sole trader", "GB", None),
        ("00000000", "GB", None),
        ("123456789", "GB", None),
    ],
)
def test_a_doubtful_number_links_nobody_and_costs_no_invoice(tmp_path, written, country, number):
    result = read(ledger(tmp_path, f"Alder,{written}"), country=country)
    assert links(result) == ({"local:alder": f"gb-coh:{number}"} if number else {})
    assert any("not linked" in each for each in result.reading.warnings) == (number is None)
    assert result.balances() == {"local:alder": "100.00"}


def test_a_typed_or_listed_company_number_is_spelt_as_the_register_spells_it(tmp_path):
    written, expected = ["sc12345", "0123 4567", "1234567.0"], ["gb-coh:SC012345", *["gb-coh:01234567"] * 2]
    assert [typed_identifier(f"gb-coh:{each}") for each in written] == expected
    listed = write(tmp_path / "list.csv", "\n".join(["Company Number", *written]))
    assert [identifier for identifier, _ in read_identifiers(listed, None)] == expected
    with pytest.raises(ValueError, match="expected a company number"):
        typed_identifier("gb-coh:123456789")


def test_a_foreign_customers_number_is_of_another_register(tmp_path):
    path = ledger(tmp_path, "Alder,GB,123456", "Birch,IE,654321", header=HEADER.replace(",", ",Country,", 1))
    assert links(read(path, country="GB")) == {"local:alder": "gb-coh:00123456"}


def test_the_sellers_own_number_links_nobody_unless_the_column_is_named(tmp_path):
    path = ledger(tmp_path, "Alder,01234567", "Birch,01234567")
    result = read(path)
    assert (links(result), "too few numbers" in result.reading.warnings[-1]) == ({}, True)
    assert len(links(read(path, columns={"company_number": "Company Number"}))) == 2


def test_a_customer_with_two_numbers_is_not_linked(tmp_path):
    assert links(read(ledger(tmp_path, "Alder,01234567", "Alder,07654321"))) == {}


@pytest.mark.parametrize("on_file", ["gb-coh:07654321", "local:alder"])
def test_a_later_file_changes_no_link_that_is_on_file(tmp_path, on_file):
    result = read(ledger(tmp_path, "Alder,01234567"), stored_items=StoredItems(links={"local:alder": on_file}))
    assert (links(result), "the link on file differs" in result.reading.warnings[-1]) == ({}, True)


def test_under_a_crosswalk_the_link_leads_to_where_the_company_is_kept(tmp_path):
    crosswalk = write(
        tmp_path / "crosswalk.csv", "duns,company_number,name\n123456789,01234567,\n987654321,07654321,Birch\n"
    )
    result = read(ledger(tmp_path, "Alder,01234567", "Birch,07654321"), crosswalk=crosswalk)
    assert links(result) == {"local:alder": "123456789"}


def test_a_customer_lists_postcode_joins_its_address(tmp_path):
    [event] = read(write(tmp_path / "list.csv", "Customer,Address,Post Code\nAlder,1 Mill Lane,LS1 4AB\n")).events()
    assert event["address"] == "1 Mill Lane, LS1 4AB"
