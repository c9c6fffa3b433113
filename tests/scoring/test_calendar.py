"""Tests of month windows, and of the day on which the calendar says that an answer changes."""

from datetime import date

import pytest
from hypothesis import given
from hypothesis import strategies as st

from scoring.calendar import NEVER, Calendar

DAYS = st.integers(date(2023, 1, 1).toordinal(), date(2025, 4, 1).toordinal())


@pytest.mark.parametrize(
    ("fact", "months", "last_day_in"),
    [
        (date(2025, 6, 30), 12, date(2026, 6, 29)),
        (date(2024, 2, 29), 12, date(2025, 2, 28)),
        (date(2026, 1, 31), 1, date(2026, 2, 28)),
        (date(2026, 2, 28), 1, date(2026, 3, 27)),
    ],
)
def test_the_last_months_begin_after_the_same_day_that_many_months_back(fact, months, last_day_in):
    assert Calendar(last_day_in.toordinal()).within(fact.toordinal(), months)
    assert not Calendar(last_day_in.toordinal() + 1).within(fact.toordinal(), months)


@given(DAYS, DAYS, st.sampled_from(["days_since", "weeks_since", "months_since", "years_since", "within"]))
def test_an_answer_holds_until_the_due_day_and_changes_on_it(fact, today, question):
    def ask(calendar):
        return calendar.within(fact, 3) if question == "within" else getattr(calendar, question)(fact)

    answer = ask(calendar := Calendar(today))
    assert ask(Calendar(min(calendar.due - 1, today + 5000))) == answer
    assert calendar.due == NEVER or ask(Calendar(calendar.due)) != answer
