"""The engine alone, on one core: bytes in, validated, scored, and bytes out. No broker and no disk."""

import argparse
import json
from collections import Counter
from collections.abc import Sequence
from datetime import UTC, date
from itertools import groupby
from operator import itemgetter
from time import process_time

from schemas.outputs import Source
from schemas.wire import encode
from streams.batch import Batch, chunks
from streams.engine.step import Step, admit
from streams.settings import Settings
from streams.simulator.economy import simulate

UNTIL = date(2026, 6, 30)
HISTORY_UNTIL = date(2026, 3, 31)
MONTHS = 15
BATCH = 5_000
TAPES = ("trade_experience", "financial_account")


def measure(businesses: int) -> dict[str, float]:
    """A year of history is loaded untimed. Then come three months, day by day."""
    batch = Batch(Settings().engine(), _write_out)
    seconds: dict[str, float] = dict.fromkeys(("tapes", "scattered", "daily_pass"), 0.0)
    counts: Counter[str] = Counter()

    def feed(lines: Sequence[bytes], day: date) -> float:
        started = process_time()
        for chunk in chunks(lines, BATCH) if lines else [[]]:
            inputs = [admit(raw, Source(file="benchmark", line=n), UTC) for n, raw in enumerate(chunk)]
            batch.settle(inputs, day.toordinal())
        return process_time() - started

    events = list(simulate(businesses, MONTHS, 1, UNTIL))
    history = sorted((event for event in events if event["as_of"] <= HISTORY_UNTIL), key=itemgetter("duns"))
    feed([encode(event) for event in history], HISTORY_UNTIL)
    days = [
        (day, [("tapes" if event["type"] in TAPES else "scattered", encode(event)) for event in today])
        for day, today in groupby(events[len(history) :], itemgetter("as_of"))
    ]
    del events, history
    for day, traffic in days:
        seconds["daily_pass"] += feed([], day)
        for kind in ("scattered", "tapes"):
            lines = [line for its_kind, line in traffic if its_kind == kind]
            seconds[kind] += feed(lines, day)
            counts[kind] += len(lines)
    return {
        "events": counts.total(),
        "events_per_second": round(counts.total() / (seconds["tapes"] + seconds["scattered"])),
        "tape_events_per_second": round(counts["tapes"] / seconds["tapes"]),
        "scattered_events_per_second": round(counts["scattered"] / seconds["scattered"]),
        "events_per_second_with_daily_passes": round(counts.total() / sum(seconds.values())),
    }


def _write_out(step: Step) -> None:
    for output in step.outputs:
        encode(output)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--businesses", type=int, default=2_000)
    print(json.dumps(measure(parser.parse_args().businesses), indent=2))
