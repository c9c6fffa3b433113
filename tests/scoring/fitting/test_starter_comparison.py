"""Tests of what a fit says about the starter card that it would replace."""

import numpy as np

from scoring.fitting.sample_columns import measured
from tests.support.tables import fitted, outcomes, table


def advice(rows, **choices):
    """Fit debtors whose risk lies mostly in how late they pay, and a little in how many invoices they have paid."""
    random = np.random.default_rng(0)
    days, paid = random.integers(40, size=rows), random.integers(3, 40, size=rows)
    columns = dict.fromkeys(measured("late_payment"), [None] * rows)
    columns |= {"ledger_days_late": days, "ledger_paid_invoices": paid, "bad": outcomes((days - paid / 2 - 25) / 6)}
    sample = table(model=["late_payment"] * rows, scorecard=["main"] * rows, **columns)
    return " ".join(warning for warning in fitted(sample, **choices).warnings if "starter card" in warning)


def test_a_card_that_ranks_worse_than_the_starter_is_warned_of():
    assert advice(2000) == ""
    worse = advice(2000, exclude=["ledger_days_late"])
    assert "ranks even these rows better" in worse
    assert "creditstream recalibrate late_payment" in worse


def test_recalibration_is_not_advised_where_it_would_be_refused():
    few = advice(100)
    assert ("starter card" in few, "recalibrate" in few) == (True, False)
