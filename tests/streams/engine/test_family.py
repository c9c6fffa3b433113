"""How branches, headquarters, subsidiaries and parents affect each other's scores."""

from itertools import permutations

import pytest

from schemas import limits
from streams.engine import family
from tests.support.driver import Driver, batch, input_records, only, score
from tests.support.events import (
    ACME,
    DAY,
    OTHER,
    THIRD,
    account,
    case,
    company,
    days,
    invoice,
    statement,
    tape,
    trade,
    update,
    watch,
)


def one_by_one(events):
    driver = Driver()
    for event in events:
        driver.send(event)
    return driver


def results(driver):
    return {
        each["duns"]: (each["scored_as"], each["rule"]) for each in driver.scores() if each["model"] != "late_payment"
    }


def test_a_branch_shows_its_headquarters_in_any_order_of_arrival():
    for order in permutations([company(headquarters_duns=OTHER), company(duns=OTHER), case(duns=OTHER), invoice()]):
        driver = one_by_one(order)
        assert results(driver)[ACME] == (OTHER, "winding_up_petition")
        assert [(row["duns"], row["segment_source"]) for row in driver.worklist()] == [(ACME, "insolvency")]


def test_a_branch_keeps_its_name_and_follows_its_headquarters_segment():
    view = batch(company(headquarters_duns=OTHER), invoice(), company(duns=OTHER), *tape(60, OTHER)).view()
    assert (view.scores[0].name, view.worklist[0].segment) == ("Works 001", "VH")


def test_a_branchs_first_score_is_already_its_headquarters():
    driver = Driver()
    driver.send(company(duns=OTHER), *tape(60, OTHER))
    [change] = only(driver.send(company(headquarters_duns=OTHER)), "score_change")
    assert (change["current"]["scored_as"], change["cause"]["kind"]) == (OTHER, "family")


def test_a_branchs_facts_count_at_its_headquarters_and_move_with_the_link():
    driver = Driver()
    facts = *tape(30), account(payment=500), case("judgment")
    driver.send(company("US", headquarters_duns=OTHER), *facts, company("US", OTHER), company("US", THIRD))

    def facts_at_each_headquarters():
        credit_files = [driver.view(duns).credit_file for duns in (OTHER, THIRD)]
        return [(each.payment_index, len(each.accounts), len(each.proceedings)) for each in credit_files]

    assert facts_at_each_headquarters() == [(50, 1, 1), (None, 0, 0)]
    driver.send(update(headquarters_duns=THIRD))
    assert facts_at_each_headquarters() == [(None, 0, 0), (50, 1, 1)]
    driver.send(update(headquarters_duns=None, revision=1))
    assert facts_at_each_headquarters() == [(None, 0, 0), (None, 0, 0)]
    assert results(driver)[ACME] == (ACME, None)


def test_a_petition_at_a_branch_is_reported_at_headquarters_even_if_dismissed_in_the_same_batch():
    driver = Driver()
    driver.send(company(headquarters_duns=OTHER), company(duns=OTHER), watch(), watch(duns=OTHER))
    outputs = driver.send(case(as_of=DAY - days(1)), case(status="dismissed"))
    for duns in (ACME, OTHER):
        assert [each["current"]["rule"] for each in only(outputs, "score_change", duns=duns)] == [
            "winding_up_petition",
            None,
        ]
        assert len(only(outputs, "alert", duns=duns, rule="case_opens")) == 1


def test_a_branch_of_an_unknown_business_stands_on_its_own_facts():
    assert results(batch(company(headquarters_duns=OTHER), case())) == {ACME: (ACME, "winding_up_petition")}


@pytest.mark.parametrize(
    ("country", "rule"),
    [("US", "foreign_headquarters"), ("GB", "foreign_company"), ("HK", "excluded_legal_form"), ("AT", None)],
)
def test_a_branch_is_foreign_by_its_headquarters_own_record_and_still_shares_its_insolvency(country, rule):
    driver = batch(company(country, headquarters_duns=OTHER), invoice(), company("DE", OTHER), case(duns=OTHER))
    assert results(driver)[ACME] == (ACME, rule)
    assert driver.view().worklist[0].segment_source == "insolvency"


def test_a_chain_of_branches_is_scored_at_its_top():
    chain = company(headquarters_duns=OTHER), company(duns=OTHER, headquarters_duns=THIRD), company(duns=THIRD), case()
    for order in permutations(chain):
        assert set(results(one_by_one(order)).values()) == {(THIRD, "winding_up_petition")}


def test_a_cycle_of_branches_is_scored_at_its_lowest_identifier_until_it_is_broken():
    ring = [
        company(duns=duns, headquarters_duns=parent) for duns, parent in ((ACME, OTHER), (OTHER, THIRD), (THIRD, ACME))
    ]
    for order in permutations([*ring, case(duns=THIRD)]):
        driver = one_by_one(order)
        assert set(results(driver).values()) == {(ACME, "winding_up_petition")}
        driver.send(update(OTHER, headquarters_duns=None), case(duns=THIRD, status="dismissed", revision=1))
        assert set(results(driver).values()) == {(OTHER, None)}


def test_a_cycle_longer_than_the_longest_chain_settles_with_each_on_its_own():
    ring = [f"local:{number}" for number in range(family.LONGEST_CHAIN + 3)]
    driver = Driver()
    driver.send(*(company(duns=duns, headquarters_duns=ring[index - 1]) for index, duns in enumerate(ring)))
    assert results(driver) == {duns: (duns, None) for duns in ring}


def test_a_link_to_itself_is_no_link():
    assert score(company(headquarters_duns=ACME, parent_duns=ACME, high_risk=True)) == score(company(high_risk=True))


SOUND = [*tape(-30, OTHER), statement(OTHER, net_worth=2_000_000)]


@pytest.mark.parametrize(
    ("parent", "strength"),
    [
        ([], None),
        ([company("FR", OTHER)], "average"),
        ([company("FR", OTHER), case("composition", OTHER)], "weak"),
        ([company("GB", OTHER, high_risk=True), *SOUND], "weak"),
        ([company("GB", OTHER), *tape(120, OTHER)], "weak"),
        ([company("GB", OTHER), *SOUND, case("first_gazette", OTHER)], "strong"),
        ([company("AT", OTHER, public_enterprise=True), *tape(120, OTHER)], "weak"),
        ([company("US", OTHER), *tape(120, OTHER)], "weak"),
        ([company("US", OTHER, address=None), *SOUND], "strong"),
        ([company("GB", OTHER, headquarters_duns=THIRD), company("GB", THIRD), *tape(120, THIRD)], "weak"),
    ],
)
def test_a_parents_strength_goes_by_its_own_card_before_any_rule(parent, strength):
    assert batch(company(parent_duns=OTHER), *parent).view().credit_file.family.parent == strength


@pytest.mark.parametrize(
    ("country", "lateness", "parent", "expected"),
    [
        ("GB", 0, [case(duns=OTHER)], ("high_risk_parent", 396)),
        ("AT", 0, [case(duns=OTHER)], ("weak_parent", 1341)),
        ("AT", 120, SOUND, ("strong_parent", 1342)),
    ],
)
def test_a_parent_drives_its_subsidiarys_rules(country, lateness, parent, expected):
    found = score(company(country, parent_duns=OTHER), *tape(lateness), company(duns=OTHER), *parent)
    assert (found.rule, found.score) == expected


def test_weakness_goes_one_step_so_a_cycle_of_parents_recovers():
    driver = Driver()
    driver.send(
        company(parent_duns=OTHER), company(duns=OTHER, parent_duns=ACME), company(duns=THIRD, parent_duns=OTHER)
    )
    driver.send(case())
    assert [rule for _, rule in results(driver).values()] == ["winding_up_petition", "high_risk_parent", None]
    driver.send(case(status="dismissed", revision=1))
    assert [rule for _, rule in results(driver).values()] == [None] * 3


def test_a_large_family_is_told_in_chunks_and_only_of_what_it_depends_on(monkeypatch):
    monkeypatch.setattr(limits, "FAMILY_MEMBERS", 600)
    driver = Driver()
    driver.send(company("FR"), *(update(f"local:{n}", country="GB", sic="3441", parent_duns=ACME) for n in range(700)))
    assert [warning.kind for step in driver.steps for warning in step.warnings] == ["large_family"]

    driver.steps.clear()
    driver.send(trade(), update(name="Renamed"))
    assert [step.messages for step in driver.steps] == [[]]

    changes = only(driver.send(case()), "score_change")
    assert [change["current"]["rule"] for change in changes] == ["high_risk_parent"] * 700
    assert max(len(step.messages) for step in driver.steps) == family.MEMBERS_AT_A_TIME + 1


def test_an_update_from_the_parent_that_arrives_after_a_newer_one_is_ignored():
    driver = one_by_one([company(duns=OTHER), company(parent_duns=OTHER)])
    day = DAY.toordinal()
    weak, recovered = (
        driver.batch.step(input_records([update(OTHER, high_risk=flagged, revision=revision)]), day).messages
        for revision, flagged in enumerate((True, False))
    )
    assert [message.status.strength == "weak" for message in (*weak, *recovered)] == [True, False]
    driver.batch.settle(recovered, day)
    driver.batch.settle(weak, day)
    assert driver.view().scores[0].rule is None
