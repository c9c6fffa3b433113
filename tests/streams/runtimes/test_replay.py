"""A replay sends no snapshot for a day on which a debtor's invoices only grow older."""

import orjson

from schemas.wire import encode
from streams.config.settings import Settings
from streams.runtimes.embedded.runtime import open_embedded
from tests.support.driver import input_records, only
from tests.support.events import DAY, company, days, invoice

EVENTS = [company(), invoice(due_on=DAY - days(50), as_of=DAY - days(80))]


def replayed(folder, last_days):
    with open_embedded(folder, Settings()) as embedded:
        embedded.database.enqueue(input_records(EVENTS), replay_until=DAY.toordinal())
        steps = [step for day in last_days for step in embedded.replay(day.toordinal())]
    return [orjson.loads(encode(output)) for step in steps for output in step.outputs]


def test_the_changes_and_the_last_snapshot_are_those_of_a_run_on_every_day(tmp_path):
    daily = replayed(tmp_path / "daily", [DAY - days(n) for n in range(50, -1, -1)])
    at_once = replayed(tmp_path / "at-once", [DAY])
    assert [each for each in at_once if each["type"] != "snapshot"] == [e for e in daily if e["type"] != "snapshot"]
    fewer, every = only(at_once, "snapshot"), only(daily, "snapshot")
    assert fewer[-1] | {"sequence": 0, "event_id": ""} == every[-1] | {"sequence": 0, "event_id": ""}
    assert fewer[-1]["worklist"][0]["days_past_due"] == 50
    assert len(fewer) < 50 < len(every)
