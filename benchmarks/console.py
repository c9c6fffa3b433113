"""How long the console's requests take over HTTP, with a large portfolio in a real `creditstream serve`."""

import argparse
import json
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import closing, suppress
from datetime import date, timedelta
from http.client import HTTPConnection
from pathlib import Path
from random import Random
from statistics import median
from tempfile import TemporaryDirectory
from typing import Any

from deploy.local_kafka import free_port
from schemas.wire import encode
from streams.batch import chunks

TODAY = date(2026, 6, 30)
REPEATS = 30
MAIN = "/v1/portfolios/main"
REQUESTS = {
    "worklist_first_page": f"{MAIN}/worklist?limit=25",
    "heat_map": f"{MAIN}/exposure",
    "portfolio_totals": "/v1/portfolios",
    "heat_map_cell": f"{MAIN}/exposure/accounts?currency=USD&segment=L&column=total&limit=25",
    "worklist_filtered": f"{MAIN}/worklist?priority=4&aging=current&limit=25",
    "worklist_search": f"{MAIN}/worklist?q=works+777&limit=25",
    "business_search": "/v1/businesses?q=works+777&limit=25",
    "business": "/v1/businesses/100000001",
}


def ledger(accounts: int) -> Iterator[dict[str, Any]]:
    """Each business has a name, a bureau score and one to three open invoices, so that it is one account."""
    random = Random(1)
    for number in range(1, accounts + 1):
        common = {"duns": str(100_000_000 + number), "as_of": TODAY}
        yield {"type": "firmographic", **common, "name": f"Works {number}", "country": "US", "address": "1 Main St"}
        yield {"type": "bureau_score", **common, "name": "delinquency", "percentile": random.randint(1, 100)}
        for invoice in range(random.randint(1, 3)):
            terms = {
                "due_on": TODAY + timedelta(days=30 - int(random.expovariate(1 / 35))),
                "amount": round(random.lognormvariate(7, 1.2) + 1, 2),
            }
            yield {"type": "receivable", **common, "portfolio": "main", "invoice": invoice, **terms}


def fetch(port: int, path: str, body: bytes | None = None) -> Any:
    with closing(HTTPConnection("127.0.0.1", port)) as connection:
        connection.request("POST" if body else "GET", path, body)
        response = connection.getresponse()
        if response.status not in (200, 202):
            raise RuntimeError(f"{path}: {response.status} {response.read()!r}")
        return json.load(response)


def accounts_shown(port: int) -> int | None:
    with suppress(ConnectionError):
        return sum(each["currencies"][0]["accounts"] for each in fetch(port, "/v1/portfolios")["items"])
    return None


def milliseconds(port: int, path: str) -> dict[str, float]:
    times = []
    for _ in range(REPEATS):
        started = time.perf_counter()
        fetch(port, path)
        times.append(1000 * (time.perf_counter() - started))
    return {"median": round(median(times), 1), "slowest": round(max(times), 1)}


def measure(accounts: int, state: Path) -> dict[str, object]:
    port = free_port()
    arguments = ["serve", "--state", str(state), "--port", str(port), "--today", str(TODAY)]
    with subprocess.Popen([sys.executable, "-m", "streams", *arguments]) as service:
        try:
            while (shown := accounts_shown(port)) is None and service.poll() is None:
                time.sleep(0.2)
            for events in chunks(ledger(accounts), 10_000) if shown != accounts else ():
                fetch(port, "/v1/events", encode(events))
            while accounts_shown(port) != accounts and service.poll() is None:
                time.sleep(1)
            return {"accounts": accounts} | {name: milliseconds(port, path) for name, path in REQUESTS.items()}
        finally:
            service.terminate()


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--accounts", type=int, default=100_000)
    parser.add_argument("--state", type=Path, help="A folder to keep, so that a second run need not load again")
    asked = parser.parse_args()
    with TemporaryDirectory() as scratch:
        print(json.dumps(measure(asked.accounts, asked.state or Path(scratch)), indent=2))
