"""A program written against a release keeps working: the interface may grow, but nothing may leave it."""

from pathlib import Path

from tests.interface.listing import interface


def test_nothing_that_was_released_has_gone():
    released = set(Path(__file__).with_name("released.txt").read_text("utf-8").splitlines())
    assert {line.split()[0] for line in released} == {
        *("api", "command", "event", "metric", "python", "route", "schema", "setting", "topic")
    }
    assert sorted(released - interface()) == []
