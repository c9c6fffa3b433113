"""Tests a portfolio's report against figures that are worked out by hand."""

from datetime import date

from tests.support.events import ACME, DAY, OTHER, THIRD, days, event, invoice
from tests.support.serving import ServingClient

REPORT = "/v1/portfolios/main/report"


def issued(number, month, amount, **fields):
    """An invoice of the first of a month, due on its 21st."""
    return invoice(number, date(2026, month, 21), amount, as_of=date(2026, month, 1), **fields)


def test_months_are_rebuilt_from_the_invoices_dates_and_totalled_where_there_are_rates(tmp_path):
    with ServingClient(tmp_path, rates={"EUR": 1.25}) as serving:
        serving.send(
            issued("a", 1, 1000, paid_on=date(2026, 2, 10)),
            issued("b", 3, 2000, paid_on=date(2026, 5, 5)),
            issued("c", 4, 4000, duns=OTHER),
            issued("d", 5, 500, disputed=True),
            issued("e", 6, -100),
            issued("f", 6, 80, currency="EUR"),
            issued("g", 6, 9000, currency="XPF"),
            issued("h", 6, 7, portfolio="other"),
        )
        report, totals = serving.get(REPORT), serving.items("/v1/portfolios")[0]["currencies"]

    dollars = report["currencies"][0]
    assert [(each["as_of"][5:], each["balance"], each["days_sales_outstanding"]) for each in dollars["months"]] == [
        ("01-31", "1000.00", None),
        ("02-28", "0.00", None),
        ("03-31", "2000.00", 60),
        ("04-30", "6000.00", 90),
        ("05-31", "4500.00", 90),
        ("06-30", "4400.00", 990),
    ]
    april, today = dollars["months"][3], dollars["months"][-1]
    assert (april["ageing"]["1-30"], april["ageing"]["31-60"]) == ("4000.00", "2000.00")
    assert (today["ageing"]["61-90"], today["disputed"], today["credits"]) == ("4000.00", "500.00", "-100.00")
    assert (today["balance"], today["at_risk"]) == (totals[0]["balance"], totals[0]["at_risk"])
    assert [row["duns"] for row in dollars["largest"]] == [OTHER, ACME]
    assert (report["total"]["balance"], report["total"]["without_rate"]) == ("4500.00", ["XPF"])


def test_a_broken_promise_stays_broken_when_a_new_one_follows(serving):
    def promise(duns, made_on, days_given):
        fields = {"portfolio": "main", "action_id": str(made_on), "kind": "promise"}
        return event("collection_action", duns, made_on, until=made_on + days(days_given), **fields)

    debtors, due_on = (ACME, OTHER, THIRD), DAY - days(9)
    serving.send(*(invoice(due_on=due_on, duns=duns) for duns in debtors), *(promise(duns, DAY, 2) for duns in debtors))
    serving.send(invoice(due_on=due_on, paid_on=DAY + days(1)), on=DAY + days(1))
    serving.send(promise(OTHER, DAY + days(4), 5), on=DAY + days(4))

    assert serving.get(REPORT)["promises"] == {"kept": 1, "broken": 2, "running": 1}


def test_months_that_an_invoice_closed_on_no_known_day_may_be_missing_from_are_marked(serving):
    serving.send(
        issued("a", 1, 1000, paid_on=date(2026, 2, 10)), issued("b", 3, 2000), issued("c", 4, 9, open_amount=0)
    )
    months = serving.get(REPORT)["currencies"][0]["months"]
    assert [each["complete"] for each in months] == [True, True, True, False, False, True]
    assert [each["days_sales_outstanding"] for each in months[2:5]] == [60, None, None]
