"""The API gives the same money at risk as batch scoring, and the segments of the card in use."""

from decimal import Decimal

from tests.support.driver import batch
from tests.support.events import ACME, DAY, OTHER, days, invoice, payments
from tests.support.serving import ServingClient
from tests.support.tools import ROOT

LEDGER = [
    *payments(40),
    invoice(due_on=DAY - days(5), amount=500),
    *payments(20, duns=OTHER),
    invoice(due_on=DAY + days(5), amount=90_000, duns=OTHER),
]


def test_the_worklist_can_be_ordered_by_money_at_risk_and_adds_up_to_its_totals(serving):
    serving.send(*LEDGER)
    usual, by_risk = (
        serving.items("/v1/portfolios/main/worklist", limit=1, **order) for order in ({}, {"order": "at-risk"})
    )
    assert ([row["duns"] for row in usual], by_risk) == ([ACME, OTHER], usual[::-1])
    expected = [row["at_risk"] for row in batch(*LEDGER).worklist()]
    assert [row["at_risk"] for row in usual] == expected
    assert [row["duns"] for row in serving.csv("/v1/portfolios/main/worklist.csv", order="at-risk")] == [OTHER, ACME]
    (totals,) = serving.items("/v1/portfolios")[0]["currencies"]
    assert Decimal(totals["at_risk"]) == sum(map(Decimal, expected)) > 0


def test_a_cards_own_cut_offs_are_the_ones_described(tmp_path):
    classes = [[301, "VH"], [560, "H"], [610, "M"], [650, "L"], [690, "VL"]]
    starter = (ROOT / "scoring/cards/starter_cards/late_payment.toml").read_text()
    (cards := tmp_path / "cards").mkdir()
    (cards / "late.toml").write_text(f"classes = {classes}\n{starter}")
    with ServingClient(tmp_path / "state", cards=cards) as serving:
        (scale,) = [each for each in serving.get("/v1/models")["items"] if each["model"] == "late_payment"]
    assert [[each["lowest"], each["risk_class"]] for each in scale["classes"]] == classes
