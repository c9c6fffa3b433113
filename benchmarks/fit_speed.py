"""Measures the time and memory of `creditstream fit`, with its defaults, on a made-up CSV file."""

import argparse
import json
import resource
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter

import numpy as np


def write_table(path: Path, rows: int, columns: int) -> None:
    """Write correlated, mostly predictive columns, with a U-shaped effect, an interaction and missing values."""
    random = np.random.default_rng(1)
    values = random.normal(size=(rows, columns)) + random.normal(size=(rows, 1)) / 2
    risk = values @ random.normal(0, 0.15, columns) + np.abs(values[:, 0]) + values[:, 1] * values[:, 2] / 2 - 4
    bad = random.logistic(size=rows) < risk
    values[random.random(values.shape) < 0.03] = np.nan
    header = ",".join([*(f"x{column}" for column in range(columns)), "bad"])
    np.savetxt(path, np.column_stack([values, bad]), "%.6g", ",", header=header, comments="")


def measure(rows: int, columns: int) -> dict[str, object]:
    with TemporaryDirectory() as folder:
        write_table(Path(folder, "table.csv"), rows, columns)
        command = ["fit", f"{folder}/table.csv", "--target", "bad", "--out", f"{folder}/card.toml"]
        started = perf_counter()
        done = subprocess.run([sys.executable, "-m", "streams", *command], stdout=subprocess.PIPE, check=True)
    used = resource.getrusage(resource.RUSAGE_CHILDREN)
    return {
        "seconds": round(perf_counter() - started),
        "cpu_seconds": round(used.ru_utime + used.ru_stime),
        "peak_megabytes": round(used.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)),
        "method": json.loads(done.stdout)["method"],
    }


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=100_000)
    parser.add_argument("--columns", type=int, default=50)
    given = parser.parse_args()
    print(json.dumps(measure(given.rows, given.columns)))
