"""A daily pass gives way to live input."""

from streams.runtimes.kafka.throttle import Throttle


def test_steps_double_while_no_input_comes_and_shrink_at_the_first_event():
    throttle = Throttle()
    assert [throttle.chunk(0, partitions=4) for _ in range(8)] == [4, 8, 16, 32, 64, 128, 250, 250]
    assert throttle.chunk(1, partitions=4) == 2


def test_a_backlog_of_input_does_not_starve_the_pass():
    assert Throttle().chunk(10_000, partitions=8) == 125
    assert Throttle().chunk(1, partitions=100) == 1


def test_the_next_pass_starts_with_small_steps_again():
    throttle = Throttle()
    assert [throttle.chunk(0, partitions) for partitions in (1, 1, 1, 0, 1)] == [16, 32, 64, 1, 16]
