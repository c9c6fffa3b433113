"""Tests that an upload of limits and contacts does not undo what was set on the customer's page."""

from tests.support.events import days
from tests.support.serving import Client, ServingClient, start_with_console, wait_until

ALDER = "local:alder"
INVOICES = "Customer,Invoice No,Invoice Date,Due Date,Amount"


def export(limit, phone):
    return f"{INVOICES},Credit limit,Phone\nAlder,1,2026-06-01,2026-07-30,10.50,{limit},{phone}\n".encode()


def upload(client, body, **flags):
    answer = client.request("POST", "/v1/files", body, **flags)
    assert answer.status == 202, answer.body
    return answer.body.decode()


def edit(client, portfolio="main", **fields):
    assert client.request("PATCH", f"/v1/businesses/{ALDER}/accounts/{portfolio}", fields).status == 202


def held(client):
    answer = client.request("GET", f"/v1/businesses/{ALDER}/customer")
    return [(each["portfolio"], each["credit_limit"], each["phone"]) for each in answer.json.get("accounts", [])]


def test_what_is_set_on_the_page_outlasts_later_exports_until_it_is_cleared(tmp_path):
    with ServingClient(tmp_path) as serving:

        def next_day(body, **flags):
            serving.settings.today += days(1)
            reply = upload(serving, body, **flags)
            serving.settle()
            return reply

        next_day(export(500, "111"), set="portfolio=uk")
        edit(serving, "uk", credit_limit=900)
        serving.settle()
        assert "keep the credit limit set on their page" in next_day(export(500, "222"), set="portfolio=uk")
        assert held(serving) == [("uk", "900.00", "222")]

        edit(serving, "uk", credit_limit=None)
        serving.settle()
        next_day(b"Customer,Credit limit\nAlder,700\n")
        assert held(serving) == [("uk", "700.00", "222")]


async def test_an_upload_on_kafka_knows_what_was_set_on_the_page(kafka):
    client = Client((await start_with_console(kafka)).port)
    upload(client, export(500, "111"))
    wait_until(lambda: held(client))
    edit(client, credit_limit=900)
    wait_until(lambda: held(client) == [("main", "900.00", "111")])

    assert "keep the credit limit set on their page" in upload(client, export(500, "222"))
    wait_until(lambda: held(client) == [("main", "900.00", "222")])
