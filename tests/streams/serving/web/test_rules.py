"""Tests the routes that show, edit and preview alert rules."""

from tests.support.events import ACME, DAY, OTHER, case, company, days, invoice, watch
from tests.support.serving import wait_until

RULES = "/v1/portfolios/main/rules"
OVER_500 = {"rules": [{"rule": "past_due_above", "amount": 500, "currency": "USD"}]}


def fired(serving):
    return sorted((alert["duns"], alert["rule"]) for alert in serving.items("/v1/alerts"))


def test_a_portfolios_edited_rules_reach_later_debtors_and_can_be_put_back(serving):
    serving.send(invoice())
    usual = serving.get(RULES)
    assert serving.request("PUT", RULES, OVER_500).status == 202
    serving.send(invoice(duns=OTHER))
    wait_until(serving.embedded.database.backlog)
    serving.settle()
    serving.send(case(), on=DAY + days(1))

    assert {(ACME, "case_opens"), (OTHER, "past_due_above")} <= {*fired(serving)}
    assert [rule["rule"] for rule in serving.get(RULES)["rules"]] == ["past_due_above"]
    serving.request("PUT", RULES, {"rules": None})
    serving.settle()
    assert serving.get(RULES) == usual | {"businesses": 2}


def test_a_watchlists_rules_are_set_for_all_its_members(serving):
    serving.send(company(), watch(), watch({"rule": "unscored"}, duns=OTHER))
    assert serving.get("/v1/watchlists/key/rules")["with_other_rules"] == 1
    serving.request("PUT", "/v1/watchlists/key/rules", {"rules": [{"rule": "parent_weak"}]})
    serving.settle()
    assert [each["rules"][0]["rule"] for each in serving.items("/v1/watchlists/key/businesses")] == ["parent_weak"] * 2
    refused = serving.request("PUT", "/v1/watchlists/key/rules", {"rules": [{"rule": "score_falls"}]})
    assert (refused.status, refused.json["field"]) == (422, "rules.0.score_falls.by")


def test_a_preview_counts_what_a_rule_would_have_raised_and_keeps_nothing(serving):
    serving.send(
        invoice("paid late", DAY - days(60), paid_on=DAY - days(50)),
        invoice("open", DAY - days(10)),
        invoice("before the 90 days", DAY - days(200), duns=OTHER),
        invoice("small", DAY - days(10), 400, duns="local:small"),
    )
    before = fired(serving)
    [preview] = serving.request("POST", f"{RULES}/preview", OVER_500).json["items"]

    assert (preview["businesses"], preview["replayed"], preview["alerts"]) == (3, 3, 2)
    assert [alert["as_of"] for alert in preview["examples"]] == [str(DAY - days(9)), str(DAY - days(59))]
    serving.settle()
    assert fired(serving) == before
