"""Times the command line: `--help`, and `score` on a large simulated file with one process and with all cores."""

import argparse
import json
import resource
import subprocess
import sys
from hashlib import file_digest
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from time import perf_counter
from typing import NamedTuple

from streams.runtimes.cores import usable_cores

DAY = "2026-06-30"


class Run(NamedTuple):
    """The wall and CPU seconds of one run of the command, and a digest of its output."""

    wall: float
    cpu: float
    """Includes the command's child processes."""
    digest: str


def run(output: Path, *arguments: object) -> Run:
    """Run the command, and digest all that it writes to stdout and stderr."""
    with output.open("w+b") as file:
        cpu, started = _cpu_of_children(), perf_counter()
        subprocess.run([sys.executable, "-m", "streams", *map(str, arguments)], stdout=file, stderr=file, check=True)
        wall, cpu = perf_counter() - started, _cpu_of_children() - cpu
        file.seek(0)
        return Run(wall, cpu, file_digest(file, "sha256").hexdigest())


def _cpu_of_children() -> float:
    used = resource.getrusage(resource.RUSAGE_CHILDREN)
    return used.ru_utime + used.ru_stime


def measure_help(folder: Path, repeats: int) -> dict[str, float]:
    _, *runs = (run(folder / "help", "--help") for _ in range(repeats + 1))  # the first fills the caches
    return {
        "wall_milliseconds": round(1000 * median(each.wall for each in runs)),
        "cpu_milliseconds": round(1000 * median(each.cpu for each in runs)),
    }


def measure_score(folder: Path, businesses: int, months: int, repeats: int) -> dict[str, object]:
    events, cores = folder / "events.jsonl", usable_cores()
    run(events, "simulate", "--businesses", businesses, "--months", months, "--until", DAY)
    with events.open("rb") as file:
        count = sum(1 for _ in file)

    def score(processes: int) -> Run:
        return run(folder / "scores", "score", events, "--as-of", DAY, "--processes", processes)

    alone, shared = zip(*((score(1), score(cores)) for _ in range(repeats)), strict=True)
    if len({each.digest for each in alone + shared}) > 1:
        sys.exit(f"the output of {cores} processes differs from that of one")

    def figures(runs: tuple[Run, ...]) -> dict[str, float]:
        wall, cpu = median(each.wall for each in runs), median(each.cpu for each in runs)
        return {"wall_seconds": round(wall, 1), "cpu_seconds": round(cpu, 1), "events_per_second": round(count / wall)}

    return {
        "businesses": businesses,
        "events": count,
        "cores": cores,
        "one_process": figures(alone),
        "all_cores": figures(shared),
        "speedup": round(median(each.wall for each in alone) / median(each.wall for each in shared), 2),
    }


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--businesses", type=int, default=10_000)
    parser.add_argument("--months", type=int, default=12)
    parser.add_argument("--repeats", type=int, default=3, help="of `score`; `--help` is run seven times as often")
    given = parser.parse_args()
    with TemporaryDirectory() as scratch:
        results = {
            "help": measure_help(Path(scratch), 7 * given.repeats),
            "score": measure_score(Path(scratch), given.businesses, given.months, given.repeats),
        }
    print(json.dumps(results, indent=2))
