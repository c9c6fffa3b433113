"""The routes for links, suggestions and look-ups."""

from tests.support.companies_house import COMPANY, NUMBER
from tests.support.events import DAY, LONG_AGO, days, invoice, update
from tests.support.serving import ServingClient, wait_until

CUSTOMER = "local:alder"


def upload(serving, day):
    text = f"Customer,Company Number,Invoice,Invoice Date,Due Date,Amount\nAlder,{NUMBER},{day},{day},{day},100\n"
    answer = serving.request("POST", "/v1/files", text.encode())
    assert answer.status == 202
    serving.settle()
    return [each["same_as"] for each in serving.items("/v1/links", duns=CUSTOMER)]


def test_what_a_person_decides_outlasts_every_later_upload(serving):
    assert upload(serving, DAY - days(9)) == [COMPANY]
    answer = serving.request("PUT", f"/v1/links/{CUSTOMER}", {"same_as": "sc123456"})
    assert answer.json["warnings"] == ["nothing is on file for gb-coh:SC123456"]
    serving.settings.today = DAY + days(5)
    assert upload(serving, DAY + days(5)) == ["gb-coh:SC123456"]
    serving.request("DELETE", f"/v1/links/{CUSTOMER}")
    serving.settings.today = DAY + days(9)
    assert upload(serving, DAY + days(9)) == []


def test_a_link_needs_another_business(serving):
    for body in ({}, {"same_as": CUSTOMER}, {"same_as": 1234567}):
        assert serving.request("PUT", f"/v1/links/{CUSTOMER}", body).json["field"] == "same_as"


def test_a_company_number_finds_the_linked_customer_and_is_never_taken_for_a_duns(serving):
    upload(serving, DAY)
    found = serving.get("/v1/lookup", q=NUMBER)
    assert (found["identifier"], found["business"], found["matches"][0]["duns"]) == (COMPANY, None, CUSTOMER)
    assert serving.get("/v1/lookup", q="1234567")["identifier"] is None
    answer = serving.request("PUT", f"/v1/watchlists/key/businesses/{NUMBER}")
    assert answer.json["warnings"] == ["nothing is on file for 001234567"]


def searched(serving):
    assert serving.request("POST", "/v1/link-suggestions").status == 202
    wait_until(lambda: serving.get("/v1/link-suggestions")["state"] != "running")
    return serving.get("/v1/link-suggestions")


def test_a_search_covers_known_businesses_and_the_bulk_file_and_says_why_it_failed(tmp_path):
    bulk = tmp_path / "bulk.csv"
    with ServingClient(tmp_path, companies_house={"bulk_file": bulk}) as serving:
        names = {CUSTOMER: "Alder", "local:birch": "Birch Foods", "123456789": "Birch Foods Inc."}
        serving.send(*(update(duns, LONG_AGO, name=name) for duns, name in names.items()), invoice(duns=CUSTOMER))
        assert "No such file" in searched(serving)["problem"]
        bulk.write_text(f"CompanyName,CompanyNumber\nALDER LTD,{NUMBER}\n")
        assert [each["same_as"] for each in searched(serving)["items"]] == [COMPANY, "123456789"]
        assert serving.items("/v1/links") == []
        serving.request("PUT", f"/v1/links/{CUSTOMER}", {"same_as": COMPANY})
        serving.settle()
        assert [each["duns"] for each in serving.items("/v1/link-suggestions")] == ["local:birch"]
