"""The engine alone, on one core: bytes in, validated, scored, and bytes out. No broker and no disk."""

import argparse
import gc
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
from streams.cli import GC_THRESHOLDS
from streams.engine.step import Step, admit
from streams.settings import Settings
from streams.simulator.economy import simulate

MONTHS, HISTORY_UNTIL, UNTIL = 15, date(2026, 3, 31), date(2026, 6, 30)
BATCH = 10_000  # the most that a worker fetches
TAPES = ("trade_experience", "financial_account")


def measure(businesses: int) -> dict[str, float]:
    """A year of events comes as one stream, in date order. Three more months then come day by day."""
    batch = Batch(Settings().engine(), _write_out)
    seconds: dict[str, float] = dict.fromkeys(("stream", "tapes", "scattered", "daily_pass"), 0.0)
    counts: Counter[str] = Counter()

    def feed(kind: str, lines: Sequence[bytes], day: date) -> None:
        started = process_time()
        for chunk in chunks(lines, BATCH) if lines else [[]]:
            inputs = [admit(raw, Source(file="benchmark", line=n), UTC) for n, raw in enumerate(chunk)]
            batch.settle(inputs, day.toordinal())
        seconds[kind] += process_time() - started
        counts[kind] += len(lines)

    events = simulate(businesses, MONTHS, 1, UNTIL)
    traffic = [(event["as_of"], "tapes" if event["type"] in TAPES else "scattered", encode(event)) for event in events]
    feed("stream", [line for day, _, line in traffic if day <= HISTORY_UNTIL], HISTORY_UNTIL)
    for day, group in groupby(traffic[counts["stream"] :], itemgetter(0)):
        today = list(group)
        feed("daily_pass", [], day)
        for kind in ("scattered", "tapes"):
            feed(kind, [line for _, its_kind, line in today if its_kind == kind], day)

    def rate(*kinds: str) -> int:
        return round(sum(counts[kind] for kind in kinds) / sum(seconds[kind] for kind in kinds))

    state = sum(len(key) + len(value) for key, value in batch.store.writes.items() if value)
    return {
        "events": counts.total(),
        "stream_events_per_second": rate("stream"),
        "tape_events_per_second": rate("tapes"),
        "scattered_events_per_second": rate("scattered"),
        "day_by_day_events_per_second": rate("tapes", "scattered"),
        "with_daily_passes_events_per_second": rate("tapes", "scattered", "daily_pass"),
        "daily_pass_microseconds_per_business": round(
            1e6 * seconds["daily_pass"] / (UNTIL - HISTORY_UNTIL).days / businesses
        ),
        "state_bytes_per_business": round(state / businesses),
    }


def _write_out(step: Step) -> None:
    for output in step.outputs:
        encode(output)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--businesses", type=int, default=2_000)
    gc.set_threshold(*GC_THRESHOLDS)
    print(json.dumps(measure(parser.parse_args().businesses), indent=2))
