"""Tests that noise, identifiers, raw dates, protected attributes and postcodes do not get points unnoticed."""

from datetime import date, timedelta

import numpy as np
import pytest

from scoring.cards.protected import looks_protected
from scoring.cards.table import TableError
from scoring.fitting.roles import role_of
from scoring.fitting.validation import validate
from tests.support.tables import binning, borrowers, fitted, outcomes, steps, table, table_card

DAYS = [date(2019, 1, 1) + timedelta(days=row) for row in range(600)]
RANDOM = np.random.default_rng(5)


@pytest.mark.parametrize(("method", "seed"), [("logistic", 0), ("logistic", 1), ("boosted", 2), ("pairs", 3)])
def test_two_hundred_categories_of_noise_get_no_points(method, seed):
    noise = [f"c{code}" for code in np.random.default_rng([seed, 3]).integers(200, size=6000)]
    [summary] = fitted(borrowers(6000, seed, branch=noise), method=method).summaries
    assert summary.left_out["branch"].startswith("chance")


def test_noise_is_not_mistaken_for_evidence_where_each_business_has_many_rows():
    random = np.random.default_rng(0)
    x, branch = random.normal(size=600), random.integers(30, size=600)
    once = {"duns": np.arange(600), "x": x, "branch": [f"b{code}" for code in branch], "bad": outcomes(x - 1)}
    [summary] = fitted(table(**{name: np.repeat(cells, 10) for name, cells in once.items()})).summaries
    assert summary.left_out["branch"].startswith("chance")


def test_among_many_categories_the_risky_ones_keep_their_points_and_most_others_share_a_bin():
    codes = np.random.default_rng(0).integers(50, size=6000)
    rows = table(trade=[f"t{code}" for code in codes], bad=outcomes(np.where(codes < 3, 0.0, -2.0)))
    bins = binning(fitted(rows, method="boosted").cards[0], "trade").bins
    assert {value for each in bins if each.points < -60 for value in each.values} == {"t0", "t1", "t2"}
    assert max(len(each.values or ()) for each in bins) >= 40


def test_boosting_leaves_most_numeric_noise_off_the_card():
    x, *noise = np.random.default_rng(0).normal(size=(16, 3000))
    rows = table(x=x, **{f"n{number}": each for number, each in enumerate(noise)}, bad=outcomes(x - 1))
    [summary] = fitted(rows, method="boosted").summaries
    assert "x" in summary.characteristics
    assert len(summary.characteristics) <= 3


@pytest.mark.parametrize(
    ("name", "cells", "role"),
    [
        ("loan_number", RANDOM.integers(10**6, size=600).tolist(), "identifier"),
        ("LoanNr_ChkDgt", RANDOM.integers(10**6, size=600).tolist(), "identifier"),
        ("customerID", [f"C{row % 60}" for row in range(600)], "identifier"),
        ("x", list(range(7000, 7600)), "identifier"),
        ("x", RANDOM.integers(10**9, 10**10, size=600).tolist(), "identifier"),
        *(("x", [f"{day:{form}}" for day in DAYS], "date") for form in ("%Y%m%d", "%Y%m", "%Y", "%d-%b-%y", "%b-%Y")),
        *(("x", [f"{day:{form}}" for day in DAYS], "date") for form in ("%Y/%m/%d", "%m/%d/%Y", "%B %d, %Y", "%F %T")),
        ("ApprovalDate", [43000 + row // 3 for row in range(600)], "date"),
        *(("x", [f"{day:{form}}" for day in DAYS], "date") for form in ("%d%m%Y", "%m%d%Y", "%Y-W%V", "%a %d %b %Y")),
        *(("x", [f"{day:%Y%m%d}" for day in DAYS] + [none] * 200, "date") for none in ("0", "NA")),
        ("opened", [43000 + row // 3 for row in range(600)], "date"),
        ("created", [1_600_000_000 + 86400 * (row // 3) for row in range(600)], "date"),
        *(
            (name, RANDOM.integers(10**6, size=600).tolist(), "identifier")
            for name in ("Loan #", "acct_nbr", "ticket_no", "SK_ID_CURR", "Kundennummer")
        ),
        ("staff_number", RANDOM.integers(400, size=600).tolist(), None),
        ("fee", [0, 2000] * 300, None),
        ("sample_weight", [1, 10] * 300, "weight"),
        ("sales", RANDOM.lognormal(13, 2, 600).astype(int).tolist(), None),
        ("paid_to_date", (RANDOM.integers(100, 900, 600) * 100).tolist(), None),
        ("loan_number", [1, 2, 3] * 200, None),
        ("payment_index", RANDOM.integers(100, size=600).tolist(), None),
        ("number_of_invoices", RANDOM.integers(400, size=600).tolist(), None),
    ],
)
def test_a_column_s_role_is_told_from_its_name_and_values(name, cells, role):
    assert role_of(name, cells, directed=False, codes=False) == role


def test_a_loan_number_and_raw_dates_are_left_out_with_a_warning_though_they_rank_the_sample():
    columns = {"loan_number": range(5000, 5600), "approved": [int(f"{day:%Y%m%d}") for day in DAYS]}
    x = np.random.default_rng(0).normal(size=600)
    rows = table(**columns, x=x, bad=outcomes(x + np.linspace(-3, 1, 600)))
    result = fitted(rows)
    assert list(result.summaries[0].characteristics) == ["x"]
    assert [warning.partition(",")[0] for warning in result.warnings] == [
        "loan_number looks like an identifier",
        "approved looks like a raw date",
    ]
    assert "loan_number" in fitted(rows, safer={"loan_number": "lower"}).summaries[0].characteristics


@pytest.mark.parametrize(
    ("name", "cells", "action"),
    [
        ("loan_number", range(600), "refit"),
        ("approved", [20190101] * 600, "refit"),
        ("zip", [10001] * 600, "watch"),
        ("foreign_worker", [0, 1] * 300, "refit"),
    ],
)
def test_validate_does_not_say_keep_of_a_card_that_uses_one(name, cells, action):
    card = table_card(steps("cover", [0], [-40, 40]), steps(name, [300], [0, 1]))
    findings = validate([card], borrowers(600, **{name: cells}), "bad", reject=pytest.fail).verdict.findings
    assert [each.action for each in findings if name in each.text] == [action]


def test_validate_does_not_say_keep_of_a_card_segmented_by_a_protected_attribute():
    card = table_card(steps("cover", [0], [-40, 40]), segment_by="visa_status", scorecard="a")
    verdict = validate([card], borrowers(600, visa_status=["a"] * 600), "bad", reject=pytest.fail).verdict
    assert ["visa_status" in each.text for each in verdict.findings if each.action == "refit"] == [True]


def test_more_names_of_protected_attributes_are_known():
    people = "foreign_worker personal_status FOREIGNWORKER citizenship spouse_job dateofbirth ownersex WomenOwned"
    things = "foreign_sales account_status workers personal_guarantee receivable_age child_companies minority_interest"
    assert [name for name in people.split() if not looks_protected(name)] == []
    assert [name for name in things.split() if looks_protected(name)] == []


@pytest.mark.parametrize(
    ("categories", "protected"),
    [("M F U", True), ("Mr Mrs Dr", True), ("White Black Other", True), ("S M L", False), ("W F M Q", False)],
)
def test_some_categories_are_protected_only_together(categories, protected):
    assert looks_protected("x", sorted(categories.split() * 2000)) == protected


def test_a_protected_attribute_is_known_by_its_categories_whatever_its_name():
    with pytest.raises(TableError, match="--exclude A9"):
        fitted(borrowers(200, A9=["male single", "female div/dep/mar"] * 100))
    assert fitted(borrowers(400, trade=["mill", "farm", "shop", "christian books"] * 100)).cards


@pytest.mark.parametrize(
    ("name", "cells"),
    [
        ("Zip", [10001, 94110]),
        ("BORRZIP", [10001, 94110]),
        ("area", ["SW1A 1AA", "M11AE"]),
        ("area", ["K1A 0B1", "M5V 3L9"]),
    ],
)
def test_postcodes_are_warned_of_and_never_read_as_amounts(name, cells):
    result = fitted(table(**{name: cells * 300}, bad=outcomes(np.tile([-2, 0], 300))))
    assert [warning.partition(",")[0] for warning in result.warnings] == [f"{name} looks like a postcode"]
    assert binning(result.cards[0], name).categorical
