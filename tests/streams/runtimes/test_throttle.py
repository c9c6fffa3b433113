"""Batches are sized by time, and background work gives way to live input."""

import pytest

from streams.config.settings import Settings
from streams.engine.deferral import FOREVER
from streams.runtimes.throttle import Throttle


def throttle(**settings):
    return Throttle(Settings(**{"batch_seconds": 1} | settings))


def test_steps_double_while_no_input_comes_and_shrink_at_the_first_event():
    limit = throttle()
    assert [limit.chunk(0, partitions=4) for _ in range(8)] == [4, 8, 16, 32, 64, 128, 250, 250]
    assert limit.chunk(1, partitions=4) == 2


def test_a_backlog_of_input_does_not_starve_the_pass():
    assert throttle().chunk(10_000, partitions=8) == 125
    assert throttle().chunk(1, partitions=100) == 1


def test_the_next_pass_starts_with_small_steps_again():
    limit = throttle()
    assert [limit.chunk(0, partitions) for partitions in (1, 1, 1, 0, 1)] == [16, 32, 64, 1, 16]


def test_each_kind_of_work_gets_the_room_that_its_own_cost_leaves():
    limit, costs = throttle(), {"cheap": 0.0001, "dear": 0.01}
    for share in (0.1, 0.9) * 10:
        counts = {"cheap": limit.room("cheap", share), "dear": limit.room("dear", 1 - share)}
        limit.observe(counts, sum(costs[kind] * count for kind, count in counts.items()))
    assert [limit.room(kind) for kind in costs] == pytest.approx([10_000, 100], rel=0.1)


@pytest.mark.parametrize(("setting", "backlog"), [(0, True), (300, False), ("daily", False)])
def test_nothing_is_put_off_without_a_backlog_or_a_wait(setting, backlog):
    deferral = throttle(defer_seconds=setting).deferral(backlog=backlog, urgent=False)
    assert (deferral.wait_ends, deferral.release_until) == ({}, FOREVER)


@pytest.mark.parametrize(("setting", "wait"), [(300, 300), ("300", 300), ("daily", None)])
def test_trade_waits_as_long_as_the_setting_says(setting, wait):
    deferral = throttle(defer_seconds=setting).deferral(backlog=True, urgent=False)
    now = deferral.release_until
    assert deferral.wait_ends == {"invoices": now + 5, "trade": wait and now + wait}
