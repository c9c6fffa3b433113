"""Tests cutting a stream into microbatches."""

from threading import Event

import pytest

from streams.chunking import microbatches


def test_a_lone_item_does_not_wait_for_more():
    taken = Event()

    def source():
        yield "petition"
        taken.wait()
        yield from range(5)

    batches = microbatches(source(), 2)
    assert next(batches) == ["petition"]
    taken.set()
    rest = list(batches)
    assert ([item for batch in rest for item in batch], max(map(len, rest)) <= 2) == (list(range(5)), True)


def test_what_was_read_before_a_failure_comes_out_first():
    batches = microbatches((1 / number for number in (1, 0)), 9)
    assert next(batches) == [1]
    with pytest.raises(ZeroDivisionError):
        next(batches)
