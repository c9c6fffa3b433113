"""Batches are sized by time, and background work gives way to live input."""

import pytest

from streams.config.settings import Settings
from streams.engine.deferral import FOREVER
from streams.runtimes.throttle import Throttle, kind_of_work


def throttle(**settings):
    return Throttle(Settings(**{"batch_seconds": 1} | settings))


def test_steps_double_while_no_input_comes_and_begin_again_after_an_event():
    limit = throttle()
    assert [limit.chunk(0, 0, backlog=False) for _ in range(8)] == [16, 32, 64, 128, 256, 512, 1000, 1000]
    limit.chunk(1, 0, backlog=False)
    assert limit.chunk(0, 0, backlog=False) == 16


@pytest.mark.parametrize(("events", "filled", "businesses"), [(10, 0.025, 100), (10, 0.5, 1), (400, 0.5, 10)])
def test_beside_live_input_the_pass_takes_only_spare_time_but_never_stops(events, filled, businesses):
    assert throttle().chunk(events, filled, backlog=False) == businesses


def test_a_backlog_of_input_does_not_starve_the_pass():
    assert [throttle().chunk(events, 1, backlog=True) for events in (1, 5_000)] == [8, 500]


def test_cheap_filing_under_a_backlog_does_not_swell_the_batch_that_follows_it():
    limit, (filed, scored) = throttle(), (kind_of_work("trade", backlog=each) for each in (True, False))
    for _ in range(5):
        limit.observe({filed: 1_000}, 0.1)
    assert (limit.room(filed), limit.room(scored)) == (10_000, 1_000)


def test_businesses_whose_wait_is_over_get_the_time_that_the_input_leaves():
    assert [throttle().deferral(filled, backlog=False, urgent=False).most for filled in (0, 0.5, 2)] == [1000, 500, 125]


def test_each_kind_of_work_gets_the_room_that_its_own_cost_leaves():
    limit, costs = throttle(), {"cheap": 0.0001, "dear": 0.01}
    for share in (0.1, 0.9) * 10:
        counts = {"cheap": limit.room("cheap", share), "dear": limit.room("dear", 1 - share)}
        limit.observe(counts, sum(costs[kind] * count for kind, count in counts.items()))
    assert [limit.room(kind) for kind in costs] == pytest.approx([10_000, 100], rel=0.1)


@pytest.mark.parametrize(("setting", "backlog"), [(0, True), (300, False), ("daily", False)])
def test_nothing_is_put_off_without_a_backlog_or_a_wait(setting, backlog):
    deferral = throttle(defer_seconds=setting).deferral(0, backlog=backlog, urgent=False)
    assert (deferral.wait_ends, deferral.release_until) == ({}, FOREVER)


@pytest.mark.parametrize(("setting", "wait"), [(300, 300), ("300", 300), ("daily", None)])
def test_trade_waits_as_long_as_the_setting_says(setting, wait):
    deferral = throttle(defer_seconds=setting).deferral(0, backlog=True, urgent=False)
    now = deferral.release_until
    assert deferral.wait_ends == {"invoices": now + 5, "trade": wait and now + wait}
