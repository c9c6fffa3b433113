"""Writes the figures of a whole benchmark run into docs/benchmarks.md (`make bench-page`)."""

import json
import re
import sys
from collections.abc import Callable
from operator import itemgetter
from pathlib import Path
from typing import Any

from benchmarks.streaming.sizing import sizing
from docs.generate import table

PAGE = Path(__file__).parents[2] / "docs" / "benchmarks.md"
_BLOCK = re.compile(r"(<!-- measured: (\w+) -->\n).*?(<!-- end -->)", re.DOTALL)
_NAMES = {"creditstream": "Our worker", "quix": "Quix Streams", "faust": "Plain Faust", "engine": "The engine alone"}
_RATIOS_WANTED = {"quix": 2, "faust": 5, "engine": 0.6}

Report = dict[str, Any]


def conditions(report: Report) -> str:
    hardware, versions, method = itemgetter("hardware", "versions", "method")(report)
    return (
        f"{method['businesses']:,} businesses on {method['partitions']} partitions, and "
        f"{method['events_in_a_run']:,} events a run. {hardware['cores']} cores ({hardware['cpu']}) and "
        f"{hardware['memory_gigabytes']} GB, shared with the broker and the load.\n"
        f"Python {versions['python']}, Apache Kafka {versions['kafka']}, Quix Streams {versions['quixstreams']}, "
        f"faust-streaming {versions['faust-streaming']}. "
        f"The run took {sum(report['seconds_taken'].values()) / 60:.0f} minutes.\n"
    )


def contenders(report: Report) -> str:
    rows = []
    for key, name in _NAMES.items():
        rate, runs, cpu = itemgetter("events_per_second", "runs", "cpu_microseconds_per_event")(report[key])
        ratio, wanted = report["ratios"].get(key), _RATIOS_WANTED.get(key)
        against = (f"{ratio}x", _target(f"{wanted}x", ratio >= wanted)) if wanted else ("", "")
        rows.append((name, f"{rate:,}", " / ".join(f"{run:,}" for run in runs), f"{cpu:,}", *against))
    return table("Contender, Events/s, Runs, CPU µs an event, Ours against it, Target", rows)


def engine(report: Report) -> str:
    kinds, passes = report["kinds"], report["passes"]
    rates = (
        ("Monthly tapes, events/s", kinds["tape"]["events_per_second"], 15_000),
        ("Scattered events, events/s", kinds["scattered"]["events_per_second"], 4_000),
        ("Rescoring everyone under other cards, businesses/s", passes["rescore_businesses_per_second"], 5_000),
    )
    days = sorted(passes["days"], key=itemgetter("due"))
    shown = {"Lightest": days[0], "Median": days[len(days) // 2], "Heaviest": days[-1]}
    costs = (
        (name, f"{day['due']:,}", f"{day['seconds']:.2f}", round(1e6 * day["seconds"] / day["due"]))
        for name, day in shown.items()
    )
    return (
        table("Work, Rate, Target", ((name, f"{n:,}", _target(f"{goal:,}", n >= goal)) for name, n, goal in rates))
        + f"\nThat rescoring emits {passes['rescore_output_bytes_per_business']:,} bytes a business, uncompressed. "
        + f"Of {len(days)} daily passes over {passes['businesses']:,} businesses:\n\n"
        + table("Day, Businesses due, Seconds, µs for each", costs)
    )


def latency(report: Report) -> str:
    found = report["latency"]
    rate, alone, cases = found["events_per_second"], found["pass_alone"], {"With no pass": found["quiet_day"]}
    for name in ("an ordinary", "the heaviest"):
        busy = found[f"during_{name.replace(' ', '_')}_pass"]
        cases[f"During {name} pass: {busy['due']:,} businesses in {busy['seconds']} s"] = busy
    rows = (
        (name, *(f"{each[key]:,}" for key in ("p50_ms", "p99_ms", "samples")), _target("250", each["p99_ms"] < 250))
        for name, each in cases.items()
    )
    return (
        table(f"At {rate} events/s, p50 ms, p99 ms, Samples, Target for p99", rows)
        + f"\nWith no input, the worker passes {alone['businesses_per_second']:,} businesses a second.\n"
    )


def scale(report: Report) -> str:
    both = small, large = report["creditstream"], report["tenfold"]
    growth, memory = small["events_per_second"] / large["events_per_second"] - 1, large["peak_rss_megabytes"]
    two, stored = report["two_workers"]["events_per_second"], large["state_bytes_per_business"]["rocksdb"]

    def row(name: str, figure: Callable[[Report], float], target: str = "") -> tuple[str, ...]:
        return name, *(f"{figure(each):,.0f}" for each in both), target

    def sizes(name: str, key: str, kind: str, target: str = "") -> tuple[str, ...]:
        return row(name, lambda each: each[key][kind], target)

    rows = (
        row("µs an event", lambda each: 1e6 / each["events_per_second"], _target("Under 30% more", growth < 0.3)),
        row("Peak memory, restore included, MB", itemgetter("peak_rss_megabytes"), _target("1,000", memory < 1000)),
        row("Restore, businesses/s", lambda each: each["businesses"] / each["restore_seconds"]),
        sizes("Bytes a business: RocksDB", "state_bytes_per_business", "rocksdb", _target("4,000", stored < 4000)),
        sizes("Bytes a business: changelog", "state_bytes_per_business", "changelog"),
        sizes("Bytes a business: uncompressed", "state_bytes_per_business", "uncompressed"),
        *(sizes(f"Broker bytes an event: {n}", "broker_bytes_per_event", n) for n in small["broker_bytes_per_event"]),
    )
    return (
        table(", ".join(("Businesses", *(f"{each['businesses']:,}" for each in both), "Target")), rows)
        + f"\nTwo workers take {two:,} events a second, {two / small['events_per_second']:.2f}x as many as one. "
        + f"They share the {report['hardware']['cores']} cores with the broker.\n"
    )


def universe(report: Report) -> str:
    small, large = sizing(report, 28_000_000), sizing(report, 72_000_000)
    return table("Extrapolated, 28 million, 72 million", ((name, small[name], large[name]) for name in small))


def _target(goal: str, met: bool) -> str:
    return f"{goal}: {'met' if met else '**missed**'}"


if __name__ == "__main__":
    report = json.loads(Path(sys.argv[1]).read_text())
    blocks = {each.__name__: each(report) for each in (conditions, contenders, engine, latency, scale, universe)}
    PAGE.write_text(_BLOCK.sub(lambda at: f"{at[1]}\n{blocks[at[2]]}\n{at[3]}", PAGE.read_text("utf-8")), "utf-8")
