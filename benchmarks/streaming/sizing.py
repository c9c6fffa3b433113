"""Estimates what a far larger economy would need, by linear extrapolation from the benchmark's figures."""

from math import ceil
from statistics import mean
from typing import Any

REPLICAS = 3
HOURS_FOR_A_DAYS_WORK = 6
_DAYS_IN_A_MONTH = 30.4


def sizing(report: dict[str, Any], businesses: int) -> dict[str, str]:
    method, largest, passes = report["method"], report["tenfold"], report["passes"]
    tape = businesses * method["tape_events_in_a_month"] / method["businesses"]
    scattered = businesses * method["scattered_events_in_a_month"] / method["businesses"] / _DAYS_IN_A_MONTH
    due = businesses * mean(day["due"] for day in passes["days"]) / passes["businesses"]

    # The engine's time for each kind of work, stretched by what the largest worker measured adds to it.
    # Both must read ahead, or the rescorings that this saves on a tape would be credited to all other work too.
    hours = report["engine_reading_ahead"]["events_per_second"] / largest["events_per_second"] / 3600
    pass_hours = [hours * businesses * day["seconds"] / passes["businesses"] for day in passes["days"]]
    scattered_hours = hours * scattered / report["kinds"]["scattered"]["events_per_second"]
    # A tape this long is far more than a worker reads ahead, so a business's lines are not taken together.
    tape_hours = hours * tape / report["kinds"]["tape_in_order"]["events_per_second"]
    worst_hours = tape_hours + scattered_hours + max(pass_hours)
    workers = max(ceil(worst_hours / HOURS_FOR_A_DAYS_WORK), ceil(businesses / largest["businesses"]))

    state, per_event = largest["state_bytes_per_business"], sum(largest["broker_bytes_per_event"].values())
    per_pass = sum(report["latency"]["pass_alone"]["broker_bytes_per_business"].values())
    in_a_month = per_event * (tape + scattered * _DAYS_IN_A_MONTH) + per_pass * due * _DAYS_IN_A_MONTH
    tape_rate = per_event * tape / (HOURS_FOR_A_DAYS_WORK * 3600)
    return {
        "Events a month, millions": f"{(tape + scattered * _DAYS_IN_A_MONTH) / 1e6:,.0f}",
        "Core-hours: an ordinary day, with its pass": f"{scattered_hours + mean(pass_hours):,.1f}",
        "Core-hours: the whole tape and the heaviest pass on one day": f"{worst_hours:,.1f}",
        "Core-hours: rescoring everyone": f"{hours * businesses / passes['rescore_businesses_per_second']:,.1f}",
        f"Busy cores, to do that heaviest day in {HOURS_FOR_A_DAYS_WORK} hours": (
            f"{ceil(worst_hours / HOURS_FOR_A_DAYS_WORK)}"
        ),
        f"Workers, none holding more than the {largest['businesses']:,} measured": f"{workers}",
        "Partitions: the next power of two": f"{1 << (workers - 1).bit_length()}",
        "Workers' disks in all, GB": f"{businesses * state['rocksdb'] / 1e9:,.0f}",
        f"Compacted changelog, {REPLICAS} replicas, GB": f"{REPLICAS * businesses * state['changelog'] / 1e9:,.0f}",
        f"Written to the brokers in a month, {REPLICAS} replicas, GB": f"{REPLICAS * in_a_month / 1e9:,.0f}",
        "Network into the brokers during the tape, with replication, MB/s": f"{REPLICAS * tape_rate / 1e6:,.0f}",
    }
