"""Batch scoring in one process gives the same results when its input is spilled to disk."""

from datetime import UTC

import pytest

from schemas.outputs import Source
from schemas.wire import encode
from streams.config.settings import Settings
from streams.engine.step import validate
from streams.runtimes.batch import in_memory
from streams.simulator.economy import simulate
from tests.support.driver import Driver, batch
from tests.support.events import DAY, case, company, days, invoice, payments, statement, tape, update


def test_input_too_large_for_one_chunk_gives_the_same_results(monkeypatch):
    lines = [b"not JSON", *map(encode, simulate(25, 6, 1, DAY)), b"nor this"]

    def results():
        rejected = []
        loaded = in_memory.Batch(Settings().engine(reports=False), lambda step: rejected.extend(step.outputs))
        loaded.load((validate(raw, Source(file="a", line=n), UTC) for n, raw in enumerate(lines)), DAY.toordinal())
        return [(view.scores, view.worklist) for view in loaded.views()], [letter.record for letter in rejected]

    whole = results()
    monkeypatch.setattr(in_memory, "BATCH_EVENTS", len(lines) // 5)
    assert results() == whole
    assert whole[1] == ["not JSON", "nor this"]


@pytest.mark.parametrize("country", ["GB", "US", "HK", "AT", "FR"])
@pytest.mark.parametrize("days_late", [0, 20, 70])
def test_a_worklist_that_runs_only_the_ledgers_model_is_that_of_the_live_engine(country, days_late):
    for others in ([], [case("judgment")], tape(90), [update(address_valid=False)], [statement(net_worth=-900_000)]):
        events = company(country), *payments(days_late), invoice(due_on=DAY - days(10)), *others
        live = Driver()
        live.send(*events)
        assert batch(*events).worklist() == live.worklist() != []
