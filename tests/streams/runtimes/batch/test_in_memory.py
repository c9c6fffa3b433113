"""Batch scoring in one process gives the same results when its input is spilled to disk."""

from datetime import UTC, date

from schemas.outputs import Source
from schemas.wire import encode
from streams.config.settings import Settings
from streams.engine.step import validate
from streams.runtimes.batch import in_memory
from streams.simulator.economy import simulate

DAY = date(2026, 6, 30)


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
