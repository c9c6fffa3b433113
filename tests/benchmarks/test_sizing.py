"""Operators buy cores by the extrapolation, so it must not promise more than was measured."""

from benchmarks.streaming.sizing import sizing


def rate(events_per_second):
    return {"events_per_second": events_per_second}


# The worker beats the engine in order of arrival, and takes twice the engine's time when both read ahead.
REPORT = {
    "method": {"businesses": 1_000, "tape_events_in_a_month": 4_000, "scattered_events_in_a_month": 0},
    "engine": rate(1_000),
    "engine_reading_ahead": rate(3_000),
    "tenfold": {
        **rate(1_500),
        "businesses": 1_000_000,
        "state_bytes_per_business": {"rocksdb": 4_000, "changelog": 2_000},
        "broker_bytes_per_event": {"output": 800},
    },
    "kinds": {"scattered": rate(1_000), "tape_in_order": rate(2_000), "tape": rate(4_000)},
    "passes": {"businesses": 1_000, "days": [{"due": 500, "seconds": 0.5}], "rescore_businesses_per_second": 1_000},
    "latency": {"pass_alone": {"broker_bytes_per_business": {"output": 1_000}}},
}


def test_what_reading_ahead_saves_is_not_credited_to_work_that_cannot_be_read_ahead():
    needs = sizing(REPORT, 3_600_000)
    # The engine alone needs one hour to rescore them, half an hour for their pass, and two hours for their tape.
    assert needs["Core-hours: rescoring everyone"] == "2.0"
    assert needs["Core-hours: an ordinary day, with its pass"] == "1.0"
    assert needs["Core-hours: the whole tape and the heaviest pass on one day"] == "5.0"
