"""Tests limits, contacts and collectors that come in the columns of a ledger or a customer list."""

import pytest

from tests.support.events import DAY
from tests.support.files import LEDGER, OWED, read

ALDER, BIRCH = "local:alder", "local:birch"
INVOICES = "Customer,Invoice No,Invoice Date,Due Date,Amount"


def accounts(tmp_path, text, **options):
    """What a file says of each customer's account, and its reading."""
    (path := tmp_path / "export.csv").write_text(text)
    result = read(path, **options)
    assert not result.rejections
    fields = ("credit_limit", "currency", "contact", "email", "phone", "collector")
    events = result.events("customer_account")
    return {each["duns"]: {name: each[name] for name in fields if name in each} for each in events}, result


def test_a_ledger_gives_each_customers_newest_details_dated_by_the_export(tmp_path):
    found, result = accounts(
        tmp_path,
        f"""{INVOICES},Credit Limit,Contact,E-mail,Telephone,Credit Controller
Alder,2,2026-03-01,2026-04-01,900.50,500,Payables,ap@example.com,020 7946 0000,north desk
Alder,1,2026-01-01,2026-02-01,700.25,300,Reception,,020 7946 0000,north desk
Birch,3,2026-01-01,2026-02-01,800.00,,n/a,,,south desk
""",
    )

    alder = {"credit_limit": "500.00", "contact": "Payables", "email": "ap@example.com", "phone": "020 7946 0000"}
    assert found == {ALDER: alder | {"collector": "north desk"}, BIRCH: {"collector": "south desk"}}
    assert {(each["as_of"], each["portfolio"]) for each in result.events("customer_account")} == {(str(DAY), "main")}
    assert (result.reading.unused, result.reading.warnings) == ([], [])
    assert str(result.views()[ALDER].accounts[0].headroom) == "-1100.75"


@pytest.mark.parametrize(
    ("header", "options"), [("Kreditlimit", {}), ("Limit", {}), ("Cap", {"columns": {"credit_limit": "Cap"}})]
)
def test_limits_within_the_invoices_amounts_are_not_taken_for_payments(tmp_path, header, options):
    rows = zip(LEDGER.splitlines(), (header, "1000.50", "450.25", "450.25", ""), strict=True)
    found, result = accounts(tmp_path, "".join(f"{row},{limit}\n" for row, limit in rows), **options)

    assert [each["credit_limit"] for each in found.values()] == ["1000.50", "450.25"]
    assert result.balances() == OWED


@pytest.mark.parametrize(
    ("text", "limit", "currency"),
    [
        ('Customer,Credit limit\nAlder,"5,000.00"\n', "5000.00", None),
        ("Customer,Email,Credit limit (EUR)\nAlder,,5000\n", "5000.00", "EUR"),
        ("Customer,Country,Credit limit\nAlder,GB,£5000\n", "5000.00", "GBP"),
        ("Customer,Currency,Credit limit\nAlder,HKD,5000\n", "5000.00", "HKD"),
        ("Customer,Currency Code,Credit Limit (LCY)\nAlder,HKD,5000\n", "5000.00", "USD"),
        ("Kunde;Land;Kreditlimit\nAlder;AT;5.000,50\n", "5000.50", None),
        ("Customer,Credit limit,Current,1-30,31-60,61-90,91+,Total\nAlder,5000,10,20,0,0,0,30\n", "5000.00", None),
    ],
)
def test_a_list_or_an_ageing_summary_gives_limits_in_their_currency(tmp_path, text, limit, currency):
    found, _ = accounts(tmp_path, text)
    assert (found[ALDER]["credit_limit"], found[ALDER].get("currency")) == (limit, currency)


@pytest.mark.parametrize(
    ("limits", "warning"),
    [
        (("ask", "ask"), "credit limit cannot be read"),
        (("-5", "-5"), "credit limit cannot be read"),
        (("0.00", "0.00"), "many systems write 0 for no limit"),
        (("5000", "6000"), "the customer's rows disagree"),
    ],
)
def test_a_doubtful_limit_is_left_out_with_a_warning_and_costs_nothing_else(tmp_path, limits, warning):
    rows = "".join(f"Alder,{n},2026-01-01,2026-02-01,10.50,{limit},north\n" for n, limit in enumerate(limits, 1))
    found, result = accounts(tmp_path, f"{INVOICES},Credit limit,Collector\n{rows}")

    assert (found, result.balances()) == ({ALDER: {"collector": "north"}}, {ALDER: "21.00"})
    assert f"{warning}: 1, such as {ALDER}." in "".join(result.reading.warnings)


def test_a_customers_name_or_the_sellers_email_is_no_contact(tmp_path):
    rows = "".join(f"{name},{name}1,2026-02-01,10.50,us@example.com\n" for name in ("Alder", "Birch", "Cedar"))
    found, result = accounts(tmp_path, f"Contact,Invoice No,Due Date,Amount,Email\n{rows}")
    assert (found, len(result.balances())) == ({}, 3)


def test_a_column_can_be_passed_over_and_a_value_set_for_all(tmp_path):
    options = {"columns": {"email": ""}, "constants": {"collector": "north", "portfolio": "uk"}, "type": "firmographic"}
    found, result = accounts(tmp_path, "Customer,Email\nAlder,ap@example.com\n", **options)
    assert (found, result.events("customer_account")[0]["portfolio"]) == ({ALDER: {"collector": "north"}}, "uk")


def test_the_total_under_a_list_is_no_customer(tmp_path):
    found, result = accounts(tmp_path, "Customer,Credit limit\nAlder,500\nTotal Tools,300\nTotal,800\n")
    assert list(found) == list(result.views()) == [ALDER, "local:total-tools"]
