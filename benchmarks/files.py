"""Measures the time and peak memory of `creditstream worklist` on simulated ledgers, each in its own process."""

import argparse
import csv
import json
import os
import subprocess
import sys
from collections.abc import Iterator
from datetime import date, timedelta
from decimal import Decimal
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory
from time import perf_counter

DAY = date(2026, 6, 30)
HEADER = ("Customer", "Invoice No", "Invoice Date", "Due Date", "Amount", "Date Paid")
READ_ONLY = """
import sys
from pathlib import Path
from streams.config.settings import Settings
from streams.ingest.options import TableOptions
from streams.ingest.preview import preview
preview(Path(sys.argv[1]), TableOptions(), Settings())
"""


def invoices(count: int, customers: int) -> Iterator[tuple[str, int, date, Decimal, date | None]]:
    """Yield two years of invoices in date order, as a ledger is exported."""
    random = Random(1)
    for number in range(count):
        issued = DAY - timedelta(730 * (count - number) // count)
        paid = issued + timedelta(random.randrange(10, 70))
        customer, amount = f"Customer {random.randrange(customers)}", Decimal(random.randrange(100, 900_000)) / 100
        yield customer, number, issued, amount, paid if paid <= DAY else None


def write_ledger(path: Path, count: int, customers: int) -> Decimal:
    """Write a CSV ledger, and return its open balance."""
    balance = Decimal(0)
    with path.open("w", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(HEADER)
        for customer, number, issued, amount, paid in invoices(count, customers):
            days = [f"{day:%m/%d/%Y}" if day else "" for day in (issued, issued + timedelta(30), paid)]
            writer.writerow((customer, f"INV-{number}", *days[:2], f"${amount:,.2f}", days[2]))
            balance += 0 if paid else amount
    return balance


def timed(arguments: list[str], output: Path) -> dict[str, float]:
    started = perf_counter()
    with output.open("wb") as file:
        process = subprocess.Popen([sys.executable, *arguments], stdout=file, stderr=subprocess.DEVNULL)
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"{' '.join(arguments)} failed")
    return {
        "wall_seconds": round(perf_counter() - started, 1),
        "cpu_seconds": round(usage.ru_utime + usage.ru_stime, 1),
        "peak_mb": round(usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e6 / 1024)),
    }


def measure(rows: int, customers: int) -> dict[str, object]:
    with TemporaryDirectory() as folder:
        ledger, output = Path(folder, "ledger.csv"), Path(folder, "output")
        balance = write_ledger(ledger, rows, customers)
        reading = timed(["-c", READ_ONLY, str(ledger)], output)
        worklist = timed(["-m", "streams", "worklist", str(ledger), "--as-of", str(DAY)], output)
        listed = sum(Decimal(json.loads(line)["balance"]) for line in output.read_bytes().splitlines())
    if listed != balance:
        sys.exit(f"the worklist adds up to {listed}, and the ledger to {balance}")
    return {"rows": rows, "customers": customers, "reading": reading, "worklist": worklist}


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, nargs="+", default=[250_000, 1_000_000])
    parser.add_argument("--customers", type=int, default=5_000)
    arguments = parser.parse_args()
    for count in arguments.rows:
        print(json.dumps(measure(count, arguments.customers)), flush=True)
